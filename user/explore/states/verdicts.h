// What the files that judge a graph share. find_failure, in verdicts.c, calls them.
//
// A cycle is *fair* if every task that can always run in it does run. Only such a cycle can go on
// for ever under a real scheduler.
#pragma once

#include "user/explore/states/states.h"

extern struct graph *graph;
extern struct verdict *verdict;

static inline bool is_sure(const struct node *from, const struct edge *edge)
{
    return (void)from, !(edge->flags & EDGE_IS_LUCK);
}

static inline bool ends_nobody(const struct node *from, const struct edge *edge)
{
    return (void)from, !(edge->flags & EDGE_EXITS);
}

static inline bool is_before_exit(const struct node *from, const struct edge *edge)
{
    return is_sure(from, edge) && ends_nobody(from, edge);
}

static inline bool is_picked(const struct node *from, const struct edge *edge, task_set tasks)
{
    return from->kind == NODE_OF_TASKS && 1U << edge->way & tasks;
}

static inline bool is_fair(const struct component *component)
{
    return component->has_cycle && !component->depends_on_rand &&
           !(component->always_enabled & ~component->movers);
}

// ---- verdicts.c ----

bool stays_in(const struct component *component, const struct node *from, const struct edge *edge);

// The tasks that move in an edge inside it which has any of these flags.
task_set doers_in(const struct component *component, unsigned flags);

// The places at which these tasks go round in it.
site_bits sites_in(const struct component *component, task_set tasks);

// For what may be a bug, and may be meant. It names a line at which one of the tasks goes round.
void assume_of(const struct component *component, task_set tasks, enum assumption assumption);

// ---- witness.c. These leave a path in `levels`, and return whether it shows a failure. ----

void judge_long_waits(void); // first. It finds out which nodes are timely
bool reach(edge_test *is_goal);
bool accuse(const struct component *component, edge_test *may_take, enum ending ending,
            task_set victims);

// ---- stuck.c ----

#define MAX_LOOPS 256

// The different ways in which the program can go on for ever, or come to rest.
extern struct loop {
    task_set alive, movers, workers;
    bool is_final;
    site_bits sites;
    bool can_be_left;
    site_bits waits; // that last all through it
} loops[MAX_LOOPS];
extern uint32_t loop_count;

void find_loops(void); // first
bool can_work_for_ever(void);
bool can_get_stuck(void);

struct loop loop_of(const struct component *component);
void add_to_loops(struct loop loop);
bool is_an_earlier_phase(const struct loop *loop, const struct component *component);
bool is_part_of(const struct loop *loop, const struct component *component);
task_set pollers_in(const struct component *component);

// It says so if some are blocked there, or poll. If the program can go another way, even those that
// change something as they poll may be stuck.
void assume_left_waiting(const struct component *component, task_set blocked, bool has_other_way);

// ---- exits.c ----

bool find_exits(void); // first. Returns whether there are any
bool can_be_left_behind(void);

// The tasks that are about to end others there, by an exit, a cancel or a kill.
task_set leavers_at(const struct node *node);

// A member that has leavers, or else any. A node that is reduced lacks their edges.
const struct node *node_with_leavers(const struct component *component);

// A leaver there holds a lock that another wants; or one that has been ended may have left one
// held.
bool is_being_ended(const struct node *node);
bool is_fair_without_exit(const struct component *component);

// ---- starvation.c ----

bool finds_starvation(void);
