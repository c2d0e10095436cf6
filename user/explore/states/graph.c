// The memory of the graph. Only the driver adds to it, so that every later run has the same.
#include "user/explore/states/graph.h"

#include <string.h>

#define SHARED_ADDRESS (RECORD_ADDRESS + (1UL << 29))
#define NODES_ADDRESS (RECORD_ADDRESS + (1UL << 30))
#define PARENTS_ADDRESS (RECORD_ADDRESS + (2UL << 30))
#define EDGES_ADDRESS (RECORD_ADDRESS + (4UL << 30))

#define FIRST_ROOM 4096 // a multiple of the size of a page
#define MOST_NODES (32 << 20)
#define BEING_FILLED UINT32_MAX // in a slot of the table
#define BYTES_FOR_A_RUN (12 << 20)
#define BYTES_FOR_PATHS 20 // for each node

static void *map_at(uintptr_t address, size_t size)
{
    long start = turnstile_syscall(
        SYS_map, size, MAPPING_READ | MAPPING_WRITE | MAPPING_SHARED | MAPPING_UNGUARDED, -1, 0,
        address);
    return start < 0 ? NULL : (void *)start;
}

void *map_shared(size_t size)
{
    return map_at(SHARED_ADDRESS, size);
}

static bool extend(uintptr_t array, size_t item_size, uint32_t room, uint32_t more)
{
    return map_at(array + room * item_size, more * item_size) == (void *)(array + room * item_size);
}

static bool is_free(size_t size)
{
    void *trial = map_shared(size);
    return trial && turnstile_syscall(SYS_unmap, trial, size) == 0;
}

bool has_memory_for(size_t size)
{
    return is_free(size + BYTES_FOR_A_RUN);
}

// The slot that has the node with this hash, or else the first that has none yet.
static inline uint32_t *slot_for(const struct graph *graph, uint64_t hash, uint32_t *entry)
{
    for (uint32_t index = hash;; index++) {
        uint32_t *slot = &graph->table[index & (graph->table_size - 1)];
        *entry = __atomic_load_n(slot, __ATOMIC_ACQUIRE);
        if (!*entry || *entry == BEING_FILLED || graph->nodes[*entry - 1].hash == hash)
            return slot;
    }
}

static bool fit_table(struct graph *graph)
{
    uint32_t size = 2 * FIRST_ROOM;
    while (size < graph->node_room + graph->node_room / 2)
        size *= 2;
    uint32_t *table = size == graph->table_size ? graph->table : map_shared(size * sizeof *table);
    if (!table || table == graph->table)
        return table;
    if (graph->table)
        turnstile_syscall(SYS_unmap, graph->table, graph->table_size * sizeof *table);
    graph->table = table;
    graph->table_size = size;
    uint32_t entry;
    for_each_node (node)
        *slot_for(graph, node->hash, &entry) = node - graph->nodes + 1;
    return true;
}

static uint32_t step_up(uint32_t count, uint32_t room)
{
    return count < room / 2 ? 0 : GREATER(FIRST_ROOM, (2 * count - room) / FIRST_ROOM * FIRST_ROOM);
}

// It leaves enough for a run, and for the paths. Near the end it grows in smaller steps.
bool grow_graph(struct graph *graph)
{
    uint32_t nodes = step_up(graph->node_count, graph->node_room),
             edges = step_up(graph->edge_count, graph->edge_room);
    const size_t node_size = sizeof(struct node) + 3 * sizeof(uint32_t);
    while (
        !is_free(nodes * node_size + edges * sizeof(struct edge) +
                 GREATER(BYTES_FOR_A_RUN, (size_t)(graph->node_room + nodes) * BYTES_FOR_PATHS))) {
        if (nodes <= 4 * FIRST_ROOM && edges <= 4 * FIRST_ROOM)
            return false;
        nodes = (nodes / FIRST_ROOM + 1) / 2 * FIRST_ROOM;
        edges = (edges / FIRST_ROOM + 1) / 2 * FIRST_ROOM;
    }
    graph->nodes = (struct node *)NODES_ADDRESS;
    graph->parents = (uint32_t *)PARENTS_ADDRESS;
    graph->edges = (struct edge *)EDGES_ADDRESS;
    if (graph->node_room + nodes > MOST_NODES ||
        (nodes && !(extend(NODES_ADDRESS, sizeof(struct node), graph->node_room, nodes) &&
                    extend(PARENTS_ADDRESS, sizeof(uint32_t), graph->node_room, nodes))) ||
        (edges && !extend(EDGES_ADDRESS, sizeof(struct edge), graph->edge_room, edges)))
        return false;
    graph->node_room += nodes;
    graph->edge_room += edges;
    return fit_table(graph);
}

void empty_graph(struct graph *graph)
{
    graph->node_count = graph->edge_count = 0;
    clear_words(graph->table, graph->table_size * sizeof *graph->table);
}

uint32_t find_node(const struct graph *graph, uint64_t hash)
{
    uint32_t entry;
    slot_for(graph, hash, &entry);
    return entry == BEING_FILLED ? NO_NODE : entry - 1;
}

// Gives a slot that only the caller may fill, or NULL if the node is there. It waits for a slot
// that another walk is filling, since that may be for the same node.
static uint32_t *take_slot(struct graph *graph, uint64_t hash)
{
    for (;;) {
        uint32_t entry, *slot = slot_for(graph, hash, &entry);
        if (entry && entry != BEING_FILLED)
            return NULL;
        if (!entry && __atomic_compare_exchange_n(slot, &entry, BEING_FILLED, false,
                                                  __ATOMIC_RELAXED, __ATOMIC_RELAXED))
            return slot;
    }
}

// From the first way upward, and then round to those below it.
static void add_edges(struct edge *edge, uint64_t ways, int first_way)
{
    for (uint64_t later = ways & ~0UL << first_way; later; later &= later - 1)
        *edge++ = (struct edge){NO_NODE, .way = __builtin_ctzl(later)};
    for (uint64_t earlier = ways & ~(~0UL << first_way); earlier; earlier &= earlier - 1)
        *edge++ = (struct edge){NO_NODE, .way = __builtin_ctzl(earlier)};
}

uint32_t add_node(struct graph *graph, struct node node, uint64_t ways, int first_way)
{
    if (graph->node_count + MAX_HARTS > graph->node_room ||
        graph->edge_count + MAX_HARTS * 64 > graph->edge_room)
        return NO_NODE;
    uint32_t *slot = take_slot(graph, node.hash);
    if (!slot)
        return find_node(graph, node.hash);
    node.edge_count = __builtin_popcountl(ways);
    node.leads_to_choice = !node.is_reduced && ways;
    uint64_t counts =
        __atomic_fetch_add(&graph->counts, (uint64_t)node.edge_count << 32 | 1, __ATOMIC_RELAXED);
    uint32_t number = (uint32_t)counts;
    node.first_edge = counts >> 32;
    graph->nodes[number] = node;
    add_edges(&graph->edges[node.first_edge], ways, first_way);
    __atomic_store_n(slot, number + 1, __ATOMIC_RELEASE); // only now can others find it
    return number;
}

uint8_t index_of_site(struct graph *graph, const struct step *step, uint32_t callers)
{
    location object =
        is_access(step->operation) || acts_on_task(step->operation) ? 0 : step->object;
    uint8_t similar = 0;
    for (uint32_t index = 1; index <= graph->site_count; index++) {
        if (graph->sites[index] == step->site && graph->objects[index] == object &&
            graph->callers[index] == callers)
            return index;
        similar = graph->sites[index] == step->site && !similar ? index : similar;
    }
    if (graph->site_count >= (similar ? UINT8_MAX / 2 : UINT8_MAX - 1))
        return similar;
    graph->sites[++graph->site_count] = step->site;
    graph->objects[graph->site_count] = object;
    graph->callers[graph->site_count] = callers;
    return graph->site_count;
}

uint32_t source_of(const struct graph *graph, uint32_t edge)
{
    uint32_t low = 0, high = graph->node_count;
    while (high - low > 1)
        *(graph->nodes[(low + high) / 2].first_edge <= edge ? &low : &high) = (low + high) / 2;
    return low;
}
