// Lamport's bakery: mutual exclusion for n threads from loads and stores alone. Each takes a
// number above all that it sees, and the lowest goes first.
#include "user/programs/exclusion/algorithms.h"

static atomic_bool choosing[MAX_ACTORS];
static atomic_long number[MAX_ACTORS]; // 0: does not want to enter

static long highest_number(void)
{
    long highest = 0;
    for (int j = 0; j < thread_count; j++) {
        long seen = number[j];
        highest = seen > highest ? seen : highest;
    }
    return highest;
}

// Two threads can take the same number. Then the lower index wins.
static bool goes_before(int j, int me)
{
    long theirs = number[j], mine = number[me];
    return theirs != 0 && (theirs < mine || (theirs == mine && j < me));
}

void bakery_enter(int me)
{
    choosing[me] = true;
    long mine = highest_number() + 1;
    pause_point();
    number[me] = mine;
    choosing[me] = false;
    section_requested();
    narrate("takes number %ld", mine);

    for (int j = 0; j < thread_count; j++) {
        while (choosing[j])
            busy_wait();
        while (goes_before(j, me))
            busy_wait();
    }
}

void bakery_leave(int me)
{
    number[me] = 0;
}
