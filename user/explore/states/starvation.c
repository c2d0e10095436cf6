// A thread that can wait for ever, while others go on.
#include "user/explore/states/verdicts.h"

static task_set victim;

// A task starves if, in a fair loop, it never does something that it still could do.
static enum { ANY_STEP, PASSING_A_CALL, WORK, SHOWING, SUCCEEDING_IN_A_TRY, DEED_COUNT } deed;
static uint32_t site_of_try;

static bool is_the_try(const struct node *from, const struct edge *edge)
{
    return is_picked(from, edge, victim) && edge->site == site_of_try;
}

static bool ends_victim(const struct edge *edge)
{
    return !(graph->nodes[edge->to].alive & victim);
}

static bool is_progress(const struct node *from, const struct edge *edge)
{
    if (deed == SUCCEEDING_IN_A_TRY)
        return is_the_try(from, edge) && !(edge->flags & EDGE_IS_REFUSED) && edge->passers & victim;
    if (deed == SHOWING) // by output, a value that is only printed, or its end
        return edge->movers & victim &&
               (edge->workers & victim || edge->flags & (EDGE_PRINTS | EDGE_WRITES) ||
                ends_victim(edge));
    return (deed == ANY_STEP ? edge->movers
            : deed == WORK   ? edge->workers
                             : edge->passers) &
           victim;
}

// A thread that finds other work to do when a try fails does not starve. Nor does one that gets a
// new signal each time before its next step.
static bool is_no_progress(const struct node *from, const struct edge *edge)
{
    return is_sure(from, edge) && !from->has_one_staying_out && !is_progress(from, edge) &&
           !(edge->flags & EDGE_TAKES_SIGNAL && edge->movers & victim) &&
           !(deed == SUCCEEDING_IN_A_TRY &&
             (edge->workers & victim ||
              (is_the_try(from, edge) && !(edge->flags & EDGE_IS_REFUSED))));
}

static site_bits victims_loop;

static bool leaves_loop(const struct node *from, const struct edge *edge)
{
    return edge->movers & victim &&
           ((is_picked(from, edge, victim) && !has_site(&victims_loop, edge->site)) ||
            ends_victim(edge));
}

// A thread that makes all of its calls in each round, and finds nothing to do, is not waiting.
static bool is_waiting_in(const struct component *component)
{
    victims_loop = sites_in(component, victim);
    if (deed == SUCCEEDING_IN_A_TRY)
        return has_site(&victims_loop, site_of_try);
    return !((component->passers | doers_in(component, EDGE_PRINTS)) & victim) ||
           search_from(graph, component->node, is_before_exit, leaves_loop) != NO_NODE;
}

static bool starves(const struct component *component)
{
    const struct node *node = node_with_leavers(component);
    task_set candidates = deed == ANY_STEP ? ~node->joiners : component->movers;
    return is_fair_without_exit(component) &&
           victim & candidates & node->alive & ~leavers_at(node) && is_waiting_in(component) &&
           search_from(graph, component->node, is_before_exit, is_progress) != NO_NODE &&
           accuse(component, is_no_progress, ENDING_STARVATION, victim);
}

static bool starves_at_a_try(void)
{
    site_bits refused = {0};
    for (const struct edge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++)
        if (edge->flags & EDGE_IS_REFUSED && 1U << edge->way == victim)
            add_site(&refused, edge->site);
    for (site_of_try = 1; site_of_try <= graph->site_count; site_of_try++)
        if (has_site(&refused, site_of_try) && find_components(graph, is_no_progress, starves))
            return true;
    return false;
}

bool finds_starvation(void)
{
    task_set all = 0;
    for_each_node (node)
        all |= node->alive;
    for (deed = ANY_STEP; deed < DEED_COUNT; deed++) {
        for (task_set rest = all; rest; rest &= rest - 1) {
            victim = rest & -rest;
            if (deed == SUCCEEDING_IN_A_TRY ? starves_at_a_try()
                                            : find_components(graph, is_no_progress, starves))
                return true;
        }
    }
    return false;
}
