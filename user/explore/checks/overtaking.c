// Bounded waiting. A program with few rounds overtakes nobody often, so to count is not enough. But
// if a thread passes a waiter, and leaves the protocol's variables just as they were the time
// before, it can do so again and again.
//
// The protocol's variables are those that an entry section touches, and those that an exit section
// touches before its last change to one of them.
#include "user/explore/checks/checks.h"

#define MAX_VARIABLES 128
#define KEPT_MOMENTS 64

struct protocol {
    uint64_t state; // the sum of the effects on its variables
    uint32_t variable_count, moment_count;
    location variables[MAX_VARIABLES];
    struct moment {
        uint64_t hash;
        uint32_t step, entries;
    } moments[KEPT_MOMENTS];
};

static bool is_variable(const struct protocol *protocol, location object)
{
    for (uint32_t i = 0; i < protocol->variable_count; i++)
        if (protocol->variables[i] == object)
            return true;
    return protocol->variable_count == MAX_VARIABLES; // then any might be
}

bool is_protocol_variable(location object)
{
    return run->protocol && is_variable(run->protocol, object);
}

static void add_variable(struct protocol *protocol, location object)
{
    if (!is_variable(protocol, object))
        protocol->variables[protocol->variable_count++] = object;
}

static void found_overtaking(const struct step *step, const struct task *waiter)
{
    record->outcome.has_overtaking = true;
    if (!record->plan.stops_at_overtaking)
        return;
    running->step = *step; // with its value
    record->outcome.section = waiter->request->section;
    record->outcome.earlier = (struct step){.task = waiter->number};
    end_run(ENDING_OVERTAKING, 0, waiter->step.site);
}

static void note_moment(struct protocol *protocol, const struct step *step,
                        const struct task *waiter)
{
    uint64_t hash = scramble(protocol->state + running->number) + waiter->number;
    for_each_task (task)
        hash = scramble(hash + task->request->last_change_site);
    uint32_t entries = waiter->request->section->entries;
    for (uint32_t i = 0; i < KEPT_MOMENTS; i++) {
        const struct moment *moment = &protocol->moments[i];
        if (moment->hash == hash && moment->entries < entries &&
            moment->step >= waiter->request->waiting_since)
            found_overtaking(step, waiter);
    }
    protocol->moments[protocol->moment_count++ % KEPT_MOMENTS] =
        (struct moment){hash, record->outcome.steps, entries};
}

// How far the step has moved its object. A change and its undoing cancel.
static uint64_t effect_of(const struct step *step, uint64_t value_before)
{
    uint64_t weight = has_failed(step) ? 0 : scramble(step->object) | 1;
    switch (step->operation) {
    case OP_WRITE:
    case OP_STORE:
    case OP_UPDATE:
    case OP_COMPARE_AND_SWAP:
        return (step->value - value_before) * weight;
    case OP_LOCK ... OP_WRITE_LOCK:
    case OP_SEM_WAIT:
    case OP_SEM_TRY:
        return -weight;
    case OP_UNLOCK:
    case OP_SEM_POST:
        return weight;
    default:
        return 0;
    }
}

// A task waits from when it blocks, or comes back to a step that it has taken since it asked.
static void watch_for_wait(struct candidate *request, const struct step *step)
{
    bool waits =
        step->result == RESULT_BLOCKED && (step->operation != OP_SLEEP || is_paused(running));
    uint32_t key = (uint32_t)mix(step->object, step->site);
    if ((step->object || step->result == RESULT_REFUSED) && !is_mark(step->operation) &&
        (is_call(step->operation) || record->plan.races == RACES_IGNORED)) {
        for (uint32_t i = 0; i < LESSER(request->step_count, ENTRY_STEPS); i++)
            waits |= request->steps[i] == key;
        if (!waits && request->step_count == ENTRY_STEPS)
            beyond_proof("an entry section takes too many steps before it waits");
        request->steps[request->step_count++ % ENTRY_STEPS] = key;
    }
    if (waits) {
        request->waiting_since = record->outcome.steps;
        request->entries_before = request->section->entries;
    }
}

void watch_protocol(const struct step *step, uint64_t value_before)
{
    struct candidate *request = running->request;
    bool is_own = is_plain_access(step->operation) && is_on_own_stack(step->address) &&
                  !has_other_user(step->object);
    if ((is_own && is_private_local(step->address)) || step->operation == OP_LIBRARY ||
        step->operation == OP_LOOK)
        return;
    uint64_t effect = effect_of(step, value_before);
    if (effect || step->operation == OP_STORE)
        note_early_change(step); // another task may yet use it
    if (is_own)
        return;
    if (effect)
        request->last_change_site = step->site;
    if (request->section && !request->waiting_since)
        watch_for_wait(request, step);
    if (!record->outcome.has_requests || !step->object || acts_on_task(step->operation) ||
        is_mark(step->operation) ||
        (!run->protocol && !(run->protocol = arena_allocate(sizeof *run->protocol))))
        return;
    struct protocol *protocol = run->protocol;
    if (request->section)
        add_variable(protocol, step->object);
    if (!effect || !is_variable(protocol, step->object)) {
        if (request->has_left && request->exit_object_count < EXIT_READS)
            request->exit_objects[request->exit_object_count++] = step->object;
        request->exit_effect += request->has_left ? effect : 0;
        return;
    }
    protocol->state += effect + request->exit_effect;
    request->exit_effect = 0;
    while (request->exit_object_count > 0)
        add_variable(protocol, request->exit_objects[--request->exit_object_count]);
    for_each_task (task)
        if (task != running && task->state != TASK_ENDED && task->request->waiting_since)
            note_moment(protocol, step, task);
}
