// Files, processes, signals, objects that processes share, and the settings of threads.
#define _GNU_SOURCE 1
#include "user/explore/library/table.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <mqueue.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <sys/msg.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/sem.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>

// For the functions that give 0 if they have stored their answer, and for those that give a count.
#define ANSWER(address, type) WRITE(address, result == 0 ? sizeof(type) : 0)
#define TIME_LEFT(address, type) tell_time((void *)(address), sizeof(type), false, site)
#define FIELDS(address, type) \
    check_fields((const long *)(address), sizeof(type) / sizeof(long), site)
#define GET_WHOLE(address, type) (FIELDS(address, type), GET(address, type))
#define FILLED(address) WRITE(address, result > 0 ? result : 0)

static void see_poll(struct pollfd *entries, size_t count, uint32_t site)
{
    for (size_t i = 0; entries && i < count; i++) {
        check_only(OP_READ, &entries[i].fd, sizeof entries[i].fd, site);
        READ(&entries[i], offsetof(struct pollfd, revents));
        PUT(&entries[i].revents, short);
    }
}

static void see_select(long count, long reading, long writing, long failing, uint32_t site)
{
    size_t size = count > 0 ? at_most((count + 63) / 64 * sizeof(long), sizeof(fd_set)) : 0;
    CHANGE(reading, size);
    CHANGE(writing, size);
    CHANGE(failing, size);
}

static void see_file_lock(long command, struct flock *lock, uint32_t site)
{
    bool asks = command == F_GETLK || command == F_OFD_GETLK;
    if (!lock || !(asks || command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK ||
                   command == F_OFD_SETLKW))
        return;
    FIELDS(&lock->l_start, off_t[2]);
    GET(lock, struct flock);
    WRITE(lock, asks ? sizeof *lock : 0);
}

static void see_limits(const struct mq_attr *attributes, uint32_t site)
{
    FIELDS(attributes ? &attributes->mq_maxmsg : NULL, long[2]);
    GET(attributes, struct mq_attr);
}

static void read_texts(char **texts, uint32_t site)
{
    for (; texts; texts = *texts ? texts + 1 : NULL) {
        GET(texts, char *);
        READ_TEXT(*texts);
    }
}

// Of the status that it is given, IPC_SET uses the permissions.
static void control(long command, long status, size_t size, uint32_t site)
{
    if (command == IPC_STAT) {
        on_processes_watched();
        WRITE(status, size);
    }
    if (command == IPC_SET)
        GET(status, struct ipc_perm);
}

// To ask a set for its size would be a step. But most programs' sets have only one size.
static void note_set(size_t count)
{
    run->has_unequal_sets |= count && run->set_size && count != run->set_size;
    run->set_size = count && (!run->set_size || count < run->set_size) ? count : run->set_size;
}

static void control_set(long command, long argument, uint32_t site)
{
    control(command, argument, sizeof(struct semid_ds), site);
    if (command == GETPID)
        on_processes_watched();
    if (command != GETALL && command != SETALL)
        return;
    if (run->has_unequal_sets)
        MISS("semctl");
    see_bytes(command == GETALL ? see_write : see_read, argument, run->set_size * sizeof(short),
              site);
}

// The result says whether the thread has ended.
static void look_up_thread(long handle, uint32_t site)
{
    if (record->plan.method == METHOD_STATES && (pthread_t)handle != running->handle &&
        result_steers(call_at(record->code, site)))
        on_unusual_call();
}

static __thread char specific_values; // stands for what the library keeps for the thread

// So that a later use is reported.
static void forget_attributes(void *attributes, size_t size)
{
    if (attributes && running && record->plan.checks_memory)
        fill_as_unwritten(attributes, size);
}

#define USE(kind) see_attributes((void *)a, sizeof(kind##_t), site)
#define ATTRIBUTES(kind)                              \
    BEFORE(kind##_init, PUT(a, kind##_t))             \
    CALL(kind##_destroy, USE(kind), PUT(a, kind##_t); \
         forget_attributes((void *)a, sizeof(kind##_t)))
#define ATTRIBUTE(kind, name, type)                       \
    BEFORE(kind##_set##name, USE(kind); PUT(a, kind##_t)) \
    BEFORE(kind##_get##name, USE(kind); PUT(b, type))

// A destructor gets the value when the thread's functions have ended.
static void keep_specific(long value, uint32_t site)
{
    PUT(&specific_values, char);
    if (is_on_own_stack(value))
        assume(ASSUMES_LASTING_LOCALS, site, 0);
}

// clang-format off
AFTER(read,       FILLED(b))
AFTER(pread,      FILLED(b))
BEFORE(write,     see_bytes(a == 1 || a == 2 ? see_shown : see_read, b, c, site))
BEFORE(pwrite,    READ(b, c))
AFTER(pipe,       ANSWER(a, int[2]))
AFTER(pipe2,      ANSWER(a, int[2]))
BEFORE(open,      READ_TEXT(a))
BEFORE(creat,     READ_TEXT(a))
BEFORE(access,    READ_TEXT(a))
BEFORE(unlink,    READ_TEXT(a))
BEFORE(remove,    READ_TEXT(a))
BEFORE(rename,    READ_TEXT(a); READ_TEXT(b))
BEFORE(mkdir,     READ_TEXT(a))
BEFORE(rmdir,     READ_TEXT(a))
BEFORE(mkfifo,    READ_TEXT(a))
CALL(stat,        READ_TEXT(a), ANSWER(b, struct stat))
CALL(lstat,       READ_TEXT(a), ANSWER(b, struct stat))
AFTER(fstat,      ANSWER(b, struct stat))
BEFORE(fcntl,     see_file_lock(b, (struct flock *)c, site))
BEFORE(poll,      see_poll((struct pollfd *)a, b, site))
BEFORE(select,    see_select(a, b, c, d, site); GET_WHOLE(e, struct timeval);
                  if (e) TIME_LEFT(e, struct timeval))
BEFORE(syscall,   if (a != SYS_futex && a != SYS_gettid) MISS("syscall");
                  if (a == SYS_futex && (c & ~FUTEX_PRIVATE_FLAG) == FUTEX_WAIT)
                      GET_WHOLE(e, struct timespec))
BEFORE(__explore_syscall, if (a < SYS_mutex_lock || a > SYS_word_waiters) MISS("turnstile_syscall"))

// What is left of a sleep is stored only if a signal cuts it short.
CALL(nanosleep,       FIELDS(a, struct timespec); SHOW(a, sizeof(struct timespec)),
                      if (result && errno == EINTR) TIME_LEFT(b, struct timespec))
CALL(thrd_sleep,      FIELDS(a, struct timespec); SHOW(a, sizeof(struct timespec)),
                      if (result == -1) TIME_LEFT(b, struct timespec))
CALL(clock_nanosleep, FIELDS(c, struct timespec);
                      see_bytes(b & TIMER_ABSTIME ? see_read : see_shown, c,
                                sizeof(struct timespec), site),
                      if (result == EINTR && !(b & TIMER_ABSTIME)) TIME_LEFT(d, struct timespec))
AFTER(sleep,          if ((unsigned)result) tell_time(NULL, 0, true, site))
BEFORE(alarm,         tell_time(NULL, 0, true, site))
AFTER(clock_getres,   ANSWER(b, struct timespec))

AFTER(wait,      if (result > 0) PUT(a, int))
AFTER(waitpid,   if (result > 0) PUT(b, int))
AFTER(waitid,    ANSWER(c, siginfo_t))
BEFORE(execv,    READ_TEXT(a); read_texts((char **)b, site))
BEFORE(execvp,   READ_TEXT(a); read_texts((char **)b, site))
BEFORE(atexit,   run->has_exit_handlers = true)
AFTER(getrlimit, ANSWER(b, struct rlimit))

BEFORE(sigemptyset,     PUT(a, sigset_t))
BEFORE(sigfillset,      PUT(a, sigset_t))
BEFORE(sigaddset,       CHANGE(a, sizeof(sigset_t)))
BEFORE(sigdelset,       CHANGE(a, sizeof(sigset_t)))
BEFORE(sigpending,      PUT(a, sigset_t))
BEFORE(sigismember,     GET(a, sigset_t))
BEFORE(sigsuspend,      GET(a, sigset_t))
BEFORE(sigprocmask,     GET(b, sigset_t); PUT(c, sigset_t))
BEFORE(pthread_sigmask, GET(b, sigset_t); PUT(c, sigset_t))
BEFORE(sigaction,       GET(b ? &((struct sigaction *)b)->sa_flags : NULL, int);
                        FIELDS(b ? &((struct sigaction *)b)->sa_handler : NULL, long);
                        GET(b, struct sigaction); PUT(c, struct sigaction))
CALL(sigwait,           GET(a, sigset_t), ANSWER(b, int))
CALL(sigwaitinfo,       GET(a, sigset_t), if (result > 0) PUT(b, siginfo_t))
CALL(sigtimedwait,      GET(a, sigset_t); GET_WHOLE(c, struct timespec),
                        if (result > 0) PUT(b, siginfo_t))
BEFORE(setitimer,       GET_WHOLE(b, struct itimerval); if (c) TIME_LEFT(c, struct itimerval))

BEFORE(sem_open,      READ_TEXT(a))
BEFORE(sem_unlink,    READ_TEXT(a))
BEFORE(shm_open,      READ_TEXT(a))
BEFORE(shm_unlink,    READ_TEXT(a))
BEFORE(mq_unlink,     READ_TEXT(a))
BEFORE(mq_open,       READ_TEXT(a); if (b & O_CREAT) see_limits((struct mq_attr *)d, site))
AFTER(mq_getattr,     ANSWER(b, struct mq_attr))
CALL(mq_setattr,      GET(b, long), ANSWER(c, struct mq_attr))
BEFORE(mq_send,       READ(b, c))
BEFORE(mq_timedsend,  READ(b, c); GET_WHOLE(e, struct timespec))
AFTER(mq_receive,     FILLED(b); if (result >= 0) PUT(d, unsigned))
CALL(mq_timedreceive, GET_WHOLE(e, struct timespec), FILLED(b); if (result >= 0) PUT(d, unsigned))
BEFORE(ftok,          READ_TEXT(a))
BEFORE(msgsnd,        FIELDS(b, long); READ(b, sizeof(long) + c))
AFTER(msgrcv,         if (result >= 0) WRITE(b, sizeof(long) + result))
BEFORE(msgctl,        control(b, c, sizeof(struct msqid_ds), site);
                      if (b == IPC_SET && c) GET(&((struct msqid_ds *)c)->msg_qbytes, long))
CALL(shmctl,          control(b, c, sizeof(struct shmid_ds), site),
                      if (b == IPC_STAT) hear_of_departures())
BEFORE(semget,        note_set(a == IPC_PRIVATE || c & IPC_CREAT ? b : 0))
BEFORE(semctl,        control_set(c, d, site))
BEFORE(semop,         READ(b, c * sizeof(struct sembuf)))
BEFORE(semtimedop,    READ(b, c * sizeof(struct sembuf)); GET_WHOLE(d, struct timespec))

ATTRIBUTES(pthread_attr)
ATTRIBUTE(pthread_attr, detachstate, int)
ATTRIBUTE(pthread_attr, guardsize, size_t)
ATTRIBUTE(pthread_attr, inheritsched, int)
ATTRIBUTE(pthread_attr, schedpolicy, int)
ATTRIBUTE(pthread_attr, scope, int)
ATTRIBUTE(pthread_attr, stacksize, size_t)
BEFORE(pthread_attr_setschedparam,  USE(pthread_attr); PUT(a, pthread_attr_t);
                                    GET(b, struct sched_param))
BEFORE(pthread_attr_getschedparam,  USE(pthread_attr); PUT(b, struct sched_param))
BEFORE(pthread_attr_setaffinity_np, USE(pthread_attr); PUT(a, pthread_attr_t); GET(c, cpu_set_t))
ATTRIBUTES(pthread_mutexattr)
ATTRIBUTE(pthread_mutexattr, prioceiling, int)
ATTRIBUTE(pthread_mutexattr, protocol, int)
ATTRIBUTE(pthread_mutexattr, pshared, int)
ATTRIBUTE(pthread_mutexattr, robust, int)
ATTRIBUTE(pthread_mutexattr, type, int)
ATTRIBUTES(pthread_condattr)
ATTRIBUTE(pthread_condattr, clock, clockid_t)
ATTRIBUTE(pthread_condattr, pshared, int)
ATTRIBUTES(pthread_rwlockattr)
ATTRIBUTE(pthread_rwlockattr, kind_np, int)
ATTRIBUTE(pthread_rwlockattr, pshared, int)
ATTRIBUTES(pthread_barrierattr)
ATTRIBUTE(pthread_barrierattr, pshared, int)

AFTER(pthread_key_create,      ANSWER(a, pthread_key_t))
AFTER(tss_create,              ANSWER(a, pthread_key_t))
// It is no step to read a key's value.
BEFORE(pthread_key_delete,     if (has_sibling(running)) MISS("pthread_key_delete"))
BEFORE(tss_delete,             if (has_sibling(running)) MISS("tss_delete"))
BEFORE(pthread_setspecific,    keep_specific(b, site))
BEFORE(tss_set,                keep_specific(b, site))
BEFORE(pthread_setname_np,     READ_TEXT(b); look_up_thread(a, site))
AFTER(pthread_getname_np,      if (result == 0) WRITE_TEXT(b))
BEFORE(turnstile_mark,         SHOW_TEXT(a))
BEFORE(pthread_setschedparam,  GET(c, struct sched_param))
AFTER(pthread_getschedparam,   ANSWER(b, int); ANSWER(c, struct sched_param))
BEFORE(sched_setscheduler,     GET(c, struct sched_param))
BEFORE(pthread_setaffinity_np, GET(c, cpu_set_t))
BEFORE(sched_setaffinity,      GET(c, cpu_set_t))
AFTER(pthread_getaffinity_np,  ANSWER(c, cpu_set_t))
AFTER(sched_getaffinity,       ANSWER(c, cpu_set_t))
AFTER(thrd_create,             ANSWER(a, pthread_t))
AFTER(thrd_join,               ANSWER(b, int))
BEFORE(mtx_timedlock,          GET_WHOLE(b, struct timespec))
BEFORE(cnd_timedwait,          GET_WHOLE(c, struct timespec))

// The proofs of the library's own locks refer to these, on paths that they do not take.
#define UNTAKEN(name) BEFORE(name, MISS(#name))
UNTAKEN(__unusable) UNTAKEN(__destroy_object) UNTAKEN(__deadline) UNTAKEN(__raise_ceiling)
UNTAKEN(__lower_ceiling) UNTAKEN(__act_on_cancellation) UNTAKEN(__end_hold)
UNTAKEN(__should_restart)
    // clang-format on
