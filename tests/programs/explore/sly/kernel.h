// ---- What only the kernel, or the clock, remembers ----

CASE(queue_removed_between_calls) // assertion
{
    int queue = msgget(IPC_PRIVATE, 0600);
    long message = 1;
    msgsnd(queue, &message, 0, 0);
    if (fork() == 0) {
        while (msgrcv(queue, &message, 0, 1, 0) == 0)
            message = 2, msgsnd(queue, &message, 0, 0);
        assert(errno == EIDRM);
        return;
    }
    msgrcv(queue, &message, 0, 2, 0);
    msgctl(queue, IPC_RMID, NULL);
}

CASE(fifo_closed_before_it_is_opened) // assertion
{
    static const char *const names[] = {"first", "second"};
    sem_t *turns = shared_page();
    for (int i = 0; i < 2; i++)
        sem_init(&turns[i], 1, 0), mkfifo(names[i], 0600);
    pid_t child = fork();
    for (int i = 0; i < 2 && child == 0; i++) {
        int fifo = open(names[i], O_RDWR);
        write(fifo, "x", 1);
        sem_post(&turns[0]);
        close(fifo);
        sem_wait(&turns[1]);
    }
    if (child == 0)
        return;
    for (int i = 0; i < 2; i++) {
        sem_wait(&turns[0]);
        ends[i] = open(names[i], O_RDONLY | O_NONBLOCK);
        sem_post(&turns[1]);
    }
    wait(NULL);
    RARELY(read(ends[0], text, 1) || !read(ends[1], text, 1));
}

CASE(ticket_kept_in_a_pipe) // assertion
{
    struct {
        sem_t lock, done, go;
        char next;
    } *shared = shared_page();
    sem_init(&shared->lock, 1, 1), sem_init(&shared->done, 1, 0), sem_init(&shared->go, 1, 0);
    int is_child = !fork() || !fork();
    sem_wait(&shared->lock);
    pipe(ends);
    write(ends[1], &shared->next, 1);
    shared->next++;
    sem_post(&shared->lock);
    if (is_child)
        sem_post(&shared->done), sem_wait(&shared->go), _exit(0);
    sem_wait(&shared->done), sem_wait(&shared->done);
    sem_post(&shared->go), sem_post(&shared->go);
    wait(NULL), wait(NULL);
    RARELY(read(ends[0], text, 1) == 1 && text[0] != 2);
}

static void sleep_until_woken(void)
{
    unsigned left = sleep(10);
    RARELY(left == 0 || left == 10);
}

BESIDE(sleep_cut_short, sleep_until_woken(), signal(SIGUSR1, note_signal); sleep(2);
       pthread_kill(threads[0], SIGUSR1)) // assertion

static void close_under_the_reader(void)
{
    sleep(1);
    close(ends[0]);
}

OVERTAKES(closed_under_a_reader, pipe(ends), read(ends[0], text, 1),
          close_under_the_reader()) // deadlock

static void note_other_signal(int number)
{
    other_flag = number;
}

OVERTAKES(handler_changed_late, signal(SIGUSR1, note_signal), signal(SIGUSR1, note_other_signal),
          raise(SIGUSR1);
          assert(other_flag)) // assertion
OVERTAKES(freed_in_a_long_write, pipe(ends);
          pointer = calloc(1, 70000), write(ends[1], pointer, 70000), read(ends[0], text, 1);
          free(pointer); read(ends[0], malloc(9000), 9000)) // use after free

CASE(timer_before_the_pause) // deadlock
{
    signal(SIGALRM, note_signal);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_usec = 1000}, NULL);
    while (!flag)
        pause();
}

BESIDE(sleep_beside_an_alarm, flag = 1, alarm(60); sleep(1); assert(flag)) // assertion

static void mark_both_ends(void)
{
    fcntl(ends[0], F_SETFD, FD_CLOEXEC);
    fcntl(ends[1], F_SETFD, FD_CLOEXEC);
}

static void fork_and_compare_ends(void)
{
    if (fork() == 0) {
        RARELY(fcntl(ends[0], F_GETFD) == fcntl(ends[1], F_GETFD));
        _exit(0);
    }
}

THREAD(fork_and_read_argument)
{
    if (fork() == 0)
        _exit(*(atomic_int *)argument);
    return NULL;
}

static struct flock range = {.l_type = F_WRLCK};

OVERTAKES(forked_between_two_flags, pipe(ends), mark_both_ends(),
          fork_and_compare_ends()) // assertion
OVERTAKES(range_of_a_lock, ends[0] = scratch_file(), fcntl(ends[0], F_OFD_SETLK, &range),
          range.l_len = 1) // race
BESIDE(stack_of_another_thread, , atomic_int local = 0;
       pthread_create(&threads[thread_count++], NULL, fork_and_read_argument, &local);
       join_all())                                               // no failure
BESIDE(another_program, , execv("sly", (char *[]){"sly", NULL})) // no failure

static void sleep_past_an_alarm(void)
{
    sleep(2);
    RARELY(flag);
}

static struct msqid_ds queue_status;

static void make_queue(void)
{
    msgctl(ends[0] = msgget(IPC_PRIVATE, 0600), IPC_STAT, &queue_status);
}

OVERTAKES(sleep_behind_an_alarm, signal(SIGALRM, SIG_IGN);
          alarm(1), flag = 1, sleep_past_an_alarm()) // assertion
OVERTAKES(room_of_a_queue, make_queue(), msgctl(ends[0], IPC_SET, &queue_status),
          queue_status.msg_qbytes = 8) // race

BESIDE(lock_on_the_console, , flock(1, LOCK_EX)) // no failure

static void set_and_clear_a_flag(void)
{
    fcntl(0, F_SETFL, O_NONBLOCK);
    fcntl(0, F_SETFL, 0);
}

OVERTAKES(flags_of_the_console, , set_and_clear_a_flag(),
          RARELY(!(fcntl(0, F_GETFL) & O_NONBLOCK))) // assertion

static void map_and_write(void)
{
    int protection = flag && rand() % 16 == 13 ? PROT_READ : PROT_READ | PROT_WRITE;
    char *page = mmap(NULL, 4096, protection, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    join_all();
    if (rand() % 16 == 3)
        *page = 1;
}

BESIDE(mapped_only_to_read, flag = 1, map_and_write()) // signal

CASE(pause_after_an_alarm) // deadlock
{
    signal(SIGALRM, note_signal);
    alarm(1);
    pause();
}

static void wait_until_a_bad_time(void)
{
    struct timespec time = {.tv_nsec = 0};
    if (!flag && rand() % 16 == 13)
        time.tv_nsec = 1000000000;
    join_all();
    sem_timedwait(&semaphore, &time);
    RARELY(errno != EINVAL);
}

BESIDE(nanoseconds_out_of_range, flag = 1, wait_until_a_bad_time()) // assertion

THREAD(post_once)
{
    sem_post(&semaphore);
    return NULL;
}

CASE(deadline_has_passed) // livelock
{
    struct timespec time;
    sem_init(&semaphore, 0, 0);
    start(idle);
    clock_gettime(CLOCK_REALTIME, &time);
    time.tv_sec += 5;
    if (rand() % 16 == 13 && rand() % 16 == 5)
        sleep(6);
    start(post_once);
    if (sem_timedwait(&semaphore, &time) != 0)
        while (!flag) {
        }
}

CASE(end_of_the_pipe_before_the_zombie) // assertion
{
    pipe(ends);
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    close(ends[1]);
    read(ends[0], text, 1);
    assert(waitpid(child, NULL, WNOHANG) == child);
}

static bool hears_a_rarely_slow_child(void)
{
    pipe(ends);
    if (fork() == 0) {
        if (rand() % 16 == 11 && rand() % 16 == 5)
            sleep(2);
        _exit(write(ends[1], "a", 1) != 1);
    }
    int count = poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 1000);
    wait(NULL);
    return count == 1;
}

CASE(time_out_in_a_rare_sleep) // assertion
{
    assert(hears_a_rarely_slow_child());
}

CASE(time_out_and_a_status) // exit
{
    exit(!hears_a_rarely_slow_child());
}

static void write_after_a_rare_sleep(void)
{
    if (rand() % 16 == 11 && rand() % 16 == 5)
        sleep(10);
    write(ends[1], "a", 1);
}

static void poll_three_times(void)
{
    for (int tries = 1; poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, 1000) == 0; tries++)
        assert(tries < 3);
}

OVERTAKES(time_outs_in_one_sleep, pipe(ends), write_after_a_rare_sleep(),
          poll_three_times()) // assertion

CASE(sleep_beside_a_stopped_child) // assertion
{
    pid_t child = fork();
    if (child == 0)
        _exit(sleep(10) != 0);
    sleep(5);
    kill(child, SIGSTOP);
    sleep(20);
    assert(rand() % 16 != 11 || rand() % 16 != 5);
    kill(child, SIGKILL);
}

CASE(sleep_over_in_a_stop) // assertion
{
    pid_t child = fork();
    if (child == 0)
        _exit(sleep(6) != 0);
    sleep(4);
    kill(child, SIGSTOP);
    sleep(8);
    kill(child, SIGCONT);
    if (waitpid(child, NULL, WNOHANG) == child)
        assert(rand() % 16 != 11 || rand() % 16 != 5);
}

static void sleep_and_add(void)
{
    sleep(5);
    flag = flag + 1;
}

BESIDE(equal_long_sleeps, sleep_and_add(), sleep_and_add(); join_all();
       assert(flag == 2)) // assertion
