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
