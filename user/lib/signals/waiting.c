// Blocking signals, and waiting for them.
#define _GNU_SOURCE 1
#include <setjmp.h>
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "user/lib/posix/clock.h"
#include "user/lib/signals/siginfo.h"

int pthread_sigmask(int how, const sigset_t *set, sigset_t *old_set)
{
    if (set && how != SIG_BLOCK && how != SIG_UNBLOCK && how != SIG_SETMASK)
        return EINVAL;
    uint64_t named = set ? *set & ~LIBRARY_SIGNALS : 0;
    uint64_t unblocked = set && how == SIG_SETMASK ? ALL_SIGNALS : named;
    hold_signals(); // a handler that this unblocks must find the old set stored
    uint64_t former = turnstile_syscall(SYS_signal_mask, how == SIG_UNBLOCK ? 0 : named, unblocked);
    if (old_set)
        *old_set = former;
    allow_signals();
    return 0;
}

int sigprocmask(int how, const sigset_t *set, sigset_t *old_set)
{
    return (int)posix_result(-pthread_sigmask(how, set, old_set));
}

static int change_one(int how, int number)
{
    sigset_t set = 0;
    return sigaddset(&set, number) < 0 ? -1 : sigprocmask(how, &set, NULL);
}

REPLACEABLE int sighold(int number)
{
    return change_one(SIG_BLOCK, number);
}

REPLACEABLE int sigrelse(int number)
{
    return change_one(SIG_UNBLOCK, number);
}

int sigpending(sigset_t *set)
{
    *set = turnstile_syscall(SYS_signal_pending);
    return 0;
}

struct __jump *__save_mask(sigjmp_buf jump, int saves_mask)
{
    jump->__has_mask = saves_mask;
    jump->__mask = saves_mask ? block_signals(0) : 0;
    return jump;
}

void siglongjmp(sigjmp_buf jump, int value)
{
    if (jump->__has_mask)
        set_mask(jump->__mask);
    longjmp(jump->__registers, value);
}

REPLACEABLE int pause(void)
{
    return (int)posix_result(cancellable_call(SYS_sleep, FOREVER));
}

int sigsuspend(const sigset_t *mask)
{
    return (int)posix_result(with_mask(*mask, cancellable_call(SYS_sleep, FOREVER)));
}

REPLACEABLE int sigpause(int number)
{
    sigset_t mask = block_signals(0);
    return sigdelset(&mask, number) < 0 ? -1 : sigsuspend(&mask);
}

static void describe_child(siginfo_t *info, int status)
{
    if (WIFEXITED(status) || WIFSTOPPED(status)) {
        info->si_code = WIFEXITED(status) ? CLD_EXITED : CLD_STOPPED;
        info->si_status = WEXITSTATUS(status);
    } else {
        info->si_code = WIFCONTINUED(status) ? CLD_CONTINUED : CLD_KILLED;
        info->si_status = WIFCONTINUED(status) ? SIGCONT : WTERMSIG(status);
    }
}

siginfo_t __to_siginfo(const struct signal_info *sent)
{
    siginfo_t info = {.si_signo = sent->signal, .si_code = sent->code, .si_pid = sent->sender};
    if (sent->code != SENT_BY_EVENT && sent->code != SENT_BY_PROTECTION)
        info.si_value.sival_ptr = (void *)sent->value;
    else if (sent->signal == SIGCHLD)
        describe_child(&info, (int)sent->value);
    else
        info.si_addr = (void *)sent->value;
    if (sent->code <= SENT_BY_TIMER)
        __receive_timer_signal(SENT_BY_TIMER - sent->code, &info);
    return info;
}

int sigtimedwait(const sigset_t *set, siginfo_t *info, const struct timespec *timeout)
{
    uint64_t deadline = timeout ? __deadline_after(timeout) : FOREVER;
    if (deadline == BAD_DEADLINE)
        return (int)posix_result(-EINVAL);
    struct signal_info sent = {0};
    long error = cancellable_call(SYS_signal_wait, *set & ~LIBRARY_SIGNALS, &sent, deadline);
    if (error)
        return (int)posix_result(error == -ETIMEDOUT ? -EAGAIN : error);
    if (sent.code == SI_TKILL)
        sent.code = SI_USER; // as glibc reports it
    siginfo_t taken = __to_siginfo(&sent);
    if (info)
        *info = taken;
    return sent.signal;
}

int sigwaitinfo(const sigset_t *set, siginfo_t *info)
{
    return sigtimedwait(set, info, NULL);
}

int sigwait(const sigset_t *set, int *number)
{
    int taken;
    do
        taken = sigtimedwait(set, NULL, NULL);
    while (taken < 0);
    *number = taken;
    return 0;
}
