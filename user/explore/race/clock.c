// Vector clocks, and the memory that they and the shadow live in.
#include "user/explore/run/run.h"

#define ARENA_SIZE (24 << 20) // only the pages that are touched cost anything
#define BUCKETS 256

struct object_clock {
    uintptr_t address;
    struct clock clock;
    struct object_clock *next;
};

static struct object_clock *objects[BUCKETS];

void *arena_allocate(size_t size)
{
    static uint64_t arena[ARENA_SIZE / 8];
    static size_t used;
    size_t words = (size + 7) / 8;
    if (used + words > ARENA_SIZE / 8) {
        record->outcome.lost_accesses = true; // the checks stop, so a lost clock misleads nobody
        return NULL;
    }
    used += words;
    return &arena[used - words];
}

static bool make_room(struct clock *clock, uint32_t length)
{
    if (length <= clock->length)
        return true;
    uint32_t room = 4;
    while (room < length)
        room *= 2;
    uint32_t *steps = arena_allocate(room * sizeof *steps);
    if (!steps)
        return false;
    for (uint32_t i = 0; i < clock->length; i++)
        steps[i] = clock->steps[i];
    *clock = (struct clock){room, steps};
    return true;
}

void clock_merge(struct clock *into, const struct clock *from)
{
    if (!make_room(into, from->length))
        return;
    for (uint32_t i = 0; i < from->length; i++)
        if (from->steps[i] > into->steps[i])
            into->steps[i] = from->steps[i];
}

void clock_merge_task(struct clock *into, const struct task *task)
{
    clock_merge(into, &task->clock);
    if (make_room(into, task->number + 1))
        into->steps[task->number] = task->steps;
}

struct clock *clock_at(uintptr_t address)
{
    static struct clock spare;
    struct object_clock **bucket = &objects[scramble(address) % BUCKETS];
    for (struct object_clock *object = *bucket; object; object = object->next)
        if (object->address == address)
            return &object->clock;
    struct object_clock *object = arena_allocate(sizeof *object);
    if (!object)
        return &spare;
    object->address = address;
    object->next = *bucket;
    *bucket = object;
    return &object->clock;
}

void release(const volatile void *object)
{
    clock_merge_task(clock_at((uintptr_t)object), running);
}

void acquire(const volatile void *object)
{
    clock_merge(&running->clock, clock_at((uintptr_t)object));
}
