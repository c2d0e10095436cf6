// The walk through the graph: depth first, and back by way of snapshot.c.
//
// A walk that only went deeper would soon be far from the start, with much to undo and a long way
// to come again. So it turns back after some new levels. The driver then finds a shortest route to
// each node that was left, and the next round goes on from there.
#include "user/explore/states/states.h"

#define STACK_WORDS 4096
#define NEW_LEVELS 600
#define NEW_LEVELS_OUT_OF_REACH 60 // where a step back takes a new run
#define EDGES_BETWEEN_LOOKS 256    // at the clock

bool is_at_stop;

static struct stop this_stop; // a copy, since going back changes the stacks
static uint32_t chosen_way;

void pause_search(enum pause why)
{
    if (is_helper)
        end_helper();
    record->states->pause = why;
    end_run(ENDING_PAUSED, 0, 0);
}

// What has been learnt since then may be why. Or else the table may be, and it is given up.
void found_other_state(void)
{
    if (!record->states->has_learnt && record->states->table.move_bytes)
        LEARN(runs_every_edge, true);
    if (record->states->has_learnt)
        pause_search(PAUSED_TO_LEARN);
    beyond_proof(TOOK_OTHER_STEPS);
    __builtin_unreachable();
}

// A choice of a value is in the middle of a step, so it is known by the edge that leads to it.
static uint64_t hash_choice(const struct graph *graph, const struct level *above)
{
    return mix(graph->nodes[above->node].hash, graph->edges[above->edge].way + 1);
}

static uint64_t hash_stop(const struct states *states)
{
    const struct node *node = &this_stop.node;
    if (node->kind == NODE_OF_VALUES || node->kind == NODE_OF_DRAWS)
        return run->depth ? hash_choice(states->graph, &states->levels[run->depth - 1])
                          : mix(node->kind << 8, 0);
    if (node->kind == NODE_ENDED)
        return mix(node->kind << 8 | node->status,
                   record->plan.judges_output ? record->outcome.output_hash : 0);
    if (node->kind == NODE_FAILED || node->kind == NODE_IGNORED)
        return mix(node->kind << 8, this_stop.failure);
    return hash_state();
}

static uint64_t hash_after(const struct graph *graph, const struct level *level,
                           const struct move *move)
{
    if (move->kind != NODE_OF_TASKS)
        return hash_choice(graph, level);
    while (graph->nodes[level->node].kind != NODE_OF_TASKS)
        level--;
    return graph->nodes[level->node].hash + move->change;
}

static void save_state(void)
{
    if (!take_snapshot())
        record->states->first_in_reach = run->depth;
}

// Gives the hash of the stop.
static uint64_t look_around(struct states *states, struct level *level)
{
    if (this_stop.must_start_again)
        return hash_stop(states);
    if (this_stop.node.kind == NODE_OF_TASKS || this_stop.node.kind == NODE_IDLE) {
        hash_tasks();
        hash_mappings();
    }
    save_state();
    uint64_t hash = hash_stop(states);
    end_move(level, &this_stop, hash);
    return hash;
}

// ---- Which edge is next ----

static void fill_edge(struct edge *edge, struct edge effects, uint32_t to)
{
    effects.to = to;
    *edge = effects;
}

// A known move that leads to a known node need not even be made.
static bool is_worth_following(const struct graph *graph, const struct level *level)
{
    struct edge *edge = &graph->edges[level->edge];
    uint32_t to = edge->to;
    if (to != NO_NODE)
        return level->is_routed && graph->nodes[to].is_on_route &&
               graph->parents[to] == level->edge;
    const struct move *move = level->novelty ? foreseen_move(edge) : NULL;
    to = move ? find_node(graph, hash_after(graph, level, move)) : NO_NODE;
    if (to != NO_NODE)
        fill_edge(edge, move->edge, to);
    return level->novelty && to == NO_NODE;
}

// Every cycle must have a node at which all tasks get their turn, or one could be passed over for
// ever. Returns false if the first edge is still open.
static bool end_reduction(struct graph *graph, struct node *node)
{
    uint32_t to = graph->edges[node->first_edge].to;
    if (to != NO_NODE && graph->nodes[to].leads_to_choice)
        node->edge_count = 1;
    node->leads_to_choice = to != NO_NODE;
    return to != NO_NODE;
}

// From `level->edge` on.
static bool find_edge(struct graph *graph, struct level *level)
{
    struct node *node = &graph->nodes[level->node];
    for (;; level->edge++) {
        if (!node->leads_to_choice && level->edge > node->first_edge &&
            !(level->novelty && end_reduction(graph, node)))
            return false;
        if (level->edge >= node->first_edge + node->edge_count)
            return false;
        if (is_worth_following(graph, level))
            return true;
    }
}

static bool claim(struct node *node)
{
    return !node->is_claimed && !(is_helper && node->needs_run) &&
           !__atomic_exchange_n(&node->is_claimed, true, __ATOMIC_RELAXED);
}

// Takes the level's node, key and decider. Returns whether there is an edge to follow from it.
static bool enter(struct states *states, struct level next)
{
    struct graph *graph = states->graph;
    struct node *node = &graph->nodes[next.node];
    const struct level *above = states->depth ? &states->levels[states->depth - 1] : NULL;
    next.is_routed = node->is_on_route &&
                     (!above || (above->is_routed && graph->parents[next.node] == above->edge));
    uint32_t novelty = !above || next.is_routed ? 1 : above->novelty + (node->edge_count > 1);
    uint32_t most =
        states->first_in_reach + 1 >= states->depth ? NEW_LEVELS_OUT_OF_REACH : NEW_LEVELS;
    bool is_new = novelty <= (has_room_to_undo() ? most : 1) && claim(node);
    if (!node->edge_count || (!is_new && !next.is_routed))
        return false;
    if (states->depth == MAX_DEPTH)
        beyond_proof("one schedule has more than 65,536 choices");
    next.edge = node->first_edge;
    next.undo_mark = undo_mark();
    next.first_in_reach = states->first_in_reach;
    next.novelty = is_new ? novelty : 0;
    struct level *level = &states->levels[states->depth];
    *level = next;
    if (is_new)
        foresee_moves(level);
    bool has_edge = find_edge(graph, level);
    states->depth += has_edge;
    return has_edge;
}

static _Noreturn void hand_over(struct task *next);

static void back_up(struct states *states)
{
    for (; states->depth; states->depth--) {
        struct level *level = &states->levels[states->depth - 1];
        level->edge++;
        if (find_edge(states->graph, level))
            break;
    }
    if (!states->depth)
        pause_search(PAUSED_AT_END);
    const struct level *level = &states->levels[states->depth - 1];
    if (states->depth <= states->first_in_reach || this_stop.must_start_again)
        pause_search(PAUSED_TO_GO_BACK);
    states->is_going_back =
        level->decider != NO_DECIDER && tasks[level->decider].process != this_process;
    if (states->is_going_back)
        hand_over(&tasks[level->decider]);
    go_back_to(level->undo_mark);
}

// ---- Following it ----

static uint32_t node_for(struct graph *graph, const struct stop *stop, uint64_t hash)
{
    struct node node = stop->node;
    node.hash = hash;
    uint32_t number = add_node(graph, node, stop->ways, stop->first_way);
    if (number == NO_NODE)
        pause_search(PAUSED_FOR_ROOM);
    return number;
}

static struct edge *edge_in_hand(const struct states *states)
{
    return states->depth ? &states->graph->edges[states->levels[states->depth - 1].edge] : NULL;
}

// The node that the edge leads to, if that is in the graph.
static uint32_t find_end(const struct graph *graph, const struct edge *edge, uint64_t hash)
{
    uint32_t to = edge ? edge->to : NO_NODE;
    if (to != NO_NODE && graph->nodes[to].hash != hash)
        found_other_state();
    return to != NO_NODE ? to : find_node(graph, hash);
}

static void consider_pause(struct states *states)
{
    if (states->has_learnt && states->followed >= states->learning_ends)
        pause_search(PAUSED_TO_LEARN);
    if (states->graph->node_count >= states->most_nodes ||
        (is_helper && states->graph->stops_helpers) ||
        (++states->followed % EDGES_BETWEEN_LOOKS == 0 && states->pause_time &&
         real_now() > states->pause_time))
        pause_search(PAUSED_FOR_TIME);
}

static void arrive(struct states *states, struct level next, struct edge effects)
{
    struct edge *edge = edge_in_hand(states);
    if (edge && edge->to == NO_NODE)
        fill_edge(edge, effects, next.node);
    if (!enter(states, next))
        back_up(states);
}

// Returns false if the edge has to be run.
static bool follow_known_move(struct states *states)
{
    const struct level *level = &states->levels[states->depth - 1];
    const struct edge *edge = edge_in_hand(states);
    const struct move *move = has_room_to_undo() ? find_move(level, edge) : NULL;
    if (!move)
        return false;
    make_move(move);
    uint64_t hash = hash_after(states->graph, level, move);
    uint32_t number = find_end(states->graph, edge, hash);
    struct stop stop;
    if (number == NO_NODE && !describe_stop(&stop, move))
        return false;
    if (number == NO_NODE)
        number = node_for(states->graph, &stop, hash);
    arrive(
        states,
        (struct level){number, .involved = move->involved, .key = move->key, .decider = NO_DECIDER},
        move->edge);
    return true;
}

// Goes on until an edge has to be run. Gives the last level that a run has come to.
static const struct level *follow_known_moves(void)
{
    for (;;) {
        consider_pause(record->states); // which a new helper has a copy of
        if (follow_known_move(record->states))
            consider_helpers();
        else if (is_helper)
            back_up(record->states);
        else
            break;
    }
    const struct level *level = &record->states->levels[record->states->depth - 1];
    while (level->decider == NO_DECIDER)
        level--;
    if (undo_mark() != level->undo_mark)
        go_back_to(level->undo_mark);
    return level;
}

// A run comes the way that the last run did, or that known moves have.
static const struct level *catch_up(struct states *states)
{
    struct level *level = &states->levels[run->depth];
    bool is_needed = run->depth >= states->levels[states->depth - 1].first_in_reach;
    level->key = 0;
    const struct node *node = &states->graph->nodes[level->node];
    if (is_needed &&
        (look_around(states, level) != node->hash || this_stop.node.enabled != node->enabled))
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
    next.node = find_end(states->graph, edge_in_hand(states), hash);
    if (next.node == NO_NODE)
        next.node = node_for(states->graph, &this_stop, hash);
    if (this_stop.node.kind == NODE_FAILED && this_stop.is_final) {
        if (states->depth)
            fill_edge(edge_in_hand(states), states->effects, next.node);
        return NULL;
    }
    arrive(states, next, states->effects);
    return follow_known_moves();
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
    if (this_stop.node.kind == NODE_OF_TASKS && !record->plan.has_real_threads)
        release_freed_blocks(is_pointed_at);
    take_way_of(states->is_following ? follow_path(states) : go_on(states));
}

// By the time that this process has the turn again, the search may have gone back.
static _Noreturn void hand_over(struct task *next)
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
    this_stop = *stop;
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
