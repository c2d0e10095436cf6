// ---- What is no cancellation point ----

THREAD(lock_a_file)
{
    int file = (int)(long)argument;
    LOCKED(flock(file, LOCK_EX));
    return NULL;
}

CASE(cancelled_around_flock)
{
    pthread_create(threads, NULL, lock_a_file,
                   (void *)(long)open("scratch", O_RDWR | O_CREAT, 0600));
    pthread_cancel(threads[thread_count++]);
    join_all();
    LOCKED(data++);
}

// ---- What the kernel would tell the program ----

static int pipe_ends[2];
static char long_text[70000];

THREAD(write_long_text)
{
    assert(write(pipe_ends[1], long_text, sizeof long_text) == sizeof long_text);
    return argument;
}

CASE(closes_under_a_writer)
{
    pipe(pipe_ends);
    start(write_long_text);
    read(pipe_ends[0], text, 1);
    close(pipe_ends[1]);
    if (fork() == 0) {
        while (read(pipe_ends[0], long_text, sizeof long_text) > 0) {
        }
        _exit(0);
    }
    join_all();
    wait(NULL);
}

CASE(reads_once_the_set_is_gone)
{
    int *shared = shared_page(), set = semget(IPC_PRIVATE, 1, 0600);
    semctl(set, 0, SETVAL, 0);
    if (fork() == 0)
        _exit(semop(set, &(struct sembuf){0, -1, 0}, 1) == 0 || *shared != 1);
    *shared = 1;
    semctl(set, 0, IPC_RMID);
    wait(NULL);
}

static int lock_byte(int file, short type, int byte)
{
    return fcntl(file, F_SETLKW, &(struct flock){.l_type = type, .l_start = byte, .l_len = 1});
}

CASE(backs_off_from_a_file_lock)
{
    int file = open("scratch", O_RDWR | O_CREAT, 0600), is_child = fork() == 0;
    lock_byte(file, F_WRLCK, is_child);
    assert(lock_byte(file, F_WRLCK, !is_child) == 0 || errno == EDEADLK);
    close(file);
    wait(NULL);
}

CASE(time_left_of_an_alarm)
{
    alarm(5);
    sleep(2);
    assert(alarm(0) <= 3);
}

static volatile sig_atomic_t has_turn;

static void give_turn(int number)
{
    has_turn = number;
}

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

CASE(exit_with_a_lock_on_a_file)
{
    int *count = shared_page();
    for (int i = 0; i < 2; i++) {
        if (fork() == 0) {
            flock(open("lock", O_RDWR | O_CREAT, 0600), LOCK_EX);
            ++*count;
            _exit(0);
        }
    }
    wait(NULL), wait(NULL);
    assert(*count == 2);
}

static void count_and_test_cancel(void)
{
    data++;
    pthread_testcancel();
}

THREAD(count_once)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, count_and_test_cancel);
    return NULL;
}

CASE(cancelled_in_once)
{
    pthread_cancel(start(count_once));
    count_once(NULL);
    join_all();
}

CASE(continue_discards_a_stop)
{
    sigset_t set;
    sigfillset(&set);
    sigprocmask(SIG_BLOCK, &set, NULL);
    kill(getpid(), SIGTSTP);
    kill(getpid(), SIGCONT);
    assert(sigpending(&set) == 0 && !sigismember(&set, SIGTSTP));
}

THREAD(take_turn_by_name)
{
    pthread_mutex_lock(&mutex);
    if (data < 3) {
        while (strcmp(text, "mine"))
            pthread_cond_wait(&condition, &mutex);
        data++;
    }
    pthread_mutex_unlock(&mutex);
    return NULL;
}

static void await_own_turn(void)
{
    while (strcmp(text, "mine"))
        pthread_cond_wait(&condition, &mutex);
}

THREAD(take_turn_in_a_helper)
{
    LOCKED(if (data < 3)(await_own_turn(), data++));
    return NULL;
}

CASE(while_round_a_call)
{
    start(take_turn_by_name);
    start(take_turn_in_a_helper);
    LOCKED(strcpy(text, "mine"));
    pthread_cond_broadcast(&condition);
    join_all();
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

THREAD(count_while_idle)
{
    for (int stops = 0; !stops;) {
        pthread_mutex_lock(&mutex);
        if (!(stops = ready)) {
            data++;
            assert(data == 1);
            pthread_cond_wait(&condition, &mutex);
            data--;
        }
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

CASE(looks_at_its_count_of_waiters)
{
    run_both(count_while_idle, announce);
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

CASE(ordered_by_a_size_or_a_pending_signal)
{
    int *shared = shared_page(), file = open("size", O_RDWR | O_CREAT, 0600);
    sigset_t set;
    sigfillset(&set);
    sigprocmask(SIG_BLOCK, &set, NULL);
    if (fork() == 0) {
        shared[0] = 1, write(file, "x", 1);
        shared[1] = 1, kill(getppid(), SIGUSR1);
        _exit(0);
    }
    struct stat status;
    while (stat("size", &status) == 0 && status.st_size == 0) {
    }
    assert(shared[0]);
    while (sigpending(&set) == 0 && !sigismember(&set, SIGUSR1)) {
    }
    assert(shared[1]);
}

static int drawn[2];

THREAD(draw_an_id)
{
    drawn[(long)argument] = rand();
    return NULL;
}

CASE(draws_two_ids)
{
    run_both(draw_an_id, draw_an_id);
    assert(drawn[0] != drawn[1]);
}

CASE(sets_flags_of_the_console)
{
    fcntl(0, F_SETFL, O_NONBLOCK);
    fcntl(0, F_SETFD, FD_CLOEXEC);
    assert(fcntl(0, F_GETFL) & O_NONBLOCK && fcntl(0, F_GETFD) && !fcntl(1, F_GETFD));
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

CASE(looks_at_its_seed)
{
    unsigned seed = 1;
    start(add_locked);
    rand_r(&seed);
    assert(seed != 1);
    join_all();
}

CASE(alarm_before_a_short_sleep_ends)
{
    signal(SIGALRM, give_turn);
    alarm(1);
    sleep(3);
    assert(has_turn);
}

CASE(sets_one_flag_each)
{
    pipe(pipe_ends);
    if (fork() == 0)
        _exit(fcntl(pipe_ends[0], F_SETFD, FD_CLOEXEC));
    fcntl(pipe_ends[0], F_SETFL, O_NONBLOCK);
    wait(NULL);
    assert(fcntl(pipe_ends[0], F_GETFL) & O_NONBLOCK);
}

CASE(take_turns_by_pipe)
{
    int down[2], up[2];
    char word[8];
    pipe(down), pipe(up);
    for (int is_child = fork() == 0; is_child && read(down[0], word, 5) > 0;
         write(up[1], "pong", 5))
        printf("%d got %s\n", getpid(), word);
    for (;; sleep(1)) {
        write(down[1], "ping", 5);
        read(up[0], word, 5);
        puts(word);
    }
}

CASE(take_turns_by_signal)
{
    sigset_t blocked, usual;
    signal(SIGUSR1, give_turn);
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    sigprocmask(SIG_BLOCK, &blocked, &usual);
    pid_t child = fork();
    for (has_turn = child;; has_turn = 0, kill(child ?: getppid(), SIGUSR1))
        while (!has_turn)
            sigsuspend(&usual);
}

THREAD(add_atomically)
{
    flag++;
    return argument;
}

CASE(forks_after_a_thread)
{
    start(add_atomically);
    close(open("/dev/null", O_RDONLY));
    join_all();
    if (rand() % 4 == 3 && fork() == 0)
        _exit(close(open("/dev/null", O_RDONLY)));
    wait(NULL);
}
