// Deadlock and livelock among some threads, while others go on or end the program.
#include "user/explore/states/verdicts.h"

#define MAX_LOOPS 256

// ---- Components with no way out ----

// The different ways in which the program can go on for ever, or come to rest.
static struct loop {
    task_set alive, movers, workers;
    bool is_final;
    uint64_t sites;
    bool can_be_left;
    uint32_t waits; // that last all through it
} loops[MAX_LOOPS];
static uint32_t loop_count;

static bool is_final(const struct component *component)
{
    const struct node *node = &graph->nodes[component->node];
    return !component->has_exit && !node->has_one_staying_out &&
           (node->kind == NODE_IDLE || component->has_cycle);
}

static void add_to_loops(struct loop loop)
{
    for (const struct loop *known = loops; known < loops + loop_count; known++)
        if (known->alive == loop.alive && known->movers == loop.movers &&
            known->workers == loop.workers && known->is_final >= loop.is_final &&
            known->can_be_left <= loop.can_be_left && known->waits == loop.waits &&
            !(loop.sites & ~known->sites))
            return;
    if (loop_count < MAX_LOOPS)
        loops[loop_count++] = loop;
}

static struct loop loop_of(const struct component *component)
{
    struct loop loop = {~0U,   component->movers, component->workers,
                        false, component->sites,  component->has_exit,
                        ~0U};
    for (uint32_t i = 0; i < component->size; i++) {
        loop.alive &= graph->nodes[member_of(component, i)].alive; // without those that pause in it
        loop.waits &= graph->nodes[member_of(component, i)].waits;
    }
    return loop;
}

static bool note_loop(const struct component *component)
{
    const struct node *node = &graph->nodes[component->node];
    struct loop loop = loop_of(component);
    loop.alive = node->alive;
    loop.is_final = is_final(component);
    verdict->ends &= !loop.is_final;
    if (!node->is_timely || node->has_one_staying_out)
        return false;
    if (loop.is_final || is_fair(component))
        add_to_loops(loop);
    if (!loop.is_final && is_fair(component))
        assume_of(component, component->movers & ~component->workers ?: component->movers,
                  ASSUMES_LUCK);
    return false;
}

void find_loops(void)
{
    loop_count = 0;
    find_components(graph, is_sure, note_loop);
}

bool can_work_for_ever(void)
{
    for (const struct loop *loop = loops; loop < loops + loop_count; loop++)
        if (loop->workers)
            return true;
    return false;
}

static bool is_less(task_set some, task_set others)
{
    return some != others && !(some & ~others);
}

// Threads may go round for a while, and then rest or wait for the next job. Such a loop can be
// left, none of them comes to wait inside it, and one is at a place that it does not pass.
static bool is_an_earlier_phase(const struct loop *loop, const struct component *component)
{
    uint32_t waits = graph->nodes[component->node].waits & ~loop->waits;
    return loop->can_be_left && !(waits & (loop->sites | loop->sites >> 32)) &&
           (waits || component->sites & ~loop->sites);
}

// Its tasks poll, and are left with a part of that loop.
static bool is_part_of(const struct loop *loop, const struct component *component)
{
    return loop->can_be_left && loop->movers == component->movers &&
           component->flags & EDGE_POLLS && loop->sites != component->sites &&
           !(component->sites & ~loop->sites);
}

// The tasks that get nowhere in it, though in another schedule they end or go on, and no other does
// worse.
static task_set stuck_in(const struct component *component)
{
    task_set alive = graph->nodes[component->node].alive, stuck = 0;
    for (const struct loop *other = loops; other < loops + loop_count; other++) {
        if (is_an_earlier_phase(other, component))
            continue;
        if (other->is_final && is_less(other->alive, alive))
            stuck |= alive & ~other->alive & ~component->workers;
        if (is_less(component->movers, other->movers))
            stuck |=
                alive & other->movers & ~component->movers & ~graph->nodes[component->node].joiners;
        if (is_less(component->workers, other->workers) && component->movers == other->movers)
            stuck |= other->workers & ~component->workers;
        if (other->alive == alive && is_part_of(other, component))
            stuck |= component->movers;
    }
    return stuck;
}

// They go round and round, and only look. Some count or print their tries.
static task_set pollers_in(const struct component *component)
{
    task_set idle = component->movers & ~component->workers;
    idle &= idle ? doers_in(component, EDGE_POLLS) : 0;
    task_set users = idle & component->passers
                         ? component->passers & doers_in(component, EDGE_WRITES) &
                               ~doers_in(component, EDGE_IS_REFUSED)
                         : 0;
    return idle & ~users;
}

static void assume_left_waiting(const struct component *component, task_set blocked)
{
    task_set pollers = pollers_in(component);
    uint32_t site = graph->sites[graph->nodes[component->node].wait_site];
    if (blocked)
        assume(ASSUMES_LEFT_WAITING, is_in_program(site) ? site : 0, 0);
    else if (pollers)
        assume_of(component, pollers, ASSUMES_LEFT_WAITING);
}

static bool never_gets_out(const struct component *component)
{
    if (!is_final(component))
        return false;
    task_set stuck = stuck_in(component),
             waiting = graph->nodes[component->node].alive & ~component->movers;
    bool polls = component->flags & EDGE_POLLS && !component->workers;
    bool is_busy_wait = polls && !(component->flags & (EDGE_RESTS | EDGE_PRINTS));
    if (!verdict->has_end && !stuck && !is_busy_wait && !record->outcome.is_of_machine) {
        const struct node *node = &graph->nodes[component->node];
        if (polls && !(component->flags & (EDGE_PRINTS | EDGE_WRITES)))
            verdict->polling_site = graph->sites[graph->edges[node->first_edge].site] ?: 1;
        assume_left_waiting(component, node->kind == NODE_IDLE ? ~0U : waiting & ~node->joiners);
        return false;
    }
    bool is_deadlock = stuck ? stuck & waiting & ~graph->nodes[component->node].joiners
                             : !polls && !component->workers;
    return accuse(component, is_sure, is_deadlock ? ENDING_DEADLOCK : ENDING_LIVELOCK, stuck);
}

// ---- Threads that are left behind when the program ends ----

void find_exits(void)
{
    if (verdict->has_end || record->states->rules.has_requests)
        search_from(graph, 0, ends_nobody, NULL);
    for_each_node (node)
        node->is_before_exits = was_reached(node - graph->nodes);
}

task_set leavers_at(const struct node *node)
{
    task_set leavers = 0;
    for_each_edge (edge, node)
        leavers |= edge->to != NO_NODE && edge->flags & EDGE_EXITS ? 1U << edge->way : 0;
    return leavers;
}

const struct node *node_with_leavers(const struct component *component)
{
    for (uint32_t i = 0; i < component->size; i++)
        if (leavers_at(&graph->nodes[member_of(component, i)]))
            return &graph->nodes[member_of(component, i)];
    return &graph->nodes[component->node];
}

bool is_being_ended(const struct node *node)
{
    for_each_edge (edge, node)
        if (edge->flags & EDGE_KEEPS_WAITING)
            return true;
    return !node->is_before_exits;
}

// As if those who are about to end others never did.
bool is_fair_without_exit(const struct component *component)
{
    struct component endless = *component;
    endless.always_enabled &= ~leavers_at(node_with_leavers(component));
    return is_fair(&endless);
}

// The tasks that wait or poll there until the program ends.
static task_set left_behind_in(const struct component *component, const struct node *node)
{
    if (component->has_exit || !leavers_at(node) || node->has_one_staying_out)
        return 0;
    return (node->alive & ~leavers_at(node) & ~component->movers & ~node->joiners) |
           pollers_in(component);
}

static bool is_several(task_set tasks)
{
    return tasks & (tasks - 1);
}

// A node from which, with no help from a leaver, either all the others end or several are left.
static uint32_t crossroads;

static void note_what_follows(const struct component *component, const struct node *own)
{
    task_set leavers = leavers_at(own);
    bool may_all_end = leavers && !(own->alive & ~leavers & ~own->joiners),
         may_leave_several = !is_being_ended(own) && is_several(left_behind_in(component, own));
    for (uint32_t i = 0; i < component->size; i++) {
        for_each_edge (edge, &graph->nodes[member_of(component, i)]) {
            if (edge->to == NO_NODE || !is_before_exit(NULL, edge) ||
                is_in_component(edge->to, component))
                continue;
            may_all_end |= graph->nodes[edge->to].may_all_end;
            may_leave_several |= graph->nodes[edge->to].may_leave_several;
        }
    }
    for (uint32_t i = 0; i < component->size; i++) {
        graph->nodes[member_of(component, i)].may_all_end = may_all_end;
        graph->nodes[member_of(component, i)].may_leave_several = may_leave_several;
    }
    if (leavers && may_all_end && may_leave_several && crossroads == NO_NODE)
        crossroads = component->node;
}

static bool note_loop_before_exit(const struct component *component)
{
    const struct node *node = node_with_leavers(component);
    note_what_follows(component, node);
    struct loop loop = loop_of(component);
    loop.workers |= component->passers;
    if (node->is_timely && node->is_before_exits && !node->has_one_staying_out &&
        leavers_at(node) && is_fair_without_exit(component))
        add_to_loops(loop);
    return false;
}

// Several of them work until the program ends, in another schedule.
static bool could_have_worked(const struct component *component, task_set alive, task_set stopped)
{
    for (const struct loop *other = loops; other < loops + loop_count; other++)
        if (other->alive == alive && is_several(other->workers & stopped) &&
            !is_an_earlier_phase(other, component))
            return true;
    return false;
}

static bool work_until_exit(task_set busy)
{
    for (const struct loop *loop = loops; loop < loops + loop_count; loop++)
        if (!(busy & ~loop->workers))
            return true;
    return false;
}

static bool is_left_behind(const struct component *component)
{
    const struct node *node = node_with_leavers(component);
    task_set left = left_behind_in(component, node), busy = component->workers | component->passers,
             takers = 0;
    if (is_several(busy) && !work_until_exit(busy))
        assume_of(component, busy, ASSUMES_STOPPED_LOOPS);
    for (const struct loop *loop = loops; loop < loops + loop_count && !component->has_exit; loop++)
        if (is_part_of(loop, component))
            assume_of(component, component->movers, ASSUMES_LEFT_WAITING);
    if (!left)
        return false;
    assume_left_waiting(component, left & ~component->movers);
    if (is_being_ended(node))
        return false;
    for_each_edge (edge, node)
        takers |= edge->flags & EDGE_FINDS_TAKEN && !edge->passers ? 1U << edge->way : 0;
    // Each spins for a lock that it will never get.
    if (is_several(takers) && !component->workers && !(component->flags & EDGE_RESTS))
        return accuse(component, is_before_exit, ENDING_LIVELOCK, takers);
    return ((node->is_past_crossroads && is_several(left)) ||
            could_have_worked(component, node->alive, left & ~component->passers)) &&
           accuse(component, is_before_exit,
                  is_several(left & ~component->movers) ? ENDING_DEADLOCK : ENDING_LIVELOCK, left);
}

bool can_get_stuck(void)
{
    if (!verdict->ends && find_components(graph, is_sure, never_gets_out))
        return true;
    if (!verdict->has_end)
        return false;
    loop_count = 0;
    crossroads = NO_NODE;
    find_components(graph, is_before_exit, note_loop_before_exit);
    if (crossroads != NO_NODE)
        search_from(graph, crossroads, is_before_exit, NULL);
    for_each_node (node)
        node->is_past_crossroads = crossroads != NO_NODE && was_reached(node - graph->nodes);
    return find_components(graph, is_before_exit, is_left_behind);
}
