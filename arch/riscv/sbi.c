// Each call is an ecall with the extension in a7 and the function in a6.
#include "arch/riscv/sbi.h"

enum extension {
    LEGACY_PUT_CHAR = 0x01,
    HART_STATE = 0x48534d,     // "HSM"
    IPI = 0x735049,            // "sPI"
    SYSTEM_RESET = 0x53525354, // "SRST"
    TIMER = 0x54494d45,        // "TIME"
};

static long sbi_call(enum extension extension, long function, unsigned long first,
                     unsigned long second, unsigned long third)
{
    register unsigned long a0 asm("a0") = first;
    register unsigned long a1 asm("a1") = second;
    register unsigned long a2 asm("a2") = third;
    register long a6 asm("a6") = function;
    register long a7 asm("a7") = extension;
    asm volatile("ecall" : "+r"(a0), "+r"(a1) : "r"(a2), "r"(a6), "r"(a7) : "memory");
    return (long)a0;
}

long sbi_start_hart(unsigned long hart_id, const void *entry)
{
    return sbi_call(HART_STATE, 0, hart_id, (unsigned long)entry, 0);
}

// Harts are named by a mask and the id of its bit 0, so a mask of 1 can name any single hart.
void sbi_send_ipi(unsigned long hart_id)
{
    sbi_call(IPI, 0, 1, hart_id, 0);
}

void sbi_set_timer(uint64_t ticks)
{
    sbi_call(TIMER, 0, ticks, 0, 0);
}

void sbi_put_char(char c)
{
    sbi_call(LEGACY_PUT_CHAR, 0, (unsigned char)c, 0, 0);
}

void sbi_shut_down(void)
{
    sbi_call(SYSTEM_RESET, 0, 0, 0, 0);
}
