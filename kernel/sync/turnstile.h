// A turnstile is the wait queue of a synchronization object in user memory.
//
// The object itself is only a word: see abi/sync.h. It gets a turnstile when the first thread has
// to wait on it, and loses it when the last has left. A thread waits on one thing at a time, so one
// turnstile per thread is always enough. Everything here needs the scheduler lock.
#pragma once

#include "kernel/sync/wait_queue.h"

struct turnstile {
    struct wait_queue queue;
    uint32_t *word;         // by physical address, so that it is the same in every process
    int users;              // the threads between turnstile_enter and turnstile_leave
    struct turnstile *next; // in its bucket, or among the spares
};

// NULL if nobody waits on the word.
struct turnstile *turnstile_find(const uint32_t *word);

// Finds or makes the word's turnstile. Until turnstile_leave, the word's page will not be freed,
// even if it is unmapped. `address` is where the caller has the word.
struct turnstile *turnstile_enter(uint32_t *word, uintptr_t address, enum wait_kind kind,
                                  bool lends_priority);
void turnstile_leave(struct turnstile *turnstile);

// `turnstile` may be NULL.
static inline int turnstile_waiters(const struct turnstile *turnstile)
{
    return turnstile ? wait_queue_length(&turnstile->queue) : 0;
}
