// ---- Calls that can tell when a thread starts, ends or prints ----

// So seldom that no random schedule sees it.
#define RARELY(condition) assert((condition) || rand() % 16 != 3 || rand() % 16 != 11)

static sigset_t only(int number)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, number);
    return set;
}

static void mask(int how, int number)
{
    sigset_t set = only(number);
    pthread_sigmask(how, &set, NULL);
}

static int is_pending(int number)
{
    sigset_t set;
    sigpending(&set);
    return sigismember(&set, number);
}

static __thread int is_main;

static void expect_main(void)
{
    assert(is_main);
}

OVERTAKES(masked_after_create, , , mask(SIG_BLOCK, SIGTERM); kill(getpid(), SIGTERM)) // exit
OVERTAKES(leaves_last, is_main = 1; atexit(expect_main), , pthread_exit(NULL))        // assertion

CASE(child_ends_while_masked) // assertion
{
    signal(SIGCHLD, SIG_DFL);
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    mask(SIG_BLOCK, SIGCHLD);
    RARELY(!is_pending(SIGCHLD));
    mask(SIG_UNBLOCK, SIGCHLD);
    wait(NULL);
}

THREAD(print_own_number)
{
    printf("%ld", (long)argument);
    return NULL;
}

CASE(redirected_after_the_join) // assertion
{
    run_both(print_own_number, print_own_number);
    dup2(scratch_file(), 1);
    fflush(stdout);
    RARELY(pread(1, text, 2, 0) == 2 && text[0] == '0');
}

CASE(private_view_of_a_file) // no failure
{
    int file = scratch_file();
    ftruncate(file, 4096);
    char *page = mmap(NULL, 4096, PROT_READ, MAP_PRIVATE, file, 0);
    if (fork() == 0)
        _exit(write(file, "x", 1) != 1);
    RARELY(!*page);
    wait(NULL);
}

static void expect_whole_text(int number)
{
    assert(!text[0] == !text[4] || !number);
}

BESIDE(interrupted_in_a_copy, memset(text, 0, sizeof text), signal(SIGUSR1, expect_whole_text);
       pthread_kill(threads[0], SIGUSR1)) // assertion

// The two locks get the same address, and have nothing else in common.
static void use_own_lock(void)
{
    pthread_mutex_t *lock = calloc(1, sizeof *lock);
    pthread_mutex_lock(lock);
    pthread_mutex_unlock(lock);
    free(lock);
}

static void write_after_own_lock(void)
{
    while (!load_relaxed(&flag)) {
    }
    use_own_lock();
    if (rand() % 16 == 3 && rand() % 16 == 11)
        data = 2;
}

BESIDE(ordered_by_a_freed_lock, data = 1; use_own_lock(); store_relaxed(&flag, 1),
                                                          write_after_own_lock()) // race

static void leave_quietly(int number)
{
    _exit(!number);
}

BESIDE(assertion_behind_a_handler, flag = 1, signal(SIGABRT, leave_quietly);
       assert(flag)) // assertion
