// Calls whose effect POSIX leaves undefined. An ordinary run lets them pass, as Linux does.
#include "user/explore/checks/checks.h"
#include "user/lib/pthread/thread.h"

static void found(enum misuse misuse, struct step earlier)
{
    if (!record->plan.checks_misuse)
        return;
    record->outcome.earlier = earlier;
    end_run(ENDING_MISUSE, misuse, running->step.site);
}

static struct step latest_on(location place)
{
    return step_of(object_at(place)->latest, place);
}

void note_event(const volatile void *object)
{
    object_at(location_of(object))->latest = event_of(&running->step);
}

void found_destroyed(void)
{
    found(MISUSE_DESTROYED, latest_on(running->step.object));
}

void found_uninitialised(void)
{
    if (record->plan.checks_memory)
        found(MISUSE_UNINITIALISED, (struct step){0});
}

// It looks held, though nobody has locked it. In a child that is no fault: it may be inherited.
void check_original(uint32_t lock_word)
{
    if (lock_word && !latest_on(running->step.object).number && this_process == run->processes &&
        !record->outcome.lost_accesses)
        found_uninitialised();
}

void check_unlock(bool is_held, bool is_held_by_caller)
{
    if (!is_held || !is_held_by_caller)
        found(is_held ? MISUSE_UNLOCK_FOREIGN : MISUSE_UNLOCK_FREE,
              latest_on(running->step.object));
}

// The other types return an error. A child's copy of a mutex is its own, whoever locked it.
static bool may_unlock(const pthread_mutex_t *mutex)
{
    uint32_t owner = mutex->header.word & MUTEX_OWNER;
    if (owner == FIRST_ID + (uint32_t)running->number || mutex->type != PTHREAD_MUTEX_NORMAL)
        return true;
    return owner && !latest_on(location_of(mutex)).number;
}

void check_mutex_unlock(const pthread_mutex_t *mutex)
{
    check_original(mutex->header.word);
    if (!may_unlock(mutex))
        check_unlock(mutex->header.word, false);
}

void check_wait(const pthread_mutex_t *mutex)
{
    if (!may_unlock(mutex))
        found(MISUSE_WAIT_UNLOCKED, latest_on(location_of(mutex)));
    const struct task *other = first_waiter(running->step.object);
    if (other && other->wait_mutex != location_of(mutex))
        found(MISUSE_TWO_MUTEXES, other->step);
}

// Memory that is being initialised may hold anything, so then only a lock that was seen counts. And
// that may have been an earlier object, unless new memory is filled.
static bool is_still_held(const struct step *latest, uint32_t word)
{
    bool is_filled = record->plan.checks_memory &&
                     (running->step.address < USER_STACKS_START || record->plan.is_timeless);
    if (latest->operation == OP_UNLOCK) // of a recursive mutex
        return is_filled && (word & MUTEX_OWNER) == FIRST_ID + (uint32_t)latest->task;
    return latest->operation != OP_DESTROY && word != UNWRITTEN &&
           (is_filled ||
            (latest->task != running->number && tasks[latest->task].state != TASK_ENDED));
}

void check_unused(uint32_t lock_word)
{
    const struct step *step = &running->step;
    struct step latest = latest_on(step->object);
    if (step->operation == OP_DESTROY)
        check_original(lock_word);
    if (lock_word && latest.number &&
        (step->operation == OP_DESTROY || is_still_held(&latest, lock_word)))
        found(MISUSE_END_HELD, latest);
    for_each_task (task)
        if (waits_on(task, step->object) ||
            (task->state != TASK_ENDED && task->wait_mutex == step->object))
            found(MISUSE_END_AWAITED, task->step);
}

struct task *task_with_handle(pthread_t handle)
{
    for_each_task (task)
        if (task->handle == handle && task->process == this_process)
            return task;
    return NULL;
}

void check_claim(pthread_t handle)
{
    struct task *task = task_with_handle(handle);
    if (!task) {
        found(MISUSE_NO_THREAD, (struct step){0});
        return;
    }
    if (task->claim.number)
        found(MISUSE_CLAIMED, step_of(task->claim, task->number));
    const struct task *joiner = first_waiter(location_of(&task->turn));
    if (joiner && running->step.operation == OP_JOIN)
        found(MISUSE_CLAIMED, joiner->step);
}
