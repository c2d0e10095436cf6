// Searches of the program's code for a few instructions.
#include "user/explore/code/code.h"

#define NEARBY_INSTRUCTIONS 8
#define MAX_BRANCH_TARGETS 64
#define MAX_CALL_DEPTH 3

uint32_t find_atomic_instruction(void)
{
    for_each_instruction (at, PROGRAM_BASE, __explore_code)
        if (decode(at).kind == SYNCHRONIZES)
            return at + 2;
    return 0;
}

bool is_call_of(uint32_t site, uintptr_t function)
{
    for (uintptr_t at = site - 8; at < site; at += 4)
        if (decode(at).kind == CALLS && at + decode(at).offset == function)
            return true;
    return false;
}

struct walk {
    uint32_t goal, depth, count, starts[MAX_BRANCH_TARGETS];
    bool (*may_call)(uintptr_t function);
};

static void add_start(struct walk *walk, uint32_t start)
{
    for (uint32_t i = 0; i < walk->count; i++)
        if (walk->starts[i] == start)
            return;
    if (walk->count < MAX_BRANCH_TARGETS)
        walk->starts[walk->count++] = start;
}

static bool finds_goal(struct walk *walk);

static bool calls_goal(const struct walk *walk, uint32_t callee)
{
    return callee == walk->goal ||
           (is_in_program(callee) && walk->depth < MAX_CALL_DEPTH &&
            finds_goal(&(struct walk){walk->goal, walk->depth + 1, 1, {callee}, walk->may_call}));
}

// Goes straight on, and keeps the targets of branches for later.
static bool runs_into_goal(struct walk *walk, uintptr_t start)
{
    for_each_instruction (at, start, __explore_code) {
        struct instruction next = decode(at);
        bool calls = next.kind == CALLS && next.offset;
        if (at + next.length == walk->goal || (calls && calls_goal(walk, at + next.offset)) ||
            (next.kind == RETURNS && walk->goal == A_RETURN && !walk->depth))
            return true;
        if (next.kind == BRANCHES || next.kind == JUMPS)
            add_start(walk, at + next.offset);
        if (next.kind == JUMPS || next.kind == RETURNS || next.kind == JUMPS_ANYWHERE ||
            (calls && !walk->may_call(at + next.offset)))
            break;
    }
    return false;
}

static bool finds_goal(struct walk *walk)
{
    for (uint32_t i = 0; i < walk->count; i++)
        if (runs_into_goal(walk, walk->starts[i]))
            return true;
    return false;
}

bool leads_to(uint32_t site, uint32_t goal, bool (*may_call)(uintptr_t function))
{
    return finds_goal(&(struct walk){goal, 0, 1, {site}, may_call});
}

bool leads_straight_to(uint32_t site, uint32_t goal)
{
    for (struct instruction next; site != goal; site += next.length) {
        next = decode(site);
        if (next.kind >= BRANCHES && (next.kind != CALLS || is_in_program(site + next.offset)))
            return false;
    }
    return true;
}

bool stores_at_once(uint32_t site)
{
    while (decode(site).kind != STORES && decode(site).kind != CALLS)
        site += decode(site).length;
    return decode(site).kind == STORES;
}

enum holding { UNKNOWN, RESULT, PART };

static enum holding holding_after(const struct instruction *next, const enum holding *holds)
{
    if (next->is_copy)
        return holds[next->base];
    if (!next->other)
        return holds[next->base] == UNKNOWN ? UNKNOWN : PART;
    return holds[next->base] == RESULT && holds[next->other] == PART ? RESULT : UNKNOWN;
}

// Only of the result itself. For a power of two the compiler adds a part of its sign, and masks.
uint32_t modulus_after(uint32_t site)
{
    enum holding holds[FLOAT] = {[A0] = RESULT};
    int32_t constants[FLOAT] = {0};
    uintptr_t at = site;
    for (int count = 0; count < NEARBY_INSTRUCTIONS; count++, at += decode(at).length) {
        struct instruction next = decode(at);
        if (next.kind > ADDS_CONSTANT || (next.target | next.base | next.other) >= FLOAT)
            return 0;
        bool is_of_result = holds[next.base] == RESULT;
        if (next.is_remainder)
            return is_of_result && constants[next.other] > 0 ? constants[next.other] : 0;
        if (next.is_mask)
            return is_of_result && next.offset > 0 && !(next.offset & (next.offset + 1))
                       ? next.offset + 1
                       : 0;
        holds[next.target] = holding_after(&next, holds);
        constants[next.target] = next.kind == ADDS_CONSTANT && next.base == ZERO ? next.offset : 0;
    }
    return 0;
}
