// What the graph shows: failures that one run can see, and those that are cycles.
#include "user/explore/states/verdicts.h"

struct graph *graph;
struct verdict *verdict;

// ---- Progress, for the marks of a critical section ----

static bool keeps_out(const struct node *from, const struct edge *edge)
{
    return from->keeps_one_out && is_sure(from, edge);
}

static bool keeps_out_idly(const struct node *from, const struct edge *edge)
{
    return keeps_out(from, edge) && !edge->workers;
}

// One that only spins while others change things may just be unlucky, as at any unfair lock.
static bool lacks_progress(const struct component *component)
{
    return is_fair(component) && !(component->ever_enabled & ~component->movers) &&
           (!component->workers || component->workers == component->movers) &&
           accuse(component, component->workers ? keeps_out : keeps_out_idly, ENDING_LIVELOCK, 0);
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
        if (node->kind != NODE_ENDED)
            continue;
        differs |= verdict->has_end && node->status != verdict->status;
        verdict->status = verdict->has_end ? LESSER(verdict->status, node->status) : node->status;
        verdict->has_end = true;
    }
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
    if (rules->has_requests && (find_components(graph, keeps_out_idly, lacks_progress) ||
                                find_components(graph, keeps_out, lacks_progress)))
        return true;
    find_loops();
    if (verdict->status && !record->plan.judges_output && can_work_for_ever()) {
        verdict->status = 0;
        return reach(ends_badly);
    }
    return can_get_stuck() || (judges_starvation && finds_starvation());
}
