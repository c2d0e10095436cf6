// The walk through the graph: depth first, and back by way of snapshot.c.
//
// A walk that only went deeper would soon be far from the start, with much to undo and a long way
// to come again. So it turns back after some new levels. The driver then finds a shortest route to
// each node that was left, and the next round goes on from there.
#include "user/explore/states/states.h"

#define NEW_LEVELS 600
#define NEW_LEVELS_OUT_OF_REACH 60 // where a step back takes a new run
#define EDGES_BETWEEN_LOOKS 256    // at the clock

static bool is_in_handler; // of a signal, so the run cannot go back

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
uint64_t hash_choice(const struct graph *graph, const struct level *above)
{
    return mix(graph->nodes[above->node].hash, graph->edges[above->edge].way + 1);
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
    if (states->depth <= states->first_in_reach || is_in_handler)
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

void consider_pause(struct states *states)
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

const struct level *walk_on(const struct stop *stop, uint64_t hash, struct level next)
{
    struct states *states = record->states;
    is_in_handler = stop->must_start_again;
    next.node = find_end(states->graph, edge_in_hand(states), hash);
    if (next.node == NO_NODE)
        next.node = node_for(states->graph, stop, hash);
    if (stop->node.kind == NODE_FAILED && stop->is_final) {
        if (states->depth)
            fill_edge(edge_in_hand(states), states->effects, next.node);
        return NULL;
    }
    arrive(states, next, states->effects);
    return follow_known_moves();
}
