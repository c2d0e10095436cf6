// Each synchronization call is a step. Then the library's own code does the work, and the race
// detector is told what that has put in order.
#include "user/explore/hooks/hooks.h"
#include "user/lib/pthread/thread.h"

#include <semaphore.h>

typedef const struct timespec *when;

static void announce(enum operation operation, const volatile void *object)
{
    take_step(operation, (uintptr_t)object, 0, program_site());
    check_not_freed(&running->step);
}

static int note_refusal(int error)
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

static int taken(enum operation operation, const volatile void *object, int error)
{
    if (!error)
        acquire(object);
    if (!error && operation == OP_WRITE_LOCK)
        acquire(readers_of((const pthread_rwlock_t *)object));
    return note_refusal(error);
}

// The first parameter must be called `object`.
#define TAKES(name, operation, arguments, ...)                    \
    WRAP(int, name, __VA_ARGS__)                                  \
    {                                                             \
        announce(operation, object);                              \
        return taken(operation, object, __real_##name arguments); \
    }

#define ANNOUNCES(name, operation, arguments, ...)    \
    WRAP(int, name, __VA_ARGS__)                      \
    {                                                 \
        announce(operation, object);                  \
        return note_refusal(__real_##name arguments); \
    }

#define GIVES(name, operation, type)                \
    WRAP(int, name, type *object)                   \
    {                                               \
        announce(operation, object);                \
        release(object);                            \
        return note_refusal(__real_##name(object)); \
    }

// clang-format off
TAKES(pthread_mutex_lock, OP_LOCK, (object), pthread_mutex_t *object)
TAKES(pthread_mutex_trylock, OP_TRY_LOCK, (object), pthread_mutex_t *object)
TAKES(pthread_mutex_timedlock, OP_LOCK, (object, time), pthread_mutex_t *object, when time)
TAKES(pthread_mutex_clocklock, OP_LOCK, (object, clock, time),
      pthread_mutex_t *object, clockid_t clock, when time)
GIVES(pthread_mutex_unlock, OP_UNLOCK, pthread_mutex_t)
ANNOUNCES(pthread_mutex_init, OP_INIT, (object, attributes),
          pthread_mutex_t *object, const pthread_mutexattr_t *attributes)
ANNOUNCES(pthread_mutex_destroy, OP_DESTROY, (object), pthread_mutex_t *object)

TAKES(sem_wait, OP_SEM_WAIT, (object), sem_t *object)
TAKES(sem_trywait, OP_SEM_TRY, (object), sem_t *object)
TAKES(sem_timedwait, OP_SEM_WAIT, (object, time), sem_t *object, when time)
TAKES(sem_clockwait, OP_SEM_WAIT, (object, clock, time), sem_t *object, clockid_t clock, when time)
GIVES(sem_post, OP_SEM_POST, sem_t)
ANNOUNCES(sem_init, OP_INIT, (object, shared, value), sem_t *object, int shared, unsigned value)
ANNOUNCES(sem_destroy, OP_DESTROY, (object), sem_t *object)

TAKES(pthread_rwlock_rdlock, OP_READ_LOCK, (object), pthread_rwlock_t *object)
TAKES(pthread_rwlock_tryrdlock, OP_READ_LOCK, (object), pthread_rwlock_t *object)
TAKES(pthread_rwlock_timedrdlock, OP_READ_LOCK, (object, time), pthread_rwlock_t *object, when time)
TAKES(pthread_rwlock_clockrdlock, OP_READ_LOCK, (object, clock, time),
      pthread_rwlock_t *object, clockid_t clock, when time)
TAKES(pthread_rwlock_wrlock, OP_WRITE_LOCK, (object), pthread_rwlock_t *object)
TAKES(pthread_rwlock_trywrlock, OP_WRITE_LOCK, (object), pthread_rwlock_t *object)
TAKES(pthread_rwlock_timedwrlock, OP_WRITE_LOCK, (object, time),
      pthread_rwlock_t *object, when time)
TAKES(pthread_rwlock_clockwrlock, OP_WRITE_LOCK, (object, clock, time),
      pthread_rwlock_t *object, clockid_t clock, when time)

TAKES(pthread_spin_trylock, OP_TRY_LOCK, (object), pthread_spinlock_t *object)
GIVES(pthread_spin_unlock, OP_UNLOCK, pthread_spinlock_t)

ANNOUNCES(pthread_cond_init, OP_INIT, (object, attributes),
          pthread_cond_t *object, const pthread_condattr_t *attributes)
ANNOUNCES(pthread_cond_destroy, OP_DESTROY, (object), pthread_cond_t *object)

WRAP(int, sem_getvalue, sem_t *semaphore, int *value)
// clang-format on
{
    announce(OP_SEM_VALUE, semaphore);
    running->step.value = (int)semaphore->header.word;
    running->step.result = RESULT_VALUE;
    return taken(OP_SEM_VALUE, semaphore, __real_sem_getvalue(semaphore, value));
}

WRAP(int, pthread_rwlock_unlock, pthread_rwlock_t *lock)
{
    announce(OP_UNLOCK, lock);
    release(lock->header.word & RWLOCK_WRITER ? (const char *)lock : readers_of(lock));
    return note_refusal(__real_pthread_rwlock_unlock(lock));
}

// To spin would only add steps that change nothing, so the task waits as for a mutex.
WRAP(int, pthread_spin_lock, pthread_spinlock_t *lock)
{
    announce(OP_LOCK, lock);
    while (*lock)
        block(WAIT_MUTEX, (uint32_t *)lock, FOREVER);
    return taken(OP_LOCK, lock, __real_pthread_spin_lock(lock));
}

// ---- Conditions ----

static void retake(void *mutex)
{
    acquire(mutex);
}

// A thread that is cancelled in the wait also has the mutex again, for its clean-up handlers.
#define WAITS(name, arguments, ...)          \
    WRAP(int, name, __VA_ARGS__)             \
    {                                        \
        int error;                           \
        announce(OP_WAIT, condition);        \
        release(mutex);                      \
        pthread_cleanup_push(retake, mutex); \
        error = __real_##name arguments;     \
        pthread_cleanup_pop(true);           \
        return note_refusal(error);          \
    }

// clang-format off
WAITS(pthread_cond_wait, (condition, mutex), pthread_cond_t *condition, pthread_mutex_t *mutex)
WAITS(pthread_cond_timedwait, (condition, mutex, time),
      pthread_cond_t *condition, pthread_mutex_t *mutex, when time)
WAITS(pthread_cond_clockwait, (condition, mutex, clock, time),
      pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock, when time)

static void announce_signal(enum operation operation, const pthread_cond_t *condition)
// clang-format on
{
    announce(operation, condition);
    if (condition->header.word == 0)
        running->step.result = RESULT_UNHEARD;
}

WRAP(int, pthread_cond_signal, pthread_cond_t *condition)
{
    announce_signal(OP_SIGNAL, condition);
    return __real_pthread_cond_signal(condition);
}

WRAP(int, pthread_cond_broadcast, pthread_cond_t *condition)
{
    announce_signal(OP_BROADCAST, condition);
    return __real_pthread_cond_broadcast(condition);
}

// ---- Barriers, once, and the locks of streams ----

// A fast thread may arrive for the next round before a slow one has left, so rounds take turns
// with two clocks.
WRAP(int, pthread_barrier_wait, pthread_barrier_t *barrier)
{
    announce(OP_BARRIER, barrier);
    const char *round = (const char *)barrier + barrier->header.word % 2;
    release(round);
    int result = __real_pthread_barrier_wait(barrier);
    acquire(round);
    return result;
}

static void run_once_routine(void)
{
    const void *once = (const void *)running->step.object;
    acquire(once); // an earlier try may have been cancelled
    running->once_routine();
    release(once);
}

WRAP(int, pthread_once, pthread_once_t *once, void (*routine)(void))
{
    announce(OP_ONCE, once);
    running->once_routine = routine;
    return taken(OP_ONCE, once, __real_pthread_once(once, run_once_routine));
}

WRAP(void, flockfile, void *file)
{
    announce(OP_LOCK, file);
    __real_flockfile(file);
    acquire(file);
}

TAKES(ftrylockfile, OP_TRY_LOCK, (object), void *object)

WRAP(void, funlockfile, void *file)
{
    announce(OP_UNLOCK, file);
    release(file);
    __real_funlockfile(file);
}
