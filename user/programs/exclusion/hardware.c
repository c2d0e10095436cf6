// Mutual exclusion for n threads from atomic instructions.
#include "user/programs/exclusion/algorithms.h"

static atomic_int lock;

// One `amoswap` on RISC-V.
static bool test_and_set(atomic_int *target)
{
    return atomic_exchange(target, true);
}

// One `amoswap` too. Only the first of the two words is shared.
static void swap(atomic_int *shared, int *own)
{
    *own = atomic_exchange(shared, *own);
}

// An `lr` and `sc` pair. Gives the value that it found.
static int compare_and_swap(atomic_int *target, int expected, int new_value)
{
    atomic_compare_exchange_strong(target, &expected, new_value);
    return expected;
}

// These three give exclusion and progress, but whoever is quickest wins, however long others wait.

void tas_enter(int me)
{
    (void)me;
    section_requested();
    while (test_and_set(&lock))
        busy_wait();
}

void swap_enter(int me)
{
    (void)me;
    section_requested();
    int key = true;
    for (swap(&lock, &key); key; swap(&lock, &key))
        busy_wait();
}

void cas_enter(int me)
{
    (void)me;
    section_requested();
    while (compare_and_swap(&lock, 0, 1) != 0)
        busy_wait();
}

void clear_lock(int me)
{
    (void)me;
    lock = false;
}

// Bounded waiting: a thread that leaves hands the lock to the next waiter round the ring.

static atomic_bool waiting[MAX_ACTORS];

void bounded_tas_enter(int me)
{
    waiting[me] = true;
    section_requested();
    pause_point();
    while (waiting[me] && test_and_set(&lock))
        busy_wait();
    waiting[me] = false;
}

void bounded_tas_leave(int me)
{
    int j = (me + 1) % thread_count;
    while (j != me && !waiting[j])
        j = (j + 1) % thread_count;
    if (j == me)
        lock = false;
    else
        waiting[j] = false;
}

// The semaphore as first defined: wait spins, and its test and decrement are one step.

static atomic_int semaphore = 1;

void spin_semaphore_wait(int me)
{
    (void)me;
    section_requested();
    for (;;) {
        int value = semaphore;
        pause_point();
        if (value > 0 && compare_and_swap(&semaphore, value, value - 1) == value)
            return;
        busy_wait();
    }
}

void spin_semaphore_signal(int me)
{
    (void)me;
    semaphore++;
}
