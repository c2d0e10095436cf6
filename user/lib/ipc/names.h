// What the three kinds of named object have in common.
#pragma once

#include <abi/ipc.h>
#include <fcntl.h>

#include "user/lib/runtime/runtime.h"

static inline const char *bare_name(const char *name)
{
    while (*name == '/')
        name++;
    return name;
}

// The kernel's flags for POSIX's. A named object's descriptor does not outlive an exec.
static inline int opening_flags(int flags)
{
    int access = flags & O_ACCMODE;
    return (access != O_WRONLY ? FILE_READABLE : 0) | (access != O_RDONLY ? FILE_WRITABLE : 0) |
           (flags & O_NONBLOCK ? FILE_NONBLOCKING : 0) | (flags & O_CREAT ? OPEN_CREATE : 0) |
           (flags & O_EXCL ? OPEN_EXCLUSIVE : 0) | (flags & O_TRUNC ? OPEN_TRUNCATE : 0) |
           FILE_CLOSE_ON_EXEC;
}

static inline int unlink_name(const char *name, enum name_kind kind)
{
    return (int)posix_result(turnstile_syscall(SYS_unlink, bare_name(name), kind));
}
