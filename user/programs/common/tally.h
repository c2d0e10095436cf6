// Counters for the code that checks a run. They are atomic, so a checker has no races of its own,
// and relaxed, so it orders nothing and cannot hide a race in the algorithm that it watches.
#pragma once

#include <stdatomic.h>

typedef atomic_long tally;

static inline long tally_get(tally *counter)
{
    return atomic_load_explicit(counter, memory_order_relaxed);
}

static inline void tally_set(tally *counter, long value)
{
    atomic_store_explicit(counter, value, memory_order_relaxed);
}

// Gives the new value.
static inline long tally_add(tally *counter, long amount)
{
    return atomic_fetch_add_explicit(counter, amount, memory_order_relaxed) + amount;
}

// Keeps the highest value seen.
static inline void tally_raise(tally *counter, long value)
{
    long seen = tally_get(counter);
    while (seen < value && !atomic_compare_exchange_weak_explicit(
                               counter, &seen, value, memory_order_relaxed, memory_order_relaxed)) {
    }
}
