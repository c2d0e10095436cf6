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

// ---- A deadlock that lasts until something ends the threads ----

static sem_t *forks;

THREAD(dine)
{
    for (long me = (long)argument;;) {
        sem_wait(&forks[me]);
        sem_wait(&forks[!me]);
        sem_post(&forks[!me]);
        sem_post(&forks[me]);
    }
}

static void lay_the_table(void)
{
    forks = shared_page();
    sem_init(&forks[0], 1, 1);
    sem_init(&forks[1], 1, 1);
}

static void dine_for_a_while(void *(*companion)(void *))
{
    lay_the_table();
    start(dine);
    start(dine);
    if (companion)
        start(companion);
    sleep(5);
}

CASE(stuck_until_killed) // deadlock
{
    pid_t children[2];
    lay_the_table();
    for (long i = 0; i < 2; i++)
        if ((children[i] = fork()) == 0)
            dine((void *)i);
    sleep(5);
    kill(children[0], SIGHUP);
    kill(children[1], SIGHUP);
}

CASE(stuck_in_a_child) // deadlock
{
    if (fork() == 0)
        dine_for_a_while(NULL);
    wait(NULL);
}

THREAD(tick)
{
    for (;;) {
        sleep(1);
        sleep(2);
    }
}

CASE(stuck_beside_a_clock) // deadlock
{
    dine_for_a_while(tick);
}

static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

THREAD(read_or_write)
{
    for (;;) {
        argument ? pthread_rwlock_wrlock(&rwlock) : pthread_rwlock_rdlock(&rwlock);
        pthread_rwlock_unlock(&rwlock);
    }
}

CASE(one_reader_and_two_writers) // proved
{
    start(read_or_write);
    run_both(read_or_write, read_or_write);
}

CASE(two_readers_and_a_writer) // starvation
{
    pthread_create(&threads[MOST_THREADS - 1], NULL, read_or_write, NULL);
    run_both(read_or_write, read_or_write);
}

CASE(ticks_until_killed) // proved
{
    pid_t child = fork();
    if (child == 0)
        tick(NULL);
    sleep(1);
    kill(child, SIGTERM);
    wait(NULL);
}

// ---- Threads that wait only because the program is being ended ----

THREAD(take_turns)
{
    for (;;) {
        sem_wait(forks);
        usleep(1);
        sem_post(forks);
    }
}

CASE(cancelled_one_by_one) // proved
{
    lay_the_table();
    for (int i = 0; i < 3; i++)
        start(take_turns);
    sleep(5);
    for (int i = 0; i < 3; i++)
        pthread_cancel(threads[i]);
    join_all();
}

THREAD(take_the_mutex)
{
    for (;;)
        LOCKED(is_full = !is_full);
}

CASE(exits_with_the_lock_or_without) // proved
{
    start(take_the_mutex);
    start(take_the_mutex);
    LOCKED(if (is_full) exit(0));
}

THREAD(count_one)
{
    ++*(atomic_int *)forks;
    return NULL;
}

CASE(children_with_threads) // proved
{
    forks = shared_page();
    for (int i = 0; i < 2; i++) {
        if (fork() == 0) {
            count_one(NULL);
            start(count_one);
            count_one(NULL);
            join_all();
            return;
        }
    }
}

// ---- An end that needs a long wait to run out early says nothing of the rest ----

THREAD(say_ready_and_work)
{
    for (sem_post(&locks[0]);;)
        LOCKED(tries[0] = !tries[0]; assert(tries[0] < 2));
}

static void start_or_give_up(void)
{
    pthread_t ticker;
    struct timespec deadline = in_milliseconds(5000);
    sem_init(&locks[0], 0, 0);
    pthread_create(&ticker, NULL, say_ready_and_work, NULL);
    if (sem_timedwait(&locks[0], &deadline) != 0)
        exit(1);
}

CASE(works_after_a_time_limit) // proved
{
    start_or_give_up();
    run_both(take_the_mutex, take_the_mutex);
}

CASE(stuck_after_a_time_limit) // deadlock
{
    start_or_give_up();
    lay_the_table();
    run_both(dine, dine);
}

// ---- Progress, whatever main does meanwhile ----

THREAD(alternate)
{
    for (long me = (long)argument;; inside = !me) {
        critical_request("turns");
        while (inside != me) {
        }
        critical_enter("turns");
        critical_leave("turns");
    }
}

CASE(no_progress_while_main_sleeps) // progress
{
    start(alternate);
    start(alternate);
    sleep(10);
}

THREAD(give_way)
{
    long me = (long)argument;
    critical_request("door");
    for (wants[me] = 1; wants[!me]; wants[me] = 1)
        wants[me] = 0;
    critical_enter("door");
    critical_leave("door");
    wants[me] = 0;
    inside++;
    return NULL;
}

CASE(no_progress_while_main_polls) // progress
{
    start(give_way);
    start(give_way);
    while (inside < 2)
        usleep(1000);
}

// ---- Threads that poll ----

THREAD(come_and_go)
{
    for (;;) {
        LOCKED(is_full++);
        LOCKED(is_full--);
    }
}

CASE(polls_before_it_prints) // starvation
{
    start(come_and_go);
    for (pthread_mutex_lock(&mutex); is_full; pthread_mutex_lock(&mutex))
        pthread_mutex_unlock(&mutex);
    puts("empty");
    pthread_mutex_unlock(&mutex);
    join_all();
}

CASE(finds_nothing_to_do) // proved
{
    start(come_and_go);
    for (;;)
        LOCKED(if (is_full > tries[0]) tries[0] = is_full);
}

THREAD(take_jobs)
{
    for (;;)
        if (atomic_exchange(&inside, 0))
            sem_post(forks);
}

CASE(idle_at_a_mailbox) // proved
{
    lay_the_table();
    start(take_jobs);
    start(take_jobs);
    sem_wait(forks);
    inside = 1;
    sem_wait(forks);
}

THREAD(pull_until_one_wins)
{
    for (;;)
        LOCKED(while (is_full) pthread_cond_wait(&condition, &mutex); tries[0] += argument ? 1 : -1;
               is_full = abs(tries[0]) == 2);
}

CASE(rest_after_the_game) // proved
{
    start(pull_until_one_wins);
    start(pull_until_one_wins);
    sleep(10);
}

THREAD(take_turns_until_stopped)
{
    while (!inside) {
        sem_wait(forks);
        sem_post(forks);
    }
    return argument;
}

CASE(stopped_by_a_flag) // proved
{
    lay_the_table();
    start(take_turns_until_stopped);
    start(take_turns_until_stopped);
    sleep(1);
    inside = 1;
    join_all();
}

// ---- A part of a loop, or an earlier loop ----

static int eats_once;

THREAD(hold_and_try)
{
    pthread_mutex_t *own = argument ? &mutex : &other_mutex,
                    *other = argument ? &other_mutex : &mutex;
    do {
        pthread_mutex_lock(own);
        while (pthread_mutex_trylock(other) != 0)
            puts("busy");
        pthread_mutex_unlock(other);
        pthread_mutex_unlock(own);
    } while (!eats_once);
    return NULL;
}

CASE(tries_and_prints_while_main_pauses) // livelock
{
    start(hold_and_try);
    start(hold_and_try);
    pause();
}

CASE(tries_once_while_main_sleeps) // livelock
{
    eats_once = 1;
    start(hold_and_try);
    start(hold_and_try);
    sleep(10);
}

THREAD(back_off_and_then_tick)
{
    long me = (long)argument;
    for (wants[me] = 1; wants[!me]; wants[me] = 1)
        wants[me] = 0;
    for (wants[me] = 0;; puts("alive"))
        sleep(1);
}

CASE(ticks_after_backing_off) // proved
{
    start(back_off_and_then_tick);
    start(back_off_and_then_tick);
    sleep(10);
}

static void take_resource(long which)
{
    LOCKED(while (tries[which]) pthread_cond_wait(&condition, &mutex); tries[which] = 1);
}

THREAD(hold_and_wait)
{
    for (long me = (long)argument;;) {
        take_resource(me);
        LOCKED(while (tries[!me]) pthread_cond_wait(&condition, &mutex); tries[!me] = 1);
        LOCKED(tries[0] = tries[1] = 0; pthread_cond_broadcast(&condition));
    }
}

CASE(waits_where_only_a_jam_does) // deadlock
{
    start(hold_and_wait);
    start(hold_and_wait);
    sleep(10);
}

static void down(sem_t *semaphore)
{
    sem_wait(semaphore);
}

THREAD(back_off_and_then_rest)
{
    for (down(&forks[(long)argument]); sem_trywait(&forks[!argument]) != 0;
         down(&forks[(long)argument]))
        sem_post(&forks[(long)argument]);
    sem_post(&forks[0]);
    sem_post(&forks[1]);
    for (;;)
        down(&locks[0]);
}

CASE(rests_in_the_same_function) // proved
{
    lay_the_table();
    start(back_off_and_then_rest);
    start(back_off_and_then_rest);
    sleep(10);
}

THREAD(read_in_a_group)
{
    for (;;) {
        sem_wait(&forks[0]);
        if (++is_full == 1)
            sem_wait(&forks[1]);
        sem_post(&forks[0]);
        sem_wait(&forks[0]);
        if (--is_full == 0)
            sem_post(&forks[1]);
        sem_post(&forks[0]);
    }
}

CASE(exits_as_a_writer) // proved
{
    lay_the_table();
    start(read_in_a_group);
    start(read_in_a_group);
    sem_wait(&forks[1]);
}

CASE(stuck_for_a_while_in_an_endless_program) // deadlock
{
    dine_for_a_while(NULL);
    pthread_cancel(threads[0]);
    pthread_cancel(threads[1]);
    join_all();
    tick(NULL);
}

static void lock(void)
{
    pthread_mutex_lock(&mutex);
}

CASE(polls_by_way_of_a_function) // starvation
{
    start(come_and_go);
    for (;; puts("empty"), pthread_mutex_unlock(&mutex))
        for (lock(); is_full; lock())
            pthread_mutex_unlock(&mutex);
}

static void poll_for_resource(long which)
{
    for (int is_mine = 0; !is_mine;)
        LOCKED(is_mine = !tries[which]; tries[which] = 1);
}

THREAD(hold_and_poll)
{
    for (long me = (long)argument;;) {
        poll_for_resource(me);
        poll_for_resource(!me);
        LOCKED(tries[0] = tries[1] = 0);
    }
}

CASE(polls_while_main_sleeps) // livelock
{
    start(hold_and_poll);
    start(hold_and_poll);
    sleep(10);
}

THREAD(wait_with_mains_mutex)
{
    pthread_mutex_lock(argument);
    while (!is_full)
        pthread_cond_wait(&condition, argument);
    pthread_mutex_unlock(argument);
    return NULL;
}

CASE(mutex_on_a_stack) // proved
{
    pthread_t waiter;
    pthread_mutex_t own = PTHREAD_MUTEX_INITIALIZER;
    pthread_create(&waiter, NULL, wait_with_mains_mutex, &own);
    pthread_mutex_lock(&own);
    is_full = 1;
    pthread_cond_signal(&condition);
    pthread_mutex_unlock(&own);
    pthread_join(waiter, NULL);
}

// ---- Threads that wait for a signal ----

static volatile sig_atomic_t has_signal;

static void note_signal(int signal)
{
    has_signal = signal;
}

CASE(loses_its_signal_beside_a_clock) // deadlock
{
    signal(SIGUSR1, note_signal);
    pid_t child = fork();
    if (child == 0) {
        while (!has_signal)
            pause();
        return;
    }
    kill(child, SIGUSR1);
    tick(NULL);
}

CASE(prints_at_each_signal) // proved
{
    signal(SIGUSR1, note_signal);
    pid_t child = fork();
    if (child == 0)
        for (;; puts(has_signal ? "signal" : ""))
            pause();
    for (;; sleep(1))
        kill(child, SIGUSR1);
}

THREAD(come_and_go_and_tell)
{
    for (;;) {
        LOCKED(is_full++);
        LOCKED(is_full--; pthread_cond_signal(&condition));
    }
}

CASE(prints_while_it_waits) // starvation
{
    start(come_and_go_and_tell);
    for (;;)
        LOCKED(for (; is_full; pthread_cond_wait(&condition, &mutex)) puts("waiting");
               tries[0] = !tries[0]; assert(tries[0] < 2));
}
