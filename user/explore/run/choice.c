// Who takes the next step: the script says, or a strategy, or else a fixed rule.
#include "user/explore/run/run.h"

#include <errno.h>

#define CLOCK_CHECK_STEPS 256
#define SLICE_STEPS 256 // on average

bool can_pick(const struct task *task, bool may_wake_early)
{
    if (has_real_time_tasks)
        return is_ready(task) && !is_outranked(task);
    return is_ready(task) || (may_wake_early && task->state == TASK_BLOCKED && task->wait.is_brief);
}

struct task *longest_waiting(void)
{
    struct task *oldest = NULL;
    for_each_task (task)
        if (can_pick(task, false) && (!oldest || task->last_ran < oldest->last_ran))
            oldest = task;
    return oldest;
}

// Switching before an access that has never raced leads nowhere that a later switch does not.
bool is_choice_point(const struct step *step)
{
    return !is_plain_access(step->operation) || step->operation == OP_FREE ||
           site_set_has(&record->lessons.racy_sites, step->site);
}

// Slices are of uneven length, so that two threads that back off do not stay in lock-step.
static struct task *follow_rule(bool has_time_slices)
{
    bool slice_is_over = has_time_slices && scramble(record->outcome.steps + 1) % SLICE_STEPS == 0;
    if (can_pick(running, false) && !running->gives_way && !slice_is_over)
        return running;
    return longest_waiting();
}

static struct task *follow_script(void)
{
    static uint32_t position;
    const struct schedule *script = &record->plan.script;
    for (; position < script->count; position++) {
        const struct segment *segment = &script->segments[position];
        struct task *task = &tasks[segment->task];
        if (segment->task < task_count && task->steps < segment->until && can_pick(task, true))
            return task;
    }
    return follow_rule(script->has_time_slices);
}

static struct task *pick_and_record(void)
{
    struct schedule *taken = &record->taken;
    if (taken->count == MAX_SEGMENTS) // a replay will go on by the rule from here, so we must too
        return follow_rule(taken->has_time_slices);

    enum method method = record->plan.method;
    struct task *next = method == METHOD_SCRIPT       ? follow_script()
                        : method == METHOD_RANDOMISED ? strategy_choose()
                                                      : exhaustive_choose();
    if (taken->count == 0 || next != running)
        taken->count++;
    taken->segments[taken->count - 1] = (struct segment){next->number, next->steps + 1};
    return next;
}

struct task *choose_next(void)
{
    struct task *self = running;
    if (self->gives_way || record->outcome.steps % CLOCK_CHECK_STEPS == 0)
        hurry_clock();
    while (self->state != TASK_READY && !longest_waiting())
        if (!skip_to_next_deadline())
            end_with_all_blocked();

    struct task *next = pick_and_record();
    if (!is_ready(next) || (next != self && !self->gives_way && can_pick(self, false)))
        record->outcome.preemptions++;
    self->gives_way = false;
    if (!is_ready(next))
        wake_early(next);
    else if (next->state == TASK_BLOCKED)
        wake(next, -EAGAIN); // its mutex is free
    return next;
}
