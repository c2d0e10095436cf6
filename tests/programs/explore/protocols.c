// Entry protocols with the marks of <turnstile/critical.h>, as a student would write them.
#include <turnstile/critical.h>

#include "cases.h"

#include <sys/stat.h>

static atomic_bool flag[3];
static atomic_int turn, lock, next_ticket, streak;
static volatile int wants[2], whose_turn;
static int counter, rounds = 2;
static void (*prepare)(int), (*enter)(int), (*leave)(int);
static atomic_int unused[20];
static sem_t semaphore;
static int asks_after_doorway;

THREAD(contend)
{
    int me = (int)(long)argument;
    if (prepare)
        prepare(me);
    for (int round = 0; round < rounds; round++) {
        if (!asks_after_doorway)
            critical_request("counter");
        enter(me);
        critical_enter("counter");
        counter++;
        critical_leave("counter");
        leave(me);
    }
    return NULL;
}

#define PROTOCOL(name, entry, exit, ...) \
    static void enter_##name(int me)     \
    {                                    \
        int other = 1 - me;              \
        (void)other;                     \
        entry;                           \
    }                                    \
    static void leave_##name(int me)     \
    {                                    \
        (void)me;                        \
        exit;                            \
    }                                    \
    CASE(name)                           \
    {                                    \
        enter = enter_##name;            \
        leave = leave_##name;            \
        __VA_ARGS__;                     \
        run_both(contend, contend);      \
    }

// None of this is a doorway.
static void do_other_work(int me)
{
    static int results[2][12];
    for (int i = 0; i < 12; i++)
        results[me][i] = 1;
    next_ticket++;
    LOCKED(puts("ready"));
}

// clang-format off
PROTOCOL(peterson_with_naps,
         flag[me] = 1; turn = other; while (flag[other] && turn == other) usleep(100),
         flag[me] = 0)
PROTOCOL(peterson_after_a_nap,
         usleep(100); flag[me] = 1; turn = other; while (flag[other] && turn == other) {},
         flag[me] = 0)
PROTOCOL(ticket,
         int mine = next_ticket++; while (turn != mine) sched_yield(),
         turn++)
PROTOCOL(ticket_for_three,
         int mine = next_ticket++; while (turn != mine) {},
         turn++,
         rounds = 1; start(contend))
PROTOCOL(ticket_asked_late,
         int mine = next_ticket++; critical_request("counter"); while (turn != mine) {},
         turn++,
         asks_after_doorway = 1)
// Unfair, but only twice in a row.
PROTOCOL(patient,
         flag[me] = 1;
         while (flag[other] && turn == me && streak >= 2) {}
         while (atomic_exchange(&lock, 1)) {}
         flag[me] = 0,
         streak = !flag[1 - me] ? 0 : turn == me ? streak + 1 : 1; turn = me; lock = 0)

PROTOCOL(check_then_set, while (flag[other]) {} flag[me] = 1, flag[me] = 0)
PROTOCOL(peterson_reversed,
         turn = other; flag[me] = 1; while (flag[other] && turn == other) {},
         flag[me] = 0)
PROTOCOL(alternation, while (turn != me) {}, turn = 1 - me)
PROTOCOL(alternation_after_work, while (turn != me) {}, turn = 1 - me, prepare = do_other_work)
PROTOCOL(back_off,
         flag[me] = 1; while (flag[other]) { flag[me] = 0; flag[me] = 1; },
         flag[me] = 0)
PROTOCOL(test_and_set, while (atomic_exchange(&lock, 1)) {}, lock = 0)
PROTOCOL(with_semaphore, sem_wait(&semaphore), sem_post(&semaphore), sem_init(&semaphore, 0, 1))
PROTOCOL(with_a_folder, while (mkdir("lock", 0700)) {}, rmdir("lock"))
PROTOCOL(long_scan,
         do { for (int i = 0; i < 20; i++) (void)atomic_load(&unused[i]); }
         while (atomic_exchange(&lock, 1)),
         lock = 0)
PROTOCOL(two_requests,
         critical_request("log"); critical_enter("log"); critical_leave("log"),
         , rounds = 1; start(contend); join_all(); return)
PROTOCOL(with_mutex, pthread_mutex_lock(&mutex), pthread_mutex_unlock(&mutex))

PROTOCOL(volatile_peterson,
         wants[me] = 1; whose_turn = other; while (wants[other] && whose_turn == other) {}
         atomic_thread_fence(memory_order_acquire),
         atomic_thread_fence(memory_order_release); wants[me] = 0,
         rounds = 1)
PROTOCOL(fenced_peterson,
         wants[me] = 1; __sync_synchronize(); whose_turn = other; __sync_synchronize();
         while (wants[other] && whose_turn == other) {}
         atomic_thread_fence(memory_order_acquire),
         atomic_thread_fence(memory_order_release); wants[me] = 0,
         rounds = 1)
// clang-format on

CASE(cancelled_in_its_remainder)
{
    enter = enter_ticket;
    leave = leave_ticket;
    pthread_cancel(start(contend));
    join_all();
}

THREAD(pass_two_locks)
{
    static atomic_int tickets[2], served[2];
    for (int i = 0; i < 2; i++) {
        const char *name = i ? "second" : "first";
        int mine = tickets[i]++;
        critical_request(name);
        while (served[i] != mine) {
        }
        critical_enter(name);
        critical_leave(name);
        served[i]++;
    }
    return argument;
}

CASE(two_locks_asked_late)
{
    run_both(pass_two_locks, pass_two_locks);
}

// The thread has priority over main, and both flags are locals of main.
THREAD(enter_first)
{
    volatile int *flags = argument;
    for (int round = 0; round < 4; round++) {
        critical_request("counter");
        for (flags[1] = 1; flags[0];) {
        }
        critical_enter("counter");
        critical_leave("counter");
        flags[1] = 0;
    }
    return NULL;
}

CASE(flags_on_the_stack)
{
    volatile int flags[2] = {0, 0};
    pthread_create(&threads[thread_count++], NULL, enter_first, (void *)flags);
    critical_request("counter");
    for (flags[0] = 1; flags[1]; flags[0] = 1)
        for (flags[0] = 0; flags[1];) {
        }
    critical_enter("counter");
    critical_leave("counter");
    flags[0] = 0;
    join_all();
}
