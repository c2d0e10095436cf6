// Handlers: setting them, and running them with the flags and the mask that they asked for.
#define _GNU_SOURCE 1
#include <signal.h>
#include <stddef.h>
#include <sys/wait.h>

#include "user/lib/runtime/lock.h"
#include "user/lib/signals/siginfo.h"

_Static_assert(offsetof(struct signal_frame, registers) == 32, "entry.S describes the frame");

static struct sigaction actions[NSIG]; // changed under LIBRARY_LOCK

static bool has_function(const struct sigaction *action)
{
    return action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

bool __has_handler(int number)
{
    return has_function(&actions[number]);
}

// Gives the former action as the kernel knows it.
static long tell_kernel(int number, const struct sigaction *action)
{
    long kind = action->sa_handler == SIG_IGN ? SIGNAL_IGNORE : SIGNAL_DEFAULT;
    if (has_function(action))
        kind = (long)__signal_entry;
    else if (number == SIGCHLD && (action->sa_flags & SA_NOCLDWAIT))
        kind = SIGNAL_IGNORE;
    return turnstile_syscall(SYS_signal_action, number, kind, action->sa_flags & SA_ONSTACK,
                             action->sa_flags & SA_NOCLDSTOP);
}

static int set_action(int number, const struct sigaction *action, struct sigaction *old_action)
{
    if (!is_programs_signal(number) || (action && (SIGNAL_BIT(number) & FORCED_SIGNALS)))
        return (int)posix_result(-EINVAL);
    __lock(LIBRARY_LOCK);
    struct sigaction former = actions[number];
    if (action)
        actions[number] = *action;
    long kind = action ? tell_kernel(number, action)
                       : turnstile_syscall(SYS_signal_action, number, SIGNAL_UNCHANGED);
    if (kind == SIGNAL_IGNORE && !(former.sa_flags & SA_NOCLDWAIT))
        former.sa_handler = SIG_IGN; // perhaps since before exec
    if (old_action)
        *old_action = former;
    __unlock(LIBRARY_LOCK); // only now may the new handler run, which may call the old one
    return 0;
}

int sigaction(int number, const struct sigaction *action, struct sigaction *old_action)
    __attribute__((alias("set_action")));

static sigset_t interrupting; // see siginterrupt

REPLACEABLE __sighandler_t signal(int number, __sighandler_t handler)
{
    bool restarts = is_programs_signal(number) && !(interrupting & SIGNAL_BIT(number));
    struct sigaction action = {.sa_handler = handler, .sa_flags = restarts ? SA_RESTART : 0};
    if (set_action(handler == SIG_ERR ? 0 : number, &action, &action) < 0)
        return SIG_ERR;
    return action.sa_handler;
}

REPLACEABLE int siginterrupt(int number, int interrupts)
{
    struct sigaction action;
    if (set_action(number, NULL, &action) < 0)
        return -1;
    interrupting &= ~SIGNAL_BIT(number);
    interrupting |= interrupts ? SIGNAL_BIT(number) : 0;
    action.sa_flags = (action.sa_flags & ~SA_RESTART) | (interrupts ? 0 : SA_RESTART);
    return set_action(number, &action, NULL);
}

REPLACEABLE int sigignore(int number)
{
    return set_action(number, &(struct sigaction){.sa_handler = SIG_IGN}, NULL);
}

REPLACEABLE __sighandler_t sigset(int number, __sighandler_t handler)
{
    struct sigaction action = {.sa_handler = handler};
    if (set_action(number, handler == SIG_HOLD ? NULL : &action, &action) < 0)
        return SIG_ERR;
    uint64_t bit = SIGNAL_BIT(number);
    uint64_t mask = turnstile_syscall(SYS_signal_mask, handler == SIG_HOLD ? bit : 0, bit);
    return mask & bit ? SIG_HOLD : action.sa_handler;
}

// ---- The spare stack ----

static __thread stack_t spare_stack;

int sigaltstack(const stack_t *stack, stack_t *old_stack)
{
    stack_t former = spare_stack;
    bool is_in_use = (size_t)((char *)&former - (char *)former.ss_sp) < former.ss_size;
    former.ss_flags = is_in_use ? SS_ONSTACK : former.ss_size ? 0 : SS_DISABLE;
    if (stack) {
        if (is_in_use || (stack->ss_flags & ~(SS_DISABLE | SS_ONSTACK)))
            return (int)posix_result(is_in_use ? -EPERM : -EINVAL);
        if (!(stack->ss_flags & SS_DISABLE) && stack->ss_size < MINSIGSTKSZ)
            return (int)posix_result(-ENOMEM);
        spare_stack = stack->ss_flags & SS_DISABLE ? (stack_t){0} : *stack;
        turnstile_syscall(SYS_signal_stack, spare_stack.ss_sp, spare_stack.ss_size);
    }
    if (old_stack)
        *old_stack = former;
    return 0;
}

// ---- Running a handler ----

void __explore_restore_errno(void); // which Linux would not

// The handler starts with no hold, even if it has ended a wait under one, and so it may jump away.
static void call_handler(const struct sigaction *action, siginfo_t *info,
                         struct signal_frame *frame)
{
    struct thread *self = current_thread();
    int saved_errno = errno;
    unsigned depth = self->hold.depth;
    enum handled before = self->handled;
    uint64_t own = action->sa_flags & SA_NODEFER ? 0 : SIGNAL_BIT(info->si_signo);

    struct interruption *interruption = self->interruption;
    self->interruption = NULL;
    if (interruption)
        interruption->routine(interruption);
    self->hold.depth = 0;
    set_mask(frame->mask | own | (action->sa_mask & ~LIBRARY_SIGNALS));
    action->sa_sigaction(info->si_signo, info, frame); // a plain one ignores the last two
    self->hold.depth = depth;

    enum handled now = action->sa_flags & SA_RESTART ? HANDLED_RESTART : HANDLED_INTERRUPT;
    self->handled = now > before ? now : before;
#ifdef TURNSTILE_EXPLORE
    if (errno != saved_errno)
        __explore_restore_errno();
#endif
    errno = saved_errno;
}

void __run_handler(struct signal_frame *frame)
{
    int number = frame->info.signal;
    if (number == SIGNAL_CANCEL) {
        set_mask(frame->mask);
        current_thread()->hold.is_owed = true;
        if (current_thread()->hold.depth == 0)
            __end_hold();
        return;
    }
    struct sigaction action = actions[number];
    siginfo_t info = __to_siginfo(&frame->info);
    // Another thread may have changed the action while this signal was on its way.
    if (!has_function(&action))
        return;
    while (number == SIGCHLD && (action.sa_flags & SA_NOCLDWAIT) &&
           turnstile_syscall(SYS_wait, -1, NULL, WNOHANG) > 0)
        continue;
    if (action.sa_flags & SA_RESETHAND) {
        actions[number].sa_handler = SIG_DFL;
        turnstile_syscall(SYS_signal_action, number, SIGNAL_DEFAULT);
    }
    call_handler(&action, &info, frame);
}

void __run_handler_and_return(struct signal_frame *frame);

void __run_handler_and_return(struct signal_frame *frame)
{
    __run_handler(frame);
    turnstile_syscall(SYS_signal_return, frame);
}
