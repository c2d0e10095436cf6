// Each synchronization call is a step. Then the library's own code does the work, and the race
// detector is told what that has put in order.
#include "user/explore/hooks/locks.h"

#include <semaphore.h>

// The library leaves a destroyed semaphore as it is, so the mark goes where it keeps a note.
#define SEMAPHORE_DESTROYED 1

// To use an object is to read it, as an atomic access would. So that races with whatever ends its
// life or starts another: a free, a return, an init, or an assignment.
void inspect_object(const volatile void *object, size_t size, bool is_written)
{
    struct step use = running->step;
    use.object = location_of(object);
    use.address = (uintptr_t)object;
    use.size = size;
    check_memory(&use);
    if (record->plan.method == METHOD_STATES) {
        learn_use(use.object, size, use.operation != OP_INIT);
        touch_stack(owner_of_stack(use.address) ?: running);
    }
    use.size = sizeof(uint32_t);
    use.operation = is_written ? OP_WRITE : OP_LOAD;
    if (record->plan.checks_memory && has_rivals()) {
        if (is_written && record->plan.method == METHOD_STATES)
            learn_access(&use, false);
        check_for_race(&use);
    }
}

void announce_object(enum operation operation, const volatile void *object, size_t size,
                     uint32_t site)
{
    take_step(operation, (uintptr_t)object, 0, site);
    inspect_object(object, size, false);
}

void check_object_state(unsigned state)
{
    if (state == OBJECT_DESTROYED)
        found_destroyed();
    else if (state == UNWRITTEN)
        found_uninitialised();
}

static void announce_semaphore(enum operation operation, const sem_t *semaphore, uint32_t site)
{
    announce_object(operation, semaphore, sizeof *semaphore, site);
    check_object_state(semaphore->header.taken_at == SEMAPHORE_DESTROYED ? OBJECT_DESTROYED
                                                                         : semaphore->state);
    if (operation != OP_DESTROY && operation != OP_SEM_VALUE)
        note_object_use(&semaphore->header);
    running->step.value = (int)semaphore->header.word > 0 ? semaphore->header.word : 0;
    running->step.is_on_semaphore = true;
    if (operation == OP_SEM_WAIT || operation == OP_SEM_POST)
        note_role(semaphore, operation == OP_SEM_POST);
}

// A task that is to be seen waiting, in a queue or for a critical section, must really try.
void await_free(enum wait_kind kind, const volatile void *object, size_t size, unsigned state)
{
    uint32_t *word = (uint32_t *)object;
    note_use(location_of(object), size, true);
    bool has_queue = kind == WAIT_SEMAPHORE ? !record->plan.has_freedoms : record->plan.hands_off;
    if (record->plan.is_timeless && state == OBJECT_READY && !has_queue &&
        !run->has_real_time_tasks && !running->request->section &&
        !is_bad_access(OP_WRITE, (uintptr_t)object, size) && !current_thread()->cancel_requested &&
        (kind == WAIT_SEMAPHORE || (*word & MUTEX_OWNER) != current_thread()->id))
        wait_at_gate(kind, word);
}

int note_refusal(int error)
{
    if (error && running->step.result == RESULT_DONE)
        running->step.result = RESULT_REFUSED;
    return error;
}

// Readers are not ordered among themselves, so their unlocks go to a clock of their own.
static const char *readers_of(const pthread_rwlock_t *lock)
{
    return (const char *)lock + 1;
}

// Each task's count is kept for a byte of the lock. Those that share one can only be excused.
static uint32_t *read_locks_on(const volatile void *lock)
{
    return &object_at(location_of(lock) + 2 + running->number % (sizeof(pthread_rwlock_t) - 2))
                ->read_locks;
}

// Acquires a lock's clock, and notes who has it.
int locked(const volatile void *lock, int error)
{
    if (error)
        return note_refusal(error);
    enum operation operation = running->step.operation;
    struct object *object = object_at(location_of(lock));
    clock_merge(&running->clock, &object->clock);
    object->latest = event_of(&running->step);
    if (operation == OP_LOCK || operation == OP_TRY_LOCK || operation == OP_WAIT)
        note_holding(0, object->place);
    if (operation == OP_READ_LOCK) {
        ++*read_locks_on(lock);
        note_ownership(lock, 1);
    }
    if (operation == OP_WRITE_LOCK)
        acquire(readers_of((const pthread_rwlock_t *)lock));
    return 0;
}

void unlocking(const volatile void *lock)
{
    struct object *object = object_at(location_of(lock));
    clock_merge_task(&object->clock, running);
    note_holding(object->place, 0);
    object->latest = event_of(&running->step);
}

int acquired(const volatile void *object, int error)
{
    if (!error)
        acquire(object);
    return note_refusal(error);
}

static int took_unit(const sem_t *semaphore, int error)
{
    struct object *object = object_at(location_of(semaphore));
    if (!error) {
        object->is_signal |= semaphore->header.count != 1;
        object->is_lock = !object->is_signal;
    }
    return locked(semaphore, error);
}

// The library keeps no notes here, but gdb wants them.
int note_taker(const volatile void *object, int error)
{
    struct sync_header *header = (struct sync_header *)object;
    if (!error && record->plan.has_real_threads) {
        header->taken_at = running->step.site;
        header->taker = current_thread()->id;
    }
    return error;
}

// The first parameter must be called `object`. `before` is a statement.
#define LOCKS(name, operation, before, arguments, ...)                      \
    WRAP(int, name, __VA_ARGS__)                                            \
    {                                                                       \
        before;                                                             \
        ANNOUNCE(operation, object);                                        \
        return locked(object, note_taker(object, __real_##name arguments)); \
    }

#define TAKES_UNIT(name, operation, before, arguments, ...)                    \
    WRAP(int, name, __VA_ARGS__)                                               \
    {                                                                          \
        before;                                                                \
        announce_semaphore(operation, object, SITE);                           \
        return took_unit(object, note_taker(object, __real_##name arguments)); \
    }

#define AWAITS(kind, condition)                            \
    if (record->plan.is_timeless && object && (condition)) \
    await_free(kind, object, sizeof *object, object->state)

// A misuse says more than the race that goes with it, so that is looked for first.
static void announce_init(unsigned format, const volatile void *object, size_t size,
                          bool may_be_held, uint32_t site)
{
    if (!take_step_since(format, OP_INIT, (uintptr_t)object, 0, site))
        return;
    check_memory(&running->step);
    check_unused(may_be_held ? *(const volatile uint32_t *)object : 0);
    inspect_object(object, size, true);
}

#define INITIALISES(name, format, may_be_held, attributes, is_shared, arguments, ...) \
    WRAP(int, name, __VA_ARGS__)                                                      \
    {                                                                                 \
        see_attributes(attributes, sizeof *(attributes), CALL_SITE);                  \
        announce_init(format, object, sizeof *object, may_be_held, SITE);             \
        note_init(object, is_shared);                                                 \
        return __real_##name arguments;                                               \
    }

// A task that has been woken still uses a barrier or a condition on its way out. To destroy one
// waits for that, but puts nothing else in order.
static void await_leavers(const volatile void *object)
{
    forget_waiters(location_of(object));
    for (int round = 0; round < 2; round++) // a barrier's clocks
        clock_clear(clock_at(location_of(object) + round));
    for_each_task (task)
        if (task->condition == location_of(object))
            task->condition = 0;
}

// The library then polls the barrier, which no hook sees.
static uint32_t note_polling(const pthread_barrier_t *barrier)
{
    if (barrier->arrivals != barrier->departures)
        LEARN(runs_every_edge, true);
    return 0;
}

#define DESTROYS(name, format, type, has_leavers, lock_word)                  \
    WRAP(int, name, type *object)                                             \
    {                                                                         \
        if (!take_step_since(format, OP_DESTROY, (uintptr_t)object, 0, SITE)) \
            return __real_##name(object);                                     \
        inspect_object(object, sizeof *object, false);                        \
        check_object_state(object->state);                                    \
        check_unused(lock_word);                                              \
        note_event(object);                                                   \
        int error = __real_##name(object);                                    \
        if (!error && has_leavers && record->plan.checks_memory)              \
            await_leavers(object);                                            \
        if (!error && record->plan.checks_memory) /* not all leave a mark */  \
            object->state = OBJECT_DESTROYED;                                 \
        return note_refusal(error);                                           \
    }

// clang-format off
LOCKS(pthread_mutex_lock, OP_LOCK, AWAITS(WAIT_MUTEX, object->protocol == PTHREAD_PRIO_NONE),
      (object), pthread_mutex_t *object)
LOCKS(pthread_mutex_trylock, OP_TRY_LOCK, , (object), pthread_mutex_t *object)
LOCKS(pthread_mutex_timedlock, OP_LOCK, TIMED, (object, time), pthread_mutex_t *object, when time)
LOCKS(pthread_mutex_clocklock, OP_LOCK, TIMED, (object, clock, time),
      pthread_mutex_t *object, clockid_t clock, when time)

LOCKS(pthread_rwlock_rdlock, OP_READ_LOCK, , (object), pthread_rwlock_t *object)
LOCKS(pthread_rwlock_tryrdlock, OP_READ_LOCK, , (object), pthread_rwlock_t *object)
LOCKS(pthread_rwlock_timedrdlock, OP_READ_LOCK, TIMED, (object, time),
      pthread_rwlock_t *object, when time)
LOCKS(pthread_rwlock_clockrdlock, OP_READ_LOCK, TIMED, (object, clock, time),
      pthread_rwlock_t *object, clockid_t clock, when time)
LOCKS(pthread_rwlock_wrlock, OP_WRITE_LOCK, , (object), pthread_rwlock_t *object)
LOCKS(pthread_rwlock_trywrlock, OP_WRITE_LOCK, , (object), pthread_rwlock_t *object)
LOCKS(pthread_rwlock_timedwrlock, OP_WRITE_LOCK, TIMED, (object, time),
      pthread_rwlock_t *object, when time)
LOCKS(pthread_rwlock_clockwrlock, OP_WRITE_LOCK, TIMED, (object, clock, time),
      pthread_rwlock_t *object, clockid_t clock, when time)

TAKES_UNIT(sem_wait, OP_SEM_WAIT, AWAITS(WAIT_SEMAPHORE, object->header.taken_at != SEMAPHORE_DESTROYED),
           (object), sem_t *object)
TAKES_UNIT(sem_trywait, OP_SEM_TRY, , (object), sem_t *object)
TAKES_UNIT(sem_timedwait, OP_SEM_WAIT, TIMED, (object, time), sem_t *object, when time)
TAKES_UNIT(sem_clockwait, OP_SEM_WAIT, TIMED, (object, clock, time),
           sem_t *object, clockid_t clock, when time)

INITIALISES(pthread_mutex_init, FIRST_FORMAT, true, options, options && options->shared,
            (object, options),
            pthread_mutex_t *object, const pthread_mutexattr_t *options)
INITIALISES(pthread_cond_init, FIRST_FORMAT, false, options, options && options->shared,
            (object, options),
            pthread_cond_t *object, const pthread_condattr_t *options)
INITIALISES(pthread_rwlock_init, THIRD_FORMAT, true, options, options && options->shared,
            (object, options),
            pthread_rwlock_t *object, const pthread_rwlockattr_t *options)
INITIALISES(pthread_barrier_init, THIRD_FORMAT, false, options, options && options->shared,
            (object, options, count),
            pthread_barrier_t *object, const pthread_barrierattr_t *options, unsigned count)
INITIALISES(pthread_spin_init, THIRD_FORMAT, true, (char *)NULL, is_shared,
            (object, is_shared),
            pthread_spinlock_t *object, int is_shared)

DESTROYS(pthread_mutex_destroy, FIRST_FORMAT, pthread_mutex_t, false, object->header.word)
DESTROYS(pthread_cond_destroy, FIRST_FORMAT, pthread_cond_t, true, 0)
DESTROYS(pthread_rwlock_destroy, SECOND_FORMAT, pthread_rwlock_t, false, object->header.word)
DESTROYS(pthread_barrier_destroy, SECOND_FORMAT, pthread_barrier_t, true, note_polling(object))

WRAP(int, pthread_mutex_unlock, pthread_mutex_t *mutex)
// clang-format on
{
    ANNOUNCE(OP_UNLOCK, mutex);
    check_mutex_unlock(mutex);
    int error = __real_pthread_mutex_unlock(mutex);
    if (!error)
        unlocking(mutex);
    if (!mutex->header.word)
        release_mutex(&mutex->header.word);
    return note_refusal(error);
}

WRAP(int, pthread_rwlock_unlock, pthread_rwlock_t *lock)
{
    ANNOUNCE(OP_UNLOCK, lock);
    bool is_written = lock->header.word & RWLOCK_WRITER;
    const struct thread *self = current_thread();
    uint32_t *read_locks = read_locks_on(lock);
    bool may_be_inherited = this_process != run->processes || !record->plan.checks_memory;
    check_original(lock->header.word);
    check_unlock(lock->header.word & ~RWLOCK_WAITERS,
                 is_written ? lock->header.taker == self->id
                            : *read_locks || (may_be_inherited && self->read_locks));
    if (!is_written && *read_locks) {
        --*read_locks;
        note_ownership(lock, -1);
    }
    if (is_written || (lock->header.word & RWLOCK_READERS) == 1)
        note_event(lock);
    release(is_written ? (const char *)lock : readers_of(lock));
    return note_refusal(__real_pthread_rwlock_unlock(lock));
}

WRAP(int, sem_init, sem_t *semaphore, int shared, unsigned value)
{
    announce_init(FIRST_FORMAT, semaphore, sizeof *semaphore, false, SITE);
    note_init(semaphore, shared);
    running->step.value = value;
    running->step.result = RESULT_VALUE;
    running->step.is_on_semaphore = true;
    return note_refusal(__real_sem_init(semaphore, shared, value));
}

WRAP(int, sem_post, sem_t *semaphore)
{
    announce_semaphore(OP_SEM_POST, semaphore, SITE);
    struct object *object = object_at(location_of(semaphore));
    if (object->latest.task != running->number || object->latest.operation == OP_SEM_POST ||
        !object->is_lock) {
        object->is_signal = true;
        object->is_lock = false;
    }
    unlocking(semaphore);
    return note_refusal(__real_sem_post(semaphore));
}

WRAP(int, sem_getvalue, sem_t *semaphore, int *value)
{
    announce_semaphore(OP_SEM_VALUE, semaphore, SITE);
    running->step.result = RESULT_VALUE;
    int found = 0, error = acquired(semaphore, __real_sem_getvalue(semaphore, &found));
    see_write(value, error ? 0 : sizeof *value, CALL_SITE);
    if (!error)
        *value = found;
    return error;
}

WRAP(int, sem_destroy, sem_t *semaphore)
{
    announce_semaphore(OP_DESTROY, semaphore, SITE);
    check_unused(0);
    note_event(semaphore);
    semaphore->header.taken_at = SEMAPHORE_DESTROYED;
    return note_refusal(__real_sem_destroy(semaphore));
}

// ---- Spinlocks ----

static void announce_spinlock(enum operation operation, const pthread_spinlock_t *lock,
                              uint32_t site)
{
    announce_object(operation, lock, sizeof *lock, site);
    check_object_state(*lock);
    note_spinlock_use(lock);
}

static int took_spinlock(pthread_spinlock_t *lock, int error)
{
    note_ownership(lock, !error);
    return locked(lock, error);
}

// To spin would only add steps that change nothing, so the task waits as for a mutex.
WRAP(int, pthread_spin_lock, pthread_spinlock_t *lock)
{
    if (*lock != (int)UNWRITTEN && *lock != (int)OBJECT_DESTROYED && !running->request->section)
        wait_at_gate(WAIT_MUTEX, (uint32_t *)lock);
    announce_spinlock(OP_LOCK, lock, SITE);
    while (*lock)
        if (block(WAIT_MUTEX, (uint32_t *)lock, FOREVER) == -EINTR)
            interrupt_call(true);
    return took_spinlock(lock, __real_pthread_spin_lock(lock));
}

WRAP(int, pthread_spin_trylock, pthread_spinlock_t *lock)
{
    announce_spinlock(OP_TRY_LOCK, lock, SITE);
    return took_spinlock(lock, __real_pthread_spin_trylock(lock));
}

WRAP(int, pthread_spin_unlock, pthread_spinlock_t *lock)
{
    announce_spinlock(OP_UNLOCK, lock, SITE);
    struct event latest = object_at(location_of(lock))->latest;
    check_unlock(*lock, !latest.number || latest.task == running->number);
    note_ownership(lock, -1);
    unlocking(lock);
    return __real_pthread_spin_unlock(lock);
}

WRAP(int, pthread_spin_destroy, pthread_spinlock_t *lock)
{
    if (!take_step_since(THIRD_FORMAT, OP_DESTROY, (uintptr_t)lock, 0, SITE))
        return __real_pthread_spin_destroy(lock);
    inspect_object(lock, sizeof *lock, false);
    check_object_state(*lock);
    check_unused(*lock);
    note_event(lock);
    int error = __real_pthread_spin_destroy(lock);
    if (!error && record->plan.checks_misuse)
        *lock = (int)OBJECT_DESTROYED; // the library leaves no mark
    return error;
}
