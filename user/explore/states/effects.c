// What each edge does, as far as the verdicts and the rules of the search need to know.
#include "user/explore/states/states.h"

static bool sees_who_holds(const struct step *step)
{
    switch (step->operation) {
    case OP_TRY_LOCK ... OP_WRITE_LOCK:
    case OP_SEM_TRY:
    case OP_SEM_VALUE:
    case OP_ASK:
        return true;
    case OP_INIT:
    case OP_DESTROY:
        return is_contested(step->object, 1) && !has_joined_all();
    default:
        return false;
    }
}

static bool is_work(const struct step *step, bool has_changed)
{
    if (is_access(step->operation))
        return has_changed &&
               !(is_plain_access(step->operation) && is_on_own_stack(step->address)) &&
               (uint32_t)steering_bits(step->object - step->object % 4);
    bool is_done = !has_failed(step);
    return is_done && (step->operation == OP_ENTER || step->operation == OP_SEND ||
                       step->operation == OP_RECEIVE);
}

static bool is_passed(const struct step *step, bool has_changed)
{
    switch (step->operation) {
    case OP_READ ... OP_RETURN:
        return has_changed && !is_plain_and_local(step);
    case OP_LOAD ... OP_COMPARE_AND_SWAP:
        return has_changed && is_contested(step->object, step->size);
    case OP_WAIT:
    case OP_SLEEP ... OP_DRAW:
    case OP_LOOK:
        return false;
    default:
        return !has_failed(step) && !only_looks(step);
    }
}

// It shows how far another task has got, and yet orders nothing.
static bool is_unordered_look(const struct step *step)
{
    return !is_access(step->operation) &&
           (only_looks(step) || (step->result == RESULT_TIMED_OUT && step->operation != OP_SLEEP));
}

// The library keeps what it knows of each thread on that thread's stack, and a call that waits may
// write to any.
void states_open_step(const struct step *step)
{
    touch_stack(running);
    note_move_step(step);
    if (sees_who_holds(step))
        LEARN(sees_who_holds, true);
    if (step->address >= USER_STACKS_START && is_call(step->operation) &&
        !acts_on_task(step->operation))
        touch_stack(owner_of_stack(step->address) ?: tasks);
    if (!is_simple(step->operation) && !ends_life(step->operation) && !is_mark(step->operation))
        for_each_task (task)
            record->states->touched |= set_of(task);
}

void states_note_step(const struct step *step, bool has_changed)
{
    struct edge *effects = &record->states->effects;
    effects->movers |= set_of(running);
    // What a word that does not steer held before is no part of the state.
    bool only_counts =
        is_access(step->operation) && !only_reads(step) && is_idle(step->object & -4UL);
    has_changed |= only_counts;
    if (has_changed && !is_on_own_stack(step->address))
        effects->flags |= EDGE_WRITES;
    bool is_first = step->task == run->picked_step.task && step->site == run->picked_step.site;
    if (is_unordered_look(step))
        LEARN(looks_without_order, true);
    if (is_first && step->result == RESULT_REFUSED)
        effects->flags |= EDGE_IS_REFUSED;
    if (is_first && (step->operation == OP_UPDATE || step->operation == OP_COMPARE_AND_SWAP) &&
        !has_changed && (int64_t)step->value > 0)
        effects->flags |= EDGE_FINDS_TAKEN;
    if (running->is_librarys && is_timed(running)) { // it keeps the timers, and looks at the clock
        assume(ASSUMES_CLOCK, 0, 0);
        LEARN(clock_steers, true);
    }
    if (has_changed && is_access(step->operation) && is_call(step->operation))
        note_event((void *)step->address);
    if (is_passed(step, has_changed))
        effects->passers |= set_of(running);
    if (is_work(step, has_changed))
        effects->workers |= set_of(running);
    if (only_looks(step) && !only_counts && !is_on_own_stack(step->address))
        effects->flags |= EDGE_POLLS;
    if (step->operation == OP_UNLOCK || step->operation == OP_SLEEP ||
        step->operation == OP_SEM_POST || step->operation == OP_BARRIER ||
        (step->operation == OP_SEMOP && !has_failed(step)))
        effects->flags |= EDGE_RESTS;
    if ((has_changed && step->result == RESULT_VALUE) || step->operation == OP_SEM_POST)
        learn_value(step);
    // A new task cannot race with the accesses so far.
    if (step->operation == OP_CREATE || step->operation == OP_FORK) {
        learn_use(TASK_NUMBERS, 1, true);
        running->trail->accesses = scramble(running->trail->accesses);
        running->trail->first_access = running->steps + 1;
    }
    if (step->operation == OP_JOIN && !has_failed(step) && tasks[step->object].state == TASK_ENDED)
        inherit_accesses(&tasks[step->object]);
}

// Or it may hold a lock that is made of a semaphore or an atomic variable, being the last to take
// it.
static bool keeps_waiting(const struct task *task, const struct task *other)
{
    const struct step *step = &other->step;
    bool is_blocked = other->state == TASK_BLOCKED;
    if (is_blocked && lock_holder(other) == task)
        return true;
    if (other->state == TASK_ENDED || other == task ||
        !(is_blocked ? other->wait.object : is_access(step->operation) && is_call(step->operation)))
        return false;
    const struct event *latest = &object_at(is_blocked ? other->wait.object : step->object)->latest;
    return latest->number && latest->task == task->number && latest->operation != OP_STORE &&
           latest->operation != OP_UNLOCK && latest->operation != OP_SEM_POST;
}

void states_note_leaver(const struct task *task)
{
    record->states->effects.flags |= EDGE_EXITS;
    for_each_task (other)
        record->states->effects.flags |= keeps_waiting(task, other) ? EDGE_KEEPS_WAITING : 0;
}
