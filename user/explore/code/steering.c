// Which values steer the program: see code.h. This is the textbook's analysis of live variables,
// with one change. A value that only feeds values that do not steer does not steer either.
//
// Registers and private cells are followed here. Any other memory is followed as the program runs,
// by states/learning.c: this tells it which reads steer, and it tells this which writes do.
#include "user/explore/code/code.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MAX_INSTRUCTIONS 8192 // in one function; in a longer one, everything steers

#define BIT(number) (1UL << (number))
#define ARGUMENTS (0xffUL << A0 | 0xffUL << (FLOAT + A0) | BIT(T2))
#define RESULTS (3UL << A0 | 3UL << (FLOAT + A0))
#define KEPT (0x0ffc0300UL * (1 + BIT(FLOAT)) | BIT(SP))

struct values {
    register_set registers;
    cell_set cells;
};

static const struct values everything = {~0UL, ~(cell_set)0};

// The function that is being analysed.
static struct line {
    struct instruction instruction;
    uint32_t address;
    struct line *target;     // of a branch or a jump within the function
    struct call *call;       // that it makes; or for a load or a store, that of its hook
    struct function *callee; // if that is the program's, and is not optimized
    register_set arguments;  // that a call has been given
    struct values before;    // those that steer
    cell_set live;           // those that may be read
} lines[MAX_INSTRUCTIONS + 1];
static int line_count;

static uint16_t *slot_for(struct code *code, uint32_t site)
{
    uint32_t index = site / 2;
    while (code->call_index[index %= 2 * MAX_CALLS] &&
           code->calls[code->call_index[index] - 1].site != site)
        index++;
    return &code->call_index[index];
}

static struct call *add_call(struct code *code, struct function *function, uint32_t site)
{
    uint16_t *slot = slot_for(code, site);
    if (!*slot && code->call_count < MAX_CALLS) {
        code->calls[code->call_count] =
            (struct call){site, function, .steering_registers = ~0UL, .given_arguments = UINT8_MAX};
        *slot = (uint16_t)++code->call_count;
    }
    return *slot ? &code->calls[*slot - 1] : NULL;
}

// ---- Reading the function ----

static bool is_private(const struct function *function, const struct instruction *access)
{
    cell_set cells = cells_touching(access->offset, access->size);
    return access->base == FP && access->offset >= -CELL_COUNT * CELL_SIZE_IN_BYTES &&
           access->offset < 0 && !(cells & ~function->private_cells);
}

// Arguments fill the registers from the first, and unoptimized code sets each just before its call.
static register_set arguments_among(register_set written)
{
    register_set integers = written >> A0 & 0xff, floats = written >> (FLOAT + A0) & 0xff;
    integers |= integers >> 1 & 1; // the first may be a result that has stayed where it was
    floats |= floats >> 1 & 1;
    return (integers & ~(integers + 1)) << A0 | (floats & ~(floats + 1)) << (FLOAT + A0) |
           (written & BIT(T2));
}

static struct line *line_at(uintptr_t address)
{
    int low = 0, high = line_count;
    while (high - low > 1)
        *(lines[(low + high) / 2].address <= address ? &low : &high) = (low + high) / 2;
    return lines[low].address == address ? &lines[low] : NULL;
}

static void read_call(struct code *code, struct function *function, struct line *line,
                      register_set written)
{
    uintptr_t callee = line->address + line->instruction.offset;
    line->call = add_call(code, function, line->address + line->instruction.length);
    line->arguments = function->is_unoptimized ? arguments_among(written) : ARGUMENTS;
    struct function *known =
        function->is_unoptimized && line->instruction.offset ? function_around(code, callee) : NULL;
    if (!known || known->variadic_bytes) // a wide argument may leave a gap
        line->arguments |= written & ARGUMENTS;
    line->callee = known && is_in_program(callee) && known->is_unoptimized ? known : NULL;
    if (line->call) {
        line->call->callee = line->callee;
        line->call->given_arguments = (uint8_t)(line->arguments >> A0);
    }
}

// Returns false if it is too long.
static bool read_function(struct code *code, struct function *function)
{
    register_set written = 0;
    struct call *hook = NULL;
    int hook_size = 0;
    int32_t in_frame[2 * FLOAT] = {0}, hooked_offset = 0; // where each register points, if anywhere
    line_count = 0;
    for (uint32_t at = function->start; at < function->end;
         at += lines[line_count++].instruction.length) {
        if (line_count == MAX_INSTRUCTIONS)
            return false;
        struct line *line = &lines[line_count];
        *line = (struct line){decode(at), at, NULL, NULL, NULL, 0, {0, 0}, 0};
        const struct instruction *next = &line->instruction;
        written |= BIT(next->target);
        if (next->kind == CALLS) {
            read_call(code, function, line, written);
            written = 0;
            hook = function->is_unoptimized ? line->call : NULL;
            hook_size = hooked_size(at + next->offset);
            hooked_offset = in_frame[A0];
        } else if (next->kind == (hook_size < 0 ? STORES : LOADS) &&
                   (next->base != FP || (hooked_offset && next->offset == hooked_offset))) {
            line->call = next->size == abs(hook_size) ? hook : NULL;
            if (line->call)
                line->call->is_by_name = next->base == FP;
            hook = NULL;
        } else if (next->kind >= BRANCHES) {
            hook = NULL;
        }
        bool points = next->kind == ADDS_CONSTANT && (next->base == FP || in_frame[next->base]);
        in_frame[next->target] =
            points && next->target != FP ? in_frame[next->base] + next->offset : 0;
    }
    lines[line_count] = (struct line){0}; // the last call does not return
    for (struct line *line = lines; line < lines + line_count; line++)
        if (line->instruction.kind == BRANCHES || line->instruction.kind == JUMPS)
            line->target = line_at(line->address + line->instruction.offset);
    return true;
}

// ---- One instruction, backwards ----

void __ubsan_handle_divrem_overflow_abort(void);

// Those that it only prints, or sleeps for.
static register_set idle_arguments(const struct code *code, const struct line *line)
{
    uintptr_t callee = line->address + line->instruction.offset;
    if (is_in_program(callee))
        return 0;
    if (callee == (uintptr_t)sleep || callee == (uintptr_t)usleep || callee == (uintptr_t)srand ||
        callee == (uintptr_t)srandom || callee == (uintptr_t)srand48 ||
        callee == (uintptr_t)__ubsan_handle_divrem_overflow_abort)
        return ARGUMENTS;
    if (code->output_steers || !line->call)
        return 0;
    register_set pointers = (register_set)line->call->pointer_arguments << A0;
    if (callee == (uintptr_t)putchar)
        return ARGUMENTS;
    if (callee == (uintptr_t)printf)
        return ARGUMENTS & ~BIT(A0) & ~pointers;
    return callee == (uintptr_t)fprintf ? ARGUMENTS & ~BIT(A0) & ~BIT(A0 + 1) & ~pointers : 0;
}

static bool has_changed; // something about a function that its callers, or its callees, depend on

static void add_to(register_set *set, register_set more)
{
    has_changed |= (more & ~*set) != 0;
    *set |= more;
}

static struct values before_call(struct code *code, const struct line *line, struct values values)
{
    register_set arguments = line->arguments;
    if (line->call) {
        line->call->steering_registers = values.registers;
        const struct function *function = line->call->function;
        line->call->idle_cells = (function->private_cells | function->hooked_cells) & ~values.cells;
    }
    if (line->callee) {
        add_to(&line->callee->steering_results, values.registers & RESULTS);
        arguments &= line->callee->steering_arguments;
    } else if (!(values.registers & BIT(A0))) {
        arguments &= ~idle_arguments(code, line);
    }
    values.registers = (values.registers & KEPT) | arguments | BIT(line->instruction.base);
    return values;
}

static struct values before_access(const struct function *function, const struct line *line,
                                   struct values values)
{
    const struct instruction *access = &line->instruction;
    bool steers = values.registers & BIT(access->target);
    values.registers = (values.registers & ~BIT(access->target)) | BIT(access->base);
    if (access->kind == LOADS) {
        if (steers && access->base == FP)
            values.cells |= cells_touching(access->offset, access->size);
        if (steers && access->base == SP && access->target != FP && access->target != RA)
            values.cells = everything.cells;
        if (line->call)
            line->call->read_is_idle = !steers;
        return values;
    }
    steers = !line->call || line->call->write_steers;
    if (is_private(function, access))
        steers = values.cells & cells_touching(access->offset, access->size);
    if (access->base == FP)
        values.cells &= ~cells_within(access->offset, access->size);
    values.registers |= steers ? BIT(access->other) : 0;
    return values;
}

static struct values before(struct code *code, const struct function *function,
                            const struct line *line)
{
    const struct instruction *next = &line->instruction;
    register_set sources = BIT(next->base) | BIT(next->other) | BIT(next->third);
    struct values values = line[1].before;
    switch (next->kind) {
    case COMPUTES:
    case ADDS_CONSTANT:
        if (values.registers & BIT(next->target))
            values.registers = (values.registers & ~BIT(next->target)) | sources;
        return values;
    case LOADS:
    case STORES:
        return before_access(function, line, values);
    case CALLS:
        return before_call(code, line, values);
    case BRANCHES:
        return line->target
                   ? (struct values){values.registers | sources | line->target->before.registers,
                                     values.cells | line->target->before.cells}
                   : everything;
    case JUMPS: // to another function, if there is no target
        return line->target ? line->target->before : (struct values){ARGUMENTS, 0};
    case RETURNS:
        return (struct values){function->is_unoptimized && !function->has_unknown_callers
                                   ? function->steering_results
                                   : RESULTS,
                               0};
    case JUMPS_ANYWHERE:
        for (const struct line *other = lines; other < lines + line_count; other++)
            values = (struct values){values.registers | other->before.registers,
                                     values.cells | other->before.cells};
        return (struct values){values.registers | sources | ARGUMENTS, values.cells};
    default:
        return (struct values){values.registers | sources | ARGUMENTS, values.cells};
    }
}

// ---- The whole ----

// Plain liveness, in which it does not matter what becomes of a value.
static cell_set read_before_written(void)
{
    for (bool is_growing = true; is_growing;) {
        is_growing = false;
        for (struct line *line = lines + line_count; line-- > lines;) {
            const struct instruction *next = &line->instruction;
            cell_set live = line->live | (line->target ? line->target->live : 0) |
                            (next->kind == JUMPS || next->kind == RETURNS ? 0 : line[1].live);
            if (next->kind == JUMPS_ANYWHERE)
                return everything.cells;
            if (next->kind == LOADS && next->base == FP)
                live |= cells_touching(next->offset, next->size);
            if (next->kind == STORES && next->base == FP)
                live &= ~cells_within(next->offset, next->size);
            is_growing |= live != line->live;
            line->live = live;
        }
    }
    return lines[0].live;
}

static void analyse(struct code *code, struct function *function)
{
    function->is_analysed = true;
    if (!read_function(code, function)) {
        add_to(&function->steering_arguments, ARGUMENTS);
        for (struct line *line = lines; line < lines + line_count; line++)
            if (line->callee)
                add_to(&line->callee->steering_results, RESULTS);
        function->is_unoptimized = false;
        return;
    }
    for (bool is_growing = true; is_growing;) {
        is_growing = false;
        for (struct line *line = lines + line_count; line-- > lines;) {
            struct values values = before(code, function, line);
            values.registers &= ~BIT(ZERO);
            is_growing |=
                values.registers != line->before.registers || values.cells != line->before.cells;
            line->before = values;
        }
    }
    add_to(&function->steering_arguments, lines[0].before.registers & ARGUMENTS);
    function->early_cells =
        function->hooked_cells ? function->hooked_cells & read_before_written() : 0;
    cell_set unwritten = lines[0].before.cells & function->private_cells;
    for (const struct line *line = lines; line < lines + line_count; line++)
        if (line->instruction.kind == STORES && line->instruction.base == FP &&
            line->instruction.size < CELL_SIZE_IN_BYTES) // this analysis cannot follow such a part
            unwritten &= ~cells_touching(line->instruction.offset, line->instruction.size);
    function->may_use_unwritten = unwritten && function->is_unoptimized;
}

// What steers only grows as more is learnt, so this goes on from the last answer.
void analyse_program(struct code *code)
{
    do {
        has_changed = false;
        for (uintptr_t at = (uintptr_t)PROGRAM_BASE; is_in_program(at);) {
            struct function *function = function_around(code, at);
            if (function && (function->is_unoptimized || function->is_analysed))
                analyse(code, function);
            at = function ? function->end : at + 2;
        }
    } while (has_changed);
}

struct call *call_at(struct code *code, uint32_t site)
{
    uint16_t index = *slot_for(code, site);
    if (index)
        return &code->calls[index - 1];
    struct function *function = function_around(code, site - 1);
    if (function && !function->is_analysed)
        analyse(code, function);
    return function ? add_call(code, function, site) : NULL;
}
