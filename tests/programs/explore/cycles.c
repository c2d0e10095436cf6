// Programs without end that only the graph can judge. The comment gives the verdict.
#include "cases.h"

#include <signal.h>
#include <sys/wait.h>
#include <turnstile/critical.h>

static atomic_int wants[2], inside;
static sem_t locks[2];
static int is_full, tries[2];

THREAD(check_then_set)
{
    for (long me = (long)argument;; wants[me] = 0) {
        while (wants[!me]) {
        }
        wants[me] = 1;
        if (++inside > 1)
            exit(1);
        inside--;
    }
}

CASE(error_exit) // exit
{
    run_both(check_then_set, check_then_set);
}

THREAD(set_then_check)
{
    for (long me = (long)argument;; wants[me] = 0) {
        wants[me] = 1;
        while (wants[!me])
            if (++tries[me] == 3)
                tries[me] = 0;
        puts("inside");
    }
}

CASE(spin_that_counts) // livelock
{
    run_both(set_then_check, set_then_check);
}

THREAD(use_one_condition)
{
    for (int fills = argument == NULL;;)
        LOCKED(while (is_full == fills) pthread_cond_wait(&condition, &mutex); is_full = fills;
               pthread_cond_signal(&condition));
}

CASE(stuck_while_main_sleeps) // deadlock
{
    for (int i = 0; i < 3; i++)
        start(use_one_condition);
    sleep(10);
}

THREAD(take_crosswise)
{
    for (long me = (long)argument;; sem_post(&locks[me]), sem_post(&locks[!me])) {
        sem_wait(&locks[me]);
        sem_wait(&locks[!me]);
    }
}

CASE(stuck_until_cancelled) // deadlock
{
    sem_init(&locks[0], 0, 1);
    sem_init(&locks[1], 0, 1);
    start(take_crosswise);
    start(take_crosswise);
    sleep(2);
    pthread_cancel(threads[0]);
    pthread_cancel(threads[1]);
    join_all();
}

THREAD(draw_for_ever)
{
    for (;;)
        if (rand() % 2)
            LOCKED(is_full = !is_full);
}

CASE(draws) // proved
{
    run_both(draw_for_ever, draw_for_ever);
}

THREAD(back_off)
{
    static pthread_mutex_t forks[3];
    for (long me = (long)argument;; pthread_mutex_unlock(&forks[me])) {
        pthread_mutex_lock(&forks[me]);
        if (pthread_mutex_trylock(&forks[(me + 1) % 3]) == 0)
            pthread_mutex_unlock(&forks[(me + 1) % 3]);
    }
}

CASE(try_that_always_fails) // starvation
{
    start(back_off);
    run_both(back_off, back_off);
}

struct pair {
    int first, second;
};

static struct pair make_pair(void)
{
    return (struct pair){1, 2};
}

THREAD(store_by_value)
{
    static struct pair slot;
    slot = make_pair();
    return slot.first ? argument : NULL;
}

CASE(by_value) // no failure
{
    run_both(store_by_value, store_by_value);
}

THREAD(work_after_the_start)
{
    static int meals;
    LOCKED(pthread_cond_wait(&condition, &mutex));
    for (;;)
        LOCKED(meals = !meals);
}

CASE(start_that_all_miss) // deadlock
{
    start(work_after_the_start);
    start(work_after_the_start);
    usleep(1000);
    pthread_cond_broadcast(&condition);
    sleep(2);
}

// Each part may use what those before it define.
// clang-format off
#include "cycles/endings.h"
#include "cycles/polling.h"
#include "cycles/phases.h"
#include "cycles/signals.h"
