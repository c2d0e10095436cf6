// Control and status registers. Only arch/ uses these names.
#pragma once

#define SSTATUS_SIE (1 << 1)  // interrupts are on
#define SSTATUS_SPIE (1 << 5) // they were on before the trap
#define SSTATUS_SPP (1 << 8)  // the trap came from the kernel
#define SSTATUS_FS (3 << 13)  // the floating-point unit is on

// The same bit in sie enables an interrupt, and in sip says that it is pending.
#define SIE_SOFTWARE (1 << 1)
#define SIE_TIMER (1 << 5)
#define SIE_EXTERNAL (1 << 9)

#define SCOUNTEREN_ALL 7 // user code may read cycle, time and instret

#ifndef __ASSEMBLER__

#define csr_read(name)                                  \
    ({                                                  \
        unsigned long value_;                           \
        asm volatile("csrr %0, " #name : "=r"(value_)); \
        value_;                                         \
    })

// The "memory" clobber stops the compiler from moving loads and stores across the change.
#define csr_write(name, value) asm volatile("csrw " #name ", %0" : : "rK"(value) : "memory")
#define csr_set(name, bits) asm volatile("csrs " #name ", %0" : : "rK"(bits) : "memory")
#define csr_clear(name, bits) asm volatile("csrc " #name ", %0" : : "rK"(bits) : "memory")

#endif
