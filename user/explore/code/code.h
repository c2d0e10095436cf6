// What can be worked out from a program's machine code: how each function's frame is laid out, and
// which values can still matter at each call.
//
// A value *steers* the program if it can reach a branch, an address, or an argument of a library
// function other than printf or sleep. Two states that differ only in values that do not steer have
// the same future, so a search need visit only one of them.
#pragma once

#include "user/explore/code/instruction.h"

#include <stddef.h>

// The program's own code, which is instrumented, is linked ahead of this mark.
extern const char PROGRAM_BASE[], __explore_code[];

static inline bool is_in_program(uintptr_t address)
{
    return address >= (uintptr_t)PROGRAM_BASE && address < (uintptr_t)__explore_code;
}

#define for_each_instruction(at, start, end) \
    for (uintptr_t at = (uintptr_t)(start); at < (uintptr_t)(end); at += decode(at).length)

typedef uint64_t register_set;

// A bit for each 4 bytes below the frame pointer, the nearest first. Deeper bytes are never left
// out.
typedef unsigned __int128 cell_set;
#define CELL_SIZE_IN_BYTES 4
#define CELL_COUNT 128

#define KEPT_REGISTERS 24 // across a call: s0 to s11, and fs0 to fs11
#define MAX_EARLY_STORES 12

static inline int kept_register(int index)
{
    return index / 12 * FLOAT + (index % 12 < 2 ? 8 : 16) + index % 12;
}

static inline int index_among_kept(int number)
{
    for (int index = 0; index < KEPT_REGISTERS; index++)
        if (kept_register(index) == number)
            return index;
    return -1;
}

// Offsets are from the frame pointer.
struct function {
    uint32_t start, end;
    bool has_frame;
    bool is_unoptimized; // then each access to memory follows its hook directly
    bool is_analysed;
    bool has_unknown_callers;
    bool has_variable_frame; // for an array of variable length, or alloca
    bool may_use_unwritten;  // on some path, a local that steers is read before it is written
    int16_t bottom;          // where its stack pointer is
    int16_t
        variadic_bytes; // above the frame pointer, where it keeps the last registers of arguments
    int16_t locals_end; // the saved registers lie above
    int16_t saved_at[KEPT_REGISTERS]; // or 0
    cell_set private_cells;           // that no pointer can reach
    cell_set hooked_cells;            // whose every access calls a hook
    cell_set early_cells;             // those of them that it may read before it writes them
    cell_set reachable_cells;         // that a pointer may reach, if it is not optimized
    cell_set copied_cells;            // those of them that it uses with no hook
    bool may_copy_anywhere;           // in its frame, since the cell is not known
    bool may_read_unseen;             // elsewhere; in optimized code that is not sure
    uint32_t unseen_copy;             // the site of any other access that has none
    register_set steering_arguments, steering_results;

    // What it stores in its frame before it calls anything; or the count is -1 if that is unknown.
    int early_store_count;
    struct {
        int16_t offset, size;
    } early_stores[MAX_EARLY_STORES];
};

// A call, named by its return address.
struct call {
    uint32_t site;
    struct function *function;       // that it is in
    struct function *callee;         // if both are the program's, and neither is optimized
    register_set steering_registers; // once it has returned
    cell_set idle_cells;             // those that do not steer, unless through a pointer
    uint8_t given_arguments;         // a bit for each of a0 to a7
    bool is_by_name;                 // of a hook: the access is to a local, through no pointer
    bool read_is_idle;               // of the hook of a read: the value does not steer

    // Only a run can tell these, so states/learning.c sets them.
    bool write_steers;         // of the hook of a write
    uint8_t pointer_arguments; // of printf: a bit for each that is not only printed
};

#define MAX_FUNCTIONS 2048
#define MAX_CALLS 16384

struct code {
    bool output_steers;
    uint32_t function_count, call_count;
    struct function functions[MAX_FUNCTIONS];
    uint16_t call_index[2 * MAX_CALLS]; // a hash table; each is an index plus 1
    struct call calls[MAX_CALLS];
};

// ---- frames.c ----

struct function *function_around(struct code *code, uintptr_t address); // or NULL

// The cells that lie wholly within so many bytes, or that overlap them.
cell_set cells_within(intptr_t offset, intptr_t size);
cell_set cells_touching(intptr_t offset, intptr_t size);

// For the hook of a plain access: its size, which is below 0 for a write. For any other, 0.
int hooked_size(uintptr_t function);

void __tsan_read_range(const void *address, size_t size);
void __tsan_write_range(const void *address, size_t size);

// ---- copies.c ----

void find_copies(struct function *function);

// ---- steering.c ----

// Works everything out again, for what has been learnt since the last time.
void analyse_program(struct code *code);

struct call *call_at(struct code *code, uint32_t site); // or NULL

static inline bool result_steers(const struct call *call)
{
    return !call || call->steering_registers & (1UL << A0 | 1UL << (FLOAT + A0));
}

// ---- patterns.c ----

uint32_t find_atomic_instruction(void); // in the program: gives a site, or 0

bool is_call_of(uint32_t site, uintptr_t function); // by name, and not through a pointer

// Whether the code can get from a site to another, or to a call of the function at `goal`, before
// its function returns. It stops after a call that does not pass the test.
#define A_RETURN 1 // as a goal
bool leads_to(uint32_t site, uint32_t goal, bool (*may_call)(uintptr_t function));

bool leads_straight_to(uint32_t site, uint32_t goal); // with no branch, calling only the library

// For the hook of a write. Before a copy of a struct, the hook of its read comes in between.
bool stores_at_once(uint32_t site);

// If unoptimized code takes the call's result modulo a constant at once: that constant. Otherwise
// 0.
uint32_t modulus_after(uint32_t site);
