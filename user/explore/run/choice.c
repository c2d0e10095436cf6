// Who takes the next step, and whatever else is open: asks the search that the plan names.
#include "user/explore/run/run.h"

#include <errno.h>

#define CLOCK_CHECK_STEPS 256
#define SWITCH_EFFORT 3    // in steps
#define CROSSING_EFFORT 30 // to another process

static uint32_t pick(void)
{
    if (record->taken.count >= MAX_SEGMENTS - 1) {
        record->outcome.lost_branches = true;
        return BY_RULE;
    }
    switch (record->plan.method) {
    case METHOD_SCRIPT:
        return follow_script();
    case METHOD_RANDOMISED:
        return strategy_rests_for() ? BY_RULE : strategy_choose()->number;
    case METHOD_STATES:
        return states_choose()->number;
    default:
        return exhaustive_choose()->number;
    }
}

static struct task *pick_and_record(void)
{
    struct task *self = running;
    if (self->gives_way || (record->outcome.steps % CLOCK_CHECK_STEPS == 0 && !fast_forward.end))
        hurry_clock();
    while (!is_ready(self) && !longest_waiting())
        if (record->plan.is_timeless || !skip_to_next_deadline())
            end_with_all_blocked();
    uint32_t number = pick();
    record_pick(number);
    return number == BY_RULE ? follow_rule() : &tasks[number];
}

struct task *choose_next(void)
{
    struct outcome *outcome = &record->outcome;
    enum wait_kind kind = running->wait.kind;
    if (record->plan.told_steps)
        tell_threads();
    if (running->state == TASK_BLOCKED && (kind == WAIT_MUTEX || kind == WAIT_JOIN) &&
        is_in_ring(running)) {
        if (record->plan.is_timeless)
            end_run(ENDING_DEADLOCK, 0, 0);
        end_soon();
    }
    struct task *next = is_walking() ? states_choose() : pick_and_record();
    struct task *self = running;
    if (next == self && self->state == TASK_READY && !self->gives_way)
        return self;
    if (!is_walking()) {
        end_fast_forward();
        outcome->preemptions += !is_ready(next) || (next != self && !self->gives_way &&
                                                    is_ready(self) && can_pick(self, false));
        outcome->switches += next != self;
        outcome->effort += next->process == self->process ? SWITCH_EFFORT : CROSSING_EFFORT;
    }
    if (self->gives_way)
        self->last_waited = self->steps;
    self->gives_way = false;
    if (!is_ready(next))
        wake_early(next);
    else if (next->state == TASK_BLOCKED)
        wake(next, -EAGAIN); // what it waits for is free
    return next;
}

static bool may_choose(uint32_t count)
{
    bool has_room = record->taken.choice_count < MAX_CHOICES;
    record->outcome.lost_branches |= count > 1 && !has_room;
    return count > 1 && has_room;
}

static uint32_t recorded(enum choice_kind kind, uint32_t value)
{
    if (!is_walking())
        record_value(kind, value);
    return value;
}

uint32_t choose_value(enum choice_kind kind, uint32_t count)
{
    if (!may_choose(count))
        return 0;
    switch (record->plan.method) {
    case METHOD_SCRIPT:
        return recorded(kind, scripted_value(kind) % count);
    case METHOD_RANDOMISED:
        return recorded(kind, strategy_choose_value(kind, count));
    case METHOD_STATES:
        return recorded(kind, states_choose_value(kind, count));
    default:
        return recorded(kind, exhaustive_choose_value(count));
    }
}

// A schedule counts from the first waiter, and then by number. A state need not say who was first,
// so a search of states picks by number alone.
struct task *choose_waiter(struct task *first)
{
    uint32_t count = 0, place_of_first = 0, place = 0;
    for_each_task (task) {
        place_of_first = task == first ? count : place_of_first;
        count += waits_on(task, first->wait.object);
    }
    if (record->plan.method == METHOD_STATES && may_choose(count)) {
        place = states_choose_value(CHOICE_WAITER, count);
        recorded(CHOICE_WAITER, place == place_of_first ? 0 : place + (place < place_of_first));
    } else {
        uint32_t value = choose_value(CHOICE_WAITER, count);
        place = value == 0 ? place_of_first : value - (value <= place_of_first);
    }
    for_each_task (task)
        if (waits_on(task, first->wait.object) && place-- == 0)
            return task;
    return first;
}
