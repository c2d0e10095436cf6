// Message queues and System V objects. Each call is one step, and the library does the work. Calls
// on one object are in order, whichever of its semaphores or messages they touch.
#include "user/explore/hooks/hooks.h"
#include "user/lib/ipc/system_v.h"
#include "user/lib/pthread/object.h"

#include <sys/sem.h>

// semctl can tell who waits, and an end with SEM_UNDO gives units back only when somebody tries.
static void await_unit(const struct ipc_object *set, struct purpose purpose)
{
    for_each_task (task)
        if (task != running && task->state != TASK_ENDED && task->step.operation == OP_CONTROL)
            return;
    if (run->census || set->is_removed || purpose.operations->sem_num >= set->label.amount)
        return;
    await_free(WAIT_SEMAPHORE, (const char *)set + purpose.awaited, sizeof(uint32_t), OBJECT_READY);
    running->wait.semaphore = purpose.operations->sem_num;
}

void __explore_use_object(const struct object_label *label, struct purpose purpose)
{
    static const enum operation operations[] = {[TO_CONTROL] = OP_CONTROL,
                                                [TO_SEND] = OP_SEND,
                                                [TO_RECEIVE] = OP_RECEIVE,
                                                [TO_OPERATE] = OP_SEMOP};
    const struct ipc_object *object = (const struct ipc_object *)label;
    if (!running)
        return;
    name_location(location_of(label), label->name);
    if (purpose.awaited)
        await_unit(object, purpose);
    if (purpose.kind == TO_CONTROL)
        open_gates(location_of(label), object->size);
    take_step(operations[purpose.kind], (uintptr_t)label, 0, program_site());
    if (purpose.kind == TO_CONTROL)
        on_change();
    for (size_t i = 0; i < purpose.count; i++)
        this_process->has_undo |= (purpose.operations[i].sem_flg & SEM_UNDO) != 0;
    if (purpose.count > 0)
        running->step.value =
            SEMOP_VALUE(purpose.operations->sem_num, purpose.operations->sem_op, purpose.count);
}

bool __explore_notes_users(void)
{
    return !running || !are_processes_unwatched();
}

WRAP(bool, __enter_object, struct attachment *attachment)
{
    running->is_in_object = true;
    bool is_in_reach = __real___enter_object(attachment);
    running->is_in_object = true; // a handler may have come between
    acquire(object_of(attachment));
    return is_in_reach;
}

// What is left in the journal and in free blocks would make equal states differ.
static void clear_leftovers(struct attachment *attachment)
{
    const struct ipc_object *object = object_of(attachment);
    if (attachment->views[attachment->view_count - 1].size < object->size)
        return;
    __commit(attachment);
    for (struct journal_entry *entry = follow(attachment, object->journal); entry && entry->place;
         entry++)
        *entry = (struct journal_entry){0};
    for (int index = 0; index < BLOCK_SIZES; index++)
        for (struct block *block = follow(attachment, object->free_blocks[index]); block;
             block = follow(attachment, block->next))
            clear_words(block + 1, (SMALLEST_BLOCK << index) - sizeof *block);
}

WRAP(void, __leave_object, struct attachment *attachment)
{
    if (record->plan.is_timeless)
        clear_leftovers(attachment);
    release(object_of(attachment));
    running->is_in_object = false;
    __real___leave_object(attachment);
}

// Whoever finds that the object is gone comes after its removal.
WRAP(long, __remove_id, struct attachment *attachment)
{
    tell_of_departure();
    return __real___remove_id(attachment);
}

WRAP(long, __enter_id, const struct system_v_kind *kind, int id, struct purpose purpose,
     struct attachment **attachment)
{
    long error = __real___enter_id(kind, id, purpose, attachment);
    if (error)
        hear_of_departures();
    return error;
}

WRAP(long, __submit, struct attachment *attachment, struct request *request, void *data,
     uint64_t deadline)
{
    long result = __real___submit(attachment, request, data, deadline);
    if (result < 0 && running->step.result == RESULT_DONE)
        running->step.result = RESULT_REFUSED;
    return result;
}

WRAP(struct attachment *, __attach, int descriptor, const struct object_type *type)
{
    running->is_in_object = true;
    struct attachment *attachment = __real___attach(descriptor, type);
    running->is_in_object = false;
    return attachment;
}

// An id's key never changes, so looking it up is no step.
WRAP(key_t, __key_of, int id)
{
    running->is_in_object = true;
    key_t key = __real___key_of(id);
    running->is_in_object = false;
    return key;
}

WRAP(long, __get_id, const struct system_v_kind *kind, key_t key, int flags,
     struct blueprint blueprint, size_t least)
{
    take_step(OP_NAME, 0, 0, program_site());
    running->is_in_object = true;
    long id = __real___get_id(kind, key, flags, blueprint, least);
    running->is_in_object = false;
    if (plan_counts(THIRD_FORMAT)) { // as for the name of a file
        acquire(&run->transfers);
        release(&run->transfers);
    }
    if (id < 0)
        running->step.result = RESULT_REFUSED;
    else
        on_change();
    return id;
}
