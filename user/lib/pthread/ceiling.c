// Keeps the kernel told of the highest priority ceiling that a thread holds. Mutexes can be
// released in any order, so it counts them, and never saves and restores a priority.
#include <string.h>

#include "user/lib/pthread/thread.h"

static void set_ceiling(int ceiling)
{
    if (ceiling != current_thread()->ceiling) {
        current_thread()->ceiling = ceiling;
        turnstile_syscall(SYS_thread_set_ceiling, ceiling);
    }
}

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
    if (ceiling > self->ceiling)
        set_ceiling(ceiling);
    return 0;
}

void __lower_ceiling(int ceiling)
{
    struct thread *self = current_thread();
    self->ceilings_held[ceiling]--;
    int highest = self->ceiling;
    while (highest > 0 && self->ceilings_held[highest] == 0)
        highest--;
    set_ceiling(highest);
}
