// The three ways to lock a file: fcntl, lockf and flock.
#include <sys/file.h>

#include "user/lib/files/files.h"
#include "user/lib/pthread/object.h"

#define TO_THE_END UINT64_MAX

static long set_lock(int descriptor, const struct file_lock *lock, bool waits)
{
    long result = waits ? cancellable_call(SYS_lock, descriptor, lock, LOCK_SET, FOREVER)
                        : turnstile_syscall(SYS_lock, descriptor, lock, LOCK_SET, 0);
    return result == -ETIMEDOUT ? -EAGAIN : result;
}

static long find_bytes(int descriptor, const struct flock *range, uint64_t file_size,
                       struct file_lock *lock)
{
    long start = range->l_whence == SEEK_END ? (long)file_size : 0, end;
    if (range->l_whence == SEEK_CUR)
        start = turnstile_syscall(SYS_seek, descriptor, 0, SEEK_FROM_HERE);
    if (start < 0 || (unsigned)range->l_whence > SEEK_END)
        return -EINVAL;
    if (__builtin_add_overflow(start, range->l_start, &start) ||
        __builtin_add_overflow(start, range->l_len, &end))
        return -EOVERFLOW;
    lock->start = start < end ? start : end;
    lock->end = range->l_len == 0 ? TO_THE_END : (uint64_t)(start < end ? end : start);
    return start < 0 || end < 0 ? -EINVAL : 0;
}

static long test_lock(int descriptor, struct file_lock *lock, struct flock *range)
{
    long error = turnstile_syscall(SYS_lock, descriptor, lock, LOCK_TEST);
    if (!error && lock->type == LOCK_NONE)
        range->l_type = F_UNLCK;
    else if (!error)
        *range = (struct flock){
            .l_type = lock->type == LOCK_SHARED ? F_RDLCK : F_WRLCK,
            .l_start = (off_t)lock->start,
            .l_len = lock->end == TO_THE_END ? 0 : (off_t)(lock->end - lock->start),
            .l_pid = lock->owner == OWNED_BY_PROCESS ? lock->process_id : -1,
        };
    return error;
}

long __lock_range(int descriptor, int command, struct flock *range, unsigned caller)
{
    static const struct {
        int type, needs;
    } kinds[] = {[F_RDLCK] = {LOCK_SHARED, FILE_READABLE},
                 [F_WRLCK] = {LOCK_EXCLUSIVE, FILE_WRITABLE},
                 [F_UNLCK] = {LOCK_NONE, 0}};
    struct file_info info;
    struct file_lock lock = {.owner = command >= F_OFD_GETLK ? OWNED_BY_FILE : OWNED_BY_PROCESS,
                             .taken_at = caller};
    long error = get_file_info(descriptor, &info);
    if (!error)
        error = (unsigned)range->l_type > F_UNLCK ? -EINVAL
                                                  : find_bytes(descriptor, range, info.size, &lock);
    if (error)
        return error;
    lock.type = kinds[range->l_type].type;
    if (command == F_GETLK || command == F_OFD_GETLK)
        return lock.type == LOCK_NONE ? -EINVAL : test_lock(descriptor, &lock, range);
    if (kinds[range->l_type].needs & ~info.flags)
        return -EBADF;
    return set_lock(descriptor, &lock, command == F_SETLKW || command == F_OFD_SETLKW);
}

REPLACEABLE int lockf(int descriptor, int command, off_t length)
{
    static const int commands[] = {
        [F_ULOCK] = F_SETLK, [F_LOCK] = F_SETLKW, [F_TLOCK] = F_SETLK, [F_TEST] = F_GETLK};
    struct flock range = {command == F_ULOCK ? F_UNLCK : F_WRLCK, SEEK_CUR, .l_len = length};
    long result = (unsigned)command > F_TEST
                      ? -EINVAL
                      : __lock_range(descriptor, commands[command], &range, CALLER);
    bool is_taken = result == 0 && command == F_TEST && range.l_type != F_UNLCK;
    return (int)posix_result(is_taken ? -EACCES : result);
}

REPLACEABLE int flock(int descriptor, int operation)
{
    int kind = operation & ~LOCK_NB;
    if (kind != LOCK_SH && kind != LOCK_EX && kind != LOCK_UN)
        return (int)posix_result(-EINVAL);
    struct file_lock lock = {.end = TO_THE_END, .owner = OWNED_BY_FLOCK, .taken_at = CALLER};
    if (kind != LOCK_UN)
        lock.type = kind == LOCK_SH ? LOCK_SHARED : LOCK_EXCLUSIVE;
    // Unlike the other two, it is no cancellation point.
    int state = current_thread()->cancel_disabled ? PTHREAD_CANCEL_DISABLE : PTHREAD_CANCEL_ENABLE;
    if (!current_thread()->cancel_asynchronous)
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    long result = set_lock(descriptor, &lock, !(operation & LOCK_NB));
    pthread_setcancelstate(state, NULL);
    return (int)posix_result(result);
}
