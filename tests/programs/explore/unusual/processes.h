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

THREAD(pass_each_barrier)
{
    for (int i = 0; i < 2; i++) {
        sem_wait(&semaphore);
        pthread_barrier_wait(&barrier);
    }
    return NULL;
}

CASE(barrier_for_each_round)
{
    sem_init(&semaphore, 0, 0);
    start(pass_each_barrier);
    for (int i = 0; i < 2; i++) {
        pthread_barrier_init(&barrier, NULL, 2);
        sem_post(&semaphore);
        pthread_barrier_wait(&barrier);
        pthread_barrier_destroy(&barrier);
    }
    join_all();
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
