// The blocks of the heap: where each ends, and whether it has been freed. All of this is about one
// process's own memory, so a child inherits it.
#include "user/explore/checks/checks.h"

#include <string.h>

#define GRANULE 16 // malloc's alignment
#define WATCHED_HEAP (128UL << 20)
#define GAP 24          // after a block; the library adds 8
#define WIDEST_GAP 1024 // so that an array's next element is in no other block
#define KEPT_BLOCKS 16384
#define KEPT_BYTES (4 << 20) // beyond the newest

void *__real_malloc(size_t size), *__real_memalign(size_t alignment, size_t size);
void __real_free(void *block);

// A number up to WHOLE says how many of its bytes are in a block.
enum { UNUSED, WHOLE = GRANULE, OUTSIDE, NOTE, NOTE_OF_FREED, FREED, GIVEN_BACK };

// Lies just before the block.
struct note {
    uint32_t size, site;
    uint32_t distance; // from the start of what the library gave
    struct event free; // only in a run that is reported
    char *next_freed;
};

_Alignas(8) uint8_t heap_map[WATCHED_HEAP / GRANULE]; // only touched pages cost anything
uintptr_t heap_reach;

static char *oldest_freed, *newest_freed;
static SAVED size_t freed_count;
static size_t freed_bytes;
static SAVED bool has_bare_blocks; // in the heap, with no marks

static uint8_t *mark_at(uintptr_t address)
{
    return &heap_map[(address - USER_HEAP_START) / GRANULE];
}

static struct note *note_of(const void *start)
{
    return (struct note *)start - 1;
}

static size_t granules_in(size_t size)
{
    return (size + GRANULE - 1) / GRANULE;
}

// The marks of the block's own bytes, and those of its note and its gap.
static void mark_block(const char *start, uint8_t inside, uint8_t outside, uint8_t note)
{
    uint8_t *marks = mark_at((uintptr_t)start);
    size_t size = note_of(start)->size, count = granules_in(size);
    memset(marks, inside, count);
    if (size % GRANULE && note == NOTE)
        marks[count - 1] = size % GRANULE;
    marks[-3] = marks[-2] = marks[count] = marks[count + 1] = outside;
    marks[-1] = note;
}

static void give_back(char *start)
{
    struct note note = *note_of(start);
    freed_count--;
    freed_bytes -= note.size;
    mark_block(start, GIVEN_BACK, UNUSED, UNUSED);
    clear_words(note_of(start), sizeof note);
    __real_free(start - note.distance); // which may let another task in
}

static void keep_freed_up_to(size_t bytes)
{
    while (oldest_freed && (freed_count >= KEPT_BLOCKS || freed_bytes > bytes || !bytes)) {
        char *start = oldest_freed;
        oldest_freed = note_of(start)->next_freed;
        give_back(start);
    }
}

static char *take_from_library(size_t alignment, size_t size)
{
    return alignment > GRANULE ? __real_memalign(alignment, size) : __real_malloc(size);
}

void *note_bare_block(void *start)
{
    has_bare_blocks |= (uintptr_t)start - USER_HEAP_START < WATCHED_HEAP;
    return start;
}

// A large block is a mapping of its own, and has no note. Nor has one from the program's own
// malloc.
void *allocate_block(size_t size, size_t alignment, uint32_t site)
{
    if (size > WATCHED_HEAP || alignment > WATCHED_HEAP || is_in_program((uintptr_t)__real_malloc))
        return note_bare_block(take_from_library(alignment, size));
    size_t distance = GREATER(alignment, sizeof(struct note));
    size_t more = record->plan.checks_memory && size > GAP ? LESSER(size - GAP, WIDEST_GAP) : 0;
    size_t whole = distance + (granules_in(size) + more / GRANULE) * GRANULE + GAP;
    char *memory = take_from_library(alignment, whole);
    if (!memory) {
        keep_freed_up_to(0);
        memory = take_from_library(alignment, whole);
    }
    if ((uintptr_t)memory - USER_HEAP_START >= WATCHED_HEAP - whole - GRANULE ||
        whole + GRANULE > WATCHED_HEAP)
        return note_bare_block(memory);
    char *start = memory + distance;
    memset(mark_at((uintptr_t)memory), UNUSED, whole / GRANULE);
    *note_of(start) = (struct note){size, site, distance, {0}, NULL};
    mark_block(start, WHOLE, OUTSIDE, NOTE);
    heap_reach = GREATER(heap_reach, (uintptr_t)memory - USER_HEAP_START + whole + 4 * GRANULE);
    return start;
}

bool is_block(const void *start)
{
    uintptr_t address = (uintptr_t)start;
    return address - USER_HEAP_START - GRANULE < heap_reach && address % GRANULE == 0 &&
           mark_at(address)[-1] == NOTE;
}

bool is_in_block(uintptr_t address)
{
    return *mark_at(address) <= WHOLE && (*mark_at(address) != UNUSED || has_bare_blocks);
}

size_t size_of_block(const void *start)
{
    return note_of(start)->size;
}

void free_block(void *start, const struct event *free)
{
    struct note *note = note_of(start);
    forget_accesses(location_of(start), note->size);
    freed_count++;
    freed_bytes += note->size;
    if (!free) {
        give_back(start);
        return;
    }
    mark_block(start, FREED, OUTSIDE, NOTE_OF_FREED);
    if (record->plan.is_reported)
        note->free = *free;
    if (record->plan.is_timeless) {
        clear_words(start, granules_in(note->size) * GRANULE);
        return;
    }
    keep_freed_up_to(KEPT_BYTES + note->size);
    *(oldest_freed ? &note_of(newest_freed)->next_freed : &oldest_freed) = start;
    newest_freed = start;
}

void release_freed_blocks(bool (*is_pointed_at)(uintptr_t start, size_t size))
{
    for (uintptr_t at = USER_HEAP_START; freed_count && at < USER_HEAP_START + heap_reach;
         at += GRANULE) {
        char *start = (char *)at + GRANULE;
        if (*mark_at(at) == NOTE_OF_FREED && !is_pointed_at((uintptr_t)start, note_of(start)->size))
            give_back(start);
    }
}

bool has_freed_blocks(void)
{
    return freed_count;
}

enum heap_fault heap_fault_of(uintptr_t address, size_t size)
{
    uintptr_t start = address - USER_HEAP_START, end = start + GREATER(size, 1);
    bool knows_all = record->plan.checks_memory && heap_reach && !has_bare_blocks;
    uintptr_t limit = knows_all ? WATCHED_HEAP : heap_reach;
    for (uintptr_t at = start & -GRANULE; at < end && at < limit; at += GRANULE) {
        uint8_t mark = heap_map[at / GRANULE];
        if ((mark == UNUSED || mark == GIVEN_BACK) && !knows_all)
            continue; // a block with no marks may lie there
        if (mark == FREED || mark == GIVEN_BACK)
            return HEAP_IS_FREED;
        size_t bytes_in_block = mark <= WHOLE ? mark : 0, bytes_used = LESSER(end - at, GRANULE);
        if (bytes_used > bytes_in_block && record->plan.checks_memory)
            return HEAP_IS_OUTSIDE;
    }
    return HEAP_IS_FINE;
}

static bool is_note(const uint8_t *mark)
{
    return *mark == NOTE || *mark == NOTE_OF_FREED;
}

// The 16 bytes before a block belong to it, and any others to the block before them.
void describe_heap_fault(uintptr_t address)
{
    uint8_t *mark = mark_at(address), *last = mark_at(USER_HEAP_START + heap_reach);
    if (*mark == GIVEN_BACK)
        return;
    while (mark > heap_map && !is_note(mark))
        mark--;
    while (mark < last && !is_note(mark))
        mark++;
    if (!is_note(mark))
        return;
    const char *start = (char *)USER_HEAP_START + (mark + 1 - heap_map) * GRANULE;
    const struct note *note = note_of(start);
    record->outcome.block = (struct heap_block){(uintptr_t)start, note->size, note->site};
    if (*mark == NOTE_OF_FREED)
        record->outcome.earlier = step_of(note->free, location_of(start));
}
