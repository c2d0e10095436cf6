// The calls that take a path.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "user/lib/files/files.h"
#include "user/lib/posix/clock.h"
#include "user/lib/pthread/thread.h"

// The descriptor that a path such as /dev/stdout or /dev/fd/3 stands for, or -1.
static int descriptor_named(const char *path)
{
    static const char *const names[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr"};
    for (int i = 0; i < 3; i++)
        if (strcmp(path, names[i]) == 0)
            return i;
    size_t prefix = strlen("/dev/fd/");
    size_t digits = strncmp(path, "/dev/fd/", prefix) ? 0 : strspn(path + prefix, "0123456789");
    return digits > 0 && digits < 9 && !path[prefix + digits] ? atoi(path + prefix) : -1;
}

static void abandon(void *descriptor)
{
    turnstile_syscall(SYS_close, descriptor);
}

static long await_partner(long descriptor)
{
    long result;
    pthread_cleanup_push(abandon, (void *)descriptor);
    result = cancellable_call(SYS_await_partner, descriptor, FOREVER);
    pthread_cleanup_pop(result < 0);
    return result < 0 ? result : descriptor;
}

long __open(const char *path, int flags)
{
    if (path && strcmp(path, "/dev/random") == 0)
        path = "/dev/urandom";
    if (path && descriptor_named(path) >= 0)
        return turnstile_syscall(SYS_duplicate, descriptor_named(path), -1);
    long descriptor = turnstile_syscall(SYS_open, path, opening_flags(flags));
    struct file_info info;
    bool is_fifo = descriptor >= 0 && !get_file_info(descriptor, &info) && info.kind == FILE_PIPE;
    return is_fifo && !(flags & O_NONBLOCK) ? await_partner(descriptor) : descriptor;
}

REPLACEABLE int open(const char *path, int flags, ...)
{
    cancellation_point();
    return (int)posix_result(__open(path, flags));
}

REPLACEABLE int creat(const char *path, mode_t mode)
{
    (void)mode;
    cancellation_point();
    return (int)posix_result(__open(path, O_WRONLY | O_CREAT | O_TRUNC));
}

// For the calls whose path starts from an open folder.
static long path_from(int folder, const char *path, char whole[PATH_SIZE])
{
    long length = 0;
    if (folder != AT_FDCWD && path[0] != '/' && path[0] != '\0') {
        length = folder < 0 ? -EBADF : turnstile_syscall(SYS_file_path, folder, whole, PATH_SIZE);
        if (length < 0)
            return length;
        whole[length++] = '/';
    }
    if (length + strlen(path) >= PATH_SIZE)
        return -ENAMETOOLONG;
    memcpy(whole + length, path, strlen(path) + 1);
    return 0;
}

REPLACEABLE int openat(int folder, const char *path, int flags, ...)
{
    char whole[PATH_SIZE];
    long error = path_from(folder, path, whole);
    return (int)posix_result(error ? error : __open(whole, flags));
}

// ---- Looking ----

static int to_status(long result, const struct file_info *info, struct stat *status)
{
    static const mode_t modes[] = {
        [FILE_CONSOLE] = S_IFCHR | 0666, [FILE_DEVICE] = S_IFCHR | 0666,
        [FILE_PIPE] = S_IFIFO | 0644,    [FILE_FOLDER] = S_IFDIR | 0755,
        [FILE_REGULAR] = S_IFREG | 0644, [FILE_LINK] = S_IFLNK | 0777,
    };
    if (result < 0)
        return (int)posix_result(result);
    off_t size = info->kind == FILE_REGULAR || info->kind == FILE_LINK ? (off_t)info->size : 0;
    struct timespec time = to_timespec(info->modified_ns);
    *status = (struct stat){
        .st_dev = info->device,
        .st_ino = info->identity,
        .st_mode = modes[info->kind],
        .st_nlink = info->links ? info->links : info->kind == FILE_PIPE,
        .st_size = size,
        .st_blksize = PAGE_BYTES,
        .st_blocks = (size + 511) / 512,
        .st_atim = time,
        .st_mtim = time,
        .st_ctim = time,
    };
    return 0;
}

REPLACEABLE int fstat(int descriptor, struct stat *status)
{
    struct file_info info;
    return to_status(get_file_info(descriptor, &info), &info, status);
}

static int look_at(const char *path, bool keeps_link, struct stat *status)
{
    struct file_info info = {0};
    int result =
        to_status(turnstile_syscall(SYS_path_info, path, &info, keeps_link), &info, status);
    if (result == 0 && !(info.flags & FILE_WRITABLE) && info.kind != FILE_LINK)
        status->st_mode &= ~0222;
    return result;
}

static int get_status(const char *path, struct stat *status)
{
    return look_at(path, false, status);
}

REPLACEABLE int stat(const char *path, struct stat *status) __attribute__((alias("get_status")));

REPLACEABLE int lstat(const char *path, struct stat *status)
{
    return look_at(path, true, status);
}

REPLACEABLE int fstatat(int folder, const char *path, struct stat *status, int flags)
{
    char whole[PATH_SIZE];
    if (posix_result(path_from(folder, path, whole)) < 0)
        return -1;
    return look_at(whole, flags & AT_SYMLINK_NOFOLLOW, status);
}

REPLACEABLE int access(const char *path, int wanted)
{
    struct stat status;
    if (wanted & ~(R_OK | W_OK | X_OK))
        return (int)posix_result(-EINVAL);
    if (get_status(path, &status) < 0)
        return -1;
    return (int)posix_result(wanted & ~(status.st_mode >> 6) ? -EACCES : 0);
}

// There are no users to keep out.
REPLACEABLE int chmod(const char *path, mode_t mode)
{
    (void)mode;
    return get_status(path, &(struct stat){0});
}

REPLACEABLE int fchmod(int descriptor, mode_t mode)
{
    (void)mode;
    return (int)posix_result(get_file_info(descriptor, &(struct file_info){0}));
}

REPLACEABLE mode_t umask(mode_t mask)
{
    static mode_t current = 022;
    return exchange(&current, mask & 0777);
}

// ---- Making, removing and renaming ----

REPLACEABLE int mkdir(const char *path, mode_t mode)
{
    (void)mode;
    return (int)posix_result(turnstile_syscall(SYS_make, path, FILE_FOLDER));
}

REPLACEABLE int mkfifo(const char *path, mode_t mode)
{
    (void)mode;
    return (int)posix_result(turnstile_syscall(SYS_make, path, FILE_PIPE));
}

REPLACEABLE int mknod(const char *path, mode_t mode, dev_t device)
{
    (void)device;
    return (int)posix_result(S_ISFIFO(mode) ? turnstile_syscall(SYS_make, path, FILE_PIPE)
                                            : -EPERM);
}

// A link that a program left could lead the host's own tools out of the folder. A FAT disk, which
// has no links, gives the same error.
static int refuse_link(const char *target, const char *path)
{
    (void)target, (void)path;
    return (int)posix_result(-EPERM);
}

REPLACEABLE int link(const char *target, const char *path) __attribute__((alias("refuse_link")));
REPLACEABLE int symlink(const char *target, const char *path) __attribute__((alias("refuse_link")));

REPLACEABLE ssize_t readlink(const char *path, char *buffer, size_t size)
{
    struct file_info info = {0};
    char target[PATH_SIZE] = "";
    long error = turnstile_syscall(SYS_path_info, path, &info, true, target);
    if (error || info.kind != FILE_LINK || size == 0)
        return posix_result(error ? error : -EINVAL);
    size_t length = strnlen(target, size);
    memcpy(buffer, target, length);
    return (ssize_t)length;
}

REPLACEABLE int unlink(const char *path)
{
    return (int)posix_result(turnstile_syscall(SYS_remove, path, false));
}

REPLACEABLE int rmdir(const char *path)
{
    return (int)posix_result(turnstile_syscall(SYS_remove, path, true));
}

REPLACEABLE int unlinkat(int folder, const char *path, int flags)
{
    char whole[PATH_SIZE];
    long error = path_from(folder, path, whole);
    return (int)posix_result(error ? error
                                   : turnstile_syscall(SYS_remove, whole, flags & AT_REMOVEDIR));
}

REPLACEABLE int remove(const char *path)
{
    long result = turnstile_syscall(SYS_remove, path, false);
    return (int)posix_result(result == -EISDIR ? turnstile_syscall(SYS_remove, path, true)
                                               : result);
}

static long copy_contents(const char *from, long target)
{
    long source = turnstile_syscall(SYS_open, from, FILE_READABLE), count = source;
    char bytes[PAGE_BYTES];
    for (long done = 0; count >= 0; done += count) {
        count = turnstile_syscall(SYS_read, source, bytes, sizeof bytes, TRANSFER_AT_OFFSET, done);
        if (count <= 0)
            break;
        count = turnstile_syscall(SYS_write, target, bytes, count);
    }
    turnstile_syscall(SYS_close, source);
    long error = turnstile_syscall(SYS_close, target);
    return count < 0 ? count : error;
}

// From /tmp to the host's folder, since on most Linux machines they are one disk. Never the other
// way, where the only copy would go when the machine stops. The new file appears whole.
static long move_by_copying(const char *from, const char *to)
{
    struct stat status;
    if (look_at(from, true, &status) < 0 || !S_ISREG(status.st_mode) ||
        status.st_dev == DEVICE_HOST)
        return -EXDEV;
    static const char name[] = ".renamed-XXXXXX";
    char draft[PATH_SIZE + sizeof name];
    size_t folder_length = strrchr(to, '/') ? strrchr(to, '/') + 1 - to : 0;
    memcpy(draft, to, folder_length);
    memcpy(draft + folder_length, name, sizeof name);
    long target = __open_fresh(draft);
    if (target < 0)
        return target;
    long error = copy_contents(from, target) ?: turnstile_syscall(SYS_rename, draft, to);
    turnstile_syscall(SYS_remove, error ? draft : from, false);
    return error;
}

REPLACEABLE int rename(const char *from, const char *to)
{
    long result = turnstile_syscall(SYS_rename, from, to);
    return (int)posix_result(result == -EXDEV ? move_by_copying(from, to) : result);
}

REPLACEABLE int truncate(const char *path, off_t size)
{
    long descriptor = __open(path, O_WRONLY | O_NONBLOCK);
    if (descriptor < 0)
        return (int)posix_result(descriptor);
    long result = turnstile_syscall(SYS_resize, descriptor, size);
    turnstile_syscall(SYS_close, descriptor);
    return (int)posix_result(result);
}

// ---- The current folder ----

REPLACEABLE int chdir(const char *path)
{
    return (int)posix_result(turnstile_syscall(SYS_change_folder, path));
}

REPLACEABLE int fchdir(int folder)
{
    char whole[PATH_SIZE];
    long error = path_from(folder, ".", whole);
    return (int)posix_result(error ? error : turnstile_syscall(SYS_change_folder, whole));
}

REPLACEABLE char *getcwd(char *buffer, size_t size)
{
    char path[PATH_SIZE];
    long result = buffer && size == 0 ? -EINVAL
                                      : turnstile_syscall(SYS_file_path, -1, buffer ? buffer : path,
                                                          buffer ? size : sizeof path);
    if (posix_result(result) < 0)
        return NULL;
    if (!buffer && (buffer = malloc(size > (size_t)result ? size : result + 1UL)))
        memcpy(buffer, path, result + 1);
    return buffer;
}

REPLACEABLE char *realpath(const char *path, char *buffer)
{
    char whole[PATH_SIZE] = "";
    if (posix_result(turnstile_syscall(SYS_path_info, path, &(struct file_info){0}, false, whole)))
        return NULL;
    return buffer ? memcpy(buffer, whole, strlen(whole) + 1) : strdup(whole);
}
