// Reads a function's code for the layout of its frame.
#include "user/explore/code/code.h"

#include <stdlib.h>
#include <turnstile/syscall.h>

#define ACCESS_HOOKS(X) X(1) X(2) X(4) X(8) X(16)
#define DECLARE_HOOKS(size)                                                 \
    void __tsan_read##size(const void *), __tsan_write##size(const void *); \
    void __tsan_volatile_read##size(const void *), __tsan_volatile_write##size(const void *);
#define MATCH_HOOKS(size)                                   \
    if (function == (uintptr_t)__tsan_read##size ||         \
        function == (uintptr_t)__tsan_volatile_read##size)  \
        return size;                                        \
    if (function == (uintptr_t)__tsan_write##size ||        \
        function == (uintptr_t)__tsan_volatile_write##size) \
        return -(size);

ACCESS_HOOKS(DECLARE_HOOKS)

int hooked_size(uintptr_t function)
{
    ACCESS_HOOKS(MATCH_HOOKS)
    return 0;
}

// The cells from the frame pointer down to, but not including, this one.
static cell_set first_cells(intptr_t count)
{
    return count <= 0 ? 0 : count >= CELL_COUNT ? ~(cell_set)0 : ((cell_set)1 << count) - 1;
}

cell_set cells_within(intptr_t offset, intptr_t size)
{
    return first_cells(-offset / CELL_SIZE_IN_BYTES) &
           ~first_cells((-offset - size + CELL_SIZE_IN_BYTES - 1) / CELL_SIZE_IN_BYTES);
}

cell_set cells_touching(intptr_t offset, intptr_t size)
{
    return first_cells((-offset + CELL_SIZE_IN_BYTES - 1) / CELL_SIZE_IN_BYTES) &
           ~first_cells((-offset - size) / CELL_SIZE_IN_BYTES);
}

// The prologue lies before the first call or branch. Offsets are first taken from the caller's
// stack pointer.
static void read_prologue(struct function *function)
{
    int32_t stack = 0, frame = 0;
    register_set written = 0;
    for_each_instruction (at, function->start, function->end) {
        struct instruction next = decode(at);
        int index = next.kind == STORES && next.base == SP ? index_among_kept(next.other) : -1;
        if (next.kind >= BRANCHES)
            break;
        if (next.kind == ADDS_CONSTANT && next.base == SP && next.target == SP) {
            stack += next.offset;
        } else if (next.kind == ADDS_CONSTANT && next.base == SP && next.target == FP) {
            frame = stack + next.offset;
            function->has_frame = function->saved_at[0] == frame - 16;
        } else if (index >= 0 && !(written >> next.other & 1) && !function->saved_at[index]) {
            function->saved_at[index] = (int16_t)(stack + next.offset);
        } else if (next.kind == STORES && next.base != SP && function->early_store_count >= 0) {
            int count = function->early_store_count;
            bool is_known = next.base == FP && count < MAX_EARLY_STORES;
            function->early_store_count = is_known ? count + 1 : -1;
            if (is_known)
                function->early_stores[count] =
                    (__typeof__(*function->early_stores)){(int16_t)next.offset, next.size};
        }
        written |= 1UL << next.target;
    }
    function->bottom = (int16_t)(stack - frame);
    function->variadic_bytes = (int16_t)-frame;
    for (int index = 0; index < KEPT_REGISTERS; index++) {
        if (function->saved_at[index])
            function->saved_at[index] -= (int16_t)frame;
        if (function->saved_at[index] < function->locals_end)
            function->locals_end = (int16_t)(function->saved_at[index] & -16);
    }
}

// How the code reaches the cells of its frame.
struct reach {
    cell_set loaded;     // directly
    cell_set passed_on;  // as arguments that did not fit in registers
    cell_set pointed_at; // the cell at each pointer that it makes
    cell_set above;      // all from the lowest such pointer upward
    bool is_indexed;     // it adds a variable to such a pointer
    bool has_inner_function;
    register_set pointers;      // the registers that hold the frame pointer plus a constant...
    int32_t offsets[2 * FLOAT]; // ...and those constants
};

static void note_call(struct function *function, struct reach *reach, uintptr_t callee)
{
    bool is_range =
        callee == (uintptr_t)__tsan_read_range || callee == (uintptr_t)__tsan_write_range;
    if (reach->pointers >> A0 & 1) {
        function->hooked_cells |= cells_touching(reach->offsets[A0], abs(hooked_size(callee)));
        reach->pointed_at |= is_range ? cells_touching(reach->offsets[A0], INT16_MAX) : 0;
    }
    for (int number = 0; number < FLOAT; number++)
        if (index_among_kept(number) < 0)
            reach->pointers &= ~(1UL << number);
}

static void note_instruction(struct reach *reach, const struct instruction *next)
{
    register_set sources = 1UL << next->base | 1UL << next->other;
    if (next->target == SP || next->target == FP) {
        reach->is_indexed |= next->target == SP && next->kind == COMPUTES;
        return;
    }
    if (next->kind == LOADS && next->base == FP)
        reach->loaded |= cells_touching(next->offset, next->size);
    if (next->kind == ADDS_CONSTANT && reach->pointers >> next->base & 1) {
        int32_t offset = reach->offsets[next->target] = reach->offsets[next->base] + next->offset;
        reach->pointers |= 1UL << next->target;
        reach->pointed_at |= cells_touching(offset, 1);
        reach->above |= cells_touching(offset, INT16_MAX);
        reach->has_inner_function |= next->target == T2;
        return;
    }
    reach->is_indexed |=
        (next->kind <= ADDS_CONSTANT && sources & (reach->pointers | 1UL << SP)) ||
        (next->kind == STORES && next->base != SP && (next->other == FP || next->other == SP));
    reach->pointers &= ~(1UL << next->target);
}

// A large frame is given back by way of t0.
static bool lowers_stack(const struct instruction *next)
{
    return next->target == SP && next->base == SP &&
           (next->kind == ADDS_CONSTANT ? next->offset < 0 : next->other != T0);
}

// Without optimization, a variable whose address is ever taken has a hook at each access. With it,
// a pointer may reach any cell above it; and in the program's own code, who knows which.
static void find_private_cells(struct function *function)
{
    struct reach reach = {.pointers = 1UL << FP};
    bool has_called = false;
    for_each_instruction (at, function->start, function->end) {
        struct instruction next = decode(at);
        function->is_unoptimized |= next.is_unoptimized;
        has_called |= next.kind == CALLS;
        function->has_variable_frame |= has_called && lowers_stack(&next);
        if (next.kind == STORES && next.base == SP)
            reach.passed_on |= cells_touching(function->bottom + next.offset, next.size);
        if (next.kind == CALLS)
            note_call(function, &reach, at + next.offset);
        else
            note_instruction(&reach, &next);
    }
    function->is_unoptimized &= function->has_frame && !reach.has_inner_function;
    if (!function->is_unoptimized)
        function->hooked_cells = 0;
    if (!reach.above && !reach.is_indexed)
        function->private_cells = ~(cell_set)0;
    else if (function->is_unoptimized)
        function->private_cells = reach.loaded & ~reach.pointed_at & ~function->hooked_cells;
    else if (!is_in_program(function->start) && !reach.is_indexed)
        function->private_cells = ~reach.above;
    function->private_cells &= ~reach.passed_on;
    function->reachable_cells = function->is_unoptimized ? reach.above : 0;
    if (!function->has_frame)
        function->private_cells = 0;
}

struct function *function_around(struct code *code, uintptr_t address)
{
    for (struct function *known = code->functions; known < code->functions + code->function_count;
         known++)
        if (address >= known->start && address < known->end)
            return known;
    char text[32], *rest;
    if (code->function_count == MAX_FUNCTIONS ||
        turnstile_syscall(SYS_describe, DESCRIBE_EXTENT, address, text, sizeof text) <= 0)
        return NULL;
    struct function *function = &code->functions[code->function_count++];
    function->start = strtoul(text, &rest, 16);
    function->end = strtoul(rest, NULL, 16);
    read_prologue(function);
    find_private_cells(function);
    if (is_in_program(function->start))
        find_copies(function);
    return function;
}
