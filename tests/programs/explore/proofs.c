// Programs for `explore --all`: known counts, loops that wait, rare bugs, and what it cannot cover.
#include "cases.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <sys/syscall.h>
#include <sys/wait.h>

static atomic_int shared, done;
static int plain, ready, limit = 50, prices[50];
static sem_t semaphore;

THREAD(read_shared)
{
    return (void *)(long)shared + (long)argument;
}

THREAD(increment)
{
    shared++;
    return argument;
}

THREAD(increment_locked)
{
    LOCKED(plain++);
    return argument;
}

static void run_many(void *(*function)(void *), int count)
{
    while (count-- > 0)
        start(function);
    join_all();
}

CASE(eight_readers)
{
    start(increment);
    run_many(read_shared, 8);
}

CASE(six_increments)
{
    run_many(increment, 6);
}

CASE(four_locks)
{
    run_many(increment_locked, 4);
}

CASE(unwritten_local)
{
    int sum;
    for (int i = 0; i < 3; i++)
        sum += i; // NOLINT: this is the bug
    if (sum != 3)
        sem_unlink("/no such name");
}

// ---- Sound ways to wait ----

THREAD(poll_under_lock)
{
    for (int seen = 0; !seen; usleep(10), puts("waiting"))
        LOCKED(seen = ready);
    return argument;
}

THREAD(poll_holding_lock)
{
    pthread_mutex_lock(&mutex);
    while (!ready) {
        pthread_mutex_unlock(&mutex);
        pthread_mutex_lock(&mutex);
    }
    pthread_mutex_unlock(&mutex);
    return argument;
}

THREAD(await_signal)
{
    LOCKED(while (!ready) pthread_cond_wait(&condition, &mutex));
    return argument;
}

THREAD(become_ready)
{
    LOCKED(ready = 1; pthread_cond_broadcast(&condition));
    return argument;
}

CASE(pollers)
{
    start(poll_under_lock);
    run_both(poll_under_lock, become_ready);
}

CASE(pollers_that_see_each_other)
{
    start(poll_holding_lock);
    run_both(poll_holding_lock, become_ready);
}

CASE(condition_waiters)
{
    start(await_signal);
    run_both(await_signal, become_ready);
}

static pthread_barrier_t barrier;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
static pthread_once_t once = PTHREAD_ONCE_INIT;

static void set_ready(void)
{
    ready++;
}

THREAD(use_everything)
{
    pthread_once(&once, set_ready);
    pthread_rwlock_wrlock(&rwlock);
    plain += ready;
    pthread_rwlock_unlock(&rwlock);
    pthread_barrier_wait(&barrier);
    assert(plain == 2);
    return argument;
}

CASE(other_objects)
{
    pthread_barrier_init(&barrier, NULL, 2);
    run_many(use_everything, 2);
}

THREAD(sleep_on_futex)
{
    while (!done)
        syscall(SYS_futex, &done, FUTEX_WAIT, 0, NULL);
    return argument;
}

CASE(futex)
{
    start(sleep_on_futex);
    done = 1;
    syscall(SYS_futex, &done, FUTEX_WAKE, 1);
    join_all();
}

// ---- Bugs ----

CASE(futex_woken_early)
{
    start(sleep_on_futex);
    syscall(SYS_futex, &done, FUTEX_WAKE, 1);
    done = 1;
    join_all();
}

THREAD(check_open)
{
    LOCKED(assert(!ready));
    return argument;
}

// The loop reads `limit` again and again, and is no spin.
CASE(scan)
{
    int total = 0;
    start(check_open);
    for (int i = 0; i < limit; i++)
        total += prices[i];
    LOCKED(ready = 1 + total);
    join_all();
}

THREAD(notice_waiting)
{
    int has_waited = 0;
    while (!done)
        has_waited = 1;
    assert(!has_waited);
    return argument;
}

// A first lap that leaves a trace is no spin either.
CASE(first_lap)
{
    start(notice_waiting);
    done = 1;
    join_all();
}

THREAD(flicker)
{
    while (!done) {
        shared = 1;
        shared = 0;
    }
    return argument;
}

CASE(seen_in_mid_lap)
{
    start(flicker);
    int first = shared, second = shared, third = shared;
    done = 1;
    join_all();
    assert(!(first && !second && third));
}

THREAD(wait_with_if)
{
    LOCKED(if (!ready) pthread_cond_wait(&condition, &mutex); assert(ready));
    return argument;
}

CASE(spurious)
{
    run_both(wait_with_if, become_ready);
}

THREAD(await_one)
{
    while (shared != 1) {
    }
    return argument;
}

CASE(missed_value)
{
    start(await_one);
    run_many(increment, 2);
}

THREAD(poll_under_semaphore)
{
    for (int seen = 0; seen != 1; sem_post(&semaphore)) {
        sem_wait(&semaphore);
        seen = plain;
    }
    return argument;
}

CASE(missed_by_a_poller)
{
    sem_init(&semaphore, 0, 1);
    start(poll_under_semaphore);
    for (int i = 0; i < 2; i++) {
        sem_wait(&semaphore);
        plain++;
        sem_post(&semaphore);
    }
    join_all();
}

THREAD(take_both)
{
    static atomic_int locks[2];
    for (long i = 0; i < 2; i++)
        while (atomic_exchange(&locks[i ^ (long)argument], 1)) {
        }
    locks[0] = locks[1] = 0;
    return NULL;
}

CASE(crossed_and_left)
{
    start(take_both);
    start(take_both);
}

THREAD(draw)
{
    prices[(long)argument] = rand();
    return NULL;
}

CASE(order_of_draws)
{
    srand(1);
    int first = rand();
    srand(1);
    run_many(draw, 2);
    assert(prices[0] == first);
}

// ---- Sound, though they count, watch the time or retry ----

THREAD(count_tries)
{
    long tries = 0;
    while (!done)
        tries++;
    return (char *)argument + tries;
}

CASE(counted_spin)
{
    start(count_tries);
    done = 1;
    join_all();
}

THREAD(wait_a_while)
{
    sem_timedwait(&semaphore, &(struct timespec){2000000000, 0});
    return argument;
}

CASE(time_out)
{
    sem_init(&semaphore, 0, 0);
    start(wait_a_while);
    sem_post(&semaphore);
    join_all();
}

CASE(process)
{
    if (fork() == 0)
        _exit(0);
    wait(NULL);
}

THREAD(look_at_clock)
{
    return (char *)argument + in_milliseconds(0).tv_nsec;
}

CASE(clock)
{
    run_many(look_at_clock, 2);
}

THREAD(try_both)
{
    pthread_mutex_t *first = argument ? &mutex : &other_mutex;
    pthread_mutex_t *second = argument ? &other_mutex : &mutex;
    for (pthread_mutex_lock(first); pthread_mutex_trylock(second); pthread_mutex_lock(first))
        pthread_mutex_unlock(first);
    pthread_mutex_unlock(second);
    pthread_mutex_unlock(first);
    return NULL;
}

CASE(polite_retry)
{
    run_many(try_both, 2);
}

CASE(left_spinning)
{
    start(await_one);
}

// ---- What ends a proof ----

CASE(scans_a_zero)
{
    int ends[2];
    char word[16];
    pipe(ends);
    write(ends[1], "ping\0pong ", 10);
    fscanf(fdopen(ends[0], "r"), "%15s", word);
}

CASE(maps_in_both_ways)
{
    int file = open("scratch", O_RDWR | O_CREAT, 0600);
    (void)mmap(NULL, 1, PROT_WRITE, MAP_SHARED, file, 0);
    (void)mmap(NULL, 1, PROT_READ, MAP_PRIVATE, file, 0);
}

CASE(reads_a_childs_larger_set)
{
    unsigned short values[4];
    (void)semget(IPC_PRIVATE, 1, 0600);
    if (fork() == 0)
        _exit(semget(7, 4, IPC_CREAT | 0600) < 0);
    wait(NULL);
    semctl(semget(7, 0, 0), 0, GETALL, values);
}
