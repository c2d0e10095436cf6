// Which store a load sees, and where a store goes. Neither may be before a store that an event
// which happens before it has seen or made: that is coherence. total_order.c has the rule for
// seq_cst.
#include "user/explore/weak/weak.h"

#define MAX_OPTIONS 32
#define IDLE_UPDATES 2 // that a task may repeat at one place; see is_idle_update

#define for_each_event(name)                                      \
    for (struct weak_event **link_ = run->history->events, *name; \
         link_ < run->history->events + run->history->count && (name = *link_); link_++)
#define INDEX ((uint32_t)(link_ - run->history->events))

static SAVED struct weak_event open_event;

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

static uint64_t value_of(const struct store *store)
{
    return store->step.value & -1UL >> (64 - 8 * store->step.size);
}

// ---- Events ----

static void add_known(event_set *set, const struct clock *clock)
{
    for_each_event (event)
        if (event->task == running->number || clock_of_task(clock, event->task) >= event->number)
            add_event(set, INDEX);
}

// Whatever comes after this point sees all that came before it, which the model always allows.
static void forget_history(void)
{
    beyond_proof("a schedule has more atomic operations than weak memory can follow");
    run->history->count = 0;
    for_each_object (object)
        if (object->newest)
            object->newest->older = NULL;
}

static void begin_event(int order, bool writes, bool is_copy)
{
    const struct step *step = &running->step;
    if (run->history->count == MAX_EVENTS - 1)
        forget_history();
    open_event = (struct weak_event){step->object,       step->size,
                                     step->site,         step->number,
                                     .task = step->task, .is_sequential = is_sequential(order),
                                     .writes = writes,   .is_copy = is_copy};
    running->weak->has_open_event = true;
    add_known(&open_event.prior, &running->clock);
    open_event.before = open_event.prior;
    const struct clock *known = step->object ? &running->weak->known_elsewhere : &running->clock;
    uint32_t own_events = 0;
    for_each_event (event) {
        own_events += event->task == step->task;
        if (event->next_elsewhere && clock_of_task(known, event->task) >= event->next_elsewhere)
            add_event(&open_event.distant, INDEX);
        bool overlaps =
            event->object < step->object + step->size && step->object < event->object + event->size;
        bool is_alike = event->object == step->object && event->size == step->size && !is_copy &&
                        !event->is_copy;
        if (overlaps && !is_alike && (writes || event->writes) &&
            !has_event(&open_event.prior, INDEX))
            beyond_proof("weak memory cannot follow a variable that is copied, or used in pieces "
                         "of different sizes");
    }
    open_event.name = mix(step->task, own_events * MAX_TASKS);
}

void open_weak_step(const struct step *step)
{
    struct weak_task *weak = running->weak;
    bool is_event =
        (step->object || step->operation == OP_FENCE || acts_on_task(step->operation)) &&
        is_call(step->operation) && !is_mark(step->operation) && step->operation != OP_LIBRARY;
    if (!is_event || (is_access(step->operation) && step->object == weak->last_object))
        return;
    weak->last_object = is_access(step->operation) ? step->object : 0;
    clock_merge(&weak->known_elsewhere, &running->clock);
    for_each_event (event)
        if (event->task == step->task && !event->next_elsewhere)
            event->next_elsewhere = step->number;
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

// ---- Keeping the history of a spin short ----

static bool changes_value(const struct weak_event *event)
{
    return event->written && (!event->read || value_of(event->read) != value_of(event->written));
}

// An update that leaves the value as it was, as a failed test-and-set does, soon adds nothing to
// what the same ones before it have done. It then counts as a load, unless it has news to release.
static bool is_idle_update(const struct store *store)
{
    uint32_t repeats = 0;
    event_set changes = {0}, news = {0};
    for_each_event (event)
        if (changes_value(event))
            add_event(&changes, INDEX);
    for_each_event (event) {
        if (event->task != open_event.task || !event->written)
            continue;
        if (changes_value(event)) {
            repeats = 0;
        } else if (event->site == open_event.site && event->object == open_event.object) {
            repeats++;
            news = open_event.before & ~event->before & changes;
        }
    }
    return !changes_value(&open_event) && repeats >= IDLE_UPDATES &&
           !(store->releases && news[0] | news[1] | news[2] | news[3]);
}

// A load or a fence forbids nothing new if its task has done just the same, knowing of the same
// stores, since it last did anything for the first time.
static bool adds_nothing(void)
{
    event_set stores = {0};
    bool is_covered = false;
    open_event.is_novel = true;
    for_each_event (event)
        if (event->written)
            add_event(&stores, INDEX);
    for_each_event (event) {
        event_set news = (event->before ^ open_event.before) & stores;
        if (event->task != open_event.task)
            continue;
        is_covered &= !event->is_novel;
        if (!open_event.writes && !event->writes && event->object == open_event.object &&
            event->read == open_event.read && event->is_sequential == open_event.is_sequential &&
            !(news[0] | news[1] | news[2] | news[3])) {
            is_covered = true;
            open_event.is_novel = false;
        }
    }
    return is_covered;
}

// ---- The end of the step ----

static uint64_t hash_set(const event_set *set)
{
    uint64_t hash = 0;
    for_each_event (event)
        hash += has_event(set, INDEX) ? event->name : 0;
    return hash;
}

static void keep_open_event(void)
{
    struct weak_event *event = arena_demand(sizeof *event);
    *event = open_event;
    run->history->events[run->history->count++] = event;
    if (record->plan.method != METHOD_STATES)
        return;
    uint64_t hash = mix(mix(event->name, event->object),
                        event->is_sequential + 2 * event->is_copy + 4 * event->size);
    hash = mix(mix(mix(hash, hash_set(&event->before)), hash_set(&event->distant)),
               hash_set(&event->prior));
    if (event->read)
        hash = mix(mix(hash, event->read->name), value_of(event->read));
    if (event->written)
        hash = mix(
            mix(mix(hash, value_of(event->written)), hash_known_events(&event->written->own)), 1);
    event->hash = hash;
}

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
    if (!adds_nothing())
        keep_open_event();
}

uint64_t hash_known_events(const struct clock *clock)
{
    uint64_t hash = 0;
    for_each_event (event) {
        uint32_t known = clock_of_task(clock, event->task);
        hash += known >= event->number ? event->name : 0;
        if (event->is_sequential && event->next_elsewhere && known >= event->next_elsewhere)
            hash += event->name * 2;
    }
    return hash;
}

uint64_t hash_history(void)
{
    uint64_t hash = 0;
    for_each_event (event)
        hash += scramble(event->hash + (event->written ? event->written->rank : 0) +
                         !event->next_elsewhere);
    return hash;
}
