// What the graph shows: failures that one run can see, and those that are cycles.
#include "user/explore/states/verdicts.h"

struct graph *graph;
struct verdict *verdict;

bool stays_in(const struct component *component, const struct node *from, const struct edge *edge)
{
    return is_in_component(edge->to, component) && component->may_take(from, edge);
}

task_set doers_in(const struct component *component, unsigned flags)
{
    task_set doers = 0;
    if (component->flags & flags)
        for_each_member (node, component)
            for_each_edge (edge, node)
                doers |= edge->flags & flags && stays_in(component, node, edge) ? edge->movers : 0;
    return doers;
}

site_bits sites_in(const struct component *component, task_set tasks)
{
    site_bits sites = {0};
    for_each_member (node, component)
        for_each_edge (edge, node)
            if (is_picked(node, edge, tasks) && stays_in(component, node, edge))
                add_site(&sites, edge->site);
    return sites;
}

void assume_of(const struct component *component, task_set tasks, enum assumption assumption)
{
    site_bits sites = sites_in(component, tasks);
    uint32_t site = graph->site_count;
    while (site && !(has_site(&sites, site) && is_in_program(graph->sites[site])))
        site--;
    assume(assumption, graph->sites[site], 0);
}

// ---- Progress, for the marks of a critical section ----

static bool keeps_out(const struct node *from, const struct edge *edge)
{
    return from->keeps_one_out && is_before_exit(from, edge);
}

static bool keeps_out_idly(const struct node *from, const struct edge *edge)
{
    return keeps_out(from, edge) && !edge->workers;
}

static bool has_way_out(const struct component *component)
{
    for_each_member (member, component)
        for_each_edge (edge, member)
            if (ends_nobody(NULL, edge) && !is_in_component(edge->to, component))
                return true;
    return false;
}

// One that only spins, or finds a lock taken, while others change things may just be unlucky, as at
// any unfair lock. That the program is about to be ended is no excuse.
static bool lacks_progress(const struct component *component)
{
    const struct node *node = node_with_leavers(component);
    task_set leavers = leavers_at(node);
    if (!is_fair_without_exit(component) || (leavers && is_being_ended(node)))
        return false;
    task_set askers = doers_in(component, EDGE_ASKS);
    bool may_be_unlucky = component->ever_enabled & ~component->movers & ~leavers ||
                          (component->workers && askers & ~component->workers);
    if (may_be_unlucky && has_way_out(component)) {
        assume_of(component, component->movers, ASSUMES_LUCK);
        return false;
    }
    return accuse(component, component->workers ? keeps_out : keeps_out_idly, ENDING_LIVELOCK, 0);
}

// ---- The whole ----

static bool fails(const struct node *from, const struct edge *edge)
{
    return (void)from, graph->nodes[edge->to].kind == NODE_FAILED;
}

static bool ends_badly(const struct node *from, const struct edge *edge)
{
    const struct node *to = &graph->nodes[edge->to];
    return (void)from, to->kind == NODE_ENDED && to->status != verdict->status;
}

// A status that every schedule shares is the program's answer, and no sign of a bug.
static bool has_other_status(void)
{
    bool differs = false;
    for_each_node (node) {
        if (node->kind != NODE_ENDED || !node->is_timely)
            continue;
        verdict->status = verdict->has_end ? LESSER(verdict->status, node->status) : node->status;
        verdict->has_end = true;
    }
    for_each_node (node)
        differs |= node->kind == NODE_ENDED && node->status != verdict->status;
    return differs && !record->plan.judges_output;
}

static bool has_node(enum node_kind kind)
{
    for_each_node (node)
        if (node->kind == kind)
            return true;
    return false;
}

bool find_failure(struct verdict *result, bool judges_cycles, bool judges_starvation)
{
    const struct rules *rules = &record->states->rules;
    graph = record->states->graph;
    verdict = result;
    *verdict = (struct verdict){.ends = true};
    record->plan.claim = (struct claim){0};
    judge_long_waits();
    bool differs = has_other_status();
    if ((has_node(NODE_FAILED) && reach(fails)) || (differs && reach(ends_badly)))
        return true;
    if (!judges_cycles)
        return false;
    bool has_exits = find_exits();
    if (rules->has_requests && (find_components(graph, keeps_out_idly, lacks_progress) ||
                                find_components(graph, keeps_out, lacks_progress)))
        return true;
    find_loops();
    if (verdict->status && !record->plan.judges_output && can_work_for_ever()) {
        verdict->status = 0;
        if (reach(ends_badly))
            return true;
    }
    return can_get_stuck() || ((verdict->has_end || has_exits) && can_be_left_behind()) ||
           (judges_starvation && finds_starvation());
}
