// The driver's part in a search of states: it starts the runs, finds them room, and judges the
// graph.
#include "user/explore/driver/driver.h"
#include "user/lib/runtime/runtime.h"

#include <string.h>

#define FIRST_PAUSE (SECOND / 4) // between two looks at the progress, unless coming back is slow

struct proof proof;

static void start_again(struct states *states)
{
    adopt_rules();
    empty_graph(states->graph);
    states->depth = states->followed = states->overtaken = 0;
}

void begin_states(uint32_t most_states)
{
    struct plan *plan = &record->plan;
    if (!record->states) {
        record->states = demand_shared(sizeof *record->states);
        record->code = demand_shared(sizeof *record->code);
        record->states->graph = demand_shared(sizeof(struct graph));
        if (!grow_graph(record->states->graph) || !grow_table(&record->states->table))
            give_up("there is not enough memory");
    }
    struct states *states = record->states;
    plan->method = METHOD_STATES;
    plan->is_timeless = true;
    plan->may_hurry = plan->should_end = plan->lets_tasks_finish = false;
    plan->script.count = 0;
    plan->step_limit = settings[EXPLORE_STEPS] ? settings[EXPLORE_STEPS] : NO_LIMIT;
    plan->effort_limit = NO_LIMIT;
    states->most_nodes = most_states ? most_states : NO_LIMIT;
    uint32_t others =
        ((1 << __startup.hart_count) - 1) & ~(1 << turnstile_syscall(SYS_current_hart));
    states->spare_harts = most_states ? 0 : others; // with a limit, a search must repeat
    states->limit[0] = '\0';
    states->learnt.output_steers |= plan->judges_output;
    states->learnt.sees_who_holds |= settings[EXPLORE_STARVATION] || plan->is_exact;
    states->learnt.can_be_overtaken = has_seen_overtaking();
    proof = (struct proof){.has_run = true};
    start_again(states);
}

void run_path(void)
{
    struct plan *plan = &record->plan;
    uint64_t deadline = plan->deadline;
    plan->method = METHOD_STATES;
    plan->deadline = 0;
    record->states->is_following = true;
    run_once();
    record->states->is_following = false;
    plan->deadline = deadline;
}

// The edges that the walk had come by. Unlike a shorter path, they lead through just the same run.
static void run_walked_path(struct states *states)
{
    states->path_length = states->depth;
    states->path_loop = NO_NODE;
    record->plan.claim = (struct claim){0};
    run_path();
}

static bool has_open_edge(const struct graph *graph, const struct node *node)
{
    for_each_edge (edge, node)
        if (edge->to == NO_NODE)
            return true;
    return false;
}

// Marks a shortest route to each node that has an open edge. Returns false if there is none.
static bool plan_routes(struct graph *graph)
{
    bool has_any = false;
    for_each_node (node) {
        bool is_open = has_open_edge(graph, node);
        node->needs_run |= is_open && node->is_claimed;
        node->is_claimed = !is_open;
        node->is_on_route = false;
        has_any |= is_open;
    }
    if (has_any)
        search_from(graph, 0, any_edge, NULL);
    for_each_node (node)
        for (uint32_t at = node - graph->nodes; !node->is_claimed && !graph->nodes[at].is_on_route;
             at = at ? source_of(graph, graph->parents[at]) : 0)
            graph->nodes[at].is_on_route = true;
    return has_any;
}

static bool stop(int reason)
{
    proof.stopped_by = reason;
    return false;
}

static bool begin_next_round(struct states *states)
{
    if (states->has_learnt && states->rules_are_unsound) {
        start_again(states);
        return true;
    }
    if (!begin_paths(states->graph))
        return stop(STOPPED_BY_MEMORY);
    proof.is_complete = !plan_routes(states->graph);
    end_paths();
    return !proof.is_complete;
}

// Returns whether the search goes on.
static bool deal_with_pause(struct states *states)
{
    const struct plan *plan = &record->plan;
    show_progress(states->graph->node_count, "states");
    switch (states->pause) {
    case PAUSED_AT_LIMIT:
        return stop(STOPPED_BY_LIMIT);
    case PAUSED_AT_END:
        if (!begin_next_round(states))
            return false;
        break;
    case PAUSED_FOR_ROOM:
        if (!grow_graph(states->graph))
            return stop(STOPPED_BY_MEMORY);
        break;
    case PAUSED_FOR_MOVES:
        if (!states->table.is_largest)
            grow_table(&states->table);
        empty_table();
        break;
    case PAUSED_AT_OVERTAKING:
        run_walked_path(states);
        note_overtaking();
        states->learnt.can_be_overtaken = true;
        start_again(states);
        break;
    case PAUSED_TO_LEARN:
        start_again(states);
        break;
    default:
        break;
    }
    if (states->graph->node_count >= states->most_nodes)
        return stop(STOPPED_BY_COUNT);
    return plan->deadline && real_now() > plan->deadline + record->input_delay
               ? stop(STOPPED_BY_TIME)
               : true;
}

bool walk_states(void)
{
    struct states *states = record->states;
    const struct plan *plan = &record->plan;
    const struct outcome *outcome = &record->outcome;
    for (uint64_t interval = FIRST_PAUSE;;
         interval += interval / 4 * (states->pause == PAUSED_FOR_TIME)) {
        states->pause_time = real_now() + LESSER(interval, 8 * FIRST_PAUSE);
        if (plan->deadline)
            states->pause_time = LESSER(states->pause_time, plan->deadline + record->input_delay);
        states->local_steps = states->first_in_reach = 0;
        states->is_going_back = false;
        states->lowest_site = UINT32_MAX;
        try_run();
        if (!await_helpers(states->graph,
                           outcome->ending != ENDING_PAUSED || states->pause != PAUSED_AT_END))
            return stop(STOPPED_BY_MEMORY);
        covered.most_tasks = GREATER(covered.most_tasks, outcome->task_count);
        covered.most_processes = GREATER(covered.most_processes, outcome->process_count);
        if (is_failure(outcome->ending))
            return true;
        if (outcome->ending == ENDING_REFUSED && states->graph->node_room < 1 << 16)
            give_up(outcome->text);
        if (outcome->ending != ENDING_PAUSED)
            return stop(outcome->ending == ENDING_OUT_OF_TIME ? STOPPED_BY_TIME
                                                              : STOPPED_BY_MEMORY);
        if (!deal_with_pause(states))
            return false;
    }
}

// Runs a shortest path to the failure. Returns whether that has failed in the same way: it need
// not, since a state does not hold all that the checks look at.
static bool shorten_walked_path(struct states *states)
{
    static struct level walked[MAX_DEPTH];
    enum ending ending = record->outcome.ending;
    memcpy(walked, states->levels, states->depth * sizeof *walked);
    bool has_path = find_path_to(states->graph->edges[walked[states->depth - 1].edge].to);
    end_paths();
    if (has_path)
        run_path();
    memcpy(states->levels, walked, states->depth * sizeof *walked);
    return has_path && record->outcome.ending == ending && !record->outcome.hasty_wakes;
}

// No verdict rests on a graph that a run does not bear out.
static bool has_failed_again(struct states *states)
{
    proof.is_complete = false;
    if (is_failure(record->outcome.ending)) {
        covered.schedules += proof.schedules;
        return true;
    }
    record->plan.claim = (struct claim){0};
    record->plan.should_end = false;
    strcpy(states->limit, TOOK_OTHER_STEPS);
    states->limit_site = 0;
    return stop(STOPPED_BY_LIMIT);
}

// Each edge that leads to no new node is the end of one.
static uint32_t count_schedules(const struct graph *graph)
{
    uint32_t count = 1 + (graph->node_count > 0);
    for (const struct edge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++)
        count += edge->to != NO_NODE;
    return count - graph->node_count;
}

// While the clock stands still, it is not known which of two long waits ends first. No deadline
// comes nearer, and its seconds are no part of a state.
static bool needs_clock(const struct states *states, bool has_failed)
{
    bool rests_on_deadline = states->has_deadlines && proof.verdict.has_long_waits &&
                             (has_failed || states->assumed[ASSUMES_LONG_WAIT].holds);
    return !states->rules.clock_steers &&
           (rests_on_deadline || (proof.verdict.may_fail && !has_failed));
}

bool judge_states(bool has_failed)
{
    struct states *states = record->states;
    proof.schedules = count_schedules(states->graph);
    if (has_failed && !(states->depth && begin_paths(states->graph) && shorten_walked_path(states)))
        run_walked_path(states);
    if (has_failed)
        return has_failed_again(states);
    if (!states->graph->node_count || !begin_paths(states->graph)) {
        proof.is_complete = false;
        return false;
    }
    has_failed =
        find_failure(&proof.verdict, !states->rules_are_unsound, settings[EXPLORE_STARVATION]);
    end_paths();
    // The end of a long wait may lead to harm, so no sleep may be ended ahead of it.
    bool needs_all_wakes = !has_failed && proof.is_complete &&
                           states->assumed[ASSUMES_LONG_WAIT].holds &&
                           !states->rules.has_hasty_failure;
    if (needs_all_wakes || needs_clock(states, has_failed)) {
        states->learnt.clock_steers |= needs_clock(states, has_failed);
        states->learnt.has_hasty_failure |= needs_all_wakes;
        record->plan.claim = (struct claim){0};
        return search_states(states->most_nodes == NO_LIMIT ? 0 : states->most_nodes);
    }
    if (proof.verdict.has_long_waits) // a task that has woken holds them back
        states->assumed[ASSUMES_EARLY_SPURIOUS].holds |=
            states->assumed[ASSUMES_FEW_SPURIOUS].holds;
    if (!has_failed && proof.is_complete && proof.verdict.polling_site)
        proof.is_complete = stop(STOPPED_BY_DOUBT);
    if (!has_failed)
        return false;
    record->plan.should_end = record->plan.claim.ending == ENDING_DEADLOCK && proof.verdict.has_end;
    run_path();
    return has_failed_again(states);
}

bool search_states(uint32_t most_states)
{
    begin_states(most_states);
    return judge_states(walk_states());
}

uint64_t deadline_from_now(int time_share)
{
    uint64_t time = settings[EXPLORE_SECONDS] * SECOND / 100 * time_share;
    return time ? real_now() + time : 0;
}

void walk_past_failures(bool is_exact, uint32_t most_states, int time_share)
{
    struct plan *plan = &record->plan;
    if (record->states) {
        struct graph *graph = record->states->graph;
        struct table table = record->states->table;
        clear_words(record->states, sizeof *record->states);
        clear_words(record->code, sizeof *record->code);
        record->states->graph = graph;
        record->states->table = table;
    }
    plan->claim = (struct claim){0};
    plan->is_proof = plan->passes_failures = true;
    plan->is_exact = is_exact;
    plan->stops_at_overtaking = plan->may_read_input = false;
    plan->wanted_race = ANY_RACE;
    begin_states(most_states);
    record->states->learnt.output_steers |= is_exact;
    record->states->learnt.can_be_overtaken = true;
    adopt_rules();
    plan->deadline = deadline_from_now(time_share);
    walk_states();
}
