// Plays priority inversion under each locking protocol, and judges it by the order of events.
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "user/programs/inversion/scene.h"

enum { COMPARE, INHERIT, CEILING, NONE };

static const struct protocol {
    struct variant variant;
    int attribute;
    const char *title;
} protocols[] = {
    [COMPARE] = {{"compare", "none and then inherit, side by side"}, 0, NULL},
    [INHERIT] = {{"inherit", "the holder takes the priority of its waiter"},
                 PTHREAD_PRIO_INHERIT,
                 "with inheritance"},
    [CEILING] = {{"ceiling", "the holder takes the priority of the lock"},
                 PTHREAD_PRIO_PROTECT,
                 "with a ceiling"},
    [NONE] = {{"none", "broken: the holder keeps its own priority"},
              PTHREAD_PRIO_NONE,
              "with no protocol"},
};

static int protocol, chain = 1, rounds = 1;

static const struct program_option options[] = {
    VARIANT_OPTION("--protocol", "what a lock does to priorities", protocol, protocols),
    NUMBER_OPTION("--chain", "nested locks between high and low", chain, 1, MAX_CHAIN),
    NUMBER_OPTION("--rounds", "times to play the scene", rounds, 1, 1000),
};

static const struct program program = {
    "inversion", "A medium thread holds up a high one that waits for a low one's lock.", options,
    COUNT_OF(options)};

static struct record plain, chosen;

// Gives whether medium ran while high waited.
static bool play(int which, struct record *record)
{
    memset(record, 0, sizeof(*record));
    narrate("plays the scene %s", protocols[which].title);
    mark_timeline(protocols[which].title);
    scene_play(protocols[which].attribute, record);

    // Narrated afterwards: a thread that waited for the console would let a lower one run.
    for (int i = 0; i < tally_get(&record->event_count); i++)
        narrate("saw: %s", record->events[i]);
    return tally_get(&record->inverted);
}

static void print_row(const char *left, const char *right)
{
    if (protocol == COMPARE)
        printf("%-*s ", EVENT_SIZE, left);
    printf("%s\n", right);
}

int main(int argc, char **argv)
{
    parse_options(&program, argc, argv);
    bool comparing = protocol == COMPARE;
    int judged = comparing ? INHERIT : protocol;

    int plain_inversions = 0, inversions = 0;
    scene_begin(chain, comparing ? 2 * rounds : rounds);
    for (int round = 0; round < rounds; round++) {
        if (comparing)
            plain_inversions += play(NONE, &plain);
        inversions += play(judged, &chosen);
    }
    join_actors();

    printf("On one hart: low has priority %d, medium %d and high %d.\n", LOW_PRIORITY,
           MEDIUM_PRIORITY, HIGH_PRIORITY);
    print_row(protocols[NONE].title, protocols[judged].title);
    for (int i = 0; i < tally_get(&chosen.event_count); i++)
        print_row(plain.events[i], chosen.events[i]);

    long boost = tally_get(&chosen.low_priority);
    if (USUALLY(false, true))
        pass("every thread got its locks; the order is not judged, as explore ignores priorities");
    if (inversions > 0)
        fail("priority inversion: medium ran while high waited for low, at priority %ld", boost);
    if (comparing && plain_inversions < rounds)
        fail("medium should have held up high with no protocol, and did not");
    if (comparing)
        pass("medium held up high with no protocol, and not once low inherited %ld", boost);
    pass("medium did not run while high waited; low ran at priority %ld", boost);
}
