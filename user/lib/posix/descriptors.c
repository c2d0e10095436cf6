// Descriptors: the console, pipes and shared memory. There is no file system.
#define _GNU_SOURCE 1
#include <abi/limits.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <unistd.h>

#include "user/lib/posix/signals.h"

static long get_info(int descriptor, struct file_info *info)
{
    *info = (struct file_info){0};
    return turnstile_syscall(SYS_file_info, descriptor, info);
}

REPLACEABLE ssize_t read(int descriptor, void *buffer, size_t length)
{
    return posix_result(cancellable_call(SYS_read, descriptor, buffer, length));
}

REPLACEABLE ssize_t write(int descriptor, const void *buffer, size_t length)
{
    long result = cancellable_call(SYS_write, descriptor, buffer, length);
    if (result == -EPIPE)
        __raise(SIGPIPE);
    return posix_result(result);
}

REPLACEABLE int close(int descriptor)
{
    return (int)posix_result(turnstile_syscall(SYS_close, descriptor));
}

int pipe2(int descriptors[2], int flags)
{
    if (flags & ~(O_NONBLOCK | O_CLOEXEC))
        return (int)posix_result(-EINVAL);
    int file_flags =
        (flags & O_NONBLOCK ? FILE_NONBLOCKING : 0) | (flags & O_CLOEXEC ? FILE_CLOSE_ON_EXEC : 0);
    return (int)posix_result(turnstile_syscall(SYS_pipe, descriptors, file_flags));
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

static long change_flag(int descriptor, int flag, bool on)
{
    struct file_info info;
    long result = get_info(descriptor, &info);
    int others = info.flags & (FILE_NONBLOCKING | FILE_CLOSE_ON_EXEC) & ~flag;
    return result < 0 ? result
                      : turnstile_syscall(SYS_file_flags, descriptor, others | (on ? flag : 0));
}

static long duplicate_from(int descriptor, int lowest)
{
    if (lowest < 0 || lowest >= MAX_DESCRIPTORS)
        return -EINVAL;
    // The kernel gives the lowest free descriptor, so hold on to those that are too low.
    long copy = turnstile_syscall(SYS_duplicate, descriptor, -1);
    if (copy < 0 || copy >= lowest)
        return copy;
    long result = duplicate_from(descriptor, lowest);
    turnstile_syscall(SYS_close, copy);
    return result;
}

static long control(int descriptor, int command, int argument)
{
    struct file_info info;
    long result = get_info(descriptor, &info);
    if (result < 0)
        return result;
    switch (command) {
    case F_DUPFD:
    case F_DUPFD_CLOEXEC:
        result = duplicate_from(descriptor, argument);
        if (result >= 0 && command == F_DUPFD_CLOEXEC)
            change_flag((int)result, FILE_CLOSE_ON_EXEC, true);
        return result;
    case F_GETFD:
        return info.flags & FILE_CLOSE_ON_EXEC ? FD_CLOEXEC : 0;
    case F_SETFD:
        return change_flag(descriptor, FILE_CLOSE_ON_EXEC, argument & FD_CLOEXEC);
    case F_GETFL:
        if (info.flags & FILE_WRITABLE)
            result = info.flags & FILE_READABLE ? O_RDWR : O_WRONLY;
        return result | (info.flags & FILE_NONBLOCKING ? O_NONBLOCK : 0);
    case F_SETFL:
        return change_flag(descriptor, FILE_NONBLOCKING, argument & O_NONBLOCK);
    default:
        return -EINVAL;
    }
}

int fcntl(int descriptor, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    int argument = command == F_GETFD || command == F_GETFL ? 0 : va_arg(arguments, int);
    va_end(arguments);
    return (int)posix_result(control(descriptor, command, argument));
}

int fstat(int descriptor, struct stat *status)
{
    struct file_info info;
    if (posix_result(get_info(descriptor, &info)) < 0)
        return -1;
    mode_t type = info.kind == FILE_CONSOLE ? S_IFCHR : S_IFREG;
    *status = (struct stat){
        .st_mode = (info.kind == FILE_PIPE ? S_IFIFO : type) | S_IRUSR | S_IWUSR,
        .st_ino = info.identity,
        .st_nlink = 1,
        .st_size = (off_t)info.size,
        .st_blksize = PAGE_BYTES,
    };
    return 0;
}

int isatty(int descriptor)
{
    struct file_info info;
    if (posix_result(get_info(descriptor, &info)) == 0 && !info.is_terminal)
        errno = ENOTTY;
    return info.is_terminal != 0;
}

off_t lseek(int descriptor, off_t offset, int whence)
{
    (void)offset, (void)whence;
    struct file_info info;
    return posix_result(get_info(descriptor, &info) < 0 ? -EBADF : -ESPIPE);
}

// These three exist so that a program which only may open a file still builds.
REPLACEABLE int open(const char *path, int flags, ...)
{
    (void)path, (void)flags;
    return (int)posix_result(-ENOSYS);
}

REPLACEABLE int unlink(const char *path)
{
    (void)path;
    return (int)posix_result(-ENOSYS);
}

REPLACEABLE int stat(const char *restrict path, struct stat *restrict status)
{
    (void)path, (void)status;
    return (int)posix_result(-ENOSYS);
}
