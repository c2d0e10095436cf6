// ---- A call that looks at something before its step would come at once after the post ----

#include <fcntl.h>
#include <poll.h>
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

static void take_from_a_copy(void)
{
    for (int i = 0; i < 200; i++)
        sched_yield();
    pthread_mutex_t copy = mutex;
    assert(pthread_mutex_trylock(&copy) == 0);
}

BESIDE(copy_of_a_held_mutex, take_from_a_copy(), LOCKED(data++)) // assertion
