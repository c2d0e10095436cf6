// ---- Signals, draws and other calls ----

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

CASE(looks_at_its_seed)
{
    unsigned seed = 1;
    start(add_locked);
    rand_r(&seed);
    assert(seed != 1);
    join_all();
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

static void print_number(int number)
{
    printf("%d\n", number);
}

CASE(prints_in_a_handler)
{
    signal(SIGUSR1, print_number);
    raise(SIGUSR1);
}

static pthread_rwlock_t polled_lock = PTHREAD_RWLOCK_INITIALIZER;

THREAD(poll_as_a_reader)
{
    for (int is_ready = 0; !is_ready;) {
        pthread_rwlock_rdlock(&polled_lock);
        is_ready = ready;
        pthread_rwlock_unlock(&polled_lock);
    }
    return argument;
}

CASE(readers_poll_for_a_writer)
{
    start(poll_as_a_reader);
    start(poll_as_a_reader);
    pthread_rwlock_wrlock(&polled_lock);
    ready = 1;
    pthread_rwlock_unlock(&polled_lock);
    join_all();
}

CASE(handler_in_a_read_lock)
{
    signal(SIGUSR1, give_turn);
    pthread_rwlock_wrlock(&polled_lock);
    pthread_kill(start(poll_as_a_reader), SIGUSR1);
    ready = 1;
    pthread_rwlock_unlock(&polled_lock);
    join_all();
}

static pthread_spinlock_t held_spinlock;

static void count_signal(int number)
{
    flag += number > 0;
}

THREAD(pass_the_spinlock)
{
    pthread_spin_lock(&held_spinlock);
    pthread_spin_unlock(&held_spinlock);
    return argument;
}

CASE(handler_in_a_spinlock)
{
    signal(SIGUSR1, count_signal);
    pthread_spin_init(&held_spinlock, 0);
    pthread_spin_lock(&held_spinlock);
    start(pass_the_spinlock);
    for (int sent = 1; sent <= 2; sent++)
        for (pthread_kill(threads[0], SIGUSR1); flag < sent;) {
        }
    pthread_spin_unlock(&held_spinlock);
    join_all();
}

CASE(handler_ends_a_wait)
{
    signal(SIGALRM, give_turn);
    alarm(1);
    LOCKED(while (!has_turn) pthread_cond_wait(&condition, &mutex));
}

static sigset_t former_mask;

static void check_former_mask(int number)
{
    assert(sigismember(&former_mask, number));
}

CASE(handler_finds_the_old_mask)
{
    sigset_t set;
    sigfillset(&set);
    signal(SIGUSR1, check_former_mask);
    sigprocmask(SIG_BLOCK, &set, NULL);
    raise(SIGUSR1);
    sigprocmask(SIG_UNBLOCK, &set, &former_mask);
}
