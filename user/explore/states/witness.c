// The schedule that shows a failure: a shortest path to it, and then perhaps a loop.
#include "user/explore/states/verdicts.h"

static struct component found; // by the last search for one
static uint32_t goal;          // a node, for is_goal_node

static bool is_goal_node(const struct node *from, const struct edge *edge)
{
    return (void)from, edge->to == goal;
}

// ---- Paths ----

// Adds the path that the last search found, from its start to the end of this edge.
static bool add_path(uint32_t start, uint32_t last_edge)
{
    struct states *states = record->states;
    uint32_t length = 1;
    for (uint32_t at = source_of(graph, last_edge); at != start;
         at = source_of(graph, graph->parents[at]))
        length++;
    if (states->path_length + length > MAX_DEPTH)
        return false;
    states->path_length += length;
    for (uint32_t i = 1, edge = last_edge; i <= length;
         edge = graph->parents[source_of(graph, edge)], i++)
        states->levels[states->path_length - i].edge = edge;
    return true;
}

static uint32_t end_of_path(void)
{
    const struct states *states = record->states;
    return states->path_length ? graph->edges[states->levels[states->path_length - 1].edge].to : 0;
}

static bool extend_path(edge_test *may_take, edge_test *is_goal)
{
    uint32_t start = end_of_path(), edge = search_from(graph, start, may_take, is_goal);
    return edge != NO_NODE && add_path(start, edge);
}

// ---- Long waits. A failure counts only if no long wait has to end early for it. ----

static bool is_due(const struct node *from, const struct edge *edge)
{
    return (void)from, !(edge->flags & (EDGE_IS_HASTY | EDGE_MAY_BE_DUE));
}

static bool may_be_due(const struct node *from, const struct edge *edge)
{
    return (void)from, !(edge->flags & EDGE_IS_HASTY);
}

// Any time may pass while the others go round a cycle.
static bool let_time_pass(const struct component *component)
{
    task_set waiting = 0;
    for_each_member (member, component)
        for_each_edge (edge, member)
            waiting |= is_due(NULL, edge) ? 0 : 1U << edge->way;
    if (waiting && component->has_cycle &&
        !(component->always_enabled & ~component->movers & ~waiting))
        for_each_member (member, component)
            for_each_edge (edge, member)
                edge->flags &= ~(EDGE_IS_HASTY | EDGE_MAY_BE_DUE);
    return false;
}

void judge_long_waits(void)
{
    bool has_any = false;
    for (const struct edge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++)
        has_any |= !is_due(NULL, edge);
    verdict->has_long_waits = has_any;
    if (has_any) {
        find_components(graph, is_due, let_time_pass);
        search_from(graph, 0, is_due, NULL);
    }
    for_each_node (node)
        node->is_timely = !has_any || was_reached(node - graph->nodes);
}

// Or 0, if the path has none.
static uint32_t site_of_early_wake(void)
{
    const struct states *states = record->states;
    for (uint32_t i = 0; i < states->path_length; i++)
        if (!is_due(NULL, &graph->edges[states->levels[i].edge]))
            return graph->sites[graph->edges[states->levels[i].edge].site] ?: NO_SITE;
    return 0;
}

// Starts the path again, to the nearest edge that passes the test. Returns whether that is a
// failure.
bool reach(edge_test *is_goal)
{
    struct states *states = record->states;
    states->path_length = 0;
    states->path_loop = NO_NODE;
    if (extend_path(is_due, is_goal))
        return true;
    if (extend_path(may_be_due, is_goal))
        verdict->may_fail = true;
    else if (extend_path(any_edge, is_goal) && site_of_early_wake())
        assume(ASSUMES_LONG_WAIT, site_of_early_wake(), 0);
    return false;
}

bool find_path_to(uint32_t node)
{
    graph = record->states->graph;
    record->states->path_length = 0;
    record->states->path_loop = NO_NODE;
    goal = node;
    return node == 0 || extend_path(is_due, is_goal_node) || extend_path(any_edge, is_goal_node);
}

// ---- Loops ----

static edge_test *may_stay;
static task_set wanted_movers, wanted_workers, wanted_idlers;

static bool stays_inside(const struct node *from, const struct edge *edge)
{
    return is_in_component(edge->to, &found) && may_stay(from, edge);
}

static bool enters_component(const struct node *from, const struct edge *edge)
{
    return (void)from, is_in_component(edge->to, &found) &&
                           graph->nodes[edge->to].kind != NODE_OF_VALUES &&
                           graph->nodes[edge->to].kind != NODE_OF_DRAWS;
}

static task_set idlers_after(const struct edge *edge)
{
    return graph->nodes[edge->to].kind == NODE_OF_TASKS ? ~graph->nodes[edge->to].enabled : 0;
}

static bool is_wanted(const struct node *from, const struct edge *edge)
{
    return (void)from, edge->movers & wanted_movers || edge->workers & wanted_workers ||
                           idlers_after(edge) & wanted_idlers;
}

// A loop in the component in which each task moves and works if it can, or else is once unable to
// run.
static bool add_loop(edge_test *may_take)
{
    struct states *states = record->states;
    may_stay = may_take;
    goal = end_of_path();
    states->path_loop = states->path_length;
    wanted_movers = found.movers;
    wanted_workers = found.workers;
    wanted_idlers = found.ever_enabled & ~found.movers;
    for (uint32_t seen = states->path_length;
         wanted_movers | wanted_workers | wanted_idlers && extend_path(stays_inside, is_wanted);) {
        for (; seen < states->path_length; seen++) {
            const struct edge *edge = &graph->edges[states->levels[seen].edge];
            wanted_movers &= ~edge->movers;
            wanted_workers &= ~edge->workers;
            wanted_idlers &= ~idlers_after(edge);
        }
    }
    return end_of_path() == goal || extend_path(stays_inside, is_goal_node);
}

bool accuse(const struct component *component, edge_test *may_take, enum ending ending,
            task_set victims)
{
    found = *component;
    record->states->path_length = 0;
    if (!(is_in_component(0, component) && graph->nodes[0].kind == NODE_OF_TASKS) &&
        !reach(enters_component))
        return false;
    record->states->path_loop = NO_NODE;
    record->plan.claim = (struct claim){
        ending, UINT32_MAX, victims ? __builtin_ctz(victims) : 0, component->workers != 0,
        (component->ever_enabled & ~component->movers & victims) != 0};
    return !component->has_cycle || add_loop(may_take);
}
