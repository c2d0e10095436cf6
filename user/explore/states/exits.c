// Threads that are stuck until another ends them, by an exit, a cancel or a kill.
#include "user/explore/states/verdicts.h"

bool find_exits(void)
{
    bool has_any = false;
    for (const struct edge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++)
        has_any |= edge->flags & EDGE_EXITS;
    if (has_any)
        search_from(graph, 0, ends_nobody, NULL);
    for_each_node (node)
        node->is_before_exits = !has_any || was_reached(node - graph->nodes);
    return has_any;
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
    for_each_member (member, component)
        if (leavers_at(member))
            return member;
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
    for_each_member (member, component) {
        for_each_edge (edge, member) {
            if (edge->to == NO_NODE || !is_before_exit(NULL, edge) ||
                is_in_component(edge->to, component))
                continue;
            may_all_end |= graph->nodes[edge->to].may_all_end;
            may_leave_several |= graph->nodes[edge->to].may_leave_several;
        }
    }
    for_each_member (member, component) {
        member->may_all_end = may_all_end;
        member->may_leave_several = may_leave_several;
    }
    if (leavers && may_all_end && may_leave_several && crossroads == NO_NODE)
        crossroads = component->node;
}

static bool note_loop_before_exit(const struct component *component)
{
    const struct node *node = node_with_leavers(component);
    note_what_follows(component, node);
    if (node->is_timely && node->is_before_exits && !node->has_one_staying_out &&
        leavers_at(node) && is_fair_without_exit(component)) {
        struct loop loop = loop_of(component);
        loop.workers |= component->passers;
        add_to_loops(loop);
    }
    return false;
}

// Several of them work until the program ends, in another schedule. Those that get through calls
// here count only if they are left with a part of that loop.
static bool could_have_worked(const struct component *component, task_set alive, task_set left)
{
    for (const struct loop *other = loops; other < loops + loop_count; other++)
        if (other->alive == alive && !is_an_earlier_phase(other, component) &&
            is_several(other->workers & left &
                       (is_part_of(other, component) ? ~0U : ~component->passers)))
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
    if (component->has_exit || !leavers_at(node) || node->has_one_staying_out)
        return false;
    assume_left_waiting(component, left & ~component->movers,
                        loop_count > 1 || graph->nodes[0].may_all_end);
    if (is_being_ended(node))
        return false;
    for_each_edge (edge, node)
        takers |= edge->flags & EDGE_FINDS_TAKEN && !edge->passers ? 1U << edge->way : 0;
    // Each spins for a lock that it will never get.
    if (is_several(takers) && !component->workers && !(component->flags & EDGE_RESTS))
        return accuse(component, is_before_exit, ENDING_LIVELOCK, takers);
    return ((node->is_past_crossroads && is_several(left)) ||
            could_have_worked(component, node->alive, left)) &&
           accuse(component, is_before_exit,
                  is_several(left & ~component->movers) ? ENDING_DEADLOCK : ENDING_LIVELOCK, left);
}

bool can_be_left_behind(void)
{
    loop_count = 0;
    crossroads = NO_NODE;
    find_components(graph, is_before_exit, note_loop_before_exit);
    if (crossroads != NO_NODE)
        search_from(graph, crossroads, is_before_exit, NULL);
    for_each_node (node)
        node->is_past_crossroads = crossroads != NO_NODE && was_reached(node - graph->nodes);
    return find_components(graph, is_before_exit, is_left_behind);
}
