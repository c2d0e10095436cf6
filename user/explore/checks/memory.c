// Whether the program may use the memory that it is about to.
#include "user/explore/checks/checks.h"

void fill_as_unwritten(void *start, size_t size)
{
    for (volatile uint32_t *word = start; (char *)(word + 1) <= (char *)start + size; word++)
        *word = UNWRITTEN;
}

// A narrower value could be the same by chance, and a wider one is a copy, which may have padding.
static bool is_unwritten(enum operation operation, uintptr_t address, size_t size)
{
    bool is_load = operation == OP_READ ||
                   (operation != OP_STORE && is_access(operation) && is_call(operation));
    bool is_filled = address - USER_HEAP_START < heap_reach || is_on_own_stack(address) ||
                     (owner_of_stack(address) && address > owner_of_stack(address)->frame);
    const uint32_t *words = (const uint32_t *)address;
    return is_load && (size == 4 || size == 8) && address % 4 == 0 && is_filled &&
           words[0] == UNWRITTEN && words[size / 8] == UNWRITTEN && record->plan.checks_memory;
}

bool is_bad_access(enum operation operation, uintptr_t address, size_t size)
{
    return address >= USER_HEAP_START && operation != OP_RETURN &&
           !(operation == OP_FREE && is_block((void *)address)) && // which may have no bytes
           (heap_fault_of(address, size) || end_of_local(address) ||
            is_unwritten(operation, address, size));
}

void check_memory(const struct step *step)
{
    if (!is_bad_access(step->operation, step->address, step->size))
        return;
    struct step failed = *step;
    failed.size = is_access(step->operation) ? step->size : 0;
    running->step = failed; // it may have been skipped
    running->step_is_open = true;
    enum heap_fault fault = heap_fault_of(step->address, step->size);
    const struct event *end = end_of_local(step->address);
    if (end) {
        record->outcome.earlier = step_of(*end, end->operation == OP_END ? end->task : 0);
        end_run(ENDING_DEAD_STACK, 0, step->site);
    }
    if (step->address < USER_MAPPINGS_START)
        describe_heap_fault(step->address);
    if (!fault)
        end_run(ENDING_MISUSE, MISUSE_UNWRITTEN, step->site);
    end_run(fault == HEAP_IS_FREED ? ENDING_USE_AFTER_FREE : ENDING_OVERFLOW, 0, step->site);
}
