// The monotonic clock, and each hart's one alarm. Times are in nanoseconds.
#pragma once

#include "arch/riscv/csr.h"

#include <stdbool.h>
#include <stdint.h>

#define MICROSECONDS 1000UL
#define MILLISECONDS 1000000UL
#define SECONDS 1000000000UL

extern uint64_t timer_ns_per_tick;

void timer_init(uint64_t ticks_per_second, bool has_sstc);

static inline uint64_t clock_now(void)
{
    return csr_read(time) * timer_ns_per_tick;
}

// This hart's timer interrupt is pending from `when` until the next call of either.
void timer_set_alarm(uint64_t when);
void timer_cancel_alarm(void);

// Sets the alarm, and halts until it rings, whatever else is pending. Interrupts must be off.
void timer_halt_until(uint64_t when);
