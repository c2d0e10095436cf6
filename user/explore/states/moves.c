// A *move* is what a task has done in one edge. Where the same move comes again, it is not run.
//
// A move depends on three things: the tasks that it involves, the memory that it uses, and the
// *background*, which is all of the state that is neither a task nor a variable of the program. It
// is kept only if it has changed nothing but those tasks and that memory. A state's hash is a sum,
// with a term for each task and each word, so a move always adds the same amount to it.
//
// The table is a tree of questions. A key leads to the next memory that the move uses. With what is
// there, that gives the next key, and the last one leads to the move. To make the move is to copy
// its *patches*: what it left in that memory, and in the model of those tasks.
//
// That is enough to find the next move, but not to run on from: the stacks and the clocks are left
// as they were. So a run first takes the edges that have only been patched, and checks each hash.
#include "user/explore/states/states.h"

#include <pthread.h>

#define MAX_USES 24
#define LARGEST_USE sizeof(pthread_rwlock_t)
#define LARGEST_MOVE (MAX_USES * (LARGEST_USE + 24) + MAX_STATE_TASKS * sizeof(struct task))

extern char __saved_start[], __state_start[], __state_end[];

struct patch {
    uint32_t *place;
    uint32_t count, words[];
};

// What the answers so far come to.
struct inquiry {
    uint64_t key; // 0 if the move is not to be kept
    task_set involved;
    task_set rivals; // that wait in a queue, or have made accesses that could race
};

// Of the edge that is being run, since the last node of tasks.
static SAVED struct {
    struct inquiry inquiry;
    uint64_t hash, background; // at that node
    uint32_t use_count;
    struct use uses[MAX_USES];
} current;

// ---- Keys ----

static void involve(struct inquiry *inquiry, const struct task *task)
{
    const struct trail *trail = task->trail;
    if (!(inquiry->involved & set_of(task)))
        inquiry->key += trail->hash + trail->library_hash + trail->past_hash;
    inquiry->involved |= set_of(task);
}

static location queue_of(const struct task *task)
{
    return task->state == TASK_BLOCKED && !task->wait.is_gate ? task->wait.object : 0;
}

static task_set find_rivals(void)
{
    task_set rivals = 0;
    for_each_task (task)
        rivals |= queue_of(task) || task->trail->accesses ? set_of(task) : 0;
    return rivals;
}

static struct inquiry first_inquiry(const struct level *level, const struct edge *edge,
                                    task_set rivals)
{
    const struct graph *graph = record->states->graph;
    struct inquiry inquiry = {mix(level->key, edge->way), level->involved, rivals};
    if (graph->nodes[level->node].kind == NODE_OF_TASKS)
        involve(&inquiry, &tasks[edge->way]);
    return inquiry;
}

static bool overlaps(struct range range, location from, location to)
{
    return range.from < to && from < range.to;
}

// A task that waits there may be woken. And a race with another's latest accesses shows only in a
// run, so those are part of the answer.
static void ask_rivals(struct inquiry *inquiry, const struct use *use)
{
    location from = private_base + (uintptr_t)use->words, to = from + 4UL * use->word_count;
    const struct task *task = tasks;
    for (task_set rest = inquiry->rivals & ~inquiry->involved; rest; rest >>= 1, task++) {
        if (!(rest & 1))
            continue;
        const struct trail *trail = task->trail;
        if (queue_of(task) - from < to - from)
            involve(inquiry, task);
        else if (trail->accesses && (overlaps(trail->written, from, to) ||
                                     (use->is_write && overlaps(trail->read, from, to))))
            inquiry->key += mix(trail->accesses, task->number);
    }
}

// The words of a stack count in their owner's term of the hash, or not at all.
static void answer(struct inquiry *inquiry, const struct use *use, const uint32_t *words)
{
    uint64_t key = mix(inquiry->key, (uintptr_t)use->words << 8 | use->word_count);
    for (uint64_t i = 0; i < use->word_count && use->owner == NO_OWNER; i++)
        key = stir(key, (uint64_t)use->idle_words >> i & 1 ? idle_part(words[i]) : words[i]);
    inquiry->key = scramble(key);
    if (use->owner != NO_OWNER)
        involve(inquiry, &tasks[use->owner]);
    ask_rivals(inquiry, use);
}

// ---- While an edge is run ----

static void drop_move(void)
{
    current.inquiry.key = 0;
}

// A run that only catches up could fill the table before it had got anywhere.
static bool is_catching_up(const struct level *level)
{
    const struct states *states = record->states;
    while (++level < states->levels + states->depth)
        if (states->graph->nodes[level->node].kind == NODE_OF_TASKS)
            return true;
    return false;
}

// Whether a long wait ends early depends on all the other tasks.
void begin_move(const struct level *from)
{
    const struct graph *graph = record->states->graph;
    const struct node *node = &graph->nodes[from->node];
    const struct edge *edge = &graph->edges[from->edge];
    drop_move();
    if (!from->key || is_catching_up(from))
        return;
    if (node->kind == NODE_OF_TASKS) {
        if (is_timed(&tasks[edge->way]) && !tasks[edge->way].wait.is_brief)
            return;
        current.hash = node->hash;
        current.background = from->key;
        current.use_count = 0;
    }
    current.inquiry = first_inquiry(from, edge, find_rivals());
}

static const struct use *use_that_has(const uint32_t *words, size_t count, bool is_write)
{
    for (const struct use *use = current.uses; use < current.uses + current.use_count; use++)
        if (use->words <= words && words + count <= use->words + use->word_count &&
            use->is_write >= is_write)
            return use;
    return NULL;
}

static bool is_variable(uintptr_t address, size_t size)
{
    return address < USER_HEAP_START
               ? address >= (uintptr_t)__state_start && address + size <= (uintptr_t)__state_end
               : address - USER_HEAP_START + size <= heap_size;
}

void note_use(location place, size_t size, bool is_write)
{
    uintptr_t address = place - private_base;
    bool is_constant = address >= (uintptr_t)PROGRAM_BASE && address < (uintptr_t)__saved_start;
    if (!current.inquiry.key || is_constant)
        return;
    const struct task *owner = owner_of_stack(address);
    struct use use = {(uint32_t *)(address & -4UL), (address % 4 + size + 3) / 4,
                      owner ? owner->number : NO_OWNER, is_write, 0};
    if (size <= LARGEST_USE && use_that_has(use.words, use.word_count, is_write))
        return;
    if (size > LARGEST_USE || current.use_count == MAX_USES || !use.word_count ||
        !(owner || is_variable(address, size))) {
        drop_move();
        return;
    }
    for (int i = 0; i < LESSER(use.word_count, 32); i++)
        use.idle_words |= (uint32_t)is_idle(location_of(use.words + i)) << i;
    const struct use *asked = &add_question((struct question){current.inquiry.key, {use}})->use;
    current.uses[current.use_count++] = use;
    if (asked->words == use.words && asked->word_count == use.word_count &&
        asked->is_write == is_write)
        answer(&current.inquiry, asked, owner ? NULL : as_of_snapshot(use.words));
    else
        drop_move(); // such as for a text that is only printed, and has another length
}

void note_move_step(const struct step *step)
{
    enum operation operation = step->operation;
    if (!is_simple(operation))
        drop_move();
    if (step->result != RESULT_BLOCKED || !step->object)
        return;
    // A call that has waited goes on with its objects. No other kind is larger than a barrier.
    bool is_rwlock = operation == OP_READ_LOCK || operation == OP_WRITE_LOCK;
    note_use(step->object, is_rwlock ? sizeof(pthread_rwlock_t) : sizeof(pthread_barrier_t), true);
    if (running->wait_mutex)
        note_use(running->wait_mutex, sizeof(pthread_mutex_t), true);
    const struct test *test = running->test; // see checks/retest.c
    for (uint32_t i = 0; running->was_unlucky && i < LESSER(test->count, MAX_REASONS); i++)
        note_use(private_base + test->reasons[i].address, test->reasons[i].size, false);
}

void note_changed_word(const uint32_t *word, uint64_t change)
{
    const struct word *known = word_at(location_of(word));
    if (!known || known->is_librarys)
        this_process->hidden_hash += change;
    if (current.inquiry.key && !use_that_has(word, 1, true))
        drop_move();
}

void note_changed_task(const struct task *task)
{
    if (!(current.inquiry.involved & set_of(task)))
        drop_move();
}

static void add_patch(struct move *move, const void *place, size_t size)
{
    struct patch *patch = (struct patch *)((char *)move + move->size);
    *patch = (struct patch){(uint32_t *)place, size / 4};
    for (uint32_t i = 0; i < patch->count; i++)
        patch->words[i] = patch->place[i];
    move->size += (offsetof(struct patch, words) + size + 7) & -8UL;
}

static void keep_move(struct move made)
{
    struct table *table = &record->states->table;
    bool is_known;
    const struct question *last = question_for(current.inquiry.key, &is_known);
    if (is_known && !last->use.word_count &&
        (last->move->change != made.change || last->move->kind != made.kind))
        found_other_state();
    if (is_known)
        return;
    struct move *move = (struct move *)(table->moves + table->move_bytes);
    *move = made;
    for (const struct use *use = current.uses; use < current.uses + current.use_count; use++)
        if (use->is_write)
            add_patch(move, use->words, 4UL * use->word_count);
    for_each_task (task) {
        if (!(current.inquiry.involved & set_of(task)))
            continue;
        add_patch(move, &task->state, sizeof task->state);
        add_patch(move, &task->step, sizeof task->step);
        add_patch(move, &task->wait, sizeof task->wait);
        add_patch(move, task->trail, sizeof *task->trail);
    }
    table->move_bytes += move->size;
    struct question leaf = {current.inquiry.key, {{0}}};
    leaf.move = move;
    add_question(leaf);
}

// Then a step also depends on what is in neither a task nor the memory that it uses. When a freed
// block is given back, for example, depends on every pointer.
static bool has_other_state(const struct rules *rules)
{
    return rules->runs_every_edge || rules->has_weak_order || rules->has_weak_access ||
           rules->has_requests || rules->clock_steers || rules->output_steers || rules->disturbed ||
           rules->has_hasty_failure || run->has_real_time_tasks || run->processes->next ||
           run->before_access || has_freed_blocks();
}

static uint64_t find_background(void)
{
    if (has_other_state(&record->states->rules))
        return 0;
    uint64_t hash = mix(hash_surroundings() + this_process->hidden_hash, run->task_count);
    for_each_task (task)
        hash += task->state == TASK_ENDED ? task->trail->hash : 0;
    return hash;
}

void end_move(struct level *next, const struct stop *stop, uint64_t hash)
{
    struct table *table = &record->states->table;
    enum node_kind kind = stop->node.kind;
    bool is_of_tasks = kind == NODE_OF_TASKS;
    next->key = is_of_tasks ? find_background() : kind < NODE_ENDED ? current.inquiry.key : 0;
    next->involved = is_of_tasks ? 0 : current.inquiry.involved;
    if (table->question_count > table->question_room / 2 ||
        table->move_bytes + LARGEST_MOVE > table->move_room)
        pause_search(PAUSED_FOR_MOVES);
    if (current.inquiry.key && next->key && (!is_of_tasks || next->key == current.background))
        keep_move((struct move){record->states->effects, kind, stop->first_way, next->involved,
                                sizeof(struct move), is_of_tasks ? hash - current.hash : 0,
                                stop->ways, next->key});
}

// ---- In place of a run ----

static const struct move *recall(const struct level *level, const struct edge *edge,
                                 task_set rivals)
{
    for (struct inquiry inquiry = first_inquiry(level, edge, rivals);;) {
        bool is_known;
        const struct question *question = question_for(inquiry.key, &is_known);
        if (!is_known || !question->use.word_count)
            return is_known ? question->move : NULL;
        answer(&inquiry, &question->use, question->use.words);
    }
}

static struct foreseen *foreseen_for(const struct edge *edge)
{
    return &record->states->foreseen[(uintptr_t)edge / sizeof *edge % FORESEEN_COUNT];
}

void foresee_moves(const struct level *level)
{
    const struct graph *graph = record->states->graph;
    if (!level->key || graph->nodes[level->node].is_reduced)
        return;
    task_set rivals = find_rivals();
    for_each_edge (edge, &graph->nodes[level->node])
        if (edge->to == NO_NODE)
            *foreseen_for(edge) = (struct foreseen){edge, recall(level, edge, rivals)};
}

const struct move *foreseen_move(const struct edge *edge)
{
    return foreseen_for(edge)->edge == edge ? foreseen_for(edge)->move : NULL;
}

const struct move *find_move(const struct level *level, const struct edge *edge)
{
    return foreseen_move(edge) ?: level->key ? recall(level, edge, find_rivals()) : NULL;
}

void make_move(const struct move *move)
{
    for (const char *at = (const char *)(move + 1); at < (const char *)move + move->size;) {
        const struct patch *patch = (const struct patch *)at;
        patch_words(patch->place, patch->words, patch->count);
        at += (offsetof(struct patch, words) + 4UL * patch->count + 7) & -8UL;
    }
}
