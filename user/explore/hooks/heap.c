// malloc and free. checks/heap.c keeps the blocks.
#include "user/explore/hooks/hooks.h"

#include <errno.h>
#include <string.h>

#define SENSIBLE_SIZE (4UL << 30)

void *__real_malloc(size_t size), *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);
size_t __real_malloc_usable_size(void *block);

// A thread that learns of the block with no synchronization races with this.
static void see_first_write(const void *block, size_t size, uint32_t site)
{
    if (record->plan.is_timeless && has_rivals())
        see_write(block, size, site);
}

// Linux would seldom refuse a request of a sensible size, so what comes of a refusal is no verdict.
static void *allocate(size_t size, size_t alignment, bool is_zeroed, uint32_t site)
{
    if (!running)
        return note_bare_block(is_zeroed ? __real_calloc(1, size) : __real_malloc(size));
    void *block = allocate_block(size, alignment, site);
    if (!block && size < SENSIBLE_SIZE)
        run->shortfall = LACKED_MEMORY;
    if (block && !is_block(block) && !is_in_program((uintptr_t)__real_malloc))
        beyond_proof("it cannot check the use of a block of 4 MiB or more");
    if (is_block(block) && is_in_program(site) && !is_zeroed && record->plan.checks_memory)
        fill_as_unwritten(block, size);
    if (block && is_zeroed && is_in_program((uintptr_t)__real_malloc))
        memset(block, 0, size);
    if (block && is_zeroed)
        see_first_write(block, size, site);
    if (block && !is_in_program(site) && record->plan.method == METHOD_STATES &&
        size < USER_STACK_SIZE / 1024)
        learn_librarys_block(location_of(block), size);
    return note_allocation(block, size);
}

static size_t product(size_t count, size_t size)
{
    size_t total;
    return __builtin_mul_overflow(count, size, &total) ? SIZE_MAX : total;
}

// For a block of the program's that getline moves, or that `free` gets as a clean-up handler.
static uint32_t on_behalf_of_program(uint32_t site)
{
    if (!running || is_in_program(site) || !plan_counts(THIRD_FORMAT))
        return site;
    return program_site() ?: running->routine ? running->routine + 2 : site;
}

static void release_block(void *block, uint32_t site)
{
    if (running && block)
        access_memory(OP_FREE, block, is_block(block) ? GREATER(size_of_block(block), 1) : 1, site);
    if (!is_block(block)) {
        __real_free(block); // which says what is wrong with it, if anything
        return;
    }
    remember_line(site);
    if (is_in_program(site))
        assume(ASSUMES_FRESH_ADDRESSES, 0, 0);
    // With no rival it has taken no step.
    struct event free = {site, has_rivals() ? running->steps : 0, running->number, OP_FREE};
    free_block(block, is_in_program(site) ? &free : NULL);
}

// A block always moves, as it may on any system, so that a pointer to the old one shows.
static void *reallocate(void *block, size_t size, uint32_t site)
{
    if (block && !is_block(block)) {
        access_in_call(OP_READ, block, 1, site);
        return note_allocation(note_bare_block(__real_realloc(block, size)), size);
    }
    void *moved = size || !block ? allocate(size, 0, false, site) : NULL;
    if (moved && block) {
        size_t kept = LESSER(size, size_of_block(block));
        if (record->plan.method == METHOD_STATES)
            learn_use(location_of(block), kept, false);
        memcpy(moved, block, kept);
        see_first_write(moved, kept, site);
    }
    if (moved || !size)
        release_block(block, on_behalf_of_program(site));
    return moved;
}

static void *allocate_aligned(size_t alignment, size_t size, uint32_t site)
{
    if (alignment & (alignment - 1))
        errno = EINVAL;
    return alignment & (alignment - 1) ? NULL : allocate(size, alignment, false, site);
}

#define REPLACES(type, name, call, ...) \
    type __wrap_##name(__VA_ARGS__)     \
    {                                   \
        return call;                    \
    }

// clang-format off
REPLACES(void *, malloc, allocate(size, 0, false, CALL_SITE), size_t size)
REPLACES(void *, calloc, allocate(product(count, size), 0, true, CALL_SITE), size_t count, size_t size)
REPLACES(void *, realloc, reallocate(block, size, CALL_SITE), void *block, size_t size)
REPLACES(void *, reallocarray, reallocate(block, product(count, size), CALL_SITE),
         void *block, size_t count, size_t size)
REPLACES(void *, memalign, allocate_aligned(alignment, size, CALL_SITE), size_t alignment, size_t size)
REPLACES(void *, aligned_alloc, allocate_aligned(alignment, size, CALL_SITE), size_t alignment, size_t size)
REPLACES(void *, valloc, allocate_aligned(4096, size, CALL_SITE), size_t size)
REPLACES(size_t, malloc_usable_size,
         is_block(block) ? size_of_block(block) : __real_malloc_usable_size(block), void *block)

void __wrap_free(void *block)
// clang-format on
{
    bool is_handler = !is_in_program(CALL_SITE) && !is_call_of(CALL_SITE, (uintptr_t)__wrap_free);
    release_block(block, is_handler ? on_behalf_of_program(CALL_SITE) : CALL_SITE);
}

int __wrap_posix_memalign(void **result, size_t alignment, size_t size)
{
    if (alignment < sizeof(void *) || alignment & (alignment - 1))
        return EINVAL;
    void *block = allocate(size, alignment, false, CALL_SITE);
    see_write(result, block ? sizeof *result : 0, CALL_SITE);
    if (block)
        *result = block;
    return block ? 0 : ENOMEM;
}
