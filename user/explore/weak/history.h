// What stores.c needs of history.c.
#pragma once

#include "user/explore/weak/weak.h"

#define for_each_event(name)                                      \
    for (struct weak_event **link_ = run->history->events, *name; \
         link_ < run->history->events + run->history->count && (name = *link_); link_++)
#define INDEX ((uint32_t)(link_ - run->history->events))

static inline uint64_t value_of(const struct store *store)
{
    return store->step.value & -1UL >> (64 - 8 * store->step.size);
}

extern struct weak_event open_event; // that of the running task's step

void begin_event(int order, bool writes, bool is_copy);
void add_known(event_set *set, const struct clock *clock); // the events that the clock includes
bool is_idle_update(const struct store *store);
void keep_open_event(void); // unless it tells nothing new
