// The heap under picolibc's malloc, and mapped memory.
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

#include "user/lib/runtime/lock.h"
#include "user/lib/runtime/runtime.h"

// malloc asks for just what each block needs, so the heap grows ahead of it to save system calls.
#define HEAP_STEP (4 * PAGE_BYTES)

static uintptr_t heap_break = USER_HEAP_START; // guarded by LIBRARY_LOCK
static uintptr_t heap_end = USER_HEAP_START;   // guarded by LIBRARY_LOCK

static bool move_break(ptrdiff_t change)
{
    uintptr_t wanted = heap_break + change;
    if (wanted < USER_HEAP_START || wanted > USER_MAPPINGS_START)
        return false;
    if (wanted > heap_end) {
        uintptr_t growth = (wanted - heap_end + HEAP_STEP - 1) / HEAP_STEP * HEAP_STEP;
        if (turnstile_syscall(SYS_grow_heap, growth) < 0)
            return false;
        heap_end += growth;
    }
    heap_break = wanted;
    return true;
}

void *sbrk(ptrdiff_t change)
{
    __lock(LIBRARY_LOCK);
    long old_break = (long)heap_break;
    bool moved = move_break(change);
    __unlock(LIBRARY_LOCK);
    return (void *)posix_result(moved ? old_break : -ENOMEM);
}

void *mmap(void *hint, size_t length, int protection, int flags, int descriptor, off_t offset)
{
    (void)hint;
    if (length == 0 || !(flags & (MAP_SHARED | MAP_PRIVATE)))
        return (void *)posix_result(-EINVAL);
    if ((flags & MAP_FIXED) || (protection & PROT_EXEC))
        return (void *)posix_result(-ENOTSUP);
    if (flags & MAP_ANONYMOUS)
        descriptor = -1;
    else if (descriptor < 0)
        return (void *)posix_result(-EBADF);

    int mapping = (protection & (PROT_READ | PROT_WRITE) ? MAPPING_READ : 0) |
                  (protection & PROT_WRITE ? MAPPING_WRITE : 0) |
                  (flags & MAP_SHARED ? MAPPING_SHARED : 0);
    return (void *)posix_result(turnstile_syscall(SYS_map, length, mapping, descriptor, offset));
}

int munmap(void *address, size_t length)
{
    return (int)posix_result(turnstile_syscall(SYS_unmap, address, length));
}

// Nothing is ever paged out, so all memory is locked already.
int mlockall(int flags)
{
    return (int)posix_result(flags == 0 || (flags & ~(MCL_CURRENT | MCL_FUTURE)) ? -EINVAL : 0);
}

int munlockall(void)
{
    return 0;
}
