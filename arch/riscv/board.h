// Two small devices of QEMU's virt board: the power switch and the calendar clock.
#pragma once

#include <stdint.h>

// Physical addresses, or 0 for a device that is absent. Call it after timer_init.
void board_init(uintptr_t power_address, uintptr_t calendar_address);

// QEMU exits with `status`.
_Noreturn void board_power_off(int status);

// When the monotonic clock read 0, in nanoseconds since 1970; 0 without a calendar clock.
uint64_t board_boot_date(void);
