// `--memory weak`: the model RC11 (Lahav, Vafeiadis, Kang, Hur and Dreyer, 2017).
//
// Each variable keeps all its stores, in an order of its own that need not be the schedule's. A
// load may see any of them that the model allows, and a store may take any place among them.
#pragma once

#include "user/explore/model/model.h"

#define MAX_STALE_LOADS 4
#define MAX_EVENTS 256

static inline bool is_weak(void)
{
    return record->plan.memory == EXPLORE_WEAK;
}

// What an atomic operation asks for: one of __ATOMIC_RELAXED and the rest.
static inline bool acquires(int order)
{
    return (order & 7) != __ATOMIC_RELAXED && (order & 7) != __ATOMIC_RELEASE;
}

static inline bool releases(int order)
{
    return (order & 7) >= __ATOMIC_RELEASE;
}

static inline bool is_sequential(int order)
{
    return (order & 7) == __ATOMIC_SEQ_CST;
}

struct store {
    struct store *older;
    struct step step;      // its number is 0 for a value that the variable was found to hold
    uint64_t name;         // the same in every schedule
    uint32_t rank;         // in its variable's order; a multiple of RANK_GAP
    bool is_update;        // then nothing can come between it and the one before
    struct clock released; // what an acquire of it brings
    struct clock own;      // the part of that which its task's later stores carry on

    // For the advice in a report.
    bool releases;
    struct clock causes;   // what an acquire would bring if all accesses acquired and released
    struct reading *reads; // its task's, up to then
    uint32_t last_acquire_fence;
};

#define RANK_GAP 4

typedef uint64_t event_set __attribute__((vector_size(MAX_EVENTS / 8), aligned(8)));

// An atomic access or a fence.
struct weak_event {
    location object; // 0 for a fence
    uint32_t size, site, number;
    uint32_t next_elsewhere; // the number of its task's next step on anything else; or 0
    uint16_t task;
    bool is_sequential, is_novel, writes, is_copy;
    struct store *read, *written;
    event_set before;  // those that happen before it
    event_set prior;   // those that did before its own acquire
    event_set distant; // those that do by way of a step elsewhere, in both tasks
    uint64_t name, hash;
};

struct history {
    uint32_t count;
    struct store *spare;
    struct weak_event *events[MAX_EVENTS];
    struct stale_load *stale_loads[MAX_STALE_LOADS];
};

// A load that saw another task's store.
struct reading {
    struct reading *earlier;
    const struct store *store;
    struct event load;
    bool acquires;
};

// What a task has to do with weak memory.
struct weak_task {
    location last_object;         // of its steps that are not plain accesses
    struct clock known_elsewhere; // its clock at the end of its last step on any other
    bool has_open_event;

    // For the advice in a report.
    struct clock causes;
    struct reading *reads;
    struct step last_store;                  // its number is 0 if there is none
    uint32_t last_fence, last_acquire_fence; // the first of those that are seq_cst
};

// Why a load could see an older store, or a store could go before one.
struct stale_load {
    struct step load, seen, missed; // `missed` is the first that it should have come after
    struct step own_store;          // that it overtook; or its number is 0

    // If news of the missed store reached the task through another variable: where the chain of
    // release and acquire is broken.
    struct step sender, receiver;
    bool sender_releases, receiver_acquires;
};

// ---- stores.c and history.c ----

// Each is called in the open step. For an access, the variable holds the value that has been chosen
// for it until the step closes. `expected` is for a compare-and-swap.
void weak_access(enum operation operation, int order, int failure_order, const uint64_t *expected);
void weak_fence(int order);
void weak_copy(void); // a plain access that may race, and whose value cannot be followed

void forget_stores(location start, size_t size); // in memory that is to be used again

void open_weak_step(const struct step *step);
void close_weak_step(struct step *step);

// The next block of the program's code must close the open step: see hooks/blocks.h.
extern struct block_count {
    int32_t left;
    bool closes_step;
} __explore_blocks;

// Hashes for a search of states: of all the events, and of those that a clock includes.
uint64_t hash_history(void);
uint64_t hash_known_events(const struct clock *clock);

// ---- total_order.c ----

static inline bool has_event(const event_set *set, uint32_t index)
{
    return (*set)[index / 64] >> index % 64 & 1;
}

static inline void add_event(event_set *set, uint32_t index)
{
    (*set)[index / 64] |= 1UL << index % 64;
}

// Where an access lies among its variable's stores: a load is just after the one that it saw.
static inline uint32_t place_of(const struct weak_event *event)
{
    return event->written ? event->written->rank : event->read->rank + 1;
}

// Whether the seq_cst events can still be put in one order, if this one is added to the history.
bool has_total_order(struct weak_event *added);

// ---- advice.c ----

void note_reading(const struct store *store, bool has_acquired);
void note_storing(struct store *store);
void note_stale_access(const struct store *seen, const struct store *newest);
