// The hooks of conditions, barriers, once, and the locks of streams.
#include "user/explore/hooks/locks.h"
#include "user/lib/stdio/stream.h"

// ---- Conditions ----

static void retake(void *mutex)
{
    running->wait_mutex = running->condition = 0;
    inspect_object(mutex, sizeof(pthread_mutex_t), false);
    locked(mutex, note_taker(mutex, 0));
}

// Returns false if the library will refuse the call.
static bool begin_condition_wait(pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    inspect_object(mutex, sizeof *mutex, false);
    if (mutex->state == OBJECT_DESTROYED || mutex->state == UNWRITTEN) {
        running->step.object = location_of(mutex); // for the report
        check_object_state(mutex->state);
    }
    note_role(condition, false);
    running->wait_mutex = location_of(mutex);
    check_wait(mutex);
    if (__check_mutex_held(mutex) && plan_counts(THIRD_FORMAT)) {
        running->wait_mutex = 0;
        return false;
    }
    if (mutex->relocks)
        assume(ASSUMES_WHOLE_UNLOCK, running->step.site, 0);
    running->condition = record->plan.checks_memory ? location_of(condition) : 0;
    unlocking(mutex);
    return true;
}

// A thread that is cancelled in the wait also has the mutex again, for its clean-up handlers.
#define WAITS(name, before, arguments, ...)                      \
    WRAP(int, name, __VA_ARGS__)                                 \
    {                                                            \
        int error;                                               \
        before;                                                  \
        running->offered_mutex = location_of(mutex);             \
        ANNOUNCE(OP_WAIT, condition);                            \
        if (!begin_condition_wait(condition, mutex))             \
            return note_refusal(__real_##name arguments);        \
        pthread_cleanup_push(retake, mutex);                     \
        error = __real_##name arguments;                         \
        if (running->condition)                                  \
            inspect_object(condition, sizeof *condition, false); \
        pthread_cleanup_pop(true);                               \
        return note_refusal(error);                              \
    }

// clang-format off
WAITS(pthread_cond_wait, , (condition, mutex), pthread_cond_t *condition, pthread_mutex_t *mutex)
WAITS(pthread_cond_timedwait, TIMED, (condition, mutex, time),
      pthread_cond_t *condition, pthread_mutex_t *mutex, when time)
WAITS(pthread_cond_clockwait, TIMED, (condition, mutex, clock, time),
      pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock, when time)

static void note_if_unheard(const pthread_cond_t *condition)
// clang-format on
{
    note_role(condition, true);
    if (condition->header.word == 0)
        running->step.result = RESULT_UNHEARD;
}

WRAP(int, pthread_cond_signal, pthread_cond_t *condition)
{
    ANNOUNCE(OP_SIGNAL, condition);
    note_if_unheard(condition);
    return __real_pthread_cond_signal(condition);
}

WRAP(int, pthread_cond_broadcast, pthread_cond_t *condition)
{
    ANNOUNCE(OP_BROADCAST, condition);
    note_if_unheard(condition);
    return __real_pthread_cond_broadcast(condition);
}

// ---- Barriers, once, and the locks of streams ----

// A fast thread may arrive for the next round before a slow one has left, so rounds take turns
// with two clocks.
WRAP(int, pthread_barrier_wait, pthread_barrier_t *barrier)
{
    ANNOUNCE(OP_BARRIER, barrier);
    if (barrier->header.count == 0)
        found_uninitialised();
    const char *round = (const char *)barrier + barrier->header.word % 2;
    release(round);
    int result = __real_pthread_barrier_wait(barrier);
    acquire(round);
    inspect_object(barrier, sizeof *barrier, false); // it has used it on its way out
    if (record->plan.is_timeless && barrier->header.count &&
        barrier->arrivals == barrier->departures)
        barrier->header.word = barrier->arrivals = barrier->departures =
            0; // or no state would repeat
    return result;
}

static void end_once_routine(void *once)
{
    if (record->plan.is_proof) // a call that comes before this step waits, and a later one does not
        take_step(OP_BROADCAST, (uintptr_t)once, 0, 0);
    release(once);
}

static void run_once_routine(void)
{
    void *once = (void *)running->step.address;
    acquire(once); // an earlier try may have been cancelled
    pthread_cleanup_push(end_once_routine, once);
    running->once_routine();
    pthread_cleanup_pop(true);
}

WRAP(int, pthread_once, pthread_once_t *once, void (*routine)(void))
{
    announce_object(OP_ONCE, once, sizeof *once, SITE);
    running->once_routine = routine;
    return acquired(once, __real_pthread_once(once, run_once_routine));
}

static void announce_stream_lock(enum operation operation, const FILE *file, uint32_t site)
{
    announce_object(operation, file, 1, site);
    __explore_check_stream(file);
    if (file == &__standard_streams[1] || file == &__standard_streams[2])
        on_console_changed();
}

WRAP(void, flockfile, FILE *file)
{
    announce_stream_lock(OP_LOCK, file, SITE);
    __real_flockfile(file);
    acquire(file);
}

WRAP(int, ftrylockfile, FILE *file)
{
    announce_stream_lock(OP_TRY_LOCK, file, SITE);
    if (has_sibling(running)) // it could find another inside printf, which is one step
        miss_call("ftrylockfile", CALL_SITE);
    return acquired(file, __real_ftrylockfile(file));
}

WRAP(void, funlockfile, FILE *file)
{
    announce_object(OP_UNLOCK, file, 1, SITE);
    uint32_t owner = file->lock.header.word & MUTEX_OWNER;
    if (record->plan.checks_memory && this_process == run->processes)
        check_unlock(owner, owner == current_thread()->id);
    release(file);
    __real_funlockfile(file);
}
