// ---- Atomic operations ----

THREAD(add_by_weak_swap)
{
    int old = flag;
    while (!atomic_compare_exchange_weak(&flag, &old, old + 1)) {
    }
    return NULL;
}

CASE(weak_swap_in_a_loop)
{
    run_both(add_by_weak_swap, add_by_weak_swap);
    assert(flag == 2);
}

THREAD(publish_by_fence)
{
    data = 1;
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&flag, 1, memory_order_relaxed);
    return NULL;
}

THREAD(pass_on_by_update)
{
    int expected = 1;
    atomic_compare_exchange_strong_explicit(&flag, &expected, 2, memory_order_relaxed,
                                            memory_order_relaxed);
    return NULL;
}

CASE(release_sequence)
{
    start(publish_by_fence);
    start(pass_on_by_update);
    while (!atomic_load_explicit(&flag, memory_order_acquire))
        sched_yield();
    assert(data == 1);
    join_all();
}

THREAD(check_twice)
{
    if (!flag)
        LOCKED(if (!flag)(data++, flag = 1));
    assert(data == 1);
    return NULL;
}

CASE(double_checked)
{
    run_both(check_twice, check_twice);
}

THREAD(take_tickets_for_ever)
{
    for (;;) {
        int ticket = flag;
        while (!atomic_compare_exchange_strong(&flag, &ticket, (ticket + 1) % 3)) {
        }
        while (other_flag != ticket) {
        }
        data = !data;
        other_flag = (ticket + 1) % 3;
    }
}

CASE(tickets_that_wrap)
{
    run_both(take_tickets_for_ever, take_tickets_for_ever);
}

// ---- Time, chance, processes and signals ----

THREAD(nap_and_count_for_ever)
{
    static int visits;
    for (int round = 0;; round++) {
        sleep(rand() % 9);
        LOCKED(data = !data; printf("round %d, visit %d\n", round, ++visits));
    }
}

CASE(counters_only_printed)
{
    srand(time(NULL));
    run_both(nap_and_count_for_ever, nap_and_count_for_ever);
}

CASE(long_time_out_as_a_guard)
{
    sem_init(&semaphore, 0, 0);
    pthread_create(&threads[thread_count++], NULL, post_argument, &semaphore);
    struct timespec deadline = in_milliseconds(60000);
    assert(sem_timedwait(&semaphore, &deadline) == 0);
    join_all();
}

CASE(polls_with_naps)
{
    start(announce);
    for (int seen = 0; !seen; usleep(1000))
        LOCKED(seen = ready);
    join_all();
}

static pthread_barrier_t barrier;

THREAD(swap_across_a_barrier)
{
    for (int round = 1;; round = 3 - round) {
        text[(long)argument] = round;
        pthread_barrier_wait(&barrier);
        assert(text[!argument] == round);
        pthread_barrier_wait(&barrier);
    }
}

CASE(barrier_for_ever)
{
    pthread_barrier_init(&barrier, NULL, 2);
    run_both(swap_across_a_barrier, swap_across_a_barrier);
}

CASE(ordered_by_a_pipe)
{
    int *shared = new_page(MAP_SHARED), ends[2];
    assert(pipe(ends) == 0);
    if (fork() == 0) {
        *shared = 1;
        exit(write(ends[1], "x", 1) != 1);
    }
    assert(read(ends[0], text, 1) == 1 && *shared == 1);
    wait(NULL);
}

CASE(each_process_has_its_own)
{
    if (fork() == 0)
        exit(++data != 1);
    int status;
    data++;
    assert(data == 1 && wait(&status) > 0 && status == 0);
}

static void post_on_signal(int number)
{
    sem_post(&semaphore);
}

CASE(handler_posts)
{
    sem_init(&semaphore, 0, 0);
    signal(SIGUSR1, post_on_signal);
    if (fork() == 0)
        exit(kill(getppid(), SIGUSR1));
    while (sem_wait(&semaphore) != 0) {
    }
    wait(NULL);
}

THREAD(poll_for_jobs)
{
    for (;; usleep(100))
        if (atomic_exchange(&flag, 0))
            sem_post(&semaphore);
}

CASE(pollers_left_behind)
{
    sem_init(&semaphore, 0, 0);
    start(poll_for_jobs);
    start(poll_for_jobs);
    flag = 1;
    sem_wait(&semaphore);
}

THREAD(retry_within_each_job)
{
    pthread_mutex_t *first = argument ? &mutex : &other_mutex;
    pthread_mutex_t *second = argument ? &other_mutex : &mutex;
    while (sem_wait(&semaphore) == 0) {
        for (pthread_mutex_lock(first); pthread_mutex_trylock(second); pthread_mutex_lock(first)) {
            pthread_mutex_unlock(first);
            usleep(10);
        }
        pthread_mutex_unlock(second);
        pthread_mutex_unlock(first);
    }
    return NULL;
}

CASE(idle_after_retries)
{
    sem_init(&semaphore, 0, 2);
    start(retry_within_each_job);
    start(retry_within_each_job);
    sleep(1);
}

THREAD(print_late)
{
    puts("late");
    return NULL;
}

CASE(prints_as_main_ends)
{
    start(print_late);
}

// ---- What a process did comes before the news of its end ----

// The child ends with the unit, and SEM_UNDO gives it back.
CASE(unit_comes_back_from_the_dead)
{
    int *count = shared_page(), set = semget(IPC_PRIVATE, 1, IPC_CREAT | 0600);
    semctl(set, 0, SETVAL, 1);
    pid_t child = fork();
    semop(set, &(struct sembuf){0, -1, SEM_UNDO}, 1);
    ++*count;
    if (child)
        assert(semctl(set, 0, GETPID) == getpid());
}

CASE(orphan_reads_what_was_left)
{
    int *left = shared_page(), parent = getpid();
    if (fork() != 0) {
        *left = 1;
        return;
    }
    while (getppid() == parent)
        usleep(100);
    assert(*left);
}

CASE(polls_until_the_child_has_gone)
{
    int *left = shared_page();
    signal(SIGCHLD, SIG_IGN);
    pid_t child = fork();
    if (child == 0) {
        *left = 1;
        return;
    }
    while (kill(child, 0) == 0)
        usleep(100);
    assert(*left);
}

CASE(kills_a_child_at_once)
{
    pid_t child = fork();
    if (child == 0)
        pause();
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
}

// ---- Loops without end, whose count is never looked at ----

static int set;
static pthread_barrier_t meeting;

THREAD(count_under_a_set)
{
    for (;;) {
        semop(set, (struct sembuf[]){{0, 0, 0}, {0, 1, 0}}, 2);
        count++;
        semop(set, &(struct sembuf){0, -1, 0}, 1);
    }
}

CASE(counts_under_a_set)
{
    set = semget(IPC_PRIVATE, 1, IPC_CREAT | 0600);
    run_both(count_under_a_set, count_under_a_set);
}

THREAD(count_meetings)
{
    for (;;) {
        pthread_barrier_wait(&meeting);
        if (argument)
            count++;
    }
}

CASE(counts_meetings)
{
    pthread_barrier_init(&meeting, NULL, 2);
    run_both(count_meetings, count_meetings);
}

static atomic_int spinlock, is_stopping;

THREAD(take_and_release)
{
    for (;; spinlock = 0)
        while (atomic_exchange(&spinlock, 1)) {
        }
}

CASE(exits_with_a_spinlock)
{
    start(take_and_release);
    start(take_and_release);
    while (atomic_exchange(&spinlock, 1)) {
    }
    is_stopping = 1;
}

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

// ---- Weak memory: each name begins with `weakly` ----

THREAD(count_in_own_block)
{
    atomic_int *count = calloc(1, sizeof *count);
    assert(atomic_load_explicit(count, memory_order_relaxed) == 0);
    atomic_store_explicit(count, 1, memory_order_relaxed);
    atomic_store_explicit(count, 0, memory_order_relaxed);
    free(count);
    return argument;
}

CASE(weakly_reuses_a_block)
{
    run_both(count_in_own_block, count_in_own_block);
}

THREAD(count_in_own_mapping)
{
    atomic_int *count =
        mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert(atomic_load_explicit(count, memory_order_relaxed) == 0);
    atomic_store_explicit(count, 1, memory_order_relaxed);
    atomic_store_explicit(count, 0, memory_order_relaxed);
    munmap(count, 4096);
    return argument;
}

CASE(weakly_reuses_a_mapping)
{
    run_both(count_in_own_mapping, count_in_own_mapping);
}

static atomic_int is_dirty = 1, news, is_published;
static int was_always_dirty = 1;

THREAD(publish_news)
{
    atomic_store_explicit(&news, 1, memory_order_relaxed);
    is_published = 1;
    return argument;
}

THREAD(mark_three_times)
{
    for (int round = 1; round <= 3; round++) {
        while (round == 3 && !is_published) {
        }
        was_always_dirty &= atomic_exchange_explicit(&is_dirty, 1, memory_order_acq_rel);
    }
    return argument;
}

CASE(weakly_releases_with_the_same_value)
{
    start(publish_news);
    start(mark_three_times);
    atomic_exchange_explicit(&is_dirty, 0, memory_order_acq_rel);
    int has_news = atomic_load_explicit(&news, memory_order_relaxed);
    join_all();
    assert(has_news || !was_always_dirty);
}
