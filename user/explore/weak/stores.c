// Which store a load sees, and where a store goes. Neither may be before a store that an event
// which happens before it has seen or made: that is coherence. total_order.c has the rule for
// seq_cst.
#include "user/explore/weak/history.h"

#define MAX_OPTIONS 32

static uint64_t read_value(const struct step *step)
{
    uint64_t value = 0;
    for (uint32_t i = step->size; i-- > 0;)
        value = value << 8 | ((volatile uint8_t *)step->address)[i];
    return value;
}

static void write_value(const struct step *step, uint64_t value)
{
    for (uint32_t i = 0; i < step->size; i++)
        ((volatile uint8_t *)step->address)[i] = value >> 8 * i;
}

// ---- Stores ----

static struct store *new_store(struct store *older)
{
    struct store *store = run->history->spare ?: arena_demand(sizeof *store);
    run->history->spare = NULL;
    clock_clear(&store->released);
    clock_clear(&store->own);
    store->older = older;
    store->step = running->step;
    store->rank = older ? older->rank + RANK_GAP : RANK_GAP;
    store->is_update = false;
    return store;
}

// A plain write, or the library, may have changed the variable. That hides all its earlier stores.
static struct store *newest_store(const struct step *step)
{
    struct object *object = object_at(step->object);
    struct store *store = object->newest;
    if (store && store->step.size == step->size && value_of(store) == read_value(step))
        return store;
    store = object->newest = new_store(store);
    store->older = NULL;
    store->step.number = 0;
    store->name = mix(step->object, store->rank);
    return store;
}

void forget_stores(location start, size_t size)
{
    for_each_event (event)
        if (event->written && event->object - start < size)
            object_at(event->object)->newest->older = NULL;
}

static void insert_store(struct store *store)
{
    struct store **link = &object_at(store->step.object)->newest;
    for (; *link != store->older; link = &(*link)->older)
        (*link)->rank += RANK_GAP;
    *link = store;
}

static void remove_store(struct store *store)
{
    struct store **link = &object_at(store->step.object)->newest;
    for (; *link != store; link = &(*link)->older)
        (*link)->rank -= RANK_GAP;
    *link = store->older;
    run->history->spare = store;
}

// A release goes on through its task's later stores to the variable, and through updates.
static void add_store(struct store *older, int order)
{
    struct store *store = open_event.written = new_store(older);
    const struct store *previous = older;
    while (previous && (previous->step.task != running->number || !previous->step.number))
        previous = previous->older;
    if (previous)
        clock_merge(&store->own, &previous->own);
    clock_merge(&store->own, &running->at_fence);
    if (releases(order))
        clock_merge_task(&store->own, running);
    clock_merge(&store->released, &store->own);
    store->is_update = open_event.read;
    if (store->is_update)
        clock_merge(&store->released, &older->released);
    store->name = open_event.name;
    store->releases = releases(order);
    insert_store(store);
}

// ---- Choosing ----

struct request {
    enum operation operation;
    int order, failure_order;
    const uint64_t *expected;
};

static bool would_write(const struct request *request, const struct store *older)
{
    return request->operation != OP_LOAD &&
           (!request->expected || value_of(older) == *request->expected);
}

static int order_of(const struct request *request, const struct store *older)
{
    return request->expected && !would_write(request, older) ? request->failure_order
                                                             : request->order;
}

// Sets the open event as if it came directly after this store.
static void follow(const struct request *request, struct store *older)
{
    int order = order_of(request, older);
    open_event.is_sequential = is_sequential(order);
    open_event.read = request->operation == OP_STORE ? NULL : older;
    open_event.written = NULL;
    open_event.before = open_event.prior;
    if (open_event.read && acquires(order))
        add_known(&open_event.before, &older->released);
}

static bool may_follow(const struct request *request, struct store *older,
                       const struct store *newer)
{
    struct store trial = {.rank = older->rank + RANK_GAP / 2};
    if (would_write(request, older) && newer->is_update)
        return false;
    follow(request, older);
    open_event.written = would_write(request, older) ? &trial : NULL;
    bool is_allowed = has_total_order(&open_event);
    open_event.written = NULL;
    return is_allowed;
}

// The newest is always allowed, since no event comes after this one then.
static struct store *choose_store(const struct request *request, struct store *newest)
{
    uint32_t lowest_rank = 0, count = 1;
    for_each_event (event)
        if (event->object == open_event.object && (event->read || event->written) &&
            has_event(&open_event.prior, INDEX))
            lowest_rank = GREATER(lowest_rank, place_of(event) / RANK_GAP * RANK_GAP);
    struct store *options[MAX_OPTIONS] = {newest};
    for (struct store *newer = newest; newer->older && newer->older->rank >= lowest_rank;
         newer = newer->older) {
        if (count == MAX_OPTIONS) {
            beyond_proof("a load has more stores to choose from than weak memory can follow");
            break;
        }
        if (may_follow(request, newer->older, newer))
            options[count++] = newer->older;
    }
    if (record->outcome.lost_accesses)
        return newest;
    return options[choose_value(request->operation == OP_STORE ? CHOICE_PLACE : CHOICE_STORE,
                                count)];
}

void weak_access(enum operation operation, int order, int failure_order, const uint64_t *expected)
{
    const struct request request = {operation, order, failure_order, expected};
    begin_event(order, operation != OP_LOAD, false);
    struct store *newest = newest_store(&running->step), *older = choose_store(&request, newest);
    follow(&request, older);
    order = order_of(&request, older);
    if (older != newest) {
        note_stale_access(older, newest);
        running->step.is_stale = true;
        run->last_change = record->outcome.steps; // a loop that has seen this is not stuck
        write_value(&running->step, value_of(older));
    }
    if (open_event.read) {
        clock_merge(acquires(order) ? &running->clock : &running->seen_relaxed, &older->released);
        note_reading(older, acquires(order));
    }
    if (would_write(&request, older))
        add_store(older, order);
    __explore_blocks.closes_step = older != newest;
}

// The caller has seen to its clocks. Only one that is seq_cst does any more.
void weak_fence(int order)
{
    if (acquires(order))
        running->weak->last_acquire_fence = running->steps;
    if (!is_sequential(order))
        return;
    running->weak->last_fence = running->steps;
    begin_event(order, false, false);
}

void weak_copy(void)
{
    begin_event(__ATOMIC_RELAXED, running->step.operation != OP_READ, true);
}

// ---- The end of the step ----

void close_weak_step(struct step *step)
{
    struct store *store = open_event.written;
    if (!running->weak->has_open_event)
        return;
    running->weak->has_open_event = __explore_blocks.closes_step = false;
    if (store)
        store->step = *step;
    if (store && is_idle_update(store)) {
        remove_store(store);
        store = open_event.written = NULL;
    }
    if (store)
        note_storing(store);
    if (open_event.read || store)
        open_event.writes = store;
    if (step->is_stale)
        write_value(step, value_of(object_at(step->object)->newest));
    keep_open_event();
}
