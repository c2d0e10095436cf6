// Keeps the kernel told of the highest priority ceiling that a thread holds. Mutexes can be
// released in any order, so it counts them, and never saves and restores a priority.
#include <string.h>

#include "user/lib/pthread/thread.h"

int __raise_ceiling(int ceiling)
{
    struct thread *self = current_thread();
    struct thread_info info = {0};
    turnstile_syscall(SYS_thread_info, 0, &info);
    if (info.base_priority > ceiling)
        return EINVAL;

    if (self->ceiling == 0)
        memset(self->ceilings_held, 0, sizeof self->ceilings_held);
    self->ceilings_held[ceiling]++;
    if (ceiling > self->ceiling) {
        self->ceiling = ceiling;
        turnstile_syscall(SYS_thread_set_ceiling, ceiling);
    }
    return 0;
}

int __forget_ceiling(int ceiling)
{
    struct thread *self = current_thread();
    self->ceilings_held[ceiling]--;
    int highest = self->ceiling;
    while (highest > 0 && self->ceilings_held[highest] == 0)
        highest--;
    return self->ceiling = highest;
}

void __lower_ceiling(int ceiling)
{
    int before = current_thread()->ceiling;
    if (__forget_ceiling(ceiling) != before)
        turnstile_syscall(SYS_thread_set_ceiling, current_thread()->ceiling);
}
