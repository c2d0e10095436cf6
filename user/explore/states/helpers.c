// A search of states on several harts.
//
// A *helper* is a copy of the run that walks the same graph, on another hart. It only makes moves
// that are in the table. It never runs the program, so it has nothing to learn or to report. It
// leaves any other edge open, and a proof is complete only when no edge is open.
#include "user/explore/states/states.h"

#include <errno.h>
#include <string.h>

#define LEAST_NODES 16384         // a smaller graph is made the same way on any machine
#define MOVES_BETWEEN_STARTS 2048 // so that they start only where the table pays
#define HELPER_BYTES (2 << 20)
#define LONGEST_WAIT (10 * SECOND) // then the kernel must have ended one, for lack of memory

bool is_helper;
static uint32_t own_hart; // as a bit

// The run goes on changing what it shares with the driver.
static bool take_own_copy(void)
{
    static struct states own;
    const struct states *states = record->states;
    memcpy(&own, states, offsetof(struct states, levels) + states->depth * sizeof *own.levels);
    size_t size = run->arena_end - (char *)record;
    turnstile_syscall(SYS_unmap, record, size);
    if (turnstile_syscall(SYS_map, size, MAPPING_READ | MAPPING_WRITE, RECORD_DESCRIPTOR, 0,
                          record) != RECORD_ADDRESS)
        return false;
    record->states = &own;
    for (struct level *level = own.levels; level < own.levels + own.depth; level++)
        if (!own.graph->nodes[level->node].leads_to_choice)
            level->novelty = 0; // only the walk that came first may reduce it
    return true;
}

static void tell_run(uint32_t *word, uint32_t bits_to_clear)
{
    __atomic_fetch_and(word, ~bits_to_clear, __ATOMIC_RELEASE);
    turnstile_syscall(SYS_word_wake, word, 1);
}

static bool await_zero(uint32_t *word)
{
    uint64_t deadline = real_now() + LONGEST_WAIT;
    for (uint32_t seen; (seen = __atomic_load_n(word, __ATOMIC_ACQUIRE));)
        if (turnstile_syscall(SYS_word_wait, word, seen, WAIT_TURN, deadline) == -ETIMEDOUT)
            return false;
    return true;
}

static _Noreturn void leave(struct graph *graph)
{
    tell_run(&graph->busy_harts, own_hart);
    turnstile_syscall(SYS_exit, 0);
    __builtin_unreachable();
}

void end_helper(void)
{
    leave(record->states->graph);
}

// Each helper starts the next, so that the run need not wait for them all.
static void become_helpers(struct graph *graph, uint32_t harts)
{
    is_helper = true;
    own_hart = harts;
    bool has_copy = take_own_copy();
    tell_run(&graph->is_being_copied, true);
    if (!has_copy)
        leave(graph);
    for (long child = 0; child == 0; harts &= ~own_hart) {
        own_hart = harts & -harts;
        turnstile_syscall(SYS_thread_set_affinity, 0, own_hart);
        child = harts == own_hart ? -1 : turnstile_syscall(SYS_fork);
        if (child < 0)
            tell_run(&graph->busy_harts, harts & ~own_hart);
    }
}

// A helper would hold the program's files open, and undo writes to its shared memory.
void consider_helpers(void)
{
    static uint32_t moves;
    struct graph *graph = record->states->graph;
    if (is_helper || ++moves % MOVES_BETWEEN_STARTS || graph->node_count < LEAST_NODES ||
        run->shared_count)
        return;
    uint32_t harts =
        record->states->spare_harts & ~__atomic_load_n(&graph->busy_harts, __ATOMIC_RELAXED);
    if (!harts || !has_memory_for(__builtin_popcount(harts) * HELPER_BYTES))
        return;
    __atomic_fetch_or(&graph->busy_harts, harts, __ATOMIC_RELAXED);
    graph->is_being_copied = true;
    long child = turnstile_syscall(SYS_fork);
    if (child == 0)
        become_helpers(graph, harts);
    else if (child < 0)
        tell_run(&graph->busy_harts, harts);
    else if (!await_zero(&graph->is_being_copied))
        beyond_proof("there is not enough memory");
}

bool await_helpers(struct graph *graph, bool stops_them)
{
    __atomic_store_n(&graph->stops_helpers, stops_them, __ATOMIC_RELAXED);
    bool have_ended = await_zero(&graph->busy_harts);
    __atomic_store_n(&graph->stops_helpers, !have_ended, __ATOMIC_RELAXED);
    return have_ended;
}
