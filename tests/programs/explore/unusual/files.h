// ---- Files, pipes and their locks ----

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

CASE(sets_flags_of_the_console)
{
    fcntl(0, F_SETFL, O_NONBLOCK);
    fcntl(0, F_SETFD, FD_CLOEXEC);
    assert(fcntl(0, F_GETFL) & O_NONBLOCK && fcntl(0, F_GETFD) && !fcntl(1, F_GETFD));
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

CASE(prints_into_a_pipe)
{
    pipe(pipe_ends);
    dup2(pipe_ends[1], STDOUT_FILENO);
    puts("line");
    fflush(stdout);
    assert(read(pipe_ends[0], text, sizeof text) == 5);
}

CASE(polls_the_input_and_a_pipe)
{
    pipe(pipe_ends);
    start(add_locked);
    poll((struct pollfd[]){{STDIN_FILENO, POLLIN, 0}, {pipe_ends[0], POLLIN, 0}}, 2, 0);
    join_all();
}

CASE(reads_a_stream_beside_a_thread)
{
    pipe(pipe_ends);
    start(add_locked);
    write(pipe_ends[1], "a\n", 2);
    fgets(text, sizeof text, fdopen(pipe_ends[0], "r"));
    join_all();
}
