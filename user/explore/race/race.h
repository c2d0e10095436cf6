// The race detector: which steps happen before which, and who has touched each byte.
#pragma once

#include "user/explore/step.h"

#include <stddef.h>

struct task;

// A vector clock: for each task, the number of its latest step that is known to have happened.
struct clock {
    uint32_t length;
    uint32_t *steps;
};

// ---- clock.c ----

// Zeroed memory that lasts as long as the run, or NULL. It leaves the program's heap alone.
void *arena_allocate(size_t size);

void clock_merge(struct clock *into, const struct clock *from);

// Adds all that the task has done and seen.
void clock_merge_task(struct clock *into, const struct task *task);

// The clock that goes with a synchronization object or an atomic variable.
struct clock *clock_at(uintptr_t address);

// What the running task did before a release happens before what any does after a later acquire.
void release(const volatile void *object);
void acquire(const volatile void *object);

// ---- shadow.c ----

// Compares the running task's step with earlier accesses, and remembers it. May end the run.
void check_access(const struct step *step);

// Ends the run if the step's object lies in a block that has been freed.
void check_not_freed(const struct step *step);

// For memory that starts a new life.
void forget_accesses(uintptr_t start, size_t size);
void forget_stack(uintptr_t stack_pointer);
