// The pattern that breaks Peterson's algorithm on modern processors. Each of two threads raises
// its own flag and then reads the other's. In any interleaving at least one sees a raised flag;
// but a processor may let the load pass the store, and then both can see none.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "user/programs/common/program.h"

#ifdef __SANITIZE_THREAD__
#pragma GCC diagnostic ignored "-Wtsan" // the race detector need not understand this fence
#endif

#define ROUNDS_PER_MEETING 2000
#define PATIENCE USUALLY(100, 0) // looks at the other thread before going on without it

enum { BOTH, WITH, WITHOUT };

static const struct variant choices[] = {
    [BOTH] = {"both", "without, and then with"},
    [WITH] = {"with", "a fence between the store and the load"},
    [WITHOUT] = {"without", "nothing between them"},
};

static int choice, rounds = USUALLY(20000, 2);

static const struct program_option options[] = {
    VARIANT_OPTION("--fences", "which runs to make", choice, choices),
    NUMBER_OPTION("--rounds", "tries in each run", rounds, 1, MAX_ROUNDS),
};

static const struct program program = {
    "reorder", "Counts how often a load passes an earlier store, with and without fences.", options,
    COUNT_OF(options)};

// Each thread writes only its own side. Every round has fresh variables.
static struct side {
    _Alignas(64) atomic_int rounds_begun;
    atomic_int *flag;
    bool *saw_flag;
} sides[2];

static bool fenced;

static bool store_then_load(atomic_int *mine, atomic_int *theirs)
{
    store_unordered(mine, true);
    if (fenced)
        atomic_thread_fence(memory_order_seq_cst);
    return atomic_load_explicit(theirs, memory_order_relaxed);
}

static bool is_behind(struct side *side, int round)
{
    return atomic_load_explicit(&side->rounds_begun, memory_order_relaxed) <= round;
}

// The two must be in the same round at the same moment. To insist on that every round would be
// slow whenever they are not both running, so they insist only now and then.
static void keep_abreast(int me, int round)
{
    store_unordered(&sides[me].rounds_begun, round + 1);
    while (round % ROUNDS_PER_MEETING == 0 && is_behind(&sides[1 - me], round))
        busy_wait();
    for (int look = 0; look < PATIENCE && is_behind(&sides[1 - me], round); look++) {
    }
}

static void take_side(int me)
{
    for (int i = 0; i < rounds; i++) {
        keep_abreast(me, i);
        sides[me].saw_flag[i] = store_then_load(&sides[me].flag[i], &sides[1 - me].flag[i]);
    }
}

static int count_reorderings(bool with_fences)
{
    fenced = with_fences;
    for (int i = 0; i < 2; i++) {
        sides[i].rounds_begun = 0;
        sides[i].flag = calloc(rounds, sizeof(*sides[i].flag));
        sides[i].saw_flag = calloc(rounds, sizeof(*sides[i].saw_flag));
        require(sides[i].flag && sides[i].saw_flag ? 0 : ENOMEM, "allocate the flags");
    }
    start_actor("thread %d", take_side, 0);
    start_actor("thread %d", take_side, 1);
    join_actors();

    int count = 0;
    for (int i = 0; i < rounds; i++) {
        if (!sides[0].saw_flag[i] && !sides[1].saw_flag[i]) {
            narrate("round %d: each raised its flag, and saw the other's down", i);
            count++;
        }
    }
    for (int i = 0; i < 2; i++) {
        free(sides[i].flag);
        free(sides[i].saw_flag);
    }
    printf("%-15s both saw the other's flag down in %d of %d rounds\n",
           with_fences ? "with fences:" : "without fences:", count, rounds);
    return count;
}

int main(int argc, char **argv)
{
    parse_options(&program, argc, argv);
    int unfenced = choice == WITH ? 0 : count_reorderings(false);
    if (choice != WITH && unfenced == 0)
        printf("(It is rare, and needs two harts that are running at the same moment.)\n");
    if (choice == WITHOUT)
        pass("without fences a load passed a store %d time%s", unfenced, plural(unfenced));

    int despite_fences = count_reorderings(true);
    if (despite_fences > 0)
        fail("a load passed a store and a fence %d time%s", despite_fences, plural(despite_fences));
    if (choice == WITH)
        pass("with fences no load passed a store");
    pass("with fences no load passed a store; without, %d did", unfenced);
}
