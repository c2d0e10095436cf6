// A thread's life: attributes, keys, once, names, cancellation, and how a process ends.
#include "posix_cases.h"

#include <limits.h>
#include <sys/syscall.h>
#include <threads.h>

static sem_t ready, never;
static pthread_mutex_t mutex = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
static pthread_cond_t condition;
static char events[64];

static void note(void *text)
{
    strcat(events, text);
}

static void *echo(void *argument)
{
    return argument;
}

static void *wait_for_ever(void *unused)
{
    sem_post(&ready);
    sem_wait(&never);
    return unused;
}

static void join_and_detach(void)
{
    EXPECT(finish(start(echo, events)) == events);
    EXPECT(pthread_join(pthread_self(), NULL) == EDEADLK);
    pthread_t thread = start(wait_for_ever, NULL);
    struct timespec deadline = soon(CLOCK_REALTIME);
    EXPECT(!pthread_equal(thread, pthread_self()));
    EXPECT(pthread_tryjoin_np(thread, NULL) == EBUSY);
    EXPECT(pthread_timedjoin_np(thread, NULL, &deadline) == ETIMEDOUT);
    EXPECT(pthread_detach(thread) == 0 && pthread_detach(thread) == EINVAL);
    EXPECT(pthread_join(thread, NULL) == EINVAL);
}

static void *post_ready(void *unused)
{
    sem_post(&ready);
    return unused;
}

static void more_detached_threads_than_fit_at_once(void)
{
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    EXPECT(pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED) == 0);
    for (int i = 0; i < 2100; i++) {
        pthread_t thread;
        EXPECT(pthread_create(&thread, &attributes, post_ready, NULL) == 0);
        if (i >= 50)
            sem_wait(&ready);
    }
}

static void *use_stack(void *size)
{
    volatile char bytes[(size_t)size];
    bytes[0] = 1;
    return __builtin_frame_address(0) + bytes[0];
}

static void stacks(void)
{
    static _Alignas(16) char own[1 << 17];
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    finish(start(use_stack, (void *)(7 << 20)));
    EXPECT(pthread_attr_setstacksize(&attributes, 100) == EINVAL);
    EXPECT(pthread_attr_setstacksize(&attributes, 10 << 20) == 0);
    EXPECT(pthread_create(&thread, &attributes, use_stack, (void *)(9 << 20)) == 0);
    finish(thread);
    EXPECT(pthread_attr_setstack(&attributes, own, sizeof own) == 0);
    EXPECT(pthread_create(&thread, &attributes, use_stack, (void *)100) == 0);
    char *place = finish(thread);
    EXPECT(place > own && place < own + sizeof own);
}

static void *descend(void *depth)
{
    volatile char bytes[1000] = {0};
    return depth ? descend((char *)depth - 1) + bytes[0] : NULL;
}

static void a_guard_ends_a_small_stack(void)
{
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    EXPECT(pthread_attr_setstacksize(&attributes, 64 << 10) == 0);
    EXPECT(pthread_attr_setguardsize(&attributes, 4096) == 0);
    EXPECT(pthread_create(&thread, &attributes, descend, (void *)40) == 0);
    finish(thread);
    (void)OUTPUT_OF(pthread_create(&thread, &attributes, descend, (void *)80); finish(thread));
    EXPECT(died_of(last_status, SIGSEGV));
}

static __thread int own_number = 7;

static void *identify(void *unused)
{
    char name[16];
    EXPECT(own_number++ == 7);
    EXPECT(gettid() != getpid() && syscall(SYS_gettid) == gettid());
    EXPECT(sched_getcpu() >= 0 && sched_getcpu() < sysconf(_SC_NPROCESSORS_CONF));
    EXPECT(pthread_setname_np(pthread_self(), "sixteen letters!") == ERANGE);
    EXPECT(pthread_setname_np(pthread_self(), "barber") == 0);
    EXPECT(pthread_getname_np(pthread_self(), name, sizeof name) == 0);
    EXPECT_TEXT(name, "barber");
    errno = EDOM;
    return unused;
}

static void identity(void)
{
    EXPECT(gettid() == getpid());
    run_crowd(identify);
    run_crowd(identify);
    EXPECT(own_number == 7 && errno != EDOM);
}

static pthread_key_t key;

static void set_again(void *value)
{
    note("d");
    pthread_setspecific(key, value);
}

static void *set_key(void *unused)
{
    EXPECT(pthread_getspecific(key) == NULL);
    pthread_setspecific(key, events);
    pthread_cleanup_push(note, "c");
    pthread_exit(unused);
    pthread_cleanup_pop(false);
}

static void keys(void)
{
    EXPECT(pthread_key_create(&key, set_again) == 0 && pthread_setspecific(key, &key) == 0);
    finish(start(set_key, NULL));
    EXPECT_TEXT(events, "cdddd");
    EXPECT(pthread_getspecific(key) == &key);
    EXPECT(pthread_key_delete(key) == 0 && pthread_key_create(&key, NULL) == 0);
    EXPECT(pthread_getspecific(key) == NULL);
}

static void slow_start(void)
{
    usleep(2000);
    note("once");
}

static void *start_once(void *unused)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, slow_start);
    EXPECT_TEXT(events, "once");
    return unused;
}

static void once(void)
{
    run_crowd(start_once);
}

enum { IN_SEMAPHORE, IN_SLEEP, IN_READ, IN_JOIN, IN_PAUSE, IN_TEST, IN_LOOP, PLACE_COUNT };

static void *wait_in(void *place)
{
    int ends[2];
    pthread_cleanup_push(note, "outer");
    pthread_cleanup_push(note, "inner ");
    if ((long)place == IN_LOOP)
        pthread_setcanceltype(PTHREAD_CANCEL_ASYNCHRONOUS, NULL);
    sem_post(&ready);
    for (;;) {
        switch ((long)place) {
        case IN_SEMAPHORE:
            sem_wait(&never);
            break;
        case IN_SLEEP:
            sleep(1000);
            break;
        case IN_READ:
            EXPECT(pipe(ends) == 0 && read(ends[0], events, 1) < 0);
            break;
        case IN_JOIN:
            pthread_join(start(wait_for_ever, NULL), NULL);
            break;
        case IN_PAUSE:
            pause();
            break;
        case IN_TEST:
            pthread_testcancel();
        }
    }
    pthread_cleanup_pop(false);
    pthread_cleanup_pop(false);
}

static void cancellation_points(void)
{
    for (long round = 0; round < 2 * PLACE_COUNT; round++) {
        events[0] = '\0';
        pthread_t thread = start(wait_in, (void *)(round / 2));
        sem_wait(&ready);
        if (round % 2)
            usleep(2000); // now it has probably blocked
        EXPECT(pthread_cancel(thread) == 0 && finish(thread) == PTHREAD_CANCELED);
        EXPECT_TEXT(events, "inner outer");
        if (round / 2 == IN_JOIN)
            sem_wait(&ready);
    }
    int value;
    EXPECT(sem_getvalue(&never, &value) == 0 && value == 0);
}

static void unlock(void *unused)
{
    (void)unused;
    note(pthread_mutex_unlock(&mutex) == 0 ? "held" : "not held");
}

static void *wait_on_condition(void *unused)
{
    pthread_mutex_lock(&mutex);
    pthread_cleanup_push(unlock, NULL);
    sem_post(&ready);
    while (!unused)
        pthread_cond_wait(&condition, &mutex);
    pthread_cleanup_pop(false);
    return unused;
}

static void a_cancelled_waiter_holds_the_mutex(void)
{
    pthread_t thread = start(wait_on_condition, NULL);
    sem_wait(&ready);
    pthread_mutex_lock(&mutex);
    pthread_cancel(thread);
    pthread_mutex_unlock(&mutex);
    EXPECT(finish(thread) == PTHREAD_CANCELED);
    EXPECT_TEXT(events, "held");
}

static void *put_off_cancellation(void *unused)
{
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    wait_for_ever(NULL);
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    pthread_mutex_lock(&mutex);
    note("survived");
    pthread_testcancel();
    return unused;
}

static void disabled_cancellation(void)
{
    pthread_t thread = start(put_off_cancellation, NULL);
    sem_wait(&ready);
    pthread_cancel(thread);
    sem_post(&never);
    EXPECT(finish(thread) == PTHREAD_CANCELED);
    EXPECT_TEXT(events, "survived");
}

static void *chatter(void *unused)
{
    pthread_cancel(pthread_self());
    while (!unused)
        puts("working");
    return unused;
}

static void cancel_chatter(void)
{
    EXPECT(finish(start(chatter, NULL)) == PTHREAD_CANCELED);
    puts("done");
}

static void a_thread_that_only_prints_can_be_cancelled(void)
{
    EXPECT(strstr(OUTPUT_OF(cancel_chatter()), "done\n") && last_status == 0);
}

static void say_goodbye(void)
{
    printf(" goodbye");
}

static void *outlive(void *main_thread)
{
    EXPECT(finish((pthread_t)main_thread) == events);
    printf("last");
    return NULL;
}

static void ways_to_end(void)
{
    EXPECT_OUTPUT("last goodbye", atexit(say_goodbye); start(outlive, (void *)pthread_self());
                  pthread_exit(events));
    EXPECT(last_status == 0);
    EXPECT_OUTPUT(" goodbye", atexit(say_goodbye); start(wait_in, (void *)IN_SEMAPHORE);
                  start(wait_in, (void *)IN_TEST); exit(3));
    EXPECT(WEXITSTATUS(last_status) == 3);
    EXPECT_OUTPUT("", atexit(say_goodbye); abort());
    EXPECT(died_of(last_status, SIGABRT));
}

static mtx_t c11_mutex;
static cnd_t c11_condition;
static tss_t c11_key;

static int c11_worker(void *text)
{
    tss_set(c11_key, " ended");
    mtx_lock(&c11_mutex);
    note(text);
    cnd_signal(&c11_condition);
    mtx_unlock(&c11_mutex);
    return -5;
}

static void c11_threads(void)
{
    thrd_t thread;
    int result;
    struct timespec deadline = soon(CLOCK_REALTIME);
    EXPECT(mtx_init(&c11_mutex, mtx_plain) == thrd_success && cnd_init(&c11_condition) == 0);
    EXPECT(tss_create(&c11_key, note) == thrd_success && mtx_lock(&c11_mutex) == thrd_success);
    EXPECT(mtx_trylock(&c11_mutex) == thrd_busy);
    EXPECT(cnd_timedwait(&c11_condition, &c11_mutex, &deadline) == thrd_timedout);
    EXPECT(thrd_create(&thread, c11_worker, "ran") == thrd_success);
    EXPECT(cnd_wait(&c11_condition, &c11_mutex) == thrd_success);
    EXPECT(thrd_join(thread, &result) == thrd_success && result == -5);
    EXPECT_TEXT(events, "ran ended");
    EXPECT(mtx_init(&c11_mutex, mtx_recursive) == 0 && !mtx_lock(&c11_mutex));
    EXPECT(mtx_trylock(&c11_mutex) == thrd_success);
}

int main(void)
{
    sem_init(&ready, 0, 0);
    sem_init(&never, 0, 0);
    RUN_CASES(CASE(join_and_detach), CASE(more_detached_threads_than_fit_at_once), CASE(stacks),
              CASE(a_guard_ends_a_small_stack), CASE(identity), CASE(keys), CASE(once),
              CASE(cancellation_points), CASE(a_cancelled_waiter_holds_the_mutex),
              CASE(disabled_cancellation), CASE(a_thread_that_only_prints_can_be_cancelled),
              CASE(ways_to_end), CASE(c11_threads));
}
