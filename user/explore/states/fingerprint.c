// The hash of a state: of all that can affect what the program does next, and of nothing else.
// Counts of steps, dead variables and vector clocks would keep any two states apart.
#include "user/explore/states/states.h"

#include "user/lib/stdio/stream.h"

#define PAGE_WORDS 512
#define MAX_OPEN_ACCESSES 1024

// ---- Stacks ----

static uint64_t stack_hash, callers;
static uintptr_t sought, sought_size; // by is_pointed_at
static bool was_found;

static inline void visit(uint64_t value)
{
    stack_hash = stir(stack_hash, value);
    was_found |= value - sought < sought_size;
}

// Where the model's record of a process lies depends on the schedule.
static uint64_t plain_value(uint64_t value)
{
    if (value - RECORD_ADDRESS < USER_STACKS_START - RECORD_ADDRESS)
        for_each_process (process)
            if (value == (uintptr_t)process)
                return RECORD_ADDRESS + process->id;
    return value;
}

// Cells are counted downward, so the first of a word's two is its upper half.
static inline uint64_t bits_of_cells(unsigned pair)
{
    return (pair & 2 ? 0xffffffffUL : 0) | (pair & 1 ? 0xffffffffUL << 32 : 0);
}

static void visit_frame(const struct call *call, const uint64_t *registers, const uint64_t *bottom,
                        uintptr_t frame)
{
    const struct function *function = call->function;
    visit(call->site);
    callers = is_in_program(call->site) ? stir(callers, call->site) : callers;
    for (int i = 1; i < KEPT_REGISTERS; i++)
        if (call->steering_registers >> kept_register(i) & 1)
            visit(plain_value(registers[i]));
    for (const uint64_t *word = bottom; (uintptr_t)word < frame + function->locals_end; word++) {
        uintptr_t cell = (frame - (uintptr_t)word) / CELL_SIZE_IN_BYTES - 2; // its upper half
        unsigned idle = cell < CELL_COUNT ? (unsigned)(call->idle_cells >> cell) & 3 : 0;
        unsigned hooked = cell < CELL_COUNT ? (unsigned)(function->hooked_cells >> cell) & 3 : 0;
        location place = private_base + (uintptr_t)word;
        if (idle & hooked & 2 && is_exposed(place))
            idle &= ~2U;
        if (idle & hooked & 1 && is_exposed(place + CELL_SIZE_IN_BYTES))
            idle &= ~1U;
        uint64_t bits = ~bits_of_cells(idle);
        uint64_t checked =
            hooked ? bits_of_cells(hooked & (~idle | (unsigned)(function->early_cells >> cell)))
                   : 0;
        if (hooked & ~idle)
            bits &= steering_bits(place) | ~bits_of_cells(hooked);
        uint64_t idle_parts =
            checked ? (uint64_t)idle_part(*word >> 32) << 32 | idle_part(*word) : 0;
        visit((*word & bits) | (idle_parts & checked & ~bits));
    }
}

// Goes from frame to frame, and finds each caller's registers where its callee saved them. The
// explorer's own frames, up to the step that the task waits to take, are left out.
static void visit_stack(const struct task *task)
{
    const struct saved_registers *saved = (const struct saved_registers *)task->saved_stack;
    const uint64_t *bottom = (const uint64_t *)(saved + 1);
    uint64_t registers[KEPT_REGISTERS];
    for (int i = 0; i < KEPT_REGISTERS; i++)
        registers[i] = saved->kept[i];
    visit(saved->rounding_mode);
    uintptr_t site = saved->return_address;
    int variadic_words = 0; // of the function that the next one has called
    for (uintptr_t frame; (frame = registers[0]) > (uintptr_t)bottom && frame <= task->stack_top &&
                          frame % 16 == 0;) {
        const struct call *call = call_at(record->code, site);
        if (!call || !call->function->has_frame)
            break;
        bottom += variadic_words;
        for (int i = 1; i <= LESSER(variadic_words, 8) && (uintptr_t)bottom > task->frame; i++)
            visit(call->given_arguments >> (8 - i) & 1 ? bottom[-i] : 0);
        if (frame > task->frame)
            visit_frame(call, registers, bottom, frame);
        variadic_words = call->function->variadic_bytes / 8;
        for (int i = 0; i < KEPT_REGISTERS; i++)
            if (call->function->saved_at[i])
                registers[i] = *(const uint64_t *)(frame + call->function->saved_at[i]);
        site = ((const uintptr_t *)frame)[-1];
        bottom = (const uint64_t *)frame;
    }
    if ((uintptr_t)bottom == task->stack_top)
        return;
    visit(site);
    for (int i = 0; i < KEPT_REGISTERS; i++)
        visit(registers[i]);
    while ((uintptr_t)bottom < task->stack_top)
        visit(*bottom++);
}

static bool lives_here(const struct task *task)
{
    return task->state != TASK_ENDED && task->process == this_process;
}

static uint64_t if_it_steers(uintptr_t address, uint64_t value)
{
    return is_idle(private_base + (address & -4UL)) ? 0 : value;
}

// What it has read matters only if it can go on to wait on a condition: see checks/retest.c.
static uint64_t hash_test(const struct task *task)
{
    const struct test *test = task->test;
    if (!task->trail->held[0] && !task->trail->held[1] && !task->wait_mutex)
        return 0;
    uint64_t hash = test->count << 16 | test->changed << 2 | test->has_news << 1 | test->is_owed;
    for (uint32_t i = 0; i < test->count && test->count <= MAX_REASONS; i++) {
        const struct reason *reason = &test->reasons[i];
        hash = stir(stir(hash + reason->second_read + ((uint64_t)reason->last_read << 32),
                         reason->address << 24 ^ reason->read.site),
                    if_it_steers(reason->address, reason->value));
    }
    for (int i = 0; i < MAX_OWN_CHANGES && test->own_changes[i].address; i++) {
        const struct own_change *own = &test->own_changes[i];
        hash = stir(stir(hash, own->address), if_it_steers(own->address, own->value_before));
    }
    return scramble(hash);
}

// States that differ only in this count as one, but a check may tell their moves apart.
static void hash_past(struct task *task)
{
    struct trail *trail = task->trail;
    uint64_t hash = mix(mix(hash_test(task) + trail->held[0], trail->held[1]),
                        (uint64_t)task->stack_slot << 16 | task->number << 1 | trail->has_drawn);
    if (hash != trail->past_hash)
        note_changed_task(task);
    trail->past_hash = hash;
}

static void hash_stacks(void)
{
    struct states *states = record->states;
    sought_size = 0;
    for_each_task (task) {
        if (!lives_here(task) || task->trail->is_hashed)
            continue;
        if (task->stack_top > USER_STACK_TOP(task->stack_slot) ||
            task->stack_top <= USER_STACK_TOP(task->stack_slot + 1))
            beyond_proof("a thread has a stack of the program's own making");
        task->trail->is_hashed = true;
        hash_past(task);
        stack_hash = callers = 0;
        visit_stack(task);
        task->trail->callers = scramble(callers);
        task->trail->stack_hash = scramble(stack_hash);
        uint32_t bit = task->trail->stack_hash % SKETCH_BITS;
        states->stack_sketches[task->number][bit / 64] |= 1UL << bit % 64;
        states->routines[task->number] = task->routine;
    }
}

static void visit_memory(uintptr_t start, uintptr_t end)
{
    for (const uint64_t *word = (const uint64_t *)start; (uintptr_t)word < end && !was_found;
         word++)
        if (*word - sought < sought_size)
            visit(*word & steering_bits(private_base + (uintptr_t)word));
}

bool is_pointed_at(uintptr_t start, size_t size)
{
    extern char __state_start[], __state_end[];
    sought = start;
    sought_size = size + 1;
    was_found = false;
    for_each_task (task) {
        was_found |= lives_here(task) && task->step.address - sought < sought_size;
        if (lives_here(task) && !was_found)
            visit_stack(task);
        if (task->process == this_process)
            visit_memory((uintptr_t)task->thread, USER_STACK_TOP(task->stack_slot));
    }
    visit_memory((uintptr_t)__state_start, (uintptr_t)__standard_buffers);
    visit_memory((uintptr_t)(__standard_buffers + 3), (uintptr_t)__state_end);
    for (uintptr_t at = USER_HEAP_START; at < USER_HEAP_START + LESSER(heap_reach, heap_size);
         at += 16)
        if (*(uint64_t *)at | ((uint64_t *)at)[1] && is_in_block(at))
            visit_memory(at, at + 16);
    for_each_mapping (mapping)
        visit_memory(mapping->address, mapping->address + mapping->is_writable * mapping->length);
    return was_found;
}

// ---- Mappings and streams ----

static uint64_t hash_page(const uint64_t *words, location place)
{
    uint64_t hash = 0;
    for (int i = 0; i < PAGE_WORDS; i++) {
        uint64_t bits = words[i] ? words[i] & steering_bits(place + 8 * i) : 0;
        if (bits)
            hash += mix(scramble(place + 8 * i), bits);
    }
    return hash;
}

// Only a process that has a shared page mapped can change it, so the last hash that any took holds.
void hash_mappings(void)
{
    this_process->mappings_hash = this_process->sharing_hash = 0;
    for_each_mapping (mapping) {
        if (mapping->start && mapping->is_writable)
            this_process->sharing_hash += mix(scramble(mapping->start), mapping->length);
        this_process->mappings_hash += mix(mix(mapping->address, mapping->length), mapping->source);
        for (size_t offset = 0; offset < mapping->is_writable * mapping->length;
             offset += 8 * PAGE_WORDS) {
            const uint64_t *words = (const uint64_t *)(mapping->address + offset);
            uint64_t hash = hash_page(words, location_of(words));
            struct object *page = mapping->start ? object_at(mapping->start + offset + 3) : NULL;
            *(page ? &run->shared_hash : &this_process->mappings_hash) +=
                hash - (page ? page->page_hash : 0);
            if (page)
                page->page_hash = hash;
        }
    }
    for (int i = 0; i < 3; i++) {
        const FILE *file = &__standard_streams[i];
        for (unsigned at = file->is_reading ? file->position : 0;
             at < file->length && (i == 0 || record->states->rules.output_steers); at++)
            this_process->mappings_hash =
                mix(this_process->mappings_hash, (unsigned char)file->buffer[at]);
    }
}

// ---- Who has yet to synchronize with each access ----
//
// If every atomic access acquires and releases, then two accesses that race are next to each other
// in some schedule, and each task's accesses since its last choice are all that a state needs.

static const struct access *open_accesses[MAX_OPEN_ACCESSES];
static uint64_t access_names[MAX_OPEN_ACCESSES];
static uint32_t open_count;

static bool is_known_to_all(const struct access *access)
{
    for_each_task (task)
        if (task->state != TASK_ENDED && task->number != access->task &&
            clock_of_task(&task->clock, access->task) < access->number)
            return false;
    return true;
}

static void gather_accesses(const struct chunk *chunk)
{
    for (int i = 0; i < CHUNK_SIZE / 8; i++) {
        location place = chunk->start + 8UL * i;
        const struct word *low = chunk->words[i] ? word_at(place) : NULL,
                          *high = chunk->words[i] ? word_at(place + 4) : NULL;
        if (!(low && low->may_race_unguarded) && !(high && high->may_race_unguarded) &&
            !record->states->rules.has_unknown_words)
            continue;
        for (const struct access *access = chunk->words[i]; access; access = access->next) {
            if (is_known_to_all(access))
                continue;
            if (open_count == MAX_OPEN_ACCESSES)
                beyond_proof(
                    "too many accesses are ordered only by atomic operations that are not seq_cst");
            access_names[open_count] =
                mix(place, access->task << 16 | access->operation << 8 | access->bytes);
            open_accesses[open_count++] = access;
        }
    }
}

static uint64_t hash_clock(uint64_t name, const struct clock *clock, bool with_events)
{
    uint64_t hash = with_events && clock->length ? hash_known_events(clock) : 0;
    for (uint32_t i = 0; i < open_count; i++)
        hash += clock_of_task(clock, open_accesses[i]->task) >= open_accesses[i]->number
                    ? access_names[i]
                    : 0;
    return hash ? mix(scramble(name), hash) : 0;
}

static uint64_t hash_knowledge(void)
{
    bool has_events = record->states->rules.has_weak_access;
    uint64_t hash = has_events ? hash_history() : 0;
    open_count = 0;
    for (uint32_t i = 0; i <= run->bucket_mask && record->plan.races != RACES_IGNORED; i++)
        for (const struct chunk *chunk = run->chunks[i]; chunk; chunk = chunk->next)
            gather_accesses(chunk);
    for (uint32_t i = 0; i < open_count; i++)
        hash += access_names[i];
    for_each_task (task) {
        if (task->state == TASK_ENDED && task->claim.number)
            continue;
        hash += hash_clock(4UL * task->number, &task->clock, has_events) +
                hash_clock(4UL * task->number + 1, &task->at_fence, has_events) +
                hash_clock(4UL * task->number + 2, &task->seen_relaxed, has_events);
        if (has_events)
            hash += hash_clock(4UL * task->number + 3, &task->weak->known_elsewhere, true) +
                    mix(task->number, task->weak->last_object);
    }
    for_each_object (object) {
        uint64_t released = hash_clock(object->place, &object->clock, has_events);
        hash +=
            released ? mix(released, object->last_storer ? object->last_storer->number + 1 : 0) : 0;
        for (const struct store *store = object->newest; store && open_count; store = store->older)
            hash += hash_clock(store->name, &store->released, false) +
                    hash_clock(store->name + 1, &store->own, false);
    }
    return hash;
}

// ---- The model ----

static uint64_t hash_wait(const struct task *task)
{
    const struct wait *wait = &task->wait;
    const struct rules *rules = &record->states->rules;
    uint64_t hash = wait->object ^ (uint64_t)(wait->kind << 3 | wait->is_gate << 2 |
                                              wait->is_brief << 1 | (wait->deadline < FOREVER))
                                       << 54;
    if (wait->kind == WAIT_JOIN)
        hash = mix(hash, ((const struct task *)wait->word)->number);
    if (wait->deadline < FOREVER &&
        (rules->clock_steers || (rules->has_hasty_failure && !wait->is_brief)))
        hash = mix(mix(hash, wait->deadline), wait->has_lasted && !rules->clock_steers);
    bool order_matters = wait->kind == WAIT_MUTEX
                             ? record->plan.hands_off || wait->inherits
                             : !record->plan.has_freedoms || run->has_real_time_tasks ||
                                   wait->kind == WAIT_FUTEX || wait->kind == WAIT_RWLOCK;
    for (const struct task *other = tasks;
         order_matters && wait->object && !wait->is_gate && other < tasks + run->task_count;
         other++)
        hash += waits_on(other, wait->object) && other->wait.since < wait->since ? 1UL << 48 : 0;
    return hash;
}

static uint64_t hash_request(const struct candidate *request)
{
    uint64_t hash = mix(request->section ? request->section->hash : 0, LESSER(request->count, 1));
    if (request->section && !record->states->rules.can_be_overtaken)
        hash = mix(hash, request->waiting_since
                             ? 1 + request->section->entries - request->entries_before
                             : 0);
    for (uint32_t i = 0;
         request->section && !request->waiting_since &&
         i < LESSER(request->step_count, ENTRY_STEPS) && !record->states->rules.can_be_overtaken;
         i++)
        hash += request->steps[i];
    return mix(hash, 2 * request->recent.count + request->recent.has_more);
}

static uint64_t hash_task(const struct task *task)
{
    const struct step *step = &task->step;
    bool is_claimed = task->claim.number;
    if (task->state == TASK_ENDED)
        return mix(is_claimed, task->trail->accesses);
    uint64_t hash = mix(task->trail->stack_hash + task->trail->accesses,
                        step->object ^ (uint64_t)step->size << 40);
    hash +=
        step->site | (uint64_t)(step->operation | step->result << 8 | task->state << 12 |
                                is_claimed << 14 | task->was_unlucky << 15 | task->stays_out << 16 |
                                task->trail->has_run_for_long << 17 | task->priority << 18)
                         << 32;
    if (task->state == TASK_BLOCKED)
        hash = mix(hash, hash_wait(task));
    else if (step->result == RESULT_BLOCKED)
        hash = mix(hash, task->wait.result * WAIT_KIND_COUNT + task->wait.kind);
    if (task->blocked_signals | task->awaited_signals | task->ceiling | task->policy ||
        task->affinity != (1 << HART_COUNT) - 1)
        hash = mix(mix(mix(hash, task->blocked_signals), task->awaited_signals),
                   task->affinity << 16 | task->ceiling << 8 | task->policy);
    for (const char *letter = task->name; letter < task->name + THREAD_NAME_SIZE && *letter;
         letter++)
        hash = stir(hash, *letter);
    hash += (uint64_t)task->nice << 56;
    if (record->plan.runs_clock)
        hash = mix(mix(hash, task->clock_reads), task->clock_reads ? task->polling_since : 0);
    if (task->was_unlucky && (task->wait_mutex || task->test->is_owed))
        hash = mix(hash, hash_test(task));
    if (record->states->rules.has_requests)
        hash = mix(hash, hash_request(task->request));
    return hash + task->trail->owned + task->lowest_shared + task->wait_mutex * 3 +
           task->condition * 5;
}

void hash_tasks(void)
{
    hash_stacks();
    for_each_task (task) {
        uint64_t hash = mix(hash_task(task), task->number);
        if (hash != task->trail->hash)
            note_changed_task(task);
        task->trail->hash = hash;
    }
}

static uint64_t hash_process(const struct process *process)
{
    uint64_t hash =
        mix(process->state << 16 | process->fatal_signal << 8 | process->skips_child_stops << 2 |
                process->is_stopped << 1 | process->has_undo,
            process->status);
    if (process->state != PROCESS_GONE && process->parent)
        hash = mix(hash, process->parent->id);
    if (process->state != PROCESS_LIVE)
        return hash;
    hash = mix(mix(hash, process->mappings_hash),
               process->file_history + process->caught * 3 + process->ignored * 5);
    hash = mix(hash, (uint64_t)process->group << 32 | process->change);
    for (const struct sent *sent = process->pending; sent; sent = sent->next)
        hash = mix(mix(mix(hash, sent->info.value), (uint64_t)sent->info.code << 32 |
                                                        sent->info.sender << 8 | sent->info.signal),
                   sent->task ? sent->task->number + 1 : 0);
    return hash;
}

uint64_t hash_surroundings(void)
{
    const struct rules *rules = &record->states->rules;
    uint64_t hash = mix(run->name_history + run->shared_hash + run->console_flags,
                        record->outcome.input_length << 20 | run->census);
    for_each_process (process)
        hash = mix(hash, hash_process(process));
    for (const struct shared_file *file = run->shared_files; file; file = file->next)
        hash +=
            file->history | file->content ? mix(mix(file->start, file->history), file->content) : 0;
    for (const struct section *section = run->sections; section; section = section->next)
        hash +=
            section->inside ? mix(section->hash, section->depth << 8 | section->inside->number) : 0;
    if (record->plan.judges_output)
        hash = mix(hash, record->outcome.output_hash);
    if (rules->clock_steers)
        hash = mix(mix(hash, run->now), run->idle_time);
    if (rules->has_weak_order || rules->has_weak_access)
        hash = mix(hash, hash_knowledge());
    return hash;
}

// It is a sum, for the sake of moves.c.
uint64_t hash_state(void)
{
    uint64_t hash = hash_surroundings();
    for_each_task (task)
        hash += task->trail->hash;
    for_each_process (process)
        hash +=
            process->state == PROCESS_LIVE ? process->memory_hash * (scramble(process->id) | 1) : 0;
    return hash;
}
