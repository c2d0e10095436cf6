// Defining system calls. abi/syscalls.h says what each one does.
#pragma once

#include "kernel/sched/thread.h"

// `call` holds the caller's registers. Every value in them is hostile until checked.
typedef long syscall_handler(const struct trap_frame *call);

struct syscall {
    enum syscall_number number;
    syscall_handler *handler;
    bool is_brief;
};

#define DEFINE_SYSCALL(name, brief)                                                            \
    static syscall_handler sys_##name;                                                         \
    static const struct syscall syscall_##name REGISTERED(syscalls) = {SYS_##name, sys_##name, \
                                                                       brief};                 \
    static long sys_##name(__attribute__((unused)) const struct trap_frame *call)

// SYSCALL(read) { ... } defines SYS_read. It runs with interrupts on, and can be preempted.
#define SYSCALL(name) DEFINE_SYSCALL(name, false)

// For a call that does all its work under the scheduler lock. Interrupts stay off as the trap left
// them, since turning them on and straight off again would cost more than the work.
#define BRIEF_SYSCALL(name) DEFINE_SYSCALL(name, true)

void syscalls_init(void);

// Runs the call that the current thread's user registers ask for.
void syscall_dispatch(void);

// User code must not be able to ask for UNINTERRUPTIBLE.
static inline uint64_t user_deadline(uint64_t deadline)
{
    return MIN(deadline, FOREVER);
}
