// The calls that take a descriptor.
#define _GNU_SOURCE 1
#include <abi/limits.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/uio.h>
#include <unistd.h>

#include "user/lib/files/files.h"
#include "user/lib/posix/signals.h"
#include "user/lib/pthread/object.h"

#define MAX_PIECES 1024

REPLACEABLE ssize_t read(int descriptor, void *buffer, size_t length)
{
    return posix_result(cancellable_call(SYS_read, descriptor, buffer, length));
}

static inline long write_bytes(int descriptor, const void *buffer, size_t length)
{
    long result = cancellable_call(SYS_write, descriptor, buffer, length);
    if (result == -EPIPE)
        __raise(SIGPIPE);
    return result;
}

REPLACEABLE ssize_t write(int descriptor, const void *buffer, size_t length)
{
    return posix_result(write_bytes(descriptor, buffer, length));
}

REPLACEABLE ssize_t pread(int descriptor, void *buffer, size_t length, off_t offset)
{
    return posix_result(
        cancellable_call(SYS_read, descriptor, buffer, length, TRANSFER_AT_OFFSET, offset));
}

REPLACEABLE ssize_t pwrite(int descriptor, const void *buffer, size_t length, off_t offset)
{
    return posix_result(
        cancellable_call(SYS_write, descriptor, buffer, length, TRANSFER_AT_OFFSET, offset));
}

// The pieces go through one buffer and one system call, so that they are never interleaved.
static ssize_t transfer_pieces(int descriptor, const struct iovec *pieces, int count, bool writes)
{
    long total = 0;
    bool is_valid = count >= 0 && count <= MAX_PIECES;
    for (int i = 0; is_valid && i < count; i++)
        is_valid = !__builtin_add_overflow(total, pieces[i].iov_len, &total);
    char *whole = is_valid ? malloc(total + 1UL) : NULL;
    if (!whole)
        return posix_result(is_valid ? -ENOMEM : -EINVAL);
    long result = writes ? total : cancellable_call(SYS_read, descriptor, whole, total);
    for (long done = 0, part; done < result; done += part, pieces++) {
        part = (long)pieces->iov_len < result - done ? (long)pieces->iov_len : result - done;
        memcpy(writes ? whole + done : pieces->iov_base, writes ? pieces->iov_base : whole + done,
               part);
    }
    if (writes)
        result = write_bytes(descriptor, whole, total);
    free(whole);
    return posix_result(result);
}

REPLACEABLE ssize_t readv(int descriptor, const struct iovec *pieces, int count)
{
    return transfer_pieces(descriptor, pieces, count, false);
}

REPLACEABLE ssize_t writev(int descriptor, const struct iovec *pieces, int count)
{
    return transfer_pieces(descriptor, pieces, count, true);
}

REPLACEABLE int close(int descriptor)
{
    cancellation_point();
    return (int)posix_result(turnstile_syscall(SYS_close, descriptor));
}

int pipe2(int descriptors[2], int flags)
{
    if (flags & ~(O_NONBLOCK | O_CLOEXEC))
        return (int)posix_result(-EINVAL);
    return (int)posix_result(turnstile_syscall(SYS_pipe, descriptors, opening_flags(flags)));
}

REPLACEABLE int pipe(int descriptors[2])
{
    return pipe2(descriptors, 0);
}

REPLACEABLE int dup(int descriptor)
{
    return (int)posix_result(turnstile_syscall(SYS_duplicate, descriptor, -1));
}

int dup2(int descriptor, int target)
{
    return (int)posix_result(target < 0 ? -EBADF
                                        : turnstile_syscall(SYS_duplicate, descriptor, target));
}

// Gives the `changed` flags their values in `flags`.
static long change_flags(int descriptor, int changed, int flags)
{
    return turnstile_syscall(SYS_file_flags, descriptor, flags, ~changed);
}

REPLACEABLE int dup3(int descriptor, int target, int flags)
{
    if (descriptor == target || (flags & ~O_CLOEXEC))
        return (int)posix_result(-EINVAL);
    int result = dup2(descriptor, target);
    if (result >= 0)
        change_flags(target, FILE_CLOSE_ON_EXEC, opening_flags(flags));
    return result;
}

static long control(int descriptor, int command, int argument)
{
    struct file_info info;
    long result = get_file_info(descriptor, &info);
    if (result < 0)
        return result;
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        result = turnstile_syscall(SYS_duplicate, descriptor, -1, argument);
        if (result >= 0 && command == F_DUPFD_CLOEXEC)
            change_flags((int)result, FILE_CLOSE_ON_EXEC, FILE_CLOSE_ON_EXEC);
        return result;
    case F_GETFD:
        return info.flags & FILE_CLOSE_ON_EXEC ? FD_CLOEXEC : 0;
    case F_SETFD:
        return change_flags(descriptor, FILE_CLOSE_ON_EXEC, argument & FD_CLOEXEC ? ~0 : 0);
    case F_GETFL:
        if (info.flags & FILE_WRITABLE)
            result = info.flags & FILE_READABLE ? O_RDWR : O_WRONLY;
        return result | (info.flags & FILE_NONBLOCKING ? O_NONBLOCK : 0) |
               (info.flags & FILE_APPEND ? O_APPEND : 0);
    case F_SETFL:
        return change_flags(descriptor, FILE_NONBLOCKING | FILE_APPEND, opening_flags(argument));
    case F_GETPIPE_SZ:
        return info.kind == FILE_PIPE ? PIPE_CAPACITY : -EBADF;
    default:
        return -EINVAL;
    }
}

int fcntl(int descriptor, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *); // a register, whether or not the caller has set it
    va_end(arguments);
    if ((command >= F_GETLK && command <= F_SETLKW) ||
        (command >= F_OFD_GETLK && command <= F_OFD_SETLKW))
        return (int)posix_result(__lock_range(descriptor, command, argument, CALLER));
    return (int)posix_result(control(descriptor, command, (int)(long)argument));
}

int isatty(int descriptor)
{
    struct file_info info;
    if (posix_result(get_file_info(descriptor, &info)) == 0 && !info.is_terminal)
        errno = ENOTTY;
    return info.is_terminal != 0;
}

REPLACEABLE off_t lseek(int descriptor, off_t offset, int whence)
{
    return posix_result(turnstile_syscall(SYS_seek, descriptor, offset, whence));
}

int ftruncate(int descriptor, off_t size)
{
    return (int)posix_result(turnstile_syscall(SYS_resize, descriptor, size));
}

REPLACEABLE int posix_fallocate(int descriptor, off_t offset, off_t length)
{
    struct file_info info;
    long error = offset < 0 || length <= 0 ? -EINVAL : get_file_info(descriptor, &info);
    uint64_t end = (uint64_t)offset + length;
    return (int)-(error || end <= info.size ? error
                                            : turnstile_syscall(SYS_resize, descriptor, end));
}

static int sync_file(int descriptor)
{
    cancellation_point();
    struct file_info info;
    long error = get_file_info(descriptor, &info);
    bool is_stored = info.kind == FILE_REGULAR || info.kind == FILE_FOLDER;
    if (!error)
        error = is_stored ? turnstile_syscall(SYS_sync, descriptor) : -EINVAL;
    return (int)posix_result(error);
}

REPLACEABLE int fsync(int descriptor) __attribute__((alias("sync_file")));
REPLACEABLE int fdatasync(int descriptor) __attribute__((alias("sync_file")));

REPLACEABLE void sync(void)
{
    turnstile_syscall(SYS_sync, -1);
}
