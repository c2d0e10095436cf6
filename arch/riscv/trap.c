// Setting a hart up for traps, naming them, and interrupting other harts.
#include "arch/riscv/trap.h"

#include "arch/riscv/atomic.h"
#include "arch/riscv/sbi.h"

extern char trap_vector[];

void trap_init_hart(void)
{
    csr_write(sscratch, 0);
    csr_write(stvec, trap_vector);
    csr_clear(sstatus, SSTATUS_SPP | SSTATUS_FS);
    csr_write(scounteren, SCOUNTEREN_ALL);
    csr_write(sie, SIE_SOFTWARE | SIE_EXTERNAL);
}

const char *trap_cause_name(long cause)
{
    switch (cause) {
    case TRAP_ILLEGAL_INSTRUCTION:
        return "illegal instruction";
    case TRAP_BREAKPOINT:
        return "trap instruction";
    case TRAP_FETCH_MISALIGNED:
    case TRAP_LOAD_MISALIGNED:
    case TRAP_STORE_MISALIGNED:
        return "misaligned access";
    case TRAP_FETCH_PAGE_FAULT:
        return "bad jump";
    case TRAP_LOAD_PAGE_FAULT:
        return "bad read";
    case TRAP_STORE_PAGE_FAULT:
        return "bad write";
    default:
        return "access fault";
    }
}

// The two fences pair up: what the sender wrote before the IPI, the handler sees after it.
void ipi_send(unsigned long hart_id)
{
    fence_all();
    sbi_send_ipi(hart_id);
}

void ipi_acknowledge(void)
{
    csr_clear(sip, SIE_SOFTWARE);
    fence_all();
}
