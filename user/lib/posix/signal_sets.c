// Sets of signals, and jumps that restore the set that is blocked.
#include <setjmp.h>
#include <signal.h>

#include "user/lib/posix/signals.h"

int sigemptyset(sigset_t *set)
{
    *set = 0;
    return 0;
}

int sigfillset(sigset_t *set)
{
    *set = ~signal_bit(0);
    return 0;
}

int sigismember(const sigset_t *set, int number)
{
    return (int)posix_result(number > 0 && number < NSIG ? (*set & signal_bit(number)) != 0
                                                         : -EINVAL);
}

int sigaddset(sigset_t *set, int number)
{
    if (sigismember(set, number) < 0)
        return -1;
    *set |= signal_bit(number);
    return 0;
}

int sigdelset(sigset_t *set, int number)
{
    if (sigismember(set, number) < 0)
        return -1;
    *set &= ~signal_bit(number);
    return 0;
}

struct __jump *__save_mask(sigjmp_buf jump, int saves_mask)
{
    jump->__has_mask = saves_mask;
    jump->__mask = current_thread()->blocked_signals;
    return jump;
}

void siglongjmp(sigjmp_buf jump, int value)
{
    if (jump->__has_mask)
        pthread_sigmask(SIG_SETMASK, &jump->__mask, NULL);
    longjmp(jump->__registers, value);
}
