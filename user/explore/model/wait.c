// Waiting, in place of kernel/os/sync/. The library's mutexes, semaphores and conditions
// run unchanged, but a thread that they put to sleep passes the turn on instead.
#include "user/explore/model/model.h"
#include "user/lib/pthread/thread.h"

#include <abi/objects.h>
#include <errno.h>

static void enter_wait(enum wait_kind kind, uint32_t *word, uint64_t deadline)
{
    struct task *self = running;
    self->state = TASK_BLOCKED;
    self->wait.kind = kind;
    self->wait.word = word;
    self->wait.object = word ? location_of(word) : 0;
    self->wait.deadline = deadline;
    self->wait.since = record->outcome.steps;
    self->wait.began_at = run->now;
    self->wait.is_gate = self->wait.has_lasted = false;
    note_deadline(self);
}

void wait_at_gate(enum wait_kind kind, uint32_t *word)
{
    if (!record->plan.is_timeless || !has_rivals() || has_signal())
        return;
    enter_wait(kind, word, FOREVER);
    running->wait.is_gate = true;
}

void open_gates(location start, size_t size)
{
    for_each_task (task)
        if (task->state == TASK_BLOCKED && task->wait.is_gate && task->wait.object - start < size)
            wake(task, 0);
}

// POSIX lets a cancellation act on a thread that has been woken, and has not yet run.
static bool is_cancelled_on_waking(enum wait_kind kind)
{
    bool may_be = kind == WAIT_CONDITION || (kind >= WAIT_JOIN && kind <= WAIT_FILE_LOCK);
    return may_be && current_thread()->cancel_requested && has_signal() &&
           record->plan.has_freedoms && plan_counts(THIRD_FORMAT) && choose_value(CHOICE_FREE, 2);
}

int block(enum wait_kind kind, uint32_t *word, uint64_t deadline)
{
    struct task *self = running;
    if (!(self->step_is_open || self->step.was_interrupted) || is_access(self->step.operation)) {
        // No hook has announced this wait: it is for one of the library's own locks.
        close_step();
        self->step = (struct step){.object = word ? location_of(word) : 0,
                                   .address = (uintptr_t)word,
                                   .site = program_site(),
                                   .task = self->number,
                                   .operation = OP_LOCK};
    }
    if (has_signal())
        return -EINTR;
    enter_wait(kind, word, deadline);
    int result = await_wake();
    if (result == -ETIMEDOUT && kind != WAIT_SLEEP)
        check_timeout_is_fair();
    if (result || !is_cancelled_on_waking(kind))
        return result;
    if (kind == WAIT_CONDITION)
        wake_waiters(word, 1); // the signal must not be lost
    return -EINTR;
}

void wake(struct task *task, int result)
{
    task->state = TASK_READY;
    if (!task->wait.is_gate)
        task->wait.result = result;
}

// All that it could do now is to take its mutex again, so it waits for that instead.
static void wake_from_condition(struct task *task)
{
    clock_merge_task(&task->clock, running);
    wake(task, 0);
    if (!record->plan.is_timeless || record->plan.hands_off || task->process != this_process ||
        run->has_real_time_tasks) // it may have a priority to lend
        return;
    task->state = TASK_BLOCKED;
    task->wait =
        (struct wait){WAIT_MUTEX, task->wait.mutex_word, location_of(task->wait.mutex_word),
                      .deadline = FOREVER, .is_gate = true};
}

uint32_t distant_word(const struct task *task)
{
    const uint32_t *word = address_of(task->wait.object);
    return word ? *word : task->wait.seen_word;
}

void note_awaited_words(void)
{
    for_each_task (task)
        if (task->state == TASK_BLOCKED && (task->wait.kind == WAIT_MUTEX || task->wait.is_gate))
            task->wait.seen_word = distant_word(task);
}

// By priority, then by arrival, as in the kernel.
struct task *first_waiter(location object)
{
    struct task *first = NULL;
    for_each_task (task) {
        if (!waits_on(task, object))
            continue;
        int lead = first ? effective_priority(task) - effective_priority(first) : 1;
        if (lead > 0 || (lead == 0 && task->wait.since < first->wait.since))
            first = task;
    }
    return first;
}

void note_freedom(struct freedom *freedom, const struct task *woken, const struct task *passed_over)
{
    if (freedom->count++ == 0)
        *freedom = (struct freedom){1, running->step, woken->number, passed_over->number};
}

// POSIX promises an order only among real-time threads, which have a priority above 0.
static struct task *any_waiter(struct task *first)
{
    if (!record->plan.has_freedoms || effective_priority(first) > 0)
        return first;
    struct task *chosen = choose_waiter(first);
    if (chosen != first)
        note_freedom(&record->outcome.wake_order, chosen, first);
    return chosen;
}

long wake_waiters(const uint32_t *word, uint64_t limit)
{
    location object = location_of(word);
    uint64_t count = 0;
    for (struct task *task; count < limit && (task = first_waiter(object)); count++) {
        if (limit == 1 && (task->wait.kind == WAIT_CONDITION || task->wait.kind == WAIT_SEMAPHORE))
            task = any_waiter(task);
        if (task->wait.kind == WAIT_CONDITION)
            wake_from_condition(task);
        else
            wake(task, 0);
    }
    return (long)count;
}

static long count_waiters(const uint32_t *word)
{
    location object = location_of(word);
    long count = 0;
    for_each_task (task)
        count += waits_on(task, object);
    return count;
}

struct task *awaited_task(const struct task *task)
{
    if (task->state != TASK_BLOCKED)
        return NULL;
    if (task->wait.kind == WAIT_JOIN)
        return (struct task *)task->wait.word; // the turn word comes first
    if (task->wait.kind == WAIT_MUTEX && awaited_word(task))
        return task_with_id(awaited_word(task) & MUTEX_OWNER);
    return NULL;
}

bool is_stuck(const struct task *task)
{
    return task->state == TASK_BLOCKED && !is_ready(task) && task->wait.deadline == FOREVER &&
           task->wait.kind != WAIT_SLEEP && task->wait.kind != WAIT_QUEUE_NOTIFY;
}

bool is_paused(const struct task *task)
{
    return task->state == TASK_BLOCKED && task->wait.kind == WAIT_SLEEP &&
           task->wait.deadline == FOREVER && !task->is_librarys && !task->stays_out;
}

struct task *lock_holder(const struct task *task)
{
    if (task->state != TASK_BLOCKED || task->wait.kind != WAIT_SEMAPHORE)
        return task->wait.kind == WAIT_MUTEX ? awaited_task(task) : NULL;
    const struct object *semaphore = object_at(task->wait.object);
    bool is_held = semaphore->is_lock && semaphore->latest.operation != OP_SEM_POST &&
                   semaphore->latest.number;
    return is_held && semaphore->latest.task != task->number ? &tasks[semaphore->latest.task]
                                                             : NULL;
}

// Every waiter for a free mutex counts as ready, so the schedule decides which of them gets it.
static long lock_mutex(uint32_t *word, bool inherits, uint64_t deadline)
{
    running->wait.inherits = inherits;
    int result = *word ? block(WAIT_MUTEX, word, deadline) : -EAGAIN;
    if (result != -EAGAIN)
        return result;
    *word = FIRST_ID + running->number;
    return 0;
}

// The kernel hands an inheriting mutex to its first waiter, and a plan may ask that of every one.
void release_mutex(uint32_t *word)
{
    *word = 0;
    struct task *heir = plan_counts(THIRD_FORMAT) ? first_waiter(location_of(word)) : NULL;
    if (heir && heir->wait.kind == WAIT_MUTEX && (record->plan.hands_off || heir->wait.inherits)) {
        *word = FIRST_ID + heir->number;
        wake(heir, 0);
    }
}

// A semaphore's negative value counts its waiters. One that has been killed stays in the count
// until the next post, which does no harm.
static long wait_for_unit(uint32_t *word, uint64_t deadline)
{
    int error = (int32_t)(*word)-- > 0 ? 0 : block(WAIT_SEMAPHORE, word, deadline);
    if (error && (int32_t)*word < 0)
        *word = -count_waiters(word);
    return error;
}

static long hand_over_unit(uint32_t *word)
{
    long woken = wake_waiters(word, 1);
    *word = -count_waiters(word);
    if (woken)
        on_unit_handed_over();
    return woken ? 0 : -EAGAIN;
}

static long sleep_on_condition(uint32_t *word, uint32_t *mutex_word, uint64_t deadline)
{
    *word = 1;
    running->wait.mutex_word = mutex_word;
    int result = block(WAIT_CONDITION, word, deadline);
    if (result == -ETIMEDOUT && record->plan.is_timeless)
        pause_in_call();
    if (result == -EINTR && !current_thread()->cancel_requested)
        on_condition_interrupted();
    return result;
}

// To wake for no reason at once, and then be slow, looks the same as to wake later.
static long wait_for_signal(uint32_t *word, uint32_t *mutex_word, uint64_t deadline)
{
    struct task *self = running;
    bool may_be_unlucky =
        record->plan.has_freedoms && !(record->plan.is_timeless && self->was_unlucky);
    self->was_unlucky = may_be_unlucky && choose_value(CHOICE_SPURIOUS, 2);
    if (self->was_unlucky && deadline == FOREVER)
        on_idle_wait();
    release_mutex(mutex_word);
    if (!self->was_unlucky)
        return sleep_on_condition(word, mutex_word, deadline);
    self->wait.result = 0;
    if (!run->has_real_time_tasks)
        wait_at_gate(WAIT_MUTEX, mutex_word);
    await_wake();
    self->step.result = RESULT_UNSIGNALLED;
    self->step.value = deadline < FOREVER;
    note_freedom(&record->outcome.spurious_wake, self, self);
    return 0;
}

static long signal_condition(uint32_t *word, uint64_t limit)
{
    long count = wake_waiters(word, limit);
    *word = count_waiters(word) > 0;
    return count;
}

// The arguments are those of SYS_word_wait, with a census.
static long wait_on_object(const long arguments[7])
{
    struct object_wait *wait = (struct object_wait *)arguments[0];
    if (wait->header.word != (uint32_t)arguments[1] || arguments[4] != take_census(0))
        return -EAGAIN;
    running->wait.watches_census = true;
    running->wait.semaphore = wait->semaphore;
    int result = block(arguments[2], &wait->header.word, arguments[3]);
    running->wait.watches_census = false;
    return result;
}

long synchronization_call(long number, const long arguments[7])
{
    uint32_t *word = (uint32_t *)arguments[0];
    switch (number) {
    case SYS_mutex_lock:
        return lock_mutex(word, arguments[1], arguments[2]);
    case SYS_mutex_unlock:
        release_mutex(word);
        return 0;
    case SYS_semaphore_wait:
        return wait_for_unit(word, arguments[1]);
    case SYS_semaphore_signal:
        return hand_over_unit(word);
    case SYS_condition_wait:
        return wait_for_signal(word, (uint32_t *)arguments[1], arguments[2]);
    case SYS_condition_signal:
        return signal_condition(word, arguments[1]);
    case SYS_word_wait:
        if (arguments[4])
            return wait_on_object(arguments);
        return *word == (uint32_t)arguments[1] ? block(arguments[2], word, arguments[3]) : -EAGAIN;
    case SYS_word_wake:
        return wake_waiters(word, arguments[1]);
    default:
        return count_waiters(word);
    }
}
