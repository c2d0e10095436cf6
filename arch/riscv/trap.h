// Traps: the saved registers, their causes, and the two handlers that the kernel supplies.
#pragma once

#include "arch/riscv/csr.h"

#include <stdint.h>

// Slot n holds register xn. Slot 0 holds the pc, since x0 needs no saving.
struct trap_frame {
    uint64_t pc, ra, sp, gp, tp, t0, t1, t2, s0, s1;
    uint64_t a0, a1, a2, a3, a4, a5, a6, a7;
    uint64_t s2, s3, s4, s5, s6, s7, s8, s9, s10, s11, t3, t4, t5, t6;
};

#define ECALL_SIZE 4

// Values of scause. Interrupts have the top bit set, so as signed numbers they are negative.
#define TRAP_FETCH_MISALIGNED 0
#define TRAP_ILLEGAL_INSTRUCTION 2
#define TRAP_BREAKPOINT 3
#define TRAP_LOAD_MISALIGNED 4
#define TRAP_STORE_MISALIGNED 6
#define TRAP_SYSTEM_CALL 8
#define TRAP_FETCH_PAGE_FAULT 12
#define TRAP_LOAD_PAGE_FAULT 13
#define TRAP_STORE_PAGE_FAULT 15
#define TRAP_IPI (INT64_MIN + 1)
#define TRAP_TIMER (INT64_MIN + 5)
#define TRAP_DEVICE (INT64_MIN + 9)

// Both are called, and must return, with interrupts off.
void trap_from_user(long cause);
void trap_from_kernel(long cause, struct trap_frame *frame);

// Loads the trap frame that tp points at, and runs user code. Interrupts must be off.
_Noreturn void trap_enter_user(void);

void trap_init_hart(void);

// In words, such as "illegal instruction".
const char *trap_cause_name(long cause);

// The address that the last fault was about. The next trap overwrites it.
static inline uintptr_t trap_fault_address(void)
{
    return csr_read(stval);
}

void ipi_send(unsigned long hart_id);
void ipi_acknowledge(void);
