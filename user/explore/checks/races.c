// For each 8-byte word of the program's memory, the accesses that a later one could race with.
//
// Two accesses race if they overlap, one writes, one is not atomic, and neither happens before the
// other. An access is dropped once a later one would race with everything that it would.
#include "user/explore/checks/checks.h"

#define LONGEST_RANGE 65536 // of a longer access, only a proof checks every byte

static struct chunk *find_chunk(location place)
{
    struct chunk *chunk = *chunk_bucket(place);
    while (chunk && chunk->start != place - place % CHUNK_SIZE)
        chunk = chunk->next;
    return chunk;
}

static struct chunk *add_chunk(location place)
{
    struct chunk *chunk = arena_allocate(sizeof *chunk);
    if (!chunk)
        return NULL;
    chunk->start = place - place % CHUNK_SIZE;
    chunk->next = *chunk_bucket(place);
    *chunk_bucket(place) = chunk;
    note_stack_use(chunk->start - private_base);
    return chunk;
}

static void drop(struct access **link)
{
    struct access *access = *link;
    *link = access->next;
    access->next = run->spare_accesses;
    run->spare_accesses = access;
}

static bool writes(enum operation operation)
{
    return operation != OP_READ && operation != OP_LOAD;
}

static bool has_happened(const struct access *access)
{
    return access->task == running->number ||
           clock_of_task(&running->clock, access->task) >= access->number;
}

static struct step step_behind(const struct access *access, location word, uint8_t bytes)
{
    struct event event = {access->site, access->number, access->task, access->operation};
    return step_of(event, word + __builtin_ctz(access->bytes & bytes));
}

// It goes into tokens, so it must not depend on where the code lies.
static uint32_t hash_of_line(uint32_t site)
{
    static struct {
        uint32_t site;
        uint16_t hash;
    } known[64];
    size_t slot = site / 2 % 64;
    if (known[slot].site != site) {
        char line[128];
        uint64_t hash = 0;
        for (long i = turnstile_syscall(SYS_describe, DESCRIBE_LINE, site - 1, line, sizeof line);
             i-- > 0;)
            hash = hash_byte(hash, line[i]);
        known[slot].site = site;
        known[slot].hash = hash;
    }
    return known[slot].hash;
}

static uint32_t name_race(const struct step *first, const struct step *second)
{
    return FIRST_RACE_NAME + hash_of_line(first->site) + hash_of_line(second->site);
}

static bool is_wanted(const struct step *first, const struct step *second)
{
    uint32_t wanted = record->plan.wanted_race;
    struct site_set *listed = &record->listed_races;
    if (wanted != UNLISTED_RACE)
        return wanted == ANY_RACE || (wanted != NO_RACE && wanted == name_race(first, second));
    if (writes(first->operation) && writes(second->operation)) {
        site_set_add(&record->overwriting_races, first->site);
        site_set_add(&record->overwriting_races, second->site);
    }
    if (!site_set_has(listed, first->site) && !site_set_has(listed, second->site))
        return true;
    site_set_add(listed, first->site);
    site_set_add(listed, second->site);
    return false;
}

static void found_race(const struct step *step, struct step earlier)
{
    struct outcome *outcome = &record->outcome;
    if (record->plan.races != RACES_IGNORED && !is_wanted(&earlier, step))
        return;
    if (record->plan.races != RACES_IGNORED && !outcome->has_race) {
        outcome->has_race = true;
        outcome->race[0] = earlier;
        outcome->race[1] = *step;
        outcome->race_name = name_race(&earlier, step);
        on_race_found();
    }
    site_set_add(&record->lessons.racy_sites, earlier.site);
    site_set_add(&record->lessons.racy_sites, step->site);
    if (record->plan.races == RACES_FATAL)
        end_run(ENDING_RACE, 0, step->site);
}

static void check_word(const struct step *step, location word, uint8_t bytes)
{
    struct chunk *chunk = find_chunk(word);
    if (!chunk && (step->operation == OP_FREE || !(chunk = add_chunk(word))))
        return;
    bool is_write = writes(step->operation), is_plain = is_plain_access(step->operation);
    struct access **link = &chunk->words[word % CHUNK_SIZE / 8];
    while (*link) {
        struct access *earlier = *link;
        bool was_write = writes(earlier->operation);
        bool was_plain = is_plain_access(earlier->operation);
        if (earlier->bytes & bytes) {
            if (!has_happened(earlier)) {
                if ((is_write || was_write) && (is_plain || was_plain))
                    found_race(step, step_behind(earlier, word, bytes));
            } else if ((is_write || !was_write) && (is_plain || !was_plain)) {
                earlier->bytes &= ~bytes;
            }
        }
        if (earlier->bytes)
            link = &earlier->next;
        else
            drop(link);
    }

    if (step->operation == OP_FREE)
        return; // heap.c sees to what comes after
    struct access *access =
        run->spare_accesses ? run->spare_accesses : arena_allocate(sizeof *access);
    if (!access)
        return;
    run->spare_accesses = access->next;
    bool is_by_waiter = running->step.operation == OP_WAIT || running->step.operation == OP_BARRIER;
    *access = (struct access){NULL,  step->site,  step->number, step->task, step->operation,
                              bytes, is_by_waiter};
    *link = access;
}

void check_for_race(const struct step *step)
{
    if (step->address >= USER_STACKS_START)
        note_visit(step->address);
    uintptr_t end =
        step->object + (record->plan.is_timeless ? step->size : LESSER(step->size, LONGEST_RANGE));
    for (uintptr_t at = step->object; at < end && !record->outcome.lost_accesses;) {
        uintptr_t word = at - at % 8;
        uintptr_t stop = LESSER(end, word + 8);
        check_word(step, word, ((1 << (stop - at)) - 1) << at % 8);
        at = stop;
    }
}

void check_access(const struct step *step)
{
    check_memory(step);
    check_for_race(step);
}

bool has_accessed_since(const struct step *step, uint32_t number)
{
    const struct chunk *chunk = step->size <= 8 ? find_chunk(step->object) : NULL;
    uint32_t bytes = ((1 << step->size % 16) - 1) << step->object % 8;
    for (const struct access *own = chunk ? chunk->words[step->object % CHUNK_SIZE / 8] : NULL; own;
         own = own->next)
        if (own->task == step->task && own->number >= number && (own->bytes & bytes) == bytes &&
            (own->operation == step->operation || own->operation == OP_WRITE))
            return true;
    return false;
}

bool has_other_user(location place)
{
    const struct chunk *chunk = find_chunk(place);
    for (const struct access *access = chunk ? chunk->words[place % CHUNK_SIZE / 8] : NULL; access;
         access = access->next)
        if (access->task != running->number && access->bytes >> place % 8 & 1)
            return true;
    return false;
}

void forget_waiters(location object)
{
    struct chunk *chunk = find_chunk(object);
    for (struct access **link = chunk ? &chunk->words[object % CHUNK_SIZE / 8] : NULL;
         link && *link;)
        if ((*link)->is_by_waiter)
            drop(link);
        else
            link = &(*link)->next;
}

void forget_accesses(location start, size_t size)
{
    if (is_weak())
        forget_stores(start, size);
    if (record->plan.is_timeless) // other runs seldom use the memory again
        for_each_object (object)
            if (object->place - start < size)
                clock_clear(&object->clock);
    for (location word = start - start % 8; word < start + size;) {
        struct chunk *chunk = find_chunk(word);
        while (chunk && chunk->words[word % CHUNK_SIZE / 8])
            drop(&chunk->words[word % CHUNK_SIZE / 8]);
        word += chunk ? 8 : CHUNK_SIZE - word % CHUNK_SIZE;
    }
}
