// The hooks that the compiler puts before plain accesses, and into every block of code.
#include "user/explore/hooks/hooks.h"

#define BLOCKS_PER_STEP 2000

void access_memory(enum operation operation, const volatile void *address, size_t size,
                   uint32_t site)
{
    // Until there is a second thread, nothing can race and there is nothing to choose.
    if (task_count < 2 || !running || size == 0 || !is_in_program(site))
        return;
    take_step(operation, (uintptr_t)address, size < UINT32_MAX ? size : UINT32_MAX, site);
    check_access(&running->step);
}

#define ACCESS_HOOK(name, operation, size)                  \
    void __tsan_##name(const void *address)                 \
    {                                                       \
        access_memory(operation, address, size, CALL_SITE); \
    }
#define ACCESS_HOOKS(size) \
    ACCESS_HOOK(read##size, OP_READ, size) ACCESS_HOOK(write##size, OP_WRITE, size)

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

void __tsan_read_range(const void *address, size_t size)
{
    access_memory(OP_READ, address, size, CALL_SITE);
}

void __tsan_write_range(const void *address, size_t size)
{
    access_memory(OP_WRITE, address, size, CALL_SITE);
}

void __tsan_init(void)
{
}

// A loop that touches no shared memory must still let others run, and meet the step limit.
void __sanitizer_cov_trace_pc(void)
{
    static uint32_t blocks, steps_seen;
    if (++blocks < BLOCKS_PER_STEP || !running)
        return;
    blocks = 0;
    if (steps_seen == record->outcome.steps)
        take_step(OP_COMPUTE, 0, 0, CALL_SITE);
    steps_seen = record->outcome.steps;
}
