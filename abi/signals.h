// All that the kernel knows of signals. One that a process catches is noted in its mailbox, and
// interrupts its threads' waits; the library does the rest. Any other ends it, unless it is
// harmless.
#pragma once

#include <stdint.h>

#define SIGNAL_MAILBOX_ALIGNMENT 16 // so that it lies within one page

// The sets have a bit for each signal.
struct signal_mailbox {
    uint32_t caught;  // handled, ignored or blocked
    uint32_t pending; // atomic
    uint32_t sender;  // the process that sent the latest
} __attribute__((aligned(SIGNAL_MAILBOX_ALIGNMENT)));

#define HARMLESS_SIGNALS (1U << 17 | 1U << 18 | 1U << 23 | 1U << 28) // CHLD, CONT, URG and WINCH
