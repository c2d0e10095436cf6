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
