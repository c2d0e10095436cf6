// ---- Sleeps, time-outs and the clock ----

CASE(sleep_uses_no_processor_time)
{
    sleep(1);
    assert(clock() < CLOCKS_PER_SEC / 2);
}

CASE(times_a_sleep)
{
    struct timespec before, after;
    clock_gettime(CLOCK_MONOTONIC, &before);
    sleep(1);
    clock_gettime(CLOCK_MONOTONIC, &after);
    assert(after.tv_sec > before.tv_sec);
}

CASE(times_a_time_out)
{
    struct timespec time;
    sem_init(&semaphore, 0, 0);
    clock_gettime(CLOCK_REALTIME, &time);
    time_t due = ++time.tv_sec;
    sem_timedwait(&semaphore, &time);
    clock_gettime(CLOCK_REALTIME, &time);
    assert(time.tv_sec >= due);
}

CASE(looks_at_the_nanoseconds)
{
    struct timespec time;
    sem_init(&semaphore, 0, 0);
    clock_gettime(CLOCK_REALTIME, &time);
    long start = time.tv_nsec;
    time.tv_nsec += 1000;
    sem_timedwait(&semaphore, &time);
    clock_gettime(CLOCK_REALTIME, &time);
    assert(time.tv_nsec != start);
}

THREAD(try_for_a_while_for_ever)
{
    for (;;) {
        struct timespec time;
        clock_gettime(CLOCK_REALTIME, &time);
        time.tv_nsec += 1000;
        if (sem_timedwait(&semaphore, &time) == 0)
            sem_post(&semaphore);
    }
}

CASE(gives_up_again_and_again)
{
    sem_init(&semaphore, 0, 1);
    run_both(try_for_a_while_for_ever, try_for_a_while_for_ever);
}

THREAD(sleep_and_add)
{
    sleep(2);
    return add_locked(NULL);
}

CASE(long_sleep_outlasts_a_short_one)
{
    start(sleep_and_add);
    sleep(5);
    LOCKED(assert(data == 1));
}

CASE(time_limit_for_a_signal)
{
    sigset_t set;
    sigfillset(&set);
    sigprocmask(SIG_BLOCK, &set, NULL);
    if (fork() == 0)
        _exit(0);
    assert(sigtimedwait(&set, NULL, &(struct timespec){2, 0}) == SIGCHLD);
}

THREAD(post_slowly)
{
    for (int i = 0; i < 3; i++)
        sleep(4), sem_post(&semaphore);
    return NULL;
}

CASE(one_deadline_for_many_waits)
{
    struct timespec time;
    sem_init(&semaphore, 0, 0);
    clock_gettime(CLOCK_REALTIME, &time);
    time.tv_sec += 10;
    start(post_slowly);
    while (sem_timedwait(&semaphore, &time) == 0)
        data++;
    assert(data < 3);
}

static void tell_time(struct timespec *time)
{
    clock_gettime(CLOCK_REALTIME, time);
}

CASE(one_helper_for_deadline_and_timing)
{
    struct timespec time;
    sem_init(&semaphore, 0, 0);
    tell_time(&time);
    time_t start = time.tv_sec++;
    sem_timedwait(&semaphore, &time);
    tell_time(&time);
    assert(time.tv_sec > start);
}

// ---- Alarms ----

static volatile sig_atomic_t has_turn;

static void give_turn(int number)
{
    has_turn = number;
}

CASE(time_left_of_an_alarm)
{
    alarm(5);
    sleep(2);
    assert(alarm(0) <= 3);
}

CASE(each_process_sets_an_alarm)
{
    if (fork() == 0) {
        signal(SIGALRM, give_turn);
        alarm(1);
        sleep(2);
        assert(has_turn);
        _exit(0);
    }
    sleep(3);
    wait(NULL);
}

CASE(alarm_before_a_short_sleep_ends)
{
    signal(SIGALRM, give_turn);
    alarm(1);
    sleep(3);
    assert(has_turn);
}

CASE(watches_the_clock_past_an_alarm) // slow to prove
{
    signal(SIGALRM, give_turn);
    alarm(200);
    for (time_t start = time(NULL); time(NULL) < start + 202;) {
    }
    assert(has_turn);
}
