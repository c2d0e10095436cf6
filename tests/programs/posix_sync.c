// Mutexes, conditions, semaphores, read-write locks, barriers, spinlocks and atomics.
#include "posix_cases.h"

#include <limits.h>
#include <stdatomic.h>

#define ROUNDS 200

// All zero, as no initialiser is given.
static pthread_mutex_t mutex;
static pthread_cond_t condition;
static pthread_rwlock_t rwlock;
static sem_t semaphore;

static pthread_spinlock_t spinlock;
static pthread_barrier_t barrier;
static const struct timespec bad_time = {0, 1000000000};
static int counts[4];

static void count_slowly(int *count)
{
    int before = *count;
    if (before % 16 == 0)
        sched_yield();
    *count = before + 1;
}

static void *count_under_each_lock(void *unused)
{
    for (int i = 0; i < ROUNDS; i++) {
        pthread_mutex_lock(&mutex);
        count_slowly(&counts[0]);
        pthread_mutex_unlock(&mutex);
        sem_wait(&semaphore);
        count_slowly(&counts[1]);
        sem_post(&semaphore);
        pthread_rwlock_wrlock(&rwlock);
        count_slowly(&counts[2]);
        pthread_rwlock_unlock(&rwlock);
        pthread_rwlock_rdlock(&rwlock);
        int seen = counts[2];
        sched_yield();
        EXPECT(counts[2] == seen);
        pthread_rwlock_unlock(&rwlock);
        pthread_spin_lock(&spinlock);
        counts[3]++;
        pthread_spin_unlock(&spinlock);
    }
    return unused;
}

static void every_lock_excludes(void)
{
    sem_post(&semaphore);
    pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE);
    run_crowd(count_under_each_lock);
    for (int i = 0; i < 4; i++)
        EXPECT(counts[i] == CROWD * ROUNDS);
    EXPECT(pthread_spin_trylock(&spinlock) == 0 && pthread_spin_trylock(&spinlock) == EBUSY);
}

static void *unlock(void *which)
{
    return (void *)(long)pthread_mutex_unlock(which);
}

static void mutex_types(void)
{
    struct timespec deadline = soon(CLOCK_REALTIME);
    EXPECT(pthread_mutex_lock(&mutex) == 0 && pthread_mutex_trylock(&mutex) == EBUSY);
    EXPECT(pthread_mutex_timedlock(&mutex, &bad_time) == EINVAL);
    EXPECT(pthread_mutex_timedlock(&mutex, &deadline) == ETIMEDOUT);
    EXPECT(has_passed(CLOCK_REALTIME, deadline));
    EXPECT(pthread_mutex_destroy(&mutex) == EBUSY);
    EXPECT(finish(start(unlock, &mutex)) == 0); // readers-writers solutions rely on this
    EXPECT(pthread_mutex_destroy(&mutex) == 0 && pthread_mutex_lock(&mutex) == EINVAL);

    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    EXPECT(pthread_mutexattr_settype(&attributes, 99) == EINVAL);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    EXPECT(pthread_mutex_init(&mutex, &attributes) == 0 && pthread_mutex_unlock(&mutex) == EPERM);
    EXPECT(pthread_cond_wait(&condition, &mutex) == EPERM);
    EXPECT(pthread_mutex_lock(&mutex) == 0 && pthread_mutex_lock(&mutex) == EDEADLK);
    EXPECT(finish(start(unlock, &mutex)) == (void *)EPERM);

    pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
    EXPECT(pthread_mutex_lock(&recursive) == 0 && pthread_mutex_trylock(&recursive) == 0);
    EXPECT(finish(start(unlock, &recursive)) == (void *)EPERM);
    EXPECT(pthread_mutex_unlock(&recursive) == 0 && pthread_mutex_unlock(&recursive) == 0);
    EXPECT(pthread_mutex_unlock(&recursive) == EPERM);
}

static void timed_waits_on_either_clock(void)
{
    pthread_mutex_lock(&mutex);
    for (clockid_t clock = CLOCK_REALTIME; clock <= CLOCK_MONOTONIC; clock++) {
        pthread_condattr_t attributes;
        pthread_condattr_init(&attributes);
        EXPECT(pthread_condattr_setclock(&attributes, CLOCK_PROCESS_CPUTIME_ID) == EINVAL);
        EXPECT(pthread_condattr_setclock(&attributes, clock) == 0);
        pthread_cond_init(&condition, &attributes);
        pthread_cond_signal(&condition); // lost, as nobody waits
        struct timespec deadline = soon(clock);
        EXPECT(pthread_cond_timedwait(&condition, &mutex, &bad_time) == EINVAL);
        EXPECT(pthread_cond_timedwait(&condition, &mutex, &deadline) == ETIMEDOUT);
        EXPECT(has_passed(clock, deadline) && pthread_mutex_trylock(&mutex) == EBUSY);
        EXPECT(pthread_cond_destroy(&condition) == 0);
    }
}

static void *take_turns(void *number)
{
    pthread_mutex_lock(&mutex);
    for (int i = 0; i < ROUNDS / 4; i++) {
        while (counts[0] % CROWD != (long)number)
            pthread_cond_wait(&condition, &mutex);
        counts[0]++;
        pthread_cond_broadcast(&condition);
    }
    pthread_mutex_unlock(&mutex);
    return NULL;
}

static void a_broadcast_wakes_everyone(void)
{
    run_crowd(take_turns);
    EXPECT(counts[0] == ROUNDS / 4 * CROWD);
}

static void semaphore_errors(void)
{
    int value;
    struct timespec deadline = soon(CLOCK_REALTIME);
    EXPECT_ERROR(sem_trywait(&semaphore), EAGAIN);
    EXPECT_ERROR(sem_timedwait(&semaphore, &bad_time), EINVAL);
    EXPECT_ERROR(sem_timedwait(&semaphore, &deadline), ETIMEDOUT);
    EXPECT(has_passed(CLOCK_REALTIME, deadline));
    EXPECT(sem_post(&semaphore) == 0 && sem_getvalue(&semaphore, &value) == 0 && value == 1);
    EXPECT(sem_destroy(&semaphore) == 0 && sem_timedwait(&semaphore, &deadline) == 0);
    EXPECT_ERROR(sem_init(&semaphore, 0, SEM_VALUE_MAX + 1U), EINVAL);
    EXPECT(sem_init(&semaphore, 0, SEM_VALUE_MAX) == 0);
    EXPECT_ERROR(sem_post(&semaphore), EOVERFLOW);
}

static void *try_both_ways(void *unused)
{
    struct timespec deadline = soon(CLOCK_REALTIME);
    EXPECT(pthread_rwlock_trywrlock(&rwlock) == EBUSY);
    EXPECT(pthread_rwlock_timedwrlock(&rwlock, &deadline) == ETIMEDOUT);
    int error = pthread_rwlock_timedrdlock(&rwlock, &deadline);
    return error ? (void *)(long)error : pthread_rwlock_unlock(&rwlock) + unused;
}

static void readers_share_and_writers_do_not(void)
{
    EXPECT(pthread_rwlock_rdlock(&rwlock) == 0 && finish(start(try_both_ways, NULL)) == NULL);
    EXPECT(pthread_rwlock_unlock(&rwlock) == 0 && pthread_rwlock_wrlock(&rwlock) == 0);
    EXPECT(finish(start(try_both_ways, NULL)) == (void *)ETIMEDOUT);
    EXPECT(pthread_rwlock_rdlock(&rwlock) == EDEADLK && pthread_rwlock_wrlock(&rwlock) == EDEADLK);
}

static void *keep_in_step(void *unused)
{
    for (int round = 1; round <= ROUNDS / 4; round++) {
        __sync_fetch_and_add(&counts[0], 1);
        if (pthread_barrier_wait(&barrier) == PTHREAD_BARRIER_SERIAL_THREAD)
            __sync_fetch_and_add(&counts[1], 1);
        EXPECT(__atomic_load_n(&counts[0], __ATOMIC_RELAXED) / CROWD == round);
    }
    return unused;
}

static void barriers(void)
{
    EXPECT(pthread_barrier_init(&barrier, NULL, 0) == EINVAL);
    EXPECT(pthread_barrier_init(&barrier, NULL, CROWD) == 0);
    run_crowd(keep_in_step);
    EXPECT(counts[1] == ROUNDS / 4 && pthread_barrier_destroy(&barrier) == 0);
}

// Every operation at every place in a word, with negative values, and with neighbours to spoil.
#define TRY_WIDTH(type)                                                                          \
    for (int i = 1; i <= 4; i++) {                                                               \
        _Alignas(16) type row[6] = {-1, -1, -1, -1, -1, -1};                                     \
        type *place = &row[i], guess = 5;                                                        \
        EXPECT(__atomic_exchange_n(place, -3, __ATOMIC_SEQ_CST) == -1);                          \
        EXPECT(!__atomic_compare_exchange_n(place, &guess, 9, 0, 5, 5) && guess == -3);          \
        EXPECT(__atomic_compare_exchange_n(place, &guess, -2, 0, 5, 5));                         \
        EXPECT(__atomic_add_fetch(place, 3, 5) == 1 && __atomic_fetch_sub(place, 4, 5) == 1);    \
        EXPECT(__atomic_and_fetch(place, 7, 5) == 5 && __atomic_or_fetch(place, -8, 5) == -3);   \
        EXPECT(__atomic_xor_fetch(place, -1, 5) == 2 && __atomic_nand_fetch(place, 3, 5) == -3); \
        EXPECT(__atomic_load_n(place, 5) == -3 && row[i - 1] == -1 && row[i + 1] == -1);         \
    }
#define TRY_SYNC_WIDTH(type)                                                                     \
    TRY_WIDTH(type)                                                                              \
    for (int i = 1; i <= 4; i++) {                                                               \
        _Alignas(16) type row[6] = {-1, -1, -1, -1, -1, -1};                                     \
        type *place = &row[i];                                                                   \
        EXPECT(__sync_val_compare_and_swap(place, -1, -7) == -1);                                \
        EXPECT(!__sync_bool_compare_and_swap(place, 7, 1));                                      \
        EXPECT(__sync_bool_compare_and_swap(place, -7, -1) && !__sync_add_and_fetch(place, 1));  \
        EXPECT(__sync_fetch_and_sub(place, 1) == 0 && __sync_lock_test_and_set(place, 1) == -1); \
        __sync_lock_release(place);                                                              \
        EXPECT(*place == 0 && row[i - 1] == -1 && row[i + 1] == -1);                             \
    }

static void atomics_of_every_width(void)
{
    TRY_SYNC_WIDTH(signed char)
    TRY_SYNC_WIDTH(short)
    TRY_SYNC_WIDTH(int)
    TRY_SYNC_WIDTH(long)
    TRY_WIDTH(__int128)
}

struct triple {
    long first, second, third;
};

static struct {
    atomic_uchar bytes[CROWD]; // one for each thread, all in one word
    atomic_ushort half;
    atomic_bool is_held;
    atomic_flag flag;
    _Atomic double sum;
    _Atomic struct triple triple;
} tally;

static void *update_tally(void *number)
{
    for (int i = 0; i < 10 * ROUNDS; i++) {
        tally.bytes[(long)number]++;
        tally.half++;
        tally.sum += 0.5;
        while (atomic_exchange(&tally.is_held, true))
            sched_yield();
        counts[0]++;
        tally.is_held = false;
        while (atomic_flag_test_and_set(&tally.flag))
            sched_yield();
        counts[1]++;
        atomic_flag_clear(&tally.flag);
        struct triple seen = tally.triple, next;
        do
            next = (struct triple){seen.first + 1, 0, seen.third - 1};
        while (!atomic_compare_exchange_weak(&tally.triple, &seen, next));
    }
    return NULL;
}

static void atomics_lose_no_update(void)
{
    const int each = 10 * ROUNDS, total = CROWD * each;
    run_crowd(update_tally);
    struct triple triple = tally.triple;
    for (int i = 0; i < CROWD; i++)
        EXPECT(tally.bytes[i] == each % 256);
    EXPECT(tally.half == total && tally.sum == total / 2.0 && counts[0] == total);
    EXPECT(counts[1] == total && triple.first == total && triple.third == -total);
    EXPECT(atomic_is_lock_free(&tally.half) && !atomic_is_lock_free(&tally.triple));
}

int main(void)
{
    RUN_CASES(CASE(every_lock_excludes), CASE(mutex_types), CASE(timed_waits_on_either_clock),
              CASE(a_broadcast_wakes_everyone), CASE(semaphore_errors),
              CASE(readers_share_and_writers_do_not), CASE(barriers), CASE(atomics_of_every_width),
              CASE(atomics_lose_no_update));
}
