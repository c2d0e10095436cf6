// Which steps happen before which: vector clocks, and the objects that carry them.
#pragma once

#include "user/explore/model/step.h"

#include <stddef.h>

struct task;

// For each task, the number of its latest step that is known to have happened.
struct clock {
    uint32_t length;
    uint32_t *steps;
};

// What is known of a synchronization object or an atomic variable.
struct object {
    location place;
    struct clock clock;
    struct event latest; // lock, unlock or destroy; its number is 0 if there has been none
    const struct task *last_storer; // if no other has updated it since
    struct store *newest;           // on weak memory
    uint64_t page_hash;             // of the shared page that it lies in: see states/fingerprint.c
    bool is_lock, is_signal; // a semaphore that began at 1 is the first until it is the second
    bool is_initialised, is_process_shared;
    const struct process *user; // the first, if it is in shared memory
    uint32_t read_locks;        // see hooks/locks.c
    struct object *next;
};

static inline uint32_t clock_of_task(const struct clock *clock, unsigned task)
{
    return task < clock->length ? clock->steps[task] : 0;
}

void clock_merge(struct clock *into, const struct clock *from);

void clock_clear(struct clock *clock);

// Adds all that the task has done and seen.
void clock_merge_task(struct clock *into, struct task *task);

struct object *object_at(location place);
struct object *find_object(location place); // or NULL
struct clock *clock_at(location place);

#define for_each_object(name)                                          \
    for (uint32_t bucket_ = 0; bucket_ <= run->bucket_mask; bucket_++) \
        for (struct object *name = run->objects[bucket_]; name; name = name->next)

// What the running task did before a release happens before what any does after a later acquire.
void release(const volatile void *object);
void acquire(const volatile void *object);
