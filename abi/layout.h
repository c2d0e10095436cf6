// The layout of every user address space, and what a new program is told about itself.
#pragma once

#include <stdint.h>

// The program's own segments. Each program in the image is linked at an address of its own, so a
// gdb breakpoint in one never fires in another. Zero-filled data is backed on demand.
#define USER_PROGRAM_START 0x10000UL
#define USER_PROGRAM_END 0x80000000UL

// RAM lies from here to USER_HEAP_START, mapped one to one for the kernel alone.

// The heap and mappings are backed at once, so running out is an error return, not a later fault.
#define USER_HEAP_START 0x1000000000UL
#define USER_MAPPINGS_START 0x2000000000UL

// Stacks need no system call. The top of the address space is cut into slots; the upper half of
// each is backed on demand and the lower half is its guard. Slot 0 is the main thread's, and the
// threads library hands out the rest.
#define USER_STACK_SLOTS 2048UL
#define USER_STACK_SIZE 0x800000UL
#define USER_STACK_SLOT_SIZE (2 * USER_STACK_SIZE)
#define USER_END 0x3800000000UL
#define USER_STACKS_START (USER_END - USER_STACK_SLOTS * USER_STACK_SLOT_SIZE)
#define USER_STACK_TOP(slot) (USER_END - USER_STACK_SLOT_SIZE * (slot))

// A program starts at its ELF entry point with a0 and sp pointing at this. Other registers are 0.
struct startup {
    int argc;
    int process_id;
    int thread_id; // the same, unless another thread than the first called exec
    char **argv;
    char **envp;
    uint64_t hart_count;
    uint64_t ns_per_tick;  // the monotonic clock is `rdtime` times this
    uint64_t boot_date_ns; // the date, since 1970, at which the monotonic clock read 0
};
