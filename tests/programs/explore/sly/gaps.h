// ---- A call that looks at something before its step would come at once after the post ----

#include <fcntl.h>
#include <sys/file.h>
#include <sys/msg.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/time.h>

// The thread posts and makes its call. Main waits for the post, and may then get in first.
#define OVERTAKES(name, prepare, call, change) \
    THREAD(post_for_##name)                    \
    {                                          \
        sem_post(&semaphore);                  \
        call;                                  \
        return NULL;                           \
    }                                          \
    CASE(name)                                 \
    {                                          \
        sem_init(&semaphore, 0, 0);            \
        prepare;                               \
        start(post_for_##name);                \
        sem_wait(&semaphore);                  \
        change;                                \
        join_all();                            \
    }

static int scratch_file(void)
{
    return open("scratch", O_RDWR | O_CREAT, 0600);
}

static void cancel_and_check(void)
{
    void *result;
    pthread_cancel(threads[0]);
    pthread_join(threads[--thread_count], &result);
    assert(result != PTHREAD_CANCELED);
}

static void post_and_look_at_own_nice(sem_t *shared)
{
    sem_post(shared);
    _exit(getpriority(PRIO_PROCESS, 0));
}

static pthread_key_t key;

// clang-format off
OVERTAKES(cancelled_in_write, dup2(scratch_file(), 9), write(9, "x", 1), cancel_and_check()) // assertion
OVERTAKES(cancelled_in_close, pipe(ends), close(ends[1]), cancel_and_check())         // assertion
OVERTAKES(cancelled_in_open, , scratch_file(), cancel_and_check())                    // assertion
OVERTAKES(output_closed, , assert(write(1, "\n", 1) == 1), close(1))                  // assertion
OVERTAKES(output_redirected, ends[0] = scratch_file(), puts(""),
          dup2(ends[0], 1); join_all(); assert(lseek(1, 0, SEEK_END) == 0))           // assertion
OVERTAKES(made_non_blocking, pipe(ends), assert(read(ends[0], text, 1) == 1),
          fcntl(ends[0], F_SETFL, O_NONBLOCK); write(ends[1], "x", 1))                // assertion
OVERTAKES(number_of_a_stream, pointer = fopen("/dev/null", "r"), fileno(pointer),
          fclose(pointer))                                                            // misuse
OVERTAKES(key_deleted, pthread_key_create(&key, NULL), pthread_getspecific(key),
          pthread_key_delete(key))                                                    // no failure
OVERTAKES(file_still_locked, flock(dup2(scratch_file(), 9), LOCK_EX); ends[0] = scratch_file(),
          flock(9, LOCK_UN), assert(flock(ends[0], LOCK_EX | LOCK_NB) == 0))          // assertion
OVERTAKES(not_yet_ended, , , assert(pthread_setname_np(threads[0], "late") == ESRCH)) // assertion
OVERTAKES(inside_a_print, , puts(""), ftrylockfile(stdout) || (funlockfile(stdout), 0)) // no failure
BESIDE(flushed_when_closed, , pointer = fopen("/dev/null", "w"); fclose(pointer);
       fflush(pointer))                                                               // misuse
BESIDE(stream_given_again, , pointer = fopen("/dev/null", "w"); fclose(pointer);
       fopen("/dev/null", "w"); fputs("x", pointer))                                  // misuse
// clang-format on

static void print_with_the_lock(void)
{
    LOCKED(sem_post(&semaphore); puts(""));
}

BESIDE(crosses_the_lock_of_stdout, print_with_the_lock(), sem_wait(&semaphore); flockfile(stdout);
       LOCKED(data++); funlockfile(stdout)) // deadlock

CASE(nice_from_outside) // assertion
{
    sem_t *shared = shared_page();
    sem_init(shared, 1, 0);
    pid_t child = fork();
    if (child == 0)
        post_and_look_at_own_nice(shared);
    sem_wait(shared);
    setpriority(PRIO_PROCESS, child, 1);
    assert(wait(&data) == child && data == 0);
}

CASE(mapped_file_shrinks) // no failure
{
    int file = scratch_file();
    ftruncate(file, 4096);
    char *page = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    fork() ? ftruncate(file, 0) : (*page = 1);
}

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
