// Locals that the program may no longer use: those of an ended thread, or of a function that has
// returned. All of this is about one process's own memory, so a child inherits it.
#include "user/explore/checks/checks.h"

#define LONGEST_STORE 256 // bytes that are searched for the address of a local

SAVED uintptr_t __explore_exit_limit = UINTPTR_MAX;

static uint32_t depths[USER_STACK_SLOTS]; // how far down each has been accessed

// What lies above main's stack, such as the arguments, lasts as long as the process.
static int slot_at(uintptr_t address)
{
    if (address < USER_STACKS_START || address >= MAIN_STACK_TOP)
        return -1;
    return (int)((USER_END - 1 - address) / USER_STACK_SLOT_SIZE);
}

uintptr_t top_of_slot(int slot)
{
    return slot == 0 ? MAIN_STACK_TOP : USER_STACK_TOP(slot);
}

// A slot may have had several tasks, one after another.
struct task *owner_of_stack(uintptr_t address)
{
    int slot = slot_at(address);
    if (slot >= 0 && slot == running->stack_slot)
        return running;
    for (struct task *task = tasks + run->task_count; slot >= 0 && task-- > tasks;)
        if (task->stack_slot == slot && task->process == this_process)
            return task;
    return NULL;
}

void note_stack_use(uintptr_t address)
{
    int slot = slot_at(address);
    if (slot >= 0)
        depths[slot] = GREATER(depths[slot], top_of_slot(slot) - address);
}

static void clear_stack(int slot)
{
    forget_accesses(private_base + top_of_slot(slot) - depths[slot], depths[slot]);
}

void renew_stack(struct task *task)
{
    task->stack_slot = GREATER(slot_at((uintptr_t)task->thread), 0);
    clear_stack(task->stack_slot);
}

void retire_stack(void)
{
    if (!record->plan.checks_misuse)
        return;
    clear_stack(running->stack_slot);
    running->stack_end = event_of(&running->step);
}

uintptr_t lowest_live_address(const struct task *task)
{
    const uintptr_t *frame = task == running ? WHOLE_FRAME : (const uintptr_t *)task->frame;
    uintptr_t site = 0; // in the function whose frame that is
    if (!frame)         // it has not started
        return 0;
    while (!is_in_program(frame[-1]) && frame[-2] > (uintptr_t)frame &&
           frame[-2] <= task->stack_top) {
        site = frame[-1];
        frame = (const uintptr_t *)frame[-2];
    }
    const struct call *call = site && record->plan.is_timeless ? call_at(record->code, site) : NULL;
    return is_in_program(frame[-1]) ? (uintptr_t)frame + (call ? call->function->variadic_bytes : 0)
                                    : 0;
}

const struct event *end_of_local(uintptr_t address)
{
    static struct event unseen_return = {.operation = OP_RETURN};
    const struct task *owner = owner_of_stack(address);
    if (!owner || owner->stack_end.operation == OP_END)
        return owner ? &owner->stack_end : NULL;
    // To find a task's frames is too slow for each of its own accesses, except in a proof.
    bool was_seen = address < owner->returned_frame;
    bool may_be_dead =
        was_seen || (record->plan.checks_memory && (owner != running || record->plan.is_timeless));
    if (!may_be_dead || owner->state == TASK_ENDED || address >= lowest_live_address(owner))
        return NULL;
    unseen_return.task = owner->number;
    return was_seen ? &owner->stack_end : &unseen_return;
}

void note_return(uintptr_t frame)
{
    running->stack_end = event_of(&running->step);
    running->lowest_kept = GREATER(running->lowest_kept, frame);
    running->returned_frame = running->lowest_shared = __explore_exit_limit = frame;
}

void share_stack_from(uintptr_t address)
{
    if (record->plan.checks_memory && is_on_own_stack(address) && address < running->lowest_shared)
        running->lowest_shared = __explore_exit_limit = address;
}

void share_what_is_stored(const struct step *step)
{
    if (step->size > LONGEST_STORE || is_private_local(step->address))
        return;
    for (uintptr_t at = (step->address + 7) & -8UL; at + 8 <= step->address + step->size; at += 8)
        share_stack_from(*(const uintptr_t *)at);
}

// However the address has got there, it is now a fact that another task knows it.
void note_visit(uintptr_t address)
{
    struct task *owner = record->plan.checks_memory ? owner_of_stack(address) : NULL;
    if (owner && owner != running)
        owner->lowest_shared = LESSER(owner->lowest_shared, address);
}
