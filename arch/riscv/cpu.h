// The hart that runs this code: its interrupt switch, thread pointer and stack frames.
#pragma once

#include "arch/riscv/csr.h"

#include <stdbool.h>
#include <stdint.h>

static inline void cpu_interrupts_off(void)
{
    csr_clear(sstatus, SSTATUS_SIE);
}

static inline void cpu_interrupts_on(void)
{
    csr_set(sstatus, SSTATUS_SIE);
}

static inline bool cpu_interrupts_are_on(void)
{
    return csr_read(sstatus) & SSTATUS_SIE;
}

// Sleeps until an interrupt is pending, whether or not interrupts are on.
static inline void cpu_wait_for_interrupt(void)
{
    asm volatile("wfi" : : : "memory");
}

static inline _Noreturn void cpu_halt(void)
{
    cpu_interrupts_off();
    csr_write(sie, 0);
    for (;;)
        cpu_wait_for_interrupt();
}

// In the kernel, tp points at the running thread. A thread's tp never changes, wherever it runs.
register struct thread *cpu_thread_pointer asm("tp");

// What a function compiled with frame pointers keeps just below the address in s0.
struct frame_record {
    uintptr_t caller_frame;
    uintptr_t return_address;
};
