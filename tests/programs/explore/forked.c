// Jobs of several processes. A case whose name starts with `sound` may draw no report.
#include "cases.h"

#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>

static struct shared {
    sem_t first, second;
    pthread_mutex_t lock;
    int count;
} * shared;

static int ends[2], own_count;
static char byte;

static void share(int descriptor)
{
    int flags = MAP_SHARED | (descriptor < 0 ? MAP_ANONYMOUS : 0);
    shared = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, flags, descriptor, 0);
}

static pid_t spawn(routine *work)
{
    pid_t child = fork();
    if (child == 0) {
        work();
        exit(0);
    }
    return child;
}

static void wait_for_all(void)
{
    while (wait(NULL) > 0) {
    }
}

static void run_twice(routine *work)
{
    spawn(work);
    spawn(work);
    wait_for_all();
}

static void add(void)
{
    shared->count++;
}

static void add_under_lock(void)
{
    own_count++;
    pthread_mutex_lock(&shared->lock);
    add();
    pthread_mutex_unlock(&shared->lock);
}

CASE(shared_race)
{
    share(-1);
    run_twice(add);
}

CASE(sound_mutex)
{
    share(-1);
    run_twice(add_under_lock);
    assert(shared->count == 2 && own_count == 0);
}

static void take_second_then_first(void)
{
    sem_wait(&shared->second);
    sem_wait(&shared->first);
    sem_post(&shared->first);
    sem_post(&shared->second);
}

CASE(crossed)
{
    share(-1);
    sem_init(&shared->first, 1, 1);
    sem_init(&shared->second, 1, 1);
    spawn(take_second_then_first);
    sem_wait(&shared->first);
    sem_wait(&shared->second);
    sem_post(&shared->second);
    sem_post(&shared->first);
    wait_for_all();
}

// ---- exec, and names. Each run must find that the names are free. ----

CASE(part_add)
{
    (void)mmap(NULL, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0); // so it lies elsewhere here
    share(shm_open("/count", O_RDWR, 0));
    sem_t *guard = sem_open("/guard", 0);
    sem_wait(guard);
    add();
    sem_post(guard);
}

static void become_adder(void)
{
    execl("forked", "forked", "part_add", NULL);
    abort();
}

static void add_by_names(unsigned units)
{
    int file = shm_open("/count", O_CREAT | O_EXCL | O_RDWR, 0600);
    assert(file >= 0 && sem_open("/guard", O_CREAT | O_EXCL, 0600, units) != SEM_FAILED);
    ftruncate(file, sizeof *shared);
    share(file);
    run_twice(become_adder);
    assert(shared->count == 2);
}

CASE(sound_exec)
{
    add_by_names(1);
}

CASE(exec_race)
{
    add_by_names(2);
}

CASE(part_outlive_the_alarm)
{
    sleep(5);
    abort();
}

CASE(alarm_through_exec)
{
    alarm(1);
    execl("forked", "forked", "part_outlive_the_alarm", NULL);
}

// ---- Pipes and files ----

static void add_and_tell(void)
{
    add();
    write(ends[1], "x", 1);
}

CASE(sound_pipe)
{
    share(-1);
    pipe(ends);
    spawn(add_and_tell);
    close(ends[1]);
    assert(poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, -1) == 1);
    while (read(ends[0], &byte, 1) > 0)
        assert(shared->count == 1);
}

CASE(unclosed_pipe)
{
    share(-1);
    pipe(ends);
    spawn(add_and_tell);
    while (read(ends[0], &byte, 1) > 0) {
    }
}

static void write_to_fifo(void)
{
    write(open("fifo", O_WRONLY), "x", 1);
}

CASE(sound_fifo)
{
    assert(mkfifo("fifo", 0600) == 0);
    spawn(write_to_fifo);
    assert(read(open("fifo", O_RDONLY), &byte, 1) == 1);
}

static int lock_kind;

static void add_in_file(void)
{
    int file = open("tally", O_RDWR);
    flock(file, lock_kind);
    pread(file, &byte, 1, 0);
    byte++;
    pwrite(file, &byte, 1, 0);
}

static void tally_under(int kind)
{
    int file = open("tally", O_CREAT | O_EXCL | O_RDWR, 0600);
    lock_kind = kind;
    run_twice(add_in_file);
    assert(read(file, &byte, 1) == 1 && byte == 2);
}

CASE(sound_file_lock)
{
    tally_under(LOCK_EX);
}

CASE(lost_file_update)
{
    tally_under(LOCK_SH);
}

// ---- Signals, and the ends of processes ----

static volatile sig_atomic_t is_told;

static void note(int signal)
{
    is_told = signal;
}

static void tell_parent(void)
{
    kill(getppid(), SIGUSR1);
}

CASE(sound_sigsuspend)
{
    sigset_t set, none;
    sigemptyset(&none);
    sigfillset(&set);
    sigprocmask(SIG_BLOCK, &set, NULL);
    signal(SIGUSR1, note);
    spawn(tell_parent);
    while (!is_told)
        sigsuspend(&none);
}

CASE(late_handler)
{
    spawn(tell_parent);
    signal(SIGUSR1, note);
    wait_for_all();
}

CASE(missed_signal)
{
    signal(SIGUSR1, note);
    spawn(tell_parent);
    pause();
}

static void add_for_ever(void)
{
    for (;;) {
        add_under_lock();
        usleep(1000);
    }
}

CASE(sound_kill)
{
    int status;
    share(-1);
    pid_t child = spawn(add_for_ever);
    kill(child, SIGSTOP);
    assert(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
    kill(child, SIGCONT);
    kill(child, SIGTERM);
    assert(wait(&status) == child && WTERMSIG(status) == SIGTERM && shared->count >= 0);
}

static void fail_to_help(void)
{
    exit(7);
}

CASE(sound_child_status)
{
    int status;
    spawn(fail_to_help);
    assert(wait(&status) > 0 && WEXITSTATUS(status) == 7 && wait(NULL) < 0);
}

static void expect_parent(void)
{
    assert(getppid() != 1);
}

CASE(orphan)
{
    spawn(expect_parent);
}
