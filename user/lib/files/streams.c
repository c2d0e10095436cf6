// Opening a stream on a file, and moving about in it.
#include <string.h>

#include "user/lib/files/files.h"
#include "user/lib/stdio/stream.h"

// The flags of open for a mode such as "r+", or -1.
static int flags_of(const char *mode)
{
    int flags = mode[0] == 'r' ? O_RDONLY : O_WRONLY | O_CREAT;
    flags |= mode[0] == 'w' ? O_TRUNC : mode[0] == 'a' ? O_APPEND : 0;
    if (strchr(mode, '+'))
        flags = (flags & ~O_ACCMODE) | O_RDWR;
    flags |= (strchr(mode, 'x') ? O_EXCL : 0) | (strchr(mode, 'e') ? O_CLOEXEC : 0);
    return mode[0] && strchr("rwa", mode[0]) ? flags : -1;
}

// Gives the descriptor to a stream that is closed, or for NULL to a new one.
static FILE *attach(FILE *file, long descriptor, int flags)
{
    struct file_info info;
    if (posix_result(descriptor < 0 ? descriptor : get_file_info(descriptor, &info)) < 0)
        return NULL;
    int wanted = opening_flags(flags) & (FILE_READABLE | FILE_WRITABLE);
    if (posix_result(flags < 0 || (wanted & ~info.flags) ? -EINVAL : 0) < 0)
        return NULL;
    if (flags & O_APPEND)
        turnstile_syscall(SYS_file_flags, descriptor, FILE_APPEND, ~FILE_APPEND);
    if ((flags & O_APPEND) && !(wanted & FILE_READABLE))
        turnstile_syscall(SYS_seek, descriptor, 0, SEEK_FROM_END);

    __lock(LIBRARY_LOCK);
    file = file ? file : __unused_stream();
    if (file) {
        file->descriptor = (int)descriptor;
        if (file != stderr)
            file->buffering = info.kind == FILE_CONSOLE ? _IOLBF : _IOFBF;
        file->is_reading = wanted & FILE_READABLE;
        file->can_read = wanted & FILE_READABLE;
        file->can_write = wanted & FILE_WRITABLE;
        file->has_failed = file->has_ended = false;
    }
    __unlock(LIBRARY_LOCK);
    return file;
}

static FILE *attach_or_close(long descriptor, int flags)
{
    FILE *file = attach(NULL, descriptor, flags);
    if (!file && descriptor >= 0)
        turnstile_syscall(SYS_close, descriptor);
    return file;
}

FILE *fdopen(int descriptor, const char *mode)
{
    return attach(NULL, descriptor < 0 ? -EBADF : descriptor, flags_of(mode));
}

FILE *fopen(const char *path, const char *mode)
{
    int flags = flags_of(mode);
    return attach_or_close(flags < 0 ? -EINVAL : __open(path, flags), flags);
}

FILE *tmpfile(void)
{
    return attach_or_close(__open_nameless(), O_RDWR);
}

// The stream keeps its descriptor's number, so that standard output stays 1 for a later exec.
FILE *freopen(const char *path, const char *mode, FILE *file)
{
    int flags = flags_of(mode);
    __begin_call(file);
    __settle(file);
    __discard(file);
    long fresh = flags < 0 ? -EINVAL : path ? __open(path, flags) : file->descriptor;
    if (fresh >= 0 && file->descriptor >= 0 && fresh != file->descriptor) {
        turnstile_syscall(SYS_duplicate, fresh, file->descriptor);
        turnstile_syscall(SYS_close, fresh);
        fresh = file->descriptor;
    }
    FILE *result = attach(file, fresh, flags);
    __end_call(file);
    if (!result) {
        int error = errno;
        fclose(file);
        errno = error;
    }
    return result;
}

// ---- The position ----

static long tell(FILE *file)
{
    struct file_info info;
    __begin_call(file);
    bool appends = !file->is_reading && file->length > 0 &&
                   !get_file_info(file->descriptor, &info) && (info.flags & FILE_APPEND);
    long position =
        turnstile_syscall(SYS_seek, file->descriptor, 0, appends ? SEEK_FROM_END : SEEK_FROM_HERE);
    if (position >= 0)
        position += file->is_reading ? -__unread_count(file) : file->length;
    __end_call(file);
    return posix_result(position);
}

static int seek(FILE *file, long offset, int whence)
{
    __begin_call(file);
    bool moved = __settle(file) &&
                 posix_result(turnstile_syscall(SYS_seek, file->descriptor, offset, whence)) >= 0;
    if (moved) {
        __discard(file);
        file->has_ended = false;
    }
    __end_call(file);
    return moved ? 0 : -1;
}

long ftell(FILE *file) __attribute__((alias("tell")));
REPLACEABLE off_t ftello(FILE *file) __attribute__((alias("tell")));
int fseek(FILE *file, long offset, int whence) __attribute__((alias("seek")));
REPLACEABLE int fseeko(FILE *file, off_t offset, int whence) __attribute__((alias("seek")));

int fgetpos(FILE *file, fpos_t *position)
{
    *position = tell(file);
    return *position < 0 ? -1 : 0;
}

int fsetpos(FILE *file, const fpos_t *position)
{
    return seek(file, *position, SEEK_SET);
}

REPLACEABLE void rewind(FILE *file)
{
    seek(file, 0, SEEK_SET);
    clearerr(file);
}
