// The table of system calls, gathered at boot from the files that define them.
#include "kernel/proc/syscall.h"

#include "kernel/lib/errors.h"
#include "kernel/sync/interrupts.h"

static const struct syscall *table[SYSCALL_COUNT];

void syscalls_init(void)
{
    for_each_registered (const struct syscall, syscall, syscalls)
        table[syscall->number] = syscall;
}

void syscall_dispatch(void)
{
    struct trap_frame *call = &current_thread()->user;
    const struct syscall *syscall = call->a7 < SYSCALL_COUNT ? table[call->a7] : NULL;
    call->pc += ECALL_SIZE;
    if (!syscall) {
        call->a0 = -ENOSYS;
    } else if (syscall->is_brief) {
        call->a0 = syscall->handler(call);
    } else {
        interrupts_restore();
        call->a0 = syscall->handler(call);
        interrupts_disable();
    }
}
