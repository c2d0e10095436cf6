// Calls to the firmware, through the Supervisor Binary Interface.
#pragma once

#include <stdint.h>

// Returns 0, or the firmware's negative error code.
long sbi_start_hart(unsigned long hart_id, const void *entry);

void sbi_send_ipi(unsigned long hart_id);

void sbi_set_timer(uint64_t ticks);
void sbi_put_char(char c);
void sbi_shut_down(void);
