// alarm and setitimer. While the timer is set, a thread of the library's own sleeps until it is
// due.
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#include "user/lib/posix/clock.h"
#include "user/lib/posix/signals.h"
#include "user/lib/runtime/lock.h"

#define NS_PER_MICROSECOND 1000UL
#define MICROSECONDS_PER_SECOND 1000000L
#define LONGEST_SECONDS 0xffffffffL
#define PATIENCE_DOZES 200

// Guarded by LIBRARY_LOCK.
static uint64_t due; // 0 if the timer is not set
static uint64_t interval;
static pthread_t clock_thread; // 0 if there is none

// A thread that only computes never looks for signals. Then the handler runs on this one.
static void ring(void)
{
    unsigned bit = signal_bit(SIGALRM);
    struct thread *thread = __signal_process(SIGALRM);
    for (int i = 0; thread && (load(&__mailbox.pending) & bit) && i < PATIENCE_DOZES; i++)
        __doze();
    if (thread && accepts_signal(thread, SIGALRM) && (fetch_and(&__mailbox.pending, ~bit) & bit)) {
        fetch_and(&current_thread()->blocked_signals, ~bit);
        __raise(SIGALRM);
        fetch_or(&current_thread()->blocked_signals, bit);
    }
}

static void *alarm_clock(void *unused)
{
    for (;;) {
        __lock(LIBRARY_LOCK);
        uint64_t deadline = due, now = monotonic_now();
        if (!deadline) {
            clock_thread = 0;
            fetch_add(&__running_threads, 1);
        } else if (deadline <= now) {
            due = interval ? now + interval - (now - deadline) % interval : 0;
        }
        __unlock(LIBRARY_LOCK);

        if (!deadline)
            return unused;
        if (deadline <= now)
            ring();
        else
            turnstile_syscall(SYS_sleep, deadline);
    }
}

// Needs the lock. The thread is not one of the program's, so it does not keep the process alive.
static int wake_clock(void)
{
    if (clock_thread)
        return __call_on_thread(clock_thread, SYS_thread_interrupt, 0, 0);
    pthread_attr_t attributes = {.detach_state = PTHREAD_CREATE_DETACHED,
                                 .inherit_scheduling = PTHREAD_EXPLICIT_SCHED,
                                 .policy = SCHED_FIFO,
                                 .priority = MAX_PRIORITY,
                                 .affinity = ~0UL};
    unsigned mask = exchange(&current_thread()->blocked_signals, ~0U);
    int error = __create_thread(&clock_thread, &attributes, alarm_clock, NULL, alarm_clock);
    exchange(&current_thread()->blocked_signals, mask);
    if (error)
        due = clock_thread = 0;
    else
        fetch_add(&__running_threads, -1);
    return error;
}

void __alarm_after_fork(void)
{
    due = interval = clock_thread = 0;
}

static bool is_valid(struct timeval time)
{
    return time.tv_sec >= 0 && time.tv_usec >= 0 && time.tv_usec < MICROSECONDS_PER_SECOND;
}

static uint64_t to_ns(struct timeval time)
{
    time_t seconds = time.tv_sec < LONGEST_SECONDS ? time.tv_sec : LONGEST_SECONDS;
    return seconds * NS_PER_SECOND + time.tv_usec * NS_PER_MICROSECOND;
}

int setitimer(int which, const struct itimerval *restrict timer, struct itimerval *restrict old)
{
    if (which != ITIMER_REAL)
        return (int)posix_result(which == ITIMER_VIRTUAL || which == ITIMER_PROF ? -ENOSYS
                                                                                 : -EINVAL);
    if (timer && (!is_valid(timer->it_value) || !is_valid(timer->it_interval)))
        return (int)posix_result(-EINVAL);
    __lock(LIBRARY_LOCK);
    uint64_t now = monotonic_now();
    uint64_t left = !due ? 0 : due > now + NS_PER_MICROSECOND ? due - now : NS_PER_MICROSECOND;
    struct itimerval previous = {to_timeval(interval), to_timeval(left)};
    int error = 0;
    if (timer) {
        due = to_ns(timer->it_value) ? now + to_ns(timer->it_value) : 0;
        interval = to_ns(timer->it_interval);
        error = due || clock_thread ? wake_clock() : 0;
    }
    __unlock(LIBRARY_LOCK);
    if (old)
        *old = previous;
    return (int)posix_result(-error);
}

int getitimer(int which, struct itimerval *timer)
{
    return setitimer(which, NULL, timer);
}

REPLACEABLE unsigned alarm(unsigned seconds)
{
    struct itimerval old = {0};
    if (setitimer(ITIMER_REAL, &(struct itimerval){.it_value.tv_sec = seconds}, &old) < 0)
        __fatal("alarm: no thread is left to keep the time");
    struct timeval left = old.it_value; // to the nearest second, but never down to none
    return left.tv_sec + (left.tv_usec >= (left.tv_sec ? MICROSECONDS_PER_SECOND / 2 : 1));
}
