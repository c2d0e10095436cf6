// Shortest paths, and strongly connected components by Tarjan's algorithm.
#include "user/explore/states/graph.h"

#define ASSIGNED (1U << 31)

static struct work {
    uint32_t queued; // of the search for paths: the queue
    uint32_t
        component;   // 0, or the order in which it was found, or ASSIGNED plus one of its component
    uint32_t open;   // the stack of nodes that have no component yet
    uint32_t caller; // the node from which it was found
    uint8_t next_edge;
    bool is_root, was_reached;
} * work;
static size_t work_size;

bool begin_paths(const struct graph *graph)
{
    work_size = (graph->node_count + 1) * sizeof *work;
    work = map_shared(work_size);
    return work;
}

void end_paths(void)
{
    turnstile_syscall(SYS_unmap, work, work_size);
}

uint32_t search_from(const struct graph *graph, uint32_t start, edge_test *may_take,
                     edge_test *is_goal)
{
    for (uint32_t i = 0; i < graph->node_count; i++)
        work[i].was_reached = i == start;
    work[0].queued = start;
    for (uint32_t head = 0, tail = 1; head < tail; head++) {
        const struct node *node = &graph->nodes[work[head].queued];
        for_each_edge (edge, node) {
            if (edge->to == NO_NODE || (!is_goal && work[edge->to].was_reached) ||
                !may_take(node, edge))
                continue;
            if (is_goal && is_goal(node, edge))
                return edge - graph->edges;
            if (!work[edge->to].was_reached) {
                work[edge->to].was_reached = true;
                graph->parents[edge->to] = edge - graph->edges;
                work[tail++].queued = edge->to;
            }
        }
    }
    return NO_NODE;
}

bool was_reached(uint32_t node)
{
    return work[node].was_reached;
}

uint32_t member_of(const struct component *component, uint32_t index)
{
    return work[component->first + index].open;
}

bool is_in_component(uint32_t node, const struct component *component)
{
    return node != NO_NODE && work[node].component == ASSIGNED + component->node;
}

static struct component describe(const struct graph *graph, edge_test *may_take, uint32_t first,
                                 uint32_t end)
{
    struct component component = {work[first].open, first, end - first, .always_enabled = ~0U,
                                  .may_take = may_take};
    for (uint32_t i = first; i < end; i++)
        work[work[i].open].component = ASSIGNED + component.node;
    for (uint32_t i = first; i < end; i++) {
        const struct node *node = &graph->nodes[work[i].open];
        if (node->kind == NODE_OF_TASKS) {
            component.always_enabled &= node->enabled;
            component.ever_enabled |= node->enabled;
        }
        for_each_edge (edge, node) {
            bool is_taken = edge->to == NO_NODE || may_take(node, edge);
            bool stays = is_taken && is_in_component(edge->to, &component);
            component.has_exit |= is_taken && !stays;
            component.depends_on_rand |= node->kind == NODE_OF_DRAWS && !stays;
            if (!stays)
                continue;
            component.has_cycle = true;
            component.movers |= edge->movers;
            component.passers |= edge->passers;
            component.workers |= edge->workers;
            add_site(&component.sites, edge->site);
            component.flags |= edge->flags;
        }
    }
    return component;
}

// Takes the edges of `at` until one leads to a node that has not been found, and gives that; or
// NO_NODE. A node's number falls to that of the earliest open one that it can reach.
static uint32_t descend(const struct graph *graph, edge_test *may_take, uint32_t at)
{
    const struct node *node = &graph->nodes[at];
    const struct edge *edges = &graph->edges[node->first_edge];
    struct work *own = &work[at];
    for (uint32_t i = own->next_edge; i < node->edge_count; i++) {
        uint32_t to = edges[i].to;
        if (to == NO_NODE || work[to].component >= own->component || !may_take(node, &edges[i]))
            continue;
        if (!work[to].component) {
            own->next_edge = i; // to be looked at again on the way back
            work[to].caller = at;
            return to;
        }
        own->component = work[to].component;
        own->is_root = false;
    }
    return NO_NODE;
}

bool find_components(const struct graph *graph, edge_test *may_take,
                     bool (*visit)(const struct component *))
{
    uint32_t found = 0, open_count = 0;
    for (uint32_t i = 0; i < graph->node_count; i++)
        work[i].component = 0;
    for (uint32_t start = 0; start < graph->node_count; start++) {
        work[start].caller = NO_NODE;
        for (uint32_t at = work[start].component ? NO_NODE : start; at != NO_NODE;) {
            if (!work[at].component) {
                work[at].component = ++found;
                work[at].next_edge = 0;
                work[at].is_root = true;
                work[open_count++].open = at;
            }
            uint32_t next = descend(graph, may_take, at);
            if (next != NO_NODE) {
                at = next;
                continue;
            }
            if (work[at].is_root) {
                uint32_t end = open_count;
                while (work[--open_count].open != at)
                    continue;
                struct component component = describe(graph, may_take, open_count, end);
                if (visit(&component))
                    return true;
            }
            at = work[at].caller;
        }
    }
    return false;
}
