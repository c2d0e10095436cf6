// When threads that wait can never go on, though the program as a whole still can.
#include "user/explore/checks/checks.h"

#define STUCK_STEPS 500 // that change nothing
#define LAST_STEPS 300
#define SETTLING_TIME (SECOND / 2)

// A thread that waits for its own mutex counts only if it would be misuse for another to unlock it.
bool is_in_ring(const struct task *task)
{
    const struct task *other = task;
    for (uint32_t links = 1; other && links <= run->task_count; links++) {
        other = other->wait.deadline < FOREVER ? NULL : awaited_task(other);
        if (other == task)
            return links > 1 || record->plan.checks_misuse;
    }
    return false;
}

void end_soon(void)
{
    run->step_limit = LESSER(run->step_limit, record->outcome.steps + LAST_STEPS);
}

// ---- Rings that pass through a semaphore or a condition ----
//
// These have no owner. But other schedules have shown which threads wake those who wait on them.

static uint32_t role(const struct task *task, location object, bool wakes)
{
    return (uint32_t)mix(object, 2 * task->number + wakes);
}

void note_role(const volatile void *object, bool wakes)
{
    site_set_add(&record->roles, role(running, location_of(object), wakes));
}

static bool has_role(const struct task *task, location object, bool wakes)
{
    return site_set_has(&record->lessons.roles, role(task, object, wakes));
}

// It waits for a lock whose holder waits for it. In an idle pool of workers, one holds a lock and
// waits for work on behalf of the rest; but there the rest wait for that same work in their turn.
static bool is_locked_out(const struct task *task)
{
    const struct task *holder = lock_holder(task);
    if (!holder || holder == task || !is_stuck(holder))
        return false;
    location awaited = holder->wait.object;
    if (record->plan.knows_of_deadlock)
        return true;
    for_each_task (other)
        if (other->state != TASK_ENDED && !is_stuck(other) && has_role(other, awaited, true))
            return false;
    const struct task *next = lock_holder(holder);
    return next ? is_stuck(next) || next->state == TASK_ENDED
                : has_role(task, awaited, true) && !has_role(task, awaited, false);
}

// Many programs have one thread that only sleeps until the time is up, and never learns that the
// rest have come to a stop.
static bool have_workers_stopped(void)
{
    uint32_t others = 0;
    bool has_ring = false;
    for_each_task (task) {
        if (task->state == TASK_ENDED || task->is_librarys)
            continue;
        if (!is_stuck(task))
            others++;
        else if (run->now - task->wait.began_at < SETTLING_TIME && !record->plan.is_timeless)
            return false;
        else
            has_ring |= is_locked_out(task);
    }
    return has_ring && others == 1;
}

// ---- Endings ----

// A token of an older format does not hold the loop that its search had found.
static bool bears_out_old_claim(void)
{
    uint32_t spinners = 0;
    for_each_task (task)
        spinners += task->state == TASK_READY && is_access(task->step.operation) &&
                    is_call(task->step.operation);
    return record->plan.claim.ending == ENDING_LIVELOCK && !record->plan.is_timeless &&
           (kept_out_of() || (record->outcome.steps >= run->step_limit && all_are_polling()) ||
            (spinners > 1 && running->step.operation == OP_EXIT));
}

static void end_if_ring(void)
{
    for_each_task (task)
        if (is_in_ring(task))
            end_run(ENDING_DEADLOCK, 0, 0);
    if (bears_out_old_claim())
        end_run(ENDING_LIVELOCK, 0, 0);
}

void end_if_deadlocked(void)
{
    end_if_ring();
    if (have_workers_stopped())
        end_run(ENDING_DEADLOCK, 0, 0);
}

uint64_t hash_places(void)
{
    uint64_t hash = 1;
    for_each_task (task)
        hash = mix(hash, task->state == TASK_ENDED ? 0 : task->step.site);
    return hash;
}

void end_at_limit(void)
{
    end_if_ring();
    if (record->outcome.steps - run->last_change > STUCK_STEPS)
        end_if_deadlocked();
    record->outcome.was_waiting = all_are_polling();
    end_run(ENDING_CUT, 0, running->step.site);
}

// A thread in pause() or an empty loop waits for Ctrl-C, as it was meant to, unless other
// schedules end, or go on for far longer.
void end_with_all_blocked(void)
{
    bool is_idle = false;
    run->now += record->plan.is_timeless ? 0 : SETTLING_TIME;
    end_if_deadlocked();
    for_each_task (task)
        is_idle |= is_paused(task);
    record->outcome.is_idle = is_idle;
    if (is_idle && !record->plan.should_end && record->plan.claim.ending != ENDING_DEADLOCK)
        end_run(ENDING_CUT, 0, 0);
    end_run(ENDING_DEADLOCK, 0, 0);
}

// A thread that is left behind may be there by design, so this is a note and no failure.
void note_stuck_tasks(void)
{
    bool is_quiet = record->outcome.steps - run->last_change > STUCK_STEPS;
    if (this_process->status == 0)
        end_if_ring();
    if (this_process->status == 0 && record->outcome.process_count == 1)
        end_if_deadlocked();
    for_each_task (task)
        if (task->process == this_process && task != running && task->state == TASK_READY &&
            is_quiet && record->outcome.steps - task->last_ran < STUCK_STEPS)
            record->outcome.stuck_site = task->step.site;
}
