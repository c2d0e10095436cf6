// The compiler gives no hook to a struct that a call passes or returns by value. So this looks for
// the loads and stores that no hook has announced.
#include "user/explore/code/code.h"

#include <stdlib.h>
#include <string.h>

// Where a register may point. Its own frame, a parameter and the constants need no hook.
struct origin {
    bool is_own, is_in_frame;
    intptr_t value;         // if it is a constant, or the frame pointer plus one
    bool is_first_argument; // which is where a struct is to be returned, if one is
};

struct scan {
    struct origin registers[2 * FLOAT];
    struct announced {
        intptr_t readable, writable; // how many bytes the latest hooks have announced
    } elsewhere, in_frame;
    cell_set announced; // and which cells
    bool has_called, follows_program, follows_own_hook;
    uint32_t unseen_load;   // since the last call
    uint32_t unseen_result; // a store through the first argument...
    bool announces_result;  // ...which is nothing of the kind if a hook gets that pointer
};

static struct origin origin_of_result(const struct scan *scan, const struct instruction *next,
                                      uintptr_t at)
{
    extern const char __thread_locals[]; // the constants lie before it
    struct origin base = scan->registers[next->base], other = scan->registers[next->other],
                  result = {0};
    if (next->kind == ADDS_CONSTANT)
        result = (struct origin){
            base.is_own, base.is_in_frame,
            base.value || next->base == ZERO || next->base == FP ? base.value + next->offset : 0,
            base.is_first_argument};
    else if (next->is_address)
        return (struct origin){.value = (intptr_t)at + next->offset};
    else if (next->kind == COMPUTES)
        result = (struct origin){base.is_own || other.is_own, base.is_in_frame || other.is_in_frame,
                                 0, base.is_first_argument || other.is_first_argument};
    result.is_own |=
        result.value >= (intptr_t)PROGRAM_BASE && result.value < (intptr_t)__thread_locals;
    return result;
}

static void note_call(struct scan *scan, uintptr_t callee)
{
    struct origin address = scan->registers[A0];
    intptr_t size = hooked_size(callee);
    if (callee == (uintptr_t)__tsan_read_range || callee == (uintptr_t)__tsan_write_range)
        size = (scan->registers[A0 + 1].value ?: INT32_MAX) *
               (callee == (uintptr_t)__tsan_read_range ? 1 : -1);
    struct announced *bytes = address.is_own ? &scan->in_frame : &scan->elsewhere;
    if (!size) {
        scan->elsewhere = scan->in_frame = (struct announced){0};
        scan->announced = 0;
    } else {
        *(size > 0 ? &bytes->readable : &bytes->writable) = labs(size);
        scan->announced |=
            address.is_own && address.value < 0 ? cells_touching(address.value, labs(size)) : 0;
    }
    scan->announces_result |= size && address.is_first_argument;
    for (int number = 1; number < FLOAT; number++)
        if (number != SP && index_among_kept(number) < 0)
            scan->registers[number] = (struct origin){0};
    scan->has_called = true;
    scan->follows_own_hook = size && address.is_own;
    scan->follows_program = is_in_program(callee);
    scan->unseen_load = 0;
}

// A store to a bit-field begins with a load.
static bool use_up(struct announced *bytes, const struct instruction *access)
{
    intptr_t *left = access->kind == LOADS ? &bytes->readable : &bytes->writable;
    bool is_left = *left > 0 || bytes->writable > 0;
    *left -= access->size;
    return is_left;
}

static bool is_announced(struct scan *scan, const struct instruction *access, uintptr_t at)
{
    struct instruction address = {ADDS_CONSTANT, .base = access->base, .offset = access->offset};
    return origin_of_result(scan, &address, at).is_own || use_up(&scan->elsewhere, access);
}

static void note_frame_access(struct function *function, struct scan *scan,
                              const struct instruction *access)
{
    cell_set cells = cells_touching(access->offset, access->size);
    if (access->base != FP || access->offset < -CELL_COUNT * CELL_SIZE_IN_BYTES)
        function->may_copy_anywhere |= !use_up(&scan->in_frame, access);
    else if (cells & ~scan->announced || !use_up(&scan->in_frame, access))
        function->copied_cells |= cells & function->reachable_cells;
}

// A local array or struct whose address the program never takes has no hooks either, but the
// compiler's own pointers reach it.
static cell_set cells_read_by_pointer(const struct scan *scan, const struct instruction *next,
                                      uintptr_t at)
{
    bool copies = next->kind == CALLS && at + next->offset == (uintptr_t)memcpy;
    struct origin from = scan->registers[copies ? A0 + 1 : next->base];
    if (!from.is_in_frame || !(copies || (next->kind == LOADS && next->base != FP &&
                                          next->base != SP && !scan->follows_own_hook)))
        return 0;
    intptr_t size = copies ? scan->registers[A0 + 2].value : 0;
    return from.value ? cells_touching(from.value, size > 0 ? size : INT16_MAX) : ~(cell_set)0;
}

// An optimizer may move an access away from its hook, so there only those beside a call count.
void find_copies(struct function *function)
{
    struct scan scan = {0};
    function->may_copy_anywhere = !function->is_unoptimized;
    for (int number = A0; number < A0 + 8; number++)
        scan.registers[number].is_own = function->is_unoptimized;
    scan.registers[A0].is_first_argument = true;
    for_each_instruction (at, function->start, function->end) {
        struct instruction next = decode(at);
        bool is_access = next.kind == LOADS || next.kind == STORES;
        scan.registers[ZERO] = (struct origin){0};
        scan.registers[SP] = scan.registers[FP] =
            (struct origin){.is_own = true, .is_in_frame = true};
        function->private_cells &= ~cells_read_by_pointer(&scan, &next, at);
        if (is_access && next.base != SP && scan.registers[next.base].is_in_frame &&
            scan.has_called)
            note_frame_access(function, &scan, &next);
        if (is_access && !is_announced(&scan, &next, at)) {
            if (function->is_unoptimized || (next.kind == STORES && scan.follows_program))
                function->unseen_copy = at + 2;
            function->may_read_unseen |= next.kind == LOADS;
            if (next.kind == STORES && scan.registers[next.base].is_first_argument)
                scan.unseen_result = at + 2;
            scan.unseen_load =
                next.kind == LOADS && next.target % FLOAT >= A0 && next.target % FLOAT < A0 + 8
                    ? at + 2
                    : scan.unseen_load;
        }
        if (next.kind == CALLS && scan.unseen_load &&
            (!next.offset || is_in_program(at + next.offset)))
            function->unseen_copy = scan.unseen_load;
        if (next.kind == CALLS)
            note_call(&scan, next.offset ? at + next.offset : 0);
        else
            scan.registers[next.target] = origin_of_result(&scan, &next, at);
    }
    if (scan.unseen_result && !scan.announces_result)
        function->unseen_copy = scan.unseen_result;
}
