// As much of a RISC-V instruction as the analyses of a program's code need.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// The floating-point registers are numbered from FLOAT.
enum { ZERO = 0, RA = 1, SP = 2, T0 = 5, T2 = 7, FP = 8, A0 = 10, FLOAT = 32 };

enum instruction_kind {
    COMPUTES,
    ADDS_CONSTANT, // target = base + offset
    LOADS,         // `size` bytes at base + offset
    STORES,        // `other`, likewise
    BRANCHES,      // by `offset`
    JUMPS,
    CALLS, // by `offset`; or, if that is 0, through `base`
    RETURNS,
    JUMPS_ANYWHERE,
    SYNCHRONIZES, // a fence or an atomic instruction
    IS_SPECIAL,   // it has an effect besides its target
};

// A register that is not used is given as ZERO.
struct instruction {
    enum instruction_kind kind;
    uint8_t length, size;
    uint8_t target, base, other, third;
    bool is_remainder, is_mask; // target = base % other; target = base & offset
    bool is_copy;               // target = base, or its lower half
    bool is_address;            // target = its own address + offset
    bool is_unoptimized;        // the start of a block of code that was compiled with -O0
    int32_t offset;
};

// A call of two instructions counts as one, and so does each sequence of hooks/blocks.h.
struct instruction decode(uintptr_t address);
