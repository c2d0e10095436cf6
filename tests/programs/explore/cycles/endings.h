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
