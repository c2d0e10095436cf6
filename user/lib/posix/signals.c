// Signals: actions, masks, sending and waiting.
#include "user/lib/posix/signals.h"

#include <signal.h>

#include "user/lib/posix/clock.h"
#include "user/lib/runtime/lock.h"

#define UNSTOPPABLE (1U << SIGKILL | 1U << SIGSTOP)
#define STOPPING (1U << SIGSTOP | 1U << SIGTSTP | 1U << SIGTTIN | 1U << SIGTTOU)

static struct sigaction actions[NSIG]; // changed under LIBRARY_LOCK
struct signal_mailbox __mailbox;

static bool is_signal(int number)
{
    return number > 0 && number < NSIG;
}

static int first_signal(unsigned set)
{
    return __builtin_ctz(set);
}

void __die_of(int number)
{
    for (;;) {
        fetch_and(&__mailbox.caught, ~signal_bit(number));
        turnstile_syscall(SYS_kill, __startup.process_id, number);
    }
}

bool __is_caught(int number)
{
    return actions[number].sa_handler != SIG_DFL;
}

bool __is_ignored(int number)
{
    return actions[number].sa_handler == SIG_IGN;
}

// Tells the kernel which signals from other processes to note, and not to end this one for.
static void update_mailbox(void)
{
    __lock(LIBRARY_LOCK);
    unsigned caught = ~0U;
    for (struct thread *thread = NULL; caught && (thread = __next_thread(thread));)
        caught &= load(&thread->blocked_signals) | load(&thread->awaited_signals);
    for (int number = 1; number < NSIG; number++)
        caught |= __is_caught(number) ? signal_bit(number) : 0;
    if (exchange(&__mailbox.caught, caught) == 0 && caught != 0)
        turnstile_syscall(SYS_catch_signals, &__mailbox);
    __unlock(LIBRARY_LOCK);
}

static bool is_fatal(int number)
{
    return !__is_caught(number) && !(signal_bit(number) & (HARMLESS_SIGNALS | STOPPING));
}

static siginfo_t describe(int number)
{
    return (siginfo_t){
        .si_signo = number, .si_code = SI_USER, .si_pid = (pid_t)peek(&__mailbox.sender)};
}

static enum handled deliver(int number)
{
    struct thread *self = current_thread();
    if (is_fatal(number))
        __die_of(number);
    struct sigaction action = actions[number];
    while (number == SIGCHLD && action.sa_handler == SIG_IGN &&
           turnstile_syscall(SYS_wait, -1, NULL, true) > 0)
        continue; // the program wants no zombies
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN)
        return HANDLED_NOTHING;
    if (action.sa_flags & SA_RESETHAND) {
        actions[number].sa_handler = SIG_DFL;
        update_mailbox();
    }

    int saved_errno = errno;
    unsigned saved_mask = self->blocked_signals;
    self->blocked_signals |=
        action.sa_mask | (action.sa_flags & SA_NODEFER ? 0 : signal_bit(number));
    siginfo_t info = describe(number);
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, &info, NULL);
    else
        action.sa_handler(number);
    self->blocked_signals = saved_mask;
    errno = saved_errno;
    return action.sa_flags & SA_RESTART ? HANDLED_RESTART : HANDLED_INTERRUPT;
}

// Takes one of the `wanted` signals that is pending for the caller or for the process, or gives 0.
static int take_pending(unsigned wanted)
{
    unsigned *sets[] = {&current_thread()->pending_signals, &__mailbox.pending};
    for (int i = 0; i < 2; i++) {
        struct thread *first = i == 1 ? __next_thread(NULL) : NULL;
        if (first && first != current_thread())
            wanted &= ~accepted_signals(first); // as on Linux, the main thread has the first choice
        for (unsigned ready; (ready = load(sets[i]) & wanted);) {
            unsigned bit = signal_bit(first_signal(ready));
            if (fetch_and(sets[i], ~bit) & bit)
                return first_signal(ready);
        }
    }
    return 0;
}

enum handled __run_signal_handlers(void)
{
    enum handled outcome = HANDLED_NOTHING;
    for (int number; (number = take_pending(~current_thread()->blocked_signals));) {
        enum handled handled = deliver(number);
        if (handled > outcome)
            outcome = handled;
    }
    return outcome;
}

// The signal is pending already. Has the thread look at it.
static void alert(struct thread *thread, int number)
{
    if (!(load(&thread->blocked_signals) & signal_bit(number)) && is_fatal(number))
        __die_of(number);
    if (thread == current_thread())
        __run_signal_handlers();
    else if (accepts_signal(thread, number))
        turnstile_syscall(SYS_thread_interrupt, thread->id);
}

static void signal_thread(struct thread *thread, int number)
{
    exchange(&__mailbox.sender, __startup.process_id);
    fetch_or(&thread->pending_signals, signal_bit(number));
    alert(thread, number);
}

void __raise(int number)
{
    signal_thread(current_thread(), number);
}

struct thread *__signal_process(int number)
{
    if (accepts_signal(current_thread(), number)) {
        __raise(number);
        return current_thread();
    }
    // Pending first: a thread that starts to accept it after we have looked will find it there.
    // It stays the process's until it is taken, since the thread that we pick may yet end.
    exchange(&__mailbox.sender, __startup.process_id);
    fetch_or(&__mailbox.pending, signal_bit(number));
    struct thread *thread = __next_thread(NULL);
    while (thread && !accepts_signal(thread, number))
        thread = __next_thread(thread);
    if (thread)
        alert(thread, number);
    return thread;
}

void __signals_after_fork(unsigned pending_before)
{
    current_thread()->pending_signals = 0;
    fetch_and(&__mailbox.pending, ~pending_before);
    if (current_thread()->blocked_signals)
        update_mailbox();
}

// Gives 0 if the signal can be sent within this process. Nothing can stop one.
static int check_sending(int number)
{
    if (number != 0 && !is_signal(number))
        return EINVAL;
    return (signal_bit(number) & STOPPING) && actions[number].sa_handler == SIG_DFL ? ENOSYS : 0;
}

REPLACEABLE int raise(int number)
{
    int error = check_sending(number);
    if (!error && number != 0)
        __raise(number);
    return (int)posix_result(-error);
}

int pthread_kill(pthread_t handle, int number)
{
    struct thread *thread = __find_thread(handle);
    int error = thread ? check_sending(number) : ESRCH;
    if (!error && number != 0)
        signal_thread(thread, number);
    return error;
}

REPLACEABLE int kill(pid_t process, int number)
{
    int error = check_sending(number);
    if (error)
        return (int)posix_result(-error);
    if (process == __startup.process_id) {
        if (number != 0)
            __signal_process(number);
        return 0;
    }
    if (process < 0 || (signal_bit(number) & STOPPING)) // a job is the only process group
        return (int)posix_result(-ENOSYS);
    long result = turnstile_syscall(SYS_kill, process, number);
    poll_signals();
    return (int)posix_result(result);
}

static int set_action(int number, const struct sigaction *action, struct sigaction *old_action)
{
    if (!is_signal(number) || (action && (signal_bit(number) & UNSTOPPABLE)))
        return (int)posix_result(-EINVAL);
    __lock(LIBRARY_LOCK);
    struct sigaction previous = actions[number];
    if (action) {
        actions[number] = *action;
        update_mailbox();
    }
    __unlock(LIBRARY_LOCK);
    if (old_action)
        *old_action = previous;
    return 0;
}

int sigaction(int number, const struct sigaction *action, struct sigaction *old_action)
    __attribute__((alias("set_action")));

REPLACEABLE __sighandler_t signal(int number, __sighandler_t handler)
{
    struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
    return set_action(number, &action, &action) < 0 ? SIG_ERR : action.sa_handler;
}

// The other threads may have left a signal to the caller, which has just blocked it.
static void offer_to_others(unsigned newly_blocked)
{
    unsigned left = load(&__mailbox.pending) & newly_blocked;
    for (struct thread *thread = NULL; left && (thread = __next_thread(thread));)
        if (accepted_signals(thread) & left)
            turnstile_syscall(SYS_thread_interrupt, thread->id);
}

void __signals_before_exit(void)
{
    poll_signals();
    offer_to_others(~exchange(&current_thread()->blocked_signals, ~0U));
}

int pthread_sigmask(int how, const sigset_t *set, sigset_t *old_set)
{
    struct thread *self = current_thread();
    unsigned old_mask = self->blocked_signals, mask = old_mask;
    if (set && how == SIG_BLOCK)
        mask |= *set;
    else if (set && how == SIG_UNBLOCK)
        mask &= ~*set;
    else if (set && how == SIG_SETMASK)
        mask = *set;
    else if (set)
        return EINVAL;
    if (old_set)
        *old_set = old_mask;
    if (exchange(&self->blocked_signals, mask & ~UNSTOPPABLE) != mask)
        update_mailbox();
    offer_to_others(mask & ~old_mask);
    __run_signal_handlers();
    return 0;
}

int sigprocmask(int how, const sigset_t *set, sigset_t *old_set)
{
    return (int)posix_result(-pthread_sigmask(how, set, old_set));
}

int sigpending(sigset_t *set)
{
    struct thread *self = current_thread();
    *set = (load(&self->pending_signals) | load(&__mailbox.pending)) & self->blocked_signals;
    return 0;
}

static int wait_for_handler(unsigned mask)
{
    unsigned saved_mask = exchange(&current_thread()->blocked_signals, mask & ~UNSTOPPABLE);
    while (__run_signal_handlers() == HANDLED_NOTHING) {
        cancellation_point();
        turnstile_syscall(SYS_sleep, FOREVER);
    }
    exchange(&current_thread()->blocked_signals, saved_mask);
    __run_signal_handlers();
    return (int)posix_result(-EINTR);
}

int sigsuspend(const sigset_t *mask)
{
    return wait_for_handler(*mask);
}

REPLACEABLE int pause(void)
{
    return wait_for_handler(current_thread()->blocked_signals);
}

int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *timeout)
{
    struct thread *self = current_thread();
    uint64_t deadline = timeout ? __deadline_after(timeout) : FOREVER;
    exchange(&self->awaited_signals, *set);
    int result;
    while ((result = take_pending(*set & ~UNSTOPPABLE)) == 0) {
        cancellation_point();
        if (deadline == BAD_DEADLINE)
            result = -EINVAL;
        else if (__run_signal_handlers() != HANDLED_NOTHING)
            result = -EINTR;
        else if (turnstile_syscall(SYS_sleep, deadline) == 0)
            result = -EAGAIN;
        if (result)
            break;
    }
    exchange(&self->awaited_signals, 0);
    if (result > 0 && info)
        *info = describe(result);
    return (int)posix_result(result);
}

int sigwaitinfo(const sigset_t *set, siginfo_t *info)
{
    return sigtimedwait(set, info, NULL);
}

int sigwait(const sigset_t *set, int *number)
{
    do
        *number = sigtimedwait(set, NULL, NULL);
    while (*number < 0);
    return 0;
}
