// Schedules as scripts: following one, the fixed rule that goes on after it, and recording one.
#include "user/explore/search/fast_forward.h"

#define SLICE_STEPS 256 // on average
#define SPELLED_OUT 200 // so many of the rule's turns are recorded one by one, for shrinking

bool can_pick(const struct task *task, bool may_wake_early)
{
    if (record->plan.is_timeless)
        return (is_ready(task) ||
                (may_time_out(task) && (may_wake_early || task->wait.is_brief))) &&
               !(run->has_real_time_tasks && is_outranked(task));
    if (run->has_real_time_tasks)
        return is_ready(task) && !is_outranked(task);
    return is_ready(task) || (may_wake_early && task->state == TASK_BLOCKED &&
                              task->wait.is_brief && !task->process->is_stopped);
}

struct task *longest_waiting(void)
{
    struct task *oldest = NULL;
    for_each_task (task)
        if ((!oldest || task->last_ran < oldest->last_ran) && can_pick(task, false))
            oldest = task;
    if (oldest || !record->plan.is_timeless)
        return oldest;
    for_each_task (task)
        if ((!oldest || task->wait.deadline < oldest->wait.deadline) && can_pick(task, true))
            oldest = task;
    return oldest;
}

// Switching before an access that has never raced leads nowhere that a later switch does not.
bool is_choice_point(const struct step *step)
{
    return !is_plain_access(step->operation) || ends_life(step->operation) ||
           site_set_has(&record->lessons.racy_sites, step->site);
}

// Slices are of uneven length, so that two threads that back off do not stay in lock-step.
struct task *follow_rule(void)
{
    bool slice_is_over = record->taken.has_time_slices && !fast_forward.end &&
                         scramble(record->outcome.steps + 1) % SLICE_STEPS == 0;
    if (is_ready(running) && can_pick(running, false) && !running->gives_way && !slice_is_over)
        return running;
    return longest_waiting();
}

// ---- Scripts ----

// `number` is a task's, or BY_RULE.
static struct position position_of(uint32_t number)
{
    const struct progress *progress = number == BY_RULE ? &run->progress : &tasks[number].progress;
    uint32_t steps = number == BY_RULE ? record->outcome.steps : tasks[number].steps;
    return (struct position){progress->calls, steps - progress->steps_at_call};
}

static bool has_steps_left(const struct segment *segment)
{
    if (segment->task != BY_RULE &&
        (segment->task >= run->task_count || !can_pick(&tasks[segment->task], true)))
        return false;
    struct position now = position_of(segment->task);
    if (now.calls != segment->until.calls)
        return now.calls < segment->until.calls;
    // If the next call comes sooner than it did, it still belongs to a later turn.
    bool calls_next =
        segment->task != BY_RULE && counts_as_call(tasks[segment->task].step.operation);
    return now.steps < segment->until.steps && !calls_next;
}

// A claim holds if the tasks are back where they were at the start of its loop.
static _Noreturn void end_with_claim(const struct claim *claim)
{
    bool has_loop = claim->loop_start < record->plan.script.count;
    end_run(!has_loop || run->loop_places == hash_places() ? claim->ending : ENDING_CUT, 0, 0);
}

uint32_t follow_script(void)
{
    const struct schedule *script = &record->plan.script;
    const struct claim *claim = &record->plan.claim;
    for (; run->script_position < script->count; run->script_position++) {
        if (claim->ending && run->script_position == claim->loop_start && !run->loop_places) {
            run->loop_places = hash_places();
            record->outcome.loop_start = record->outcome.steps;
        }
        if (has_steps_left(&script->segments[run->script_position]))
            return script->segments[run->script_position].task;
    }
    if (claim->ending && record->plan.is_timeless)
        end_with_claim(claim);
    return record->taken.count < SPELLED_OUT ? follow_rule()->number : BY_RULE;
}

uint32_t scripted_value(enum choice_kind kind)
{
    const struct schedule *script = &record->plan.script;
    struct position now = position_of(running->number);
    for (const struct choice *choice = script->choices;
         choice < script->choices + script->choice_count; choice++)
        if (choice->task == running->number && choice->kind == kind &&
            choice->at.calls == now.calls && choice->at.steps == now.steps)
            return choice->value;
    return 0;
}

struct position steps_without_choice(void)
{
    const struct plan *plan = &record->plan;
    if (plan->method == METHOD_RANDOMISED) {
        bool is_by_rule = record->taken.segments[record->taken.count - 1].task == BY_RULE;
        return is_by_rule ? (struct position){NO_LIMIT, strategy_rests_for()}
                          : (struct position){0, strategy_ignores_for()};
    }
    if (run->script_position == plan->script.count)
        return (struct position){NO_LIMIT, NO_LIMIT};
    const struct segment *segment = &plan->script.segments[run->script_position];
    struct position now = position_of(segment->task);
    if (now.calls < segment->until.calls)
        return (struct position){segment->until.calls - now.calls - 1, NO_LIMIT};
    bool is_within = now.calls == segment->until.calls && now.steps < segment->until.steps;
    return (struct position){0, is_within ? segment->until.steps - now.steps : 0};
}

// ---- Recording ----

void close_segment(void)
{
    struct schedule *taken = &record->taken;
    if (taken->count > 0) {
        struct segment *last = &taken->segments[taken->count - 1];
        last->until = position_of(last->task);
    }
}

void record_pick(uint32_t number)
{
    struct schedule *taken = &record->taken;
    if (taken->count == 0 || taken->segments[taken->count - 1].task != number ||
        run->starts_segment) {
        close_segment();
        taken->segments[taken->count++].task = number;
    }
    run->starts_segment = false;
}

void record_value(enum choice_kind kind, uint32_t value)
{
    struct schedule *taken = &record->taken;
    if (value)
        taken->choices[taken->choice_count++] =
            (struct choice){position_of(running->number), running->number, kind, value};
}
