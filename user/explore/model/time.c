// Virtual time. It jumps to the next deadline when no task can run.
//
// It may also be hurried while some can, which is how a slow thread looks to the others: a sleep is
// no guarantee that they have finished. But a program may fairly expect that a long timeout does
// not run out merely because a thread was slow, so only brief waits are cut short at will.
//
// In a timeless run any wait may end at any step, and the search judges afterwards which were fair.
#include "user/explore/model/model.h"
#include "user/lib/posix/clock.h"

#include <errno.h>

#define BRIEF_SLEEP (3 * SECOND)
#define BRIEF_TIMEOUT (100 * MILLISECOND)
#define LATE (100 * MILLISECOND) // no timer fires later than this

// After so many steps of others, a brief wait is over. A long one lasts LONG_FACTOR times that.
#define QUIET_PATIENCE 20 // if they change nothing
#define BUSY_PATIENCE 1000
#define LONG_FACTOR 100

// A short sleep may last longer than it was asked to, and does so as a run gets long.
#define USUAL_SLEEPS 16                  // of each task, which are left alone
#define SLEEP_PER_STEP (MICROSECOND / 4) // of the run so far
#define LONGEST_SLEEP (20 * MILLISECOND)

uint64_t real_now(void)
{
    return monotonic_now();
}

static bool is_program_idle(void)
{
    for_each_task (task)
        if (is_ready(task) && !task->is_librarys)
            return false;
    return true;
}

static void advance_to(uint64_t time)
{
    if (time > run->now && (!record->plan.is_timeless || record->plan.runs_clock)) {
        if (is_program_idle())
            run->idle_time += time - run->now;
        run->now = time;
    }
    if (run->now < run->next_deadline || record->plan.is_timeless)
        return;
    run->next_deadline = FOREVER;
    for_each_task (task) {
        if (is_timed(task) && task->wait.deadline <= run->now)
            wake(task, -ETIMEDOUT);
        if (task->state == TASK_BLOCKED && task->wait.deadline < run->next_deadline)
            run->next_deadline = task->wait.deadline;
    }
}

// The longer a task keeps reading the clock the faster it goes, so that waiting on it is cheap.
uint64_t __explore_clock(void)
{
    struct task *self = running;
    if (!self)
        return SECOND;
    if (record->plan.is_timeless && !record->plan.runs_clock)
        return run->now;
    if (self->clock_reads++ == 0)
        self->polling_since = run->now;
    uint64_t stride = self->clock_reads < 16 ? 0 : (run->now - self->polling_since) / 64;
    run->hurries += stride > MILLISECOND;
    self->hurries_seen = run->hurries;
    advance_to(run->now + MICROSECOND + (stride < SECOND ? stride : SECOND));
    run->earlier_clock_read = run->last_clock_read;
    run->last_clock_read = record->outcome.steps;
    return run->now;
}

uint64_t processor_time(void)
{
    return __explore_clock() - (plan_counts(THIRD_FORMAT) ? run->idle_time : 0);
}

void note_deadline(struct task *task)
{
    struct wait *wait = &task->wait;
    uint64_t start = plan_counts(THIRD_FORMAT) && !task->is_librarys ? task->called_at : run->now;
    uint64_t length = wait->deadline > start ? wait->deadline - start : 0;
    // A sleep with no site is one of the library's timers, such as an alarm.
    bool is_sleep = wait->kind == WAIT_SLEEP && task->step.site &&
                    !(task->awaited_signals && plan_counts(THIRD_FORMAT));
    wait->is_brief = length <= (is_sleep ? BRIEF_SLEEP : BRIEF_TIMEOUT) &&
                     !(record->plan.is_timeless && run->has_real_time_tasks);
    if (wait->kind == WAIT_SLEEP)
        run->last_clock_read = run->earlier_clock_read; // that one only worked out the deadline
    if (!wait->is_brief && wait->deadline < FOREVER && wait->deadline > run->latest_long_deadline)
        run->latest_long_deadline = wait->deadline;
    task->clock_reads = 0;
    if (wait->deadline < run->next_deadline)
        run->next_deadline = wait->deadline;
    advance_to(run->now);
}

// A task that counts its sleeps, and does not watch the clock, would fall behind a long wait.
static uint64_t oversleep(struct task *self, uint64_t deadline)
{
    uint64_t length = record->outcome.steps * SLEEP_PER_STEP;
    uint64_t later = run->now + LESSER(length, LONGEST_SLEEP);
    if (++self->sleeps <= USUAL_SLEEPS || !record->plan.may_hurry || !self->step.site ||
        later <= deadline || (self->clock_reads < 2 && run->now < run->latest_long_deadline))
        return deadline;
    record->outcome.was_hurried = true;
    return later;
}

long sleep_until(uint64_t deadline)
{
    take_step(OP_SLEEP, 0, 0, program_site());
    int result = block(WAIT_SLEEP, NULL, oversleep(running, deadline));
    return result == -ETIMEDOUT ? 0 : result;
}

void check_timeout_is_fair(void)
{
    bool is_long = running->wait.deadline > running->polling_since + BRIEF_TIMEOUT + MILLISECOND;
    if (is_long && !record->plan.is_timeless && running->hurries_seen != run->hurries)
        end_run(ENDING_UNFAIR, 0, 0);
}

// A thread may be slow, but a timer is not.
bool has_late_timer(void)
{
    for_each_task (task) {
        if (!task->is_librarys || !(is_ready(task) || may_time_out(task)))
            continue;
        bool is_due = task->wait.deadline < run->now && run->now - task->wait.deadline > LATE;
        bool was_set = is_ready(task) && task->wait.result != -ETIMEDOUT; // just now
        if (is_due || was_set)
            return true;
    }
    return false;
}

static bool passes_a_timer(const struct task *task)
{
    for_each_task (other)
        if (other->is_librarys && other != task &&
            (is_ready(other) ||
             (may_time_out(other) && other->wait.deadline < task->wait.deadline)))
            return true;
    return false;
}

static bool may_end_at_will(const struct task *task)
{
    uint64_t soon = run->now + (run->has_real_time_tasks ? 0 : BRIEF_TIMEOUT);
    if (task->wait.is_brief || (record->plan.runs_clock && task->wait.deadline < soon))
        return true;
    for_each_task (other) // if that sleep may end, the time of an earlier timer may have come
        if (task->is_librarys && may_time_out(other) && other->wait.is_brief &&
            other->wait.deadline >= task->wait.deadline)
            return true;
    return false;
}

enum wake_timing timing_of_wake(const struct task *task)
{
    bool has_rival = false, is_behind = false, has_old_rival = false;
    if (is_ready(task))
        return WAKE_IS_DUE;
    if (may_end_at_will(task))
        return passes_a_timer(task) ? WAKE_IS_HASTY : WAKE_IS_DUE;
    for_each_task (other) {
        if (other == task || !(is_ready(other) || may_time_out(other)))
            continue;
        has_rival = true;
        is_behind |= is_ready(other) || other->wait.deadline < task->wait.deadline;
        has_old_rival |= other->wait.has_lasted;
    }
    // While the clock stands still, it is not known how much is left of a wait that has lasted.
    if (!record->plan.runs_clock &&
        (task->wait.has_lasted ? has_rival : has_old_rival && !is_behind))
        return WAKE_MAY_BE_DUE;
    return is_behind ? WAKE_IS_HASTY : WAKE_IS_DUE;
}

void wake_early(struct task *task)
{
    record->outcome.hasty_wakes += record->plan.is_timeless && timing_of_wake(task) != WAKE_IS_DUE;
    run->hurries++;
    run->next_deadline = 0;
    advance_to(task->wait.deadline);
    if (!record->plan.is_timeless)
        return;
    wake(task, -ETIMEDOUT);
    for_each_task (other)
        other->wait.has_lasted = true;
}

static struct task *first_to_wake(void)
{
    struct task *first = NULL;
    for_each_task (task)
        if (is_timed(task) && (!first || task->wait.deadline < first->wait.deadline))
            first = task;
    return first;
}

bool skip_to_next_deadline(void)
{
    struct task *first = first_to_wake();
    if (first)
        advance_to(first->wait.deadline);
    return first;
}

void hurry_clock(void)
{
    struct task *first =
        run->next_deadline < FOREVER && !record->plan.is_timeless ? first_to_wake() : NULL;
    if (!first || (plan_counts(THIRD_FORMAT) && passes_a_timer(first)))
        return;
    uint32_t factor = first->wait.is_brief ? 1 : LONG_FACTOR;
    uint32_t waited = record->outcome.steps - first->wait.since;
    uint32_t quiet = record->outcome.steps - run->last_change;
    if (waited > BUSY_PATIENCE * factor ||
        (quiet < waited ? quiet : waited) > QUIET_PATIENCE * factor)
        advance_to(first->wait.deadline);
}
