// The scene of priority inversion, and the record of one playing of it.
#pragma once

#include "user/programs/common/program.h"

#define MAX_CHAIN 16
#define MAX_EVENTS (2 * MAX_CHAIN + 8)
#define EVENT_SIZE 39

enum { LOW_PRIORITY = 10, MEDIUM_PRIORITY = 50, HIGH_PRIORITY = 90 };

struct record {
    char events[MAX_EVENTS][EVENT_SIZE]; // each is written by the thread that claimed its index
    tally event_count;
    tally high_is_waiting;
    tally inverted;     // medium ran while high waited
    tally low_priority; // low's effective priority at the end of its critical section
};

// Starts the threads, which will play the scene `times` times with `chain` nested locks.
void scene_begin(int chain, int times);

// Plays it once, with locks of a PTHREAD_PRIO_ protocol.
void scene_play(int protocol, struct record *record);
