// ---- What can come between a wake-up and the next step ----

static void start_on_one_cpu(void *(*function)(void *), int priority)
{
    pthread_attr_t options;
    cpu_set_t cpus;
    CPU_ZERO(&cpus);
    CPU_SET(1, &cpus);
    pthread_attr_init(&options);
    pthread_attr_setinheritsched(&options, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&options, SCHED_FIFO);
    pthread_attr_setschedparam(&options, &(struct sched_param){priority});
    pthread_attr_setaffinity_np(&options, sizeof cpus, &cpus);
    pthread_create(&threads[thread_count++], &options, function, NULL);
}

THREAD(trust_the_announcement)
{
    assert(!flag || other_flag || rand() % 16 != 11 || rand() % 16 != 5);
    return argument;
}

THREAD(do_what_was_announced)
{
    other_flag = 1;
    return argument;
}

CASE(runs_before_a_higher_priority_starts) // assertion
{
    start_on_one_cpu(trust_the_announcement, 10);
    flag = 1;
    start_on_one_cpu(do_what_was_announced, 20);
    join_all();
}

static void wait_for_news(void)
{
    LOCKED(while (!ready) pthread_cond_wait(&condition, &mutex));
}

BESIDE(cancelled_after_the_signal, wait_for_news(), sleep(4);
       LOCKED(ready = 1; pthread_cond_signal(&condition)); pthread_cancel(threads[0]); join_all();
       LOCKED(data++)) // deadlock

OVERTAKES(cancelled_after_the_write, pipe(ends), read(ends[0], text, 1); flag = 1, sleep(4);
          write(ends[1], "x", 1); pthread_cancel(threads[0]); join_all(); assert(flag)) // assertion

THREAD(time_out_at_once)
{
    pthread_mutex_lock(&other_mutex);
    flag = 1;
    assert(!(pthread_cond_timedwait(&condition, &other_mutex, &(struct timespec){0}) && ready));
    pthread_mutex_unlock(&other_mutex);
    return argument;
}

CASE(signal_between_time_out_and_lock) // assertion
{
    pthread_mutexattr_t options;
    pthread_mutexattr_init(&options);
    pthread_mutexattr_setprotocol(&options, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(&other_mutex, &options);
    start(time_out_at_once);
    while (!flag) {
    }
    pthread_mutex_lock(&other_mutex);
    pthread_mutex_unlock(&other_mutex);
    pthread_cond_signal(&condition);
    pthread_mutex_lock(&other_mutex);
    ready = 1;
    pthread_mutex_unlock(&other_mutex);
}

CASE(interrupted_in_a_poll_that_does_not_wait) // assertion
{
    pipe(ends);
    signal(SIGCHLD, note_signal);
    if (fork() == 0)
        _exit(0);
    assert(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 0) == 0);
}

static void free_and_make_room(int number)
{
    static char space[65536];
    (void)number;
    free(pointer);
    read(ends[0], space, sizeof space);
}

CASE(restarted_write_of_a_freed_block) // use after free
{
    static const char filling[65536];
    pipe(ends);
    write(ends[1], filling, sizeof filling);
    pointer = calloc(1, 8);
    signal(SIGALRM, free_and_make_room);
    alarm(1);
    write(ends[1], pointer, 8);
}
