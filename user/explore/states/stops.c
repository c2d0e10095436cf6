// A *stop* is where a run waits at a node of the graph, while the walk decides how it goes on.
#include "user/explore/states/states.h"

#define STACK_WORDS 4096

bool is_at_stop;

static const struct stop *this_stop;
static uint32_t chosen_way;

static uint64_t hash_stop(const struct states *states)
{
    const struct node *node = &this_stop->node;
    if (node->kind == NODE_OF_VALUES || node->kind == NODE_OF_DRAWS)
        return run->depth ? hash_choice(states->graph, &states->levels[run->depth - 1])
                          : mix(node->kind << 8, 0);
    if (node->kind == NODE_ENDED)
        return mix(node->kind << 8 | node->status,
                   record->plan.judges_output ? record->outcome.output_hash : 0);
    if (node->kind == NODE_FAILED || node->kind == NODE_IGNORED)
        return mix(node->kind << 8, this_stop->failure);
    return hash_state();
}

static void save_state(void)
{
    if (!take_snapshot())
        record->states->first_in_reach = run->depth;
}

// Gives the hash of the stop.
static uint64_t look_around(struct states *states, struct level *level)
{
    if (this_stop->must_start_again)
        return hash_stop(states);
    if (this_stop->node.kind == NODE_OF_TASKS || this_stop->node.kind == NODE_IDLE) {
        hash_tasks();
        hash_mappings();
    }
    save_state();
    uint64_t hash = hash_stop(states);
    end_move(level, this_stop, hash);
    return hash;
}

// A run comes the way that the last run did, or that known moves have.
static const struct level *catch_up(struct states *states)
{
    struct level *level = &states->levels[run->depth];
    bool is_needed = run->depth >= states->levels[states->depth - 1].first_in_reach;
    level->key = 0;
    const struct node *node = &states->graph->nodes[level->node];
    if (is_needed &&
        (look_around(states, level) != node->hash || this_stop->node.enabled != node->enabled))
        found_other_state();
    level->undo_mark = undo_mark();
    level->decider = running->number;
    states->first_in_reach = is_needed ? states->first_in_reach : run->depth + 1;
    return level;
}

static const struct level *go_on(struct states *states)
{
    if (run->depth < states->depth)
        return catch_up(states);
    struct level next = {.decider = running->number};
    uint64_t hash = look_around(states, &next);
    return walk_on(this_stop, hash, next);
}

static const struct level *follow_path(struct states *states)
{
    if (run->depth == states->path_length)
        return NULL;
    if (run->depth == states->path_loop) {
        record->plan.claim.loop_start = record->taken.count;
        run->starts_segment = true;
    }
    return &states->levels[run->depth];
}

static _Noreturn void return_to_task(void)
{
    uintptr_t unused;
    is_at_stop = false;
    switch_stacks(&unused, running->saved_stack);
    __builtin_unreachable();
}

static _Noreturn void take_way_of(const struct level *level)
{
    struct states *states = record->states;
    chosen_way = level ? states->graph->edges[level->edge].way : NO_WAY;
    states->effects = (struct edge){NO_NODE, .way = chosen_way};
    if (level && !states->is_following)
        begin_move(level);
    states->touched |= set_of(running); // which has yet to pass the turn on
    if (level)
        run->depth = level - states->levels + 1;
    return_to_task();
}

static _Noreturn void decide(void)
{
    struct states *states = record->states;
    if (this_stop->node.kind == NODE_OF_TASKS && !record->plan.has_real_threads)
        release_freed_blocks(is_pointed_at);
    take_way_of(states->is_following ? follow_path(states) : go_on(states));
}

// By the time that this process has the turn again, the search may have gone back.
void hand_over(struct task *next)
{
    struct states *states = record->states;
    give_up_turn(next);
    sleep_until_turn(&this_process->turn); // by then the running task may not have been made yet
    if (states->is_going_back) {
        states->is_going_back = false;
        go_back_to(states->levels[states->depth - 1].undo_mark);
        consider_pause(states);
        take_way_of(&states->levels[states->depth - 1]);
    }
    follow_back_to(this_process->undo_mark);
    running = run->holder;
    states->touched |= set_of(running);
    return_to_task();
}

// Calls it on a stack of the search's own, since the tasks' are part of what it looks at and puts
// back.
static void call_aside(void (*function)(void))
{
    static _Alignas(16) uint64_t stack[STACK_WORDS];
    struct saved_registers *start = (struct saved_registers *)(stack + STACK_WORDS) - 1;
    start->return_address = (uintptr_t)function;
    start->thread_pointer = (uintptr_t)__builtin_thread_pointer();
    start->rounding_mode = start->kept[0] = 0;
    is_at_stop = true;
    touch_stack(running);
    switch_stacks(&running->saved_stack, (uintptr_t)start);
}

uint32_t stop_at(const struct stop *stop)
{
    this_stop = stop;
    call_aside(decide);
    return chosen_way;
}

static struct task *crossing_to;

// Its memory will be out of sight at the next stop.
static _Noreturn void leave_process(void)
{
    hash_tasks();
    hash_mappings();
    save_state();
    this_process->undo_mark = undo_mark();
    hand_over(crossing_to);
}

void states_cross_to(struct task *next)
{
    crossing_to = next;
    call_aside(leave_process);
}
