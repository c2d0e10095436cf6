// ---- Processes, signals and cancellation ----

CASE(processes_lose_an_update) // assertion
{
    atomic_int *shared = new_page(MAP_SHARED);
    pid_t child = fork();
    *shared = *shared + 1;
    if (child == 0)
        exit(0);
    wait(NULL);
    assert(*shared == 2);
}

CASE(order_in_a_pipe) // assertion
{
    assert(pipe(ends) == 0);
    pid_t child = fork();
    assert(write(ends[1], child ? "p" : "c", 1) == 1);
    if (child == 0)
        exit(0);
    wait(NULL);
    assert(read(ends[0], text, 2) == 2 && text[0] == 'p');
}

static void send_by_pipe(void)
{
    assert(pipe(ends) == 0);
    while (!flag)
        assert(write(ends[1], "x", 1) == 1);
    close(ends[1]);
    assert(read(ends[0], text, sizeof text) < 4);
}

BESIDE(counted_in_a_pipe, flag = 1, send_by_pipe()) // assertion

static void note_signal(int number)
{
    flag = 1;
}

CASE(signal_before_the_pause) // deadlock
{
    signal(SIGUSR1, note_signal);
    if (fork() == 0)
        exit(kill(getppid(), SIGUSR1));
    if (!flag)
        pause();
    wait(NULL);
}

static void nap_with_the_lock(void)
{
    LOCKED(usleep(1));
}

BESIDE(cancelled_with_the_lock, nap_with_the_lock(), pthread_cancel(threads[0]);
       LOCKED(data++)) // deadlock

// ---- Calls that neither wait nor use the program's memory ----

CASE(blocked_too_late) // assertion
{
    int number, status;
    pid_t child = fork();
    if (child == 0) {
        sigset_t set;
        sigemptyset(&set);
        sigaddset(&set, SIGUSR1);
        sigprocmask(SIG_BLOCK, &set, NULL);
        _exit(sigwait(&set, &number));
    }
    for (int i = 0; i < 200; i++)
        sched_yield();
    kill(child, SIGUSR1);
    assert(wait(&status) == child && WIFEXITED(status));
}

static void use_a_new_pipe(void)
{
    int own[2];
    signal(SIGPIPE, SIG_IGN);
    pipe(own);
    assert(write(own[1], "x", 1) == 1);
}

BESIDE(closed_twice, use_a_new_pipe(), pipe(ends); close(ends[0]); close(ends[0])) // assertion

THREAD(test_for_cancel)
{
    sem_post(&semaphore);
    pthread_testcancel();
    data = 1;
    return NULL;
}

CASE(cancelled_at_a_test) // assertion
{
    sem_init(&semaphore, 0, 0);
    start(test_for_cancel);
    sem_wait(&semaphore);
    pthread_cancel(threads[0]);
    join_all();
    assert(data == 1);
}

CASE(orphan) // assertion
{
    pipe(ends);
    if (fork() == 0) {
        write(ends[1], "x", 1);
        assert(getppid() != 1);
    } else {
        read(ends[0], text, 1);
    }
}

static int compare_and_post(const void *first, const void *second)
{
    if (!ready++)
        sem_post(&semaphore);
    return *(const int *)first - *(const int *)second;
}

BESIDE(read_while_it_is_sorted, sem_wait(&semaphore);
       data = numbers[0], qsort(numbers, 3, sizeof(int), compare_and_post)) // race

CASE(overflow_in_a_read_that_fails) // overflow
{
    pipe2(ends, O_NONBLOCK);
    write(ends[1], "abcdef", 6);
    fgets(malloc(2), 50, fdopen(ends[0], "r"));
}

CASE(sleep_with_unwritten_nanoseconds) // misuse
{
    struct timespec *length = malloc(sizeof *length);
    length->tv_sec = 0;
    nanosleep(length, NULL);
}

CASE(lock_with_unwritten_range) // misuse
{
    struct flock *lock = malloc(sizeof *lock);
    lock->l_type = F_WRLCK;
    fcntl(open("scratch", O_RDWR | O_CREAT, 0600), F_SETLK, lock);
}

CASE(zone_in_a_freed_block) // use after free
{
    free(pointer = malloc(8));
    gettimeofday(&(struct timeval){0}, pointer);
}

__attribute__((no_sanitize_thread)) static void add_unseen(void)
{
    data++;
}

TWICE(asks_not_to_be_watched, add_unseen()) // race

static void print_the_zone(void)
{
    char zone[16];
    strftime(zone, sizeof zone, "%^Z", &(struct tm){.tm_zone = text});
}

BESIDE(zone_changes_while_it_is_printed, text[0] = 'x', print_the_zone()) // race
