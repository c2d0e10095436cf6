// What the search learns about the program's memory: who shares it, and whether its value steers.
#include "user/explore/states/states.h"

#include <string.h>
#include <time.h>

#define LEAST_LEARNING 100 // edges, after a lesson, in which to learn more before starting again

// A child has its parent's values, so what steers one process steers them all.
static location key_of(location place)
{
    return place < FIRST_SHARED ? place % SPACE_SIZE : place;
}

static struct word *slot_for(location place)
{
    place = key_of(place);
    struct word *words = record->states->words;
    uint32_t index = place / WORD_SIZE * 0x9e3779b97f4a7c15 >> 40;
    while (words[index %= WORD_TABLE_SIZE].place && words[index].place != place)
        index++;
    return &words[index];
}

struct word *word_at(location place)
{
    struct word *word = slot_for(place - place % WORD_SIZE);
    return word->place ? word : NULL;
}

static bool is_full(void)
{
    return record->states->word_count >= WORD_TABLE_SIZE / 4 * 3;
}

void note_lesson(bool is_for_soundness)
{
    struct states *states = record->states;
    if (!states->has_learnt)
        states->learning_ends = states->followed + states->followed / 4 + LEAST_LEARNING;
    states->has_learnt = true;
    states->rules_are_unsound |= is_for_soundness;
}

// Once the table is full, whatever is not in it counts as contested, and as steering.
static struct word *add_word(location place)
{
    struct word *word = slot_for(place);
    if (!word->place && !is_full()) {
        word->place = key_of(place);
        word->steers = record->plan.is_exact || record->states->rules.has_unseen_reads;
        record->states->word_count++;
    }
    if (!word->place)
        LEARN(has_unknown_words, true);
    return word->place ? word : NULL;
}

static bool should_be_contested(const struct word *word)
{
    return word->is_written && word->has_several_users;
}

static bool should_be_racing(const struct word *word)
{
    return should_be_contested(word) && word->has_plain_use;
}

static void learn_sharing(struct word *word, bool is_write, bool is_plain)
{
    if (!has_rivals())
        return;
    word->users |= set_of(running);
    for (task_set rest = word->has_several_users ? 0 : word->users & ~set_of(running); rest;
         rest &= rest - 1) {
        uint32_t other = __builtin_ctz(rest); // it may have been started only in another run
        word->has_several_users |= word->place >= FIRST_SHARED ||
                                   (other < run->task_count ? tasks[other].process == this_process
                                                            : record->states->threads >> other & 1);
    }
    word->is_written |= is_write;
    word->has_plain_use |= is_plain;
    if (word->is_contested != should_be_contested(word) || word->may_race != should_be_racing(word))
        note_lesson(true);
}

static void learn_that_it_steers(struct word *word)
{
    if (!word->steers && word->is_stored_to)
        note_lesson(true); // what was stored there steers too
    word->steers = true;
}

static void learn_pointer(struct word *word)
{
    if (word->has_use_by_pointer || word->place - USER_STACKS_START >= USER_END - USER_STACKS_START)
        return;
    word->has_use_by_pointer = true;
    note_lesson(true);
}

static void learn_store(struct word *word, struct call *call)
{
    if (call && !call->write_steers && word->steers) {
        call->write_steers = true;
        note_lesson(true);
    }
    if (call && call->write_steers && !word->is_idle && !word->holds_seconds)
        learn_that_it_steers(word); // it soon would, most likely
    word->is_stored_to = true;
    if (!word->steers && !word->is_idle && has_rivals())
        note_lesson(false);
}

static void learn_unseen_use(struct word *word)
{
    drop_guard(word);
    learn_that_it_steers(word);
    learn_pointer(word);
}

#define UNSEEN_COPY                                                                           \
    "it cannot see a struct that a call passes or returns by value. Copy it through a local " \
    "variable, and build without -O"

// See code/copies.c. Such a cell may steer, and nothing would show a race on it.
void learn_copies(const struct function *function, uintptr_t frame)
{
    if (function->unseen_copy)
        beyond_proof_at(UNSEEN_COPY, function->unseen_copy);
    if (function->may_read_unseen)
        LEARN(has_unseen_reads, true);
    if (!function->is_unoptimized && has_rivals())
        assume(ASSUMES_UNSHARED_COPIES, function->start + 2, 0);
    location cell = private_base + frame - CELL_SIZE_IN_BYTES;
    for (cell_set rest = function->copied_cells; rest; rest >>= 1, cell -= CELL_SIZE_IN_BYTES) {
        struct word *word = rest & 1 ? add_word(cell) : NULL;
        if (word)
            learn_unseen_use(word);
    }
}

// The call that is being made from the frame in which the address lies, or NULL.
static const struct call *call_around(uintptr_t address, intptr_t *offset)
{
    const struct task *owner = owner_of_stack(address);
    const uintptr_t *inner = owner == running ? WHOLE_FRAME
                             : owner          ? (uintptr_t *)owner->frame
                                              : NULL;
    for (; inner && (uintptr_t)inner <= address && inner[-2] > (uintptr_t)inner &&
           inner[-2] <= owner->stack_top;
         inner = (const uintptr_t *)inner[-2]) {
        *offset = (intptr_t)(address - inner[-2]);
        if (*offset < 0)
            return call_at(record->code, inner[-1]);
    }
    return NULL;
}

// The code shows where a pointer into a frame starts, but only a run shows how far it reaches.
static void learn_reach(const struct call *call, intptr_t offset, size_t size)
{
    cell_set cells = call->function->private_cells & cells_touching(offset, (intptr_t)size);
    if (cells) {
        call->function->private_cells &= ~cells;
        note_lesson(true);
    }
}

// Returns whether the function whose frame it is may read it with no hook.
static bool learn_of_frame(location place, size_t size, bool is_read)
{
    intptr_t offset;
    uintptr_t address = place - private_base;
    if (address >= USER_STACKS_START && address < MAIN_STACK_TOP && !owner_of_stack(address))
        beyond_proof("a child process uses the stack of a thread that it does not have");
    const struct call *call =
        address >= USER_STACKS_START && address < USER_END ? call_around(address, &offset) : NULL;
    if (!call)
        return false;
    if (is_read)
        learn_reach(call, offset, size);
    if (!is_on_own_stack(address) &&
        call->function->copied_cells & cells_touching(offset, (intptr_t)size))
        beyond_proof_at(UNSEEN_COPY, call->site);
    if (!is_on_own_stack(address) && call->function->may_copy_anywhere)
        assume(ASSUMES_UNSHARED_COPIES, call->site, 0);
    return call->function->may_copy_anywhere;
}

void learn_access(const struct step *step, bool read_steers)
{
    bool reads =
        step->operation != OP_WRITE && step->operation != OP_STORE && !ends_life(step->operation);
    bool is_write = !only_reads(step), stores = stores_value(step);
    struct call *call = call_at(record->code, step->site);
    const struct word *upper =
        reads && stores && step->size > WORD_SIZE ? word_at(step->object + WORD_SIZE) : NULL;
    read_steers |= upper && upper->steers; // by a carry
    if (!is_on_own_stack(step->address) || step->address + step->size > running->lowest_shared ||
        !record->plan.checks_memory) // or else no other task knows of it
        note_use(step->object, step->size, is_write);
    bool may_be_copied = call && call->is_by_name ? call->function->may_copy_anywhere
                                                  : learn_of_frame(step->object, step->size, reads);
    for (location at = step->object - step->object % WORD_SIZE; at < step->object + step->size;
         at += WORD_SIZE) {
        struct word *word = add_word(at), spare = {.steers = true};
        word = word ? word : &spare;
        learn_sharing(word, is_write, is_plain_access(step->operation));
        if (!is_plain_access(step->operation) && has_rivals())
            drop_guard(word);
        if (may_be_copied)
            learn_pointer(word);
        if ((reads && read_steers) || may_be_copied)
            learn_that_it_steers(word);
        if (reads && !(call && call->is_by_name))
            learn_pointer(word);
        if (stores)
            learn_store(word, call);
    }
    if (has_rivals() && is_plain_access(step->operation))
        note_plain_use(step);
}

void learn_use(location place, size_t size, bool is_write)
{
    note_use(place, size, true);
    learn_of_frame(place, size, true);
    for (location at = place - place % WORD_SIZE; at < place + size; at += WORD_SIZE) {
        struct word *word = add_word(at);
        if (!word)
            continue;
        learn_unseen_use(word);
        if (at > place || !is_write)
            continue;
        learn_sharing(word, true, false);
        if (!word->is_object && word->has_plain_use && word->is_contested)
            note_lesson(true);
        word->is_object = true;
    }
}

void learn_librarys_block(location place, size_t size)
{
    learn_use(place, size, false);
    for (location at = place; at < place + size; at += WORD_SIZE) {
        struct word *word = word_at(at);
        if (word && !word->is_librarys) {
            word->is_librarys = true;
            note_lesson(true);
        }
    }
}

void learn_seconds(location place)
{
    for (location at = place; at < place + sizeof(time_t); at += WORD_SIZE) {
        struct word *word = add_word(at);
        if (word)
            word->holds_seconds = true;
    }
}

// For telling the user which variables keep growing.
void learn_value(const struct step *step)
{
    struct word *word = word_at(step->object);
    int64_t value = (int32_t)step->value;
    if (word && (value < 0 ? -value : value) >
                    (word->extreme < 0 ? -(int64_t)word->extreme : word->extreme)) {
        word->extreme = (int32_t)value;
        word->records += word->records < UINT16_MAX;
    }
}

bool is_contested(location place, size_t size)
{
    for (location at = place - place % WORD_SIZE; at < place + size; at += WORD_SIZE) {
        const struct word *word = slot_for(at);
        if (word->place ? word->is_contested : record->states->rules.has_unknown_words)
            return true;
    }
    return false;
}

// To copy a lock while another task uses it is no race, since it may be done under that lock. But
// the copy shows who held it.
bool is_plain_and_local(const struct step *step)
{
    if (record->plan.races == RACES_IGNORED)
        return !is_contested(step->object, step->size);
    for (location at = step->object & -WORD_SIZE;
         step->operation == OP_READ && at < step->object + step->size; at += WORD_SIZE)
        if (slot_for(at)->is_shared_object)
            return false;
    return true;
}

bool is_exposed(location place)
{
    return slot_for(place)->is_exposed || record->states->rules.has_unknown_words;
}

bool is_idle(location place)
{
    return record->states->idle_word_count && slot_for(place)->is_idle;
}

uint64_t steering_bits(location place)
{
    if (!record->states->idle_word_count)
        return ~0UL;
    return (slot_for(place)->is_idle ? 0 : 0xffffffffUL) |
           (slot_for(place + WORD_SIZE)->is_idle ? 0 : 0xffffffffUL << 32);
}

void adopt_rules(void)
{
    struct states *states = record->states;
    states->rules = states->learnt;
    states->has_learnt = states->rules_are_unsound = states->has_made_up_value = false;
    states->idle_word_count = 0;
    for (struct word *word = states->words; word < states->words + WORD_TABLE_SIZE; word++) {
        if (!word->place)
            continue;
        word->is_contested = should_be_contested(word);
        word->is_exposed = word->has_use_by_pointer;
        word->may_race = should_be_racing(word);
        word->is_shared_object = word->may_race && word->is_object;
        word->may_race_unguarded = word->may_race && word->guard <= UNGUARDED;
        states->rules.has_weak_order |=
            word->may_race_unguarded &&
            (states->rules.looks_without_order || states->rules.has_hasty_failure);
        word->steers |= states->rules.has_unseen_reads;
        word->is_idle = word->is_stored_to && !word->steers;
        states->idle_word_count += word->is_idle;
    }
    record->code->output_steers = states->rules.output_steers;
    record->plan.runs_clock = states->rules.clock_steers;
    empty_table();
    memset(states->assumed, 0, sizeof states->assumed);
    memset(states->stack_sketches, 0, sizeof states->stack_sketches);
    states->is_analysed = false;
}

void assume(enum assumption assumption, uint32_t site, uint32_t number)
{
    if (record->plan.method == METHOD_STATES && !record->states->assumed[assumption].holds)
        record->states->assumed[assumption] = (struct assumed){true, site, number};
}
