// Checks a critical section: how many threads are inside, and how often a waiter is overtaken.
#pragma once

#define NO_BOUND (-1)

// At most `capacity` threads may be inside, and at most `bound` may enter while one waits. Until
// this is called, that is one thread and no bound.
void section_promise(int capacity, int bound);

// The caller's request can now be seen by the others: overtaking counts from its first call.
void section_requested(void);

// These fail the program if a promise is broken.
void section_enter(void);
void section_leave(void);

// A whole visit: enters, pauses inside, and leaves.
void critical_section(void);

long section_entries(void);
long section_most_inside(void);
long section_worst_overtaking(void);

// How often the caller has made its present request: more than once if it has backed off.
long section_attempts(void);
