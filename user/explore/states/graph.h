// The graph of a program's states. A node is a point at which the schedule has a choice, and an
// edge is all that happens from one choice to the next.
#pragma once

#include "user/explore/search/search.h"

#define MAX_STATE_TASKS 32
#define NO_NODE UINT32_MAX

typedef uint32_t task_set;

static inline task_set set_of(const struct task *task)
{
    return 1U << task->number;
}

enum node_kind {
    NODE_OF_TASKS,  // who goes next
    NODE_OF_VALUES, // see choose_value
    NODE_OF_DRAWS,  // the same, for what rand gives
    NODE_ENDED,     // the rest have no edges
    NODE_IDLE,      // all wait, and one of them for a signal from outside
    NODE_FAILED,
    NODE_IGNORED,
};

struct node {
    uint64_t hash;
    uint32_t first_edge;
    task_set enabled, alive, joiners;
    uint32_t is_claimed; // a walk has been into it, to follow its edges; atomic
    uint8_t waits[8];    // the first sites at which tasks wait, other than to join; then 0
    uint8_t edge_count, kind;
    uint8_t status;         // with which it has ended
    bool is_on_route;       // to a node that has an open edge, which no walk has followed
    bool needs_run;         // a helper has left one open
    bool leads_to_choice;   // it is not reduced, or its first edge leads to one of which this holds
    bool is_reduced : 1;    // that edge is a step that no other task can notice, and may do alone
    bool keeps_one_out : 1; // see kept_out_of
    bool has_one_staying_out : 1;
    bool is_timely : 1; // it can be reached though no long wait ends early
    bool may_all_end : 1, may_leave_several : 1, is_past_crossroads : 1; // see exits.c
    bool is_before_exits : 1; // it can be reached before any task has ended another
};

// What an edge does.
enum {
    EDGE_POLLS = 1, // it looks at memory, or tries for something in vain
    EDGE_RESTS = 2, // it sleeps, or lets others go on
    EDGE_PRINTS = 4,
    EDGE_WRITES = 8,       // to memory that others can see, whether or not that steers
    EDGE_FINDS_TAKEN = 16, // it begins with an atomic update of what may be a lock that is held
    EDGE_IS_LUCK = 32,     // a spurious wake-up or a stale load, which cannot go on for ever
    EDGE_MAY_BE_DUE = 64,  // see timing_of_wake
    EDGE_IS_HASTY = 128,
    EDGE_IS_REFUSED = 256,     // its first step is a try that fails
    EDGE_ASKS = 512,           // its task has asked to enter a critical section
    EDGE_EXITS = 1024,         // or it cancels or kills: it ends others
    EDGE_KEEPS_WAITING = 2048, // as it does so, another waits for a lock that it holds
    EDGE_TAKES_SIGNAL = 4096,
};

struct edge {
    uint32_t to;
    task_set movers;  // that take a step
    task_set passers; // that get through a call: they do not only look, fail or wait again
    task_set workers; // that change something which steers the program
    uint16_t flags;
    uint8_t way;  // the task or the value that is picked
    uint8_t site; // of its first step, as an index in `sites`; or 0
};

struct graph {
    union {
        struct {
            uint32_t node_count, edge_count;
        };
        uint64_t counts; // atomic: the nodes have their edges in the same order as their numbers
    };
    _Alignas(64) uint32_t busy_harts, is_being_copied, stops_helpers; // see helpers.c; atomic
    uint32_t node_room, edge_room, table_size;
    struct node *nodes;
    struct edge *edges;
    uint32_t *table;   // for finding a node by its hash: each is a node's number plus 1
    uint32_t *parents; // for each node, the edge by which a shortest path comes
    uint32_t site_count, sites[UINT8_MAX];
    location objects[UINT8_MAX]; // a call on another object counts as another site...
    uint32_t callers[UINT8_MAX]; // ...and so does one by way of other calls
};

// A set of indexes in `sites`, for the operators &, | and ~.
typedef uint64_t site_bits __attribute__((vector_size(32), aligned(8)));

static inline void add_site(site_bits *set, uint8_t site)
{
    (*set)[site / 64] |= 1UL << site % 64;
}

static inline bool has_site(const site_bits *set, uint8_t site)
{
    return (*set)[site / 64] >> site % 64 & 1;
}

#define IS_EMPTY(set)                             \
    ({                                            \
        site_bits bits = (set);                   \
        !(bits[0] | bits[1] | bits[2] | bits[3]); \
    })

#define for_each_node(name) \
    for (struct node *name = graph->nodes; name < graph->nodes + graph->node_count; name++)
#define for_each_edge(name, node)                               \
    for (struct edge *name = graph->edges + (node)->first_edge; \
         name < graph->edges + (node)->first_edge + (node)->edge_count; name++)

// During the component's visit.
#define for_each_member(name, component)                         \
    for (uint32_t index = 0; index < (component)->size; index++) \
        for (struct node *name = &graph->nodes[member_of(component, index)]; name; name = NULL)

// ---- graph.c ----

void *map_shared(size_t size); // zeroed, and out of the way of the program's mappings; or NULL

bool has_memory_for(size_t size); // besides what a run needs

bool grow_graph(struct graph *graph); // returns false if there is no more memory
void empty_graph(struct graph *graph);

// Several walks may call these at once. The second gives the node with that hash, if one is there
// by then. It makes an edge for each bit of `ways`, and gives NO_NODE if there is no room.
uint32_t find_node(const struct graph *graph, uint64_t hash); // or NO_NODE
uint32_t add_node(struct graph *graph, struct node node, uint64_t ways, int first_way);

uint8_t index_of_site(struct graph *graph, const struct step *step, uint32_t callers);
uint32_t source_of(const struct graph *graph, uint32_t edge);

// ---- paths.c: these need about 20 bytes for each node, which begin_paths takes ----

bool begin_paths(const struct graph *graph);
void end_paths(void);

typedef bool edge_test(const struct node *from, const struct edge *edge);

static inline bool any_edge(const struct node *from, const struct edge *edge)
{
    return (void)from, (void)edge, true;
}

// Finds the shortest paths from a node, by edges that pass the test, and sets `parents`. Stops at
// the first edge that passes `is_goal`, if there is such a test, and gives it; or else NO_NODE.
uint32_t search_from(const struct graph *graph, uint32_t start, edge_test *may_take,
                     edge_test *is_goal);
bool was_reached(uint32_t node);

// The nodes of a component can all reach one another, by edges that pass the test.
struct component {
    uint32_t node;                     // one of them
    uint32_t first, size;              // for member_of
    task_set movers, passers, workers; // by an edge that stays inside
    task_set always_enabled, ever_enabled;
    site_bits sites; // of those edges
    uint16_t flags;  // likewise
    edge_test *may_take;
    bool has_cycle;
    bool has_exit;        // an edge that passes the test leaves it, or has not been followed
    bool depends_on_rand; // staying inside needs rand to avoid some value for ever
};

// Calls `visit` for each, and for each after those that it leads to. Stops if that returns true.
bool find_components(const struct graph *graph, edge_test *may_take,
                     bool (*visit)(const struct component *));
uint32_t member_of(const struct component *component, uint32_t index);
bool is_in_component(uint32_t node, const struct component *component);
