// Going back to an earlier state, by putting memory back.
//
// Each part of the state has a mirror, which holds what it was at the last snapshot. A word that
// differs from its mirror goes into the undo log; and, if it is the program's, into the hash.
//
// Each process has its own mirrors and log, also of what they all share. The one that made a choice
// puts that back, and each of the others follows when it next gets the turn.
//
// That cannot undo what the kernel knows, such as a fork or a write to a pipe. To go back past one
// of those, the search starts a new run and takes the same edges again.
#include "user/explore/states/states.h"

#include "user/lib/pthread/thread.h"
#include "user/lib/stdio/stream.h"

// The mirrors and the log lie in slots for stacks that no task can have, which are backed on
// demand.
#define MIRROR_SLOT 1024
#define SKEW 0x11000UL // between them, or all would want the same entry of QEMU's TLB
#define PART_START(part)                                                            \
    (USER_STACK_TOP(MIRROR_SLOT + 2 * MAX_STATE_TASKS + (part)) - USER_STACK_SIZE + \
     ((part) % 12 + 4) * SKEW)
#define PART_SIZE (USER_STACK_SIZE - 16 * SKEW)
#define FIRST_HEAP 16384 // bytes; it ends in a header of 16

enum part { DATA, HEAP, HEAP_MAP, OUTCOME, MODEL, UNDO_LOG, FIRST_MAPPING };

extern char __saved_start[], __state_start[], __state_end[];

static struct undo {
    uint64_t *word, *mirror;
    uint64_t old_value;
} *const undo_log = (struct undo *)PART_START(UNDO_LOG);
static uint32_t undo_count; // it may be more than fit
#define UNDO_ROOM (1 << 18)

// The most that each has been.
static uintptr_t lowest_stack[2 * MAX_STATE_TASKS], task_bytes, arena_bytes, buffered[3];

static bool is_pending_output(const uint64_t *word)
{
    for (const FILE *file = __standard_streams + 1; file < __standard_streams + 3; file++)
        if ((uintptr_t)word + 8 > (uintptr_t)&file->length &&
            (uintptr_t)word <= (uintptr_t)&file->whole_lines)
            return !record->states->rules.output_steers;
    return false;
}

// It is 0 for a word that is 0, so it does not matter when a part is first looked at.
static uint64_t hash_word(location place, uint64_t value)
{
    return value ? scramble(scramble(place) + value) : 0;
}

static void hash_change(const uint32_t *word, uint32_t old_value)
{
    uintptr_t address = (uintptr_t)word;
    bool is_threads = address >= USER_STACKS_START;
    uint32_t value = *word;
    if (value != old_value && !is_threads && is_idle(private_base + address)) {
        value = idle_part(value);
        old_value = idle_part(old_value);
    }
    if (value == old_value)
        return;
    uint64_t change = hash_word(address, value) - hash_word(address, old_value);
    this_process->memory_hash += change;
    if (!is_threads)
        note_changed_word(word, change);
}

static void note_change(uint64_t *word, uint64_t *mirror, bool is_hashed)
{
    if (is_hashed && !is_pending_output(word)) {
        hash_change((uint32_t *)word, *mirror);
        hash_change((uint32_t *)word + 1, *mirror >> 32);
    }
    undo_log[undo_count++ % UNDO_ROOM] = (struct undo){word, mirror, *mirror};
    *mirror = *word;
}

// `distance` is from the memory to its mirror.
static void compare(uintptr_t start, uintptr_t end, uintptr_t distance, bool is_hashed)
{
    uint64_t *word = (uint64_t *)(start & -8UL);
    for (const uint64_t *last = (uint64_t *)((end + 7) & -8UL); word < last;) {
        uint64_t *mirror = (uint64_t *)((uintptr_t)word + distance);
        const uint64_t *stop = LESSER(word + 8, last);
        if (stop == word + 8 &&
            !((word[0] ^ mirror[0]) | (word[1] ^ mirror[1]) | (word[2] ^ mirror[2]) |
              (word[3] ^ mirror[3]) | (word[4] ^ mirror[4]) | (word[5] ^ mirror[5]) |
              (word[6] ^ mirror[6]) | (word[7] ^ mirror[7]))) {
            word += 8;
            continue;
        }
        for (; word < stop; word++, mirror++)
            if (*word != *mirror)
                note_change(word, mirror, is_hashed);
    }
}

static uintptr_t distance_for(int part, const volatile void *start, size_t size)
{
    if (size > PART_SIZE)
        beyond_proof("the program has more than 7 MiB of variables, or of heap");
    return PART_START(part) - (uintptr_t)start;
}

static void compare_part(int part, const void *start, size_t size, bool is_hashed)
{
    compare((uintptr_t)start, (uintptr_t)start + size, distance_for(part, start, size), is_hashed);
}

#define STACK_DISTANCE (USER_STACK_TOP(MIRROR_SLOT) - USER_STACK_TOP(0) - SKEW)

static bool was_touched(const struct task *task)
{
    return record->states->touched & set_of(task) && task->process == this_process;
}

// The streams' buffers are large and nearly empty, so they are left for later.
void compare_program(void)
{
    uintptr_t distance = distance_for(DATA, __saved_start, __state_end - __saved_start);
    compare((uintptr_t)__state_start, (uintptr_t)__standard_buffers, distance, true);
    compare((uintptr_t)__standard_buffers + 3 * STREAM_BUFFER_SIZE, (uintptr_t)__state_end,
            distance, true);

    const char *heap = (const char *)USER_HEAP_START;
    bool is_small = heap_size == FIRST_HEAP && heap_reach;
    compare_part(HEAP, heap, is_small ? LESSER(heap_reach, heap_size) : heap_size, true);
    if (is_small)
        compare(USER_HEAP_START + heap_size - 16, USER_HEAP_START + heap_size,
                distance_for(HEAP, heap, 0), true);
    compare_part(HEAP_MAP, heap_map, heap_reach / 16 + 1, true);
    for_each_task (task) {
        uintptr_t newborn = (uintptr_t)task->newborn;
        uint64_t before = this_process->memory_hash;
        if (was_touched(task))
            compare((uintptr_t)task->thread, USER_STACK_TOP(task->stack_slot), STACK_DISTANCE,
                    true);
        task->trail->library_hash += this_process->memory_hash - before;
        if (this_process->memory_hash != before)
            note_changed_task(task);
        if (was_touched(task) && newborn)
            compare(newborn, (newborn | (USER_STACK_SLOT_SIZE - 1)) + 1, STACK_DISTANCE, true);
    }
}

static void compare_rest(void)
{
    uintptr_t distance = distance_for(DATA, __saved_start, 0);
    compare((uintptr_t)__saved_start, (uintptr_t)__state_start, distance, false);
    for (int i = 0; i < 3; i++) {
        uintptr_t buffer = (uintptr_t)__standard_buffers + i * STREAM_BUFFER_SIZE;
        buffered[i] =
            GREATER(buffered[i], LESSER(__standard_streams[i].length, STREAM_BUFFER_SIZE));
        compare(buffer, buffer + buffered[i], distance, false);
    }
    for_each_task (task) {
        uintptr_t *lowest = &lowest_stack[task->stack_slot];
        if (!was_touched(task))
            continue;
        *lowest = *lowest && *lowest < task->saved_stack ? *lowest : task->saved_stack;
        compare(*lowest, task->stack_top, STACK_DISTANCE, false);
    }
}

static void compare_shared(void)
{
    for_each_mapping (mapping)
        compare_part(FIRST_MAPPING + (int)(mapping - mappings), (void *)mapping->address,
                     mapping->is_writable * mapping->length, false);

    char *arena = (char *)(tasks + record->space.tasks);
    task_bytes = GREATER(task_bytes, run->task_count * sizeof *tasks);
    arena_bytes = GREATER(arena_bytes, (uintptr_t)(run->arena - arena));
    uintptr_t distance = distance_for(MODEL, run, arena + arena_bytes - (char *)run);
    compare((uintptr_t)run, (uintptr_t)tasks + task_bytes, distance, false);
    compare((uintptr_t)(run->notes + MAX_STATE_TASKS), (uintptr_t)arena + arena_bytes, distance,
            false);
    for_each_task (task)
        if (was_touched(task) || run->processes->next)
            compare((uintptr_t)&run->notes[task->number], (uintptr_t)&run->notes[task->number + 1],
                    distance, false);
    compare_part(OUTCOME, &record->outcome, sizeof record->outcome, false);
}

static bool all_share_alike(void)
{
    for_each_process (process)
        if (process->state == PROCESS_LIVE && process->sharing_hash != this_process->sharing_hash)
            return false;
    return true;
}

bool take_snapshot(void)
{
    bool is_lasting = run->has_changed_kernel || !is_in_kernel(this_process) || !all_share_alike();
    run->has_changed_kernel = false;
    compare_program();
    compare_rest();
    compare_shared();
    record->states->touched = 0;
    is_lasting |= undo_count > UNDO_ROOM / 2; // the rest is for going back
    undo_count = is_lasting ? 0 : undo_count;
    return !is_lasting;
}

uint32_t undo_mark(void)
{
    return undo_count;
}

const uint32_t *as_of_snapshot(const uint32_t *words)
{
    uintptr_t address = (uintptr_t)words;
    return (const uint32_t *)(address < USER_HEAP_START
                                  ? PART_START(DATA) + (address - (uintptr_t)__saved_start)
                                  : PART_START(HEAP) + (address - USER_HEAP_START));
}

bool has_room_to_undo(void)
{
    return undo_count < UNDO_ROOM / 8 * 3;
}

// The mirror stays as it is.
void patch_words(uint32_t *place, const uint32_t *words, uint32_t count)
{
    for (const uint32_t *end = place + count; place < end; place++, words++) {
        if (*place == *words)
            continue;
        uint64_t *word = (uint64_t *)((uintptr_t)place & -8UL);
        undo_log[undo_count++] = (struct undo){word, word, *word};
        *place = *words;
    }
}

void go_back_to(uint32_t mark)
{
    if (run->processes->next)
        compare_shared();
    if (undo_count > UNDO_ROOM)
        beyond_proof("the processes change too much shared memory");
    while (undo_count > mark) {
        const struct undo *undo = &undo_log[--undo_count];
        *undo->word = *undo->mirror = undo->old_value;
    }
}

void follow_back_to(uint32_t mark)
{
    while (undo_count > mark) {
        const struct undo *undo = &undo_log[--undo_count];
        location place = location_of(undo->word);
        *undo->mirror = undo->old_value;
        if (place < FIRST_SHARED &&
            (uintptr_t)undo->word - RECORD_ADDRESS >= USER_STACKS_START - RECORD_ADDRESS)
            *undo->word = undo->old_value;
    }
}
