// For each 8-byte word of the program's memory, the accesses that a later one could race with.
//
// Two accesses race if they overlap, one writes, one is not atomic, and neither happens before the
// other. An access is dropped once a later one would race with everything that it would.
#include "user/explore/run/run.h"

#define CHUNK_SIZE 256
#define BUCKETS 512
#define LONGEST_RANGE 65536 // of a longer access, only so many bytes are checked

struct access {
    struct access *next;
    uint32_t site, number;
    uint16_t task;
    uint8_t operation;
    uint8_t bytes; // a bit for each
};

struct chunk {
    uintptr_t start;
    struct chunk *next;
    struct access *words[CHUNK_SIZE / 8];
};

static struct chunk *chunks[BUCKETS];
static struct access *spare_accesses;
static uint32_t stack_depths[USER_STACK_SLOTS]; // how far down each slot has chunks

static size_t slot_of(uintptr_t address)
{
    return (USER_END - 1 - address) / USER_STACK_SLOT_SIZE;
}

static struct chunk **bucket_of(uintptr_t start)
{
    return &chunks[(start / CHUNK_SIZE + start / USER_STACK_SLOT_SIZE * 37) % BUCKETS];
}

static struct chunk *find_chunk(uintptr_t address)
{
    uintptr_t start = address - address % CHUNK_SIZE;
    struct chunk *chunk = *bucket_of(start);
    while (chunk && chunk->start != start)
        chunk = chunk->next;
    return chunk;
}

static struct chunk *add_chunk(uintptr_t address)
{
    struct chunk *chunk = arena_allocate(sizeof *chunk);
    if (!chunk)
        return NULL;
    chunk->start = address - address % CHUNK_SIZE;
    chunk->next = *bucket_of(chunk->start);
    *bucket_of(chunk->start) = chunk;

    size_t slot = slot_of(address);
    if (slot < USER_STACK_SLOTS && USER_STACK_TOP(slot) - chunk->start > stack_depths[slot])
        stack_depths[slot] = USER_STACK_TOP(slot) - chunk->start;
    return chunk;
}

static void drop(struct access **link)
{
    struct access *access = *link;
    *link = access->next;
    access->next = spare_accesses;
    spare_accesses = access;
}

static bool writes(enum operation operation)
{
    return operation != OP_READ && operation != OP_LOAD;
}

static bool has_happened(const struct access *access)
{
    const struct clock *clock = &running->clock;
    return access->task == running->number ||
           (access->task < clock->length && clock->steps[access->task] >= access->number);
}

static struct step step_of(const struct access *access, uintptr_t word, uint8_t bytes)
{
    return (struct step){.object = word + __builtin_ctz(access->bytes & bytes),
                         .site = access->site,
                         .number = access->number,
                         .task = access->task,
                         .operation = access->operation};
}

static _Noreturn void found_use_after_free(const struct access *free, uintptr_t word)
{
    record->outcome.freed = step_of(free, word, free->bytes);
    end_run(ENDING_USE_AFTER_FREE, 0, running->step.site);
}

static void found_race(const struct step *step, struct step earlier)
{
    struct outcome *outcome = &record->outcome;
    if (record->plan.races != RACES_IGNORED && !outcome->has_race) {
        outcome->has_race = true;
        outcome->race[0] = earlier;
        outcome->race[1] = *step;
    }
    site_set_add(&record->lessons.racy_sites, earlier.site);
    site_set_add(&record->lessons.racy_sites, step->site);
    if (record->plan.races == RACES_FATAL)
        end_run(ENDING_RACE, 0, step->site);
}

static void check_word(const struct step *step, uintptr_t word, uint8_t bytes)
{
    struct chunk *chunk = find_chunk(word);
    if (!chunk && !(chunk = add_chunk(word)))
        return;
    bool is_write = writes(step->operation), is_plain = is_plain_access(step->operation);
    struct access **link = &chunk->words[word % CHUNK_SIZE / 8];
    while (*link) {
        struct access *earlier = *link;
        bool was_write = writes(earlier->operation);
        bool was_plain = is_plain_access(earlier->operation);
        if (earlier->bytes & bytes) {
            if (earlier->operation == OP_FREE)
                found_use_after_free(earlier, word);
            if (!has_happened(earlier)) {
                if ((is_write || was_write) && (is_plain || was_plain))
                    found_race(step, step_of(earlier, word, bytes));
            } else if ((is_write || !was_write) && (is_plain || !was_plain)) {
                earlier->bytes &= ~bytes;
            }
        }
        if (earlier->bytes)
            link = &earlier->next;
        else
            drop(link);
    }

    struct access *access = spare_accesses ? spare_accesses : arena_allocate(sizeof *access);
    if (!access)
        return;
    spare_accesses = access->next;
    *access = (struct access){NULL, step->site, step->number, step->task, step->operation, bytes};
    *link = access;
}

void check_access(const struct step *step)
{
    uintptr_t end = step->object + (step->size < LONGEST_RANGE ? step->size : LONGEST_RANGE);
    for (uintptr_t at = step->object; at < end && !record->outcome.lost_accesses;) {
        uintptr_t word = at - at % 8;
        uintptr_t stop = end < word + 8 ? end : word + 8;
        check_word(step, word, ((1 << (stop - at)) - 1) << at % 8);
        at = stop;
    }
}

void check_not_freed(const struct step *step)
{
    const struct chunk *chunk = find_chunk(step->object);
    const struct access *access = chunk ? chunk->words[step->object % CHUNK_SIZE / 8] : NULL;
    for (; access; access = access->next)
        if (access->operation == OP_FREE)
            found_use_after_free(access, step->object - step->object % 8);
}

void forget_accesses(uintptr_t start, size_t size)
{
    for (uintptr_t word = start - start % 8; word < start + size;) {
        struct chunk *chunk = find_chunk(word);
        while (chunk && chunk->words[word % CHUNK_SIZE / 8])
            drop(&chunk->words[word % CHUNK_SIZE / 8]);
        word += chunk ? 8 : CHUNK_SIZE - word % CHUNK_SIZE;
    }
}

void forget_stack(uintptr_t stack_pointer)
{
    size_t slot = slot_of(stack_pointer);
    if (slot < USER_STACK_SLOTS)
        forget_accesses(USER_STACK_TOP(slot) - stack_depths[slot], stack_depths[slot]);
}
