// The atomic accesses and fences of the run so far, and which of them happen before which.
#include "user/explore/weak/history.h"

#define IDLE_UPDATES 2 // that a task may repeat at one place; see is_idle_update

SAVED struct weak_event open_event;

void add_known(event_set *set, const struct clock *clock)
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

void begin_event(int order, bool writes, bool is_copy)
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

// ---- Keeping the history of a spin short ----

static bool changes_value(const struct weak_event *event)
{
    return event->written && (!event->read || value_of(event->read) != value_of(event->written));
}

// An update that leaves the value as it was, as a failed test-and-set does, soon adds nothing to
// what the same ones before it have done. It then counts as a load, unless it has news to release.
bool is_idle_update(const struct store *store)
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

// ---- Hashes ----

static uint64_t hash_set(const event_set *set)
{
    uint64_t hash = 0;
    for_each_event (event)
        hash += has_event(set, INDEX) ? event->name : 0;
    return hash;
}

void keep_open_event(void)
{
    if (adds_nothing())
        return;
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
