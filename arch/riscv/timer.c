// With Sstc a hart sets its own alarm. Without it, the firmware has to.
#include "arch/riscv/timer.h"

#include "arch/riscv/cpu.h"
#include "arch/riscv/sbi.h"

uint64_t timer_ns_per_tick;
static bool use_sstc;

void timer_init(uint64_t ticks_per_second, bool has_sstc)
{
    timer_ns_per_tick = SECONDS / ticks_per_second;
    use_sstc = has_sstc;
}

void timer_set_alarm(uint64_t when)
{
    uint64_t ticks = (when + timer_ns_per_tick - 1) / timer_ns_per_tick; // never early
    if (use_sstc)
        csr_write(0x14d, ticks); // stimecmp, which older assemblers do not know by name
    else
        sbi_set_timer(ticks);
    csr_set(sie, SIE_TIMER);
}

// Masks the interrupt. An alarm in the far future would not do: under `-icount sleep=off`, an idle
// QEMU moves the clock straight to the next alarm.
void timer_cancel_alarm(void)
{
    csr_clear(sie, SIE_TIMER);
}

void timer_halt_until(uint64_t when)
{
    csr_clear(sie, SIE_SOFTWARE | SIE_EXTERNAL);
    timer_set_alarm(when);
    cpu_wait_for_interrupt();
    csr_set(sie, SIE_SOFTWARE | SIE_EXTERNAL);
}
