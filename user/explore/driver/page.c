// What the host needs for the page of `--out`: the failing schedule, and under `--all` the graph.
//
// A search stops at its first failure and leaves out all that it can, so the page has a search of
// its own. Then runs along the edges that fit on a page tell what happens on each.
#include "user/explore/driver/driver.h"

#define FORMAT_VERSION 1
#define TOLD_STEPS 2500    // at each end of a failing schedule
#define PAGE_STATES 2000   // that it holds, if the graph has more
#define EXACT_STATES 20000 // that the first search may meet
#define LEAST_STATES 50000 // and the second, or twice as many as the user's search did
#define SHOWN_OUTCOMES 20  // to which a part of a graph keeps the way
#define LONGEST_TRIP 200   // new edges that one run tells
#define EXACT_SHARE 25     // of --seconds, in percent

static struct plan failing;
static enum ending failing_ending; // 0 if there is no such schedule
static bool has_race;              // in it, or among the other bugs

void keep_for_page(void)
{
    if (!settings[EXPLORE_EXPORT])
        return;
    failing = record->plan;
    failing.expected_steps = record->outcome.steps;
    failing_ending = record->outcome.ending;
}

static void run_told(uint32_t told_steps, bool has_real_threads)
{
    record->plan.told_steps = told_steps;
    run_reported(has_real_threads);
    record->plan.told_steps = 0;
}

// Without `is_whole`, it leaves out what depends on the way by which the run has come.
static void print_ending(bool is_whole)
{
    const struct outcome *outcome = &record->outcome;
    bool is_fine = !is_failure(outcome->ending) ||
                   (has_exited(outcome) && (record->plan.judges_output ||
                                            (!is_whole && outcome->code == proof.verdict.status)));
    print(",\"thread\":%u", outcome->task);
    print_string("line", line_name(outcome->site).text);
    print(",\"%s\":", is_fine ? "end" : "failure");
    begin_string();
    if (!is_fine)
        (is_whole ? print_failure : print_fault)();
    else if (has_exited(outcome))
        print("The program ends with status %d.", outcome->code);
    else
        print(outcome->is_idle ? "No thread can go on until a signal comes from outside."
                               : "The search has no need to go on from here.");
    end_string();
    if (!is_fine || !record->plan.judges_output)
        return;
    print(",\"output\":");
    begin_string();
    print_output();
    end_string();
}

static void print_schedule(void)
{
    record->plan = failing;
    record->plan.is_replay = false;
    run_told(TOLD_STEPS, true);
    if (record->outcome.ending != failing_ending)
        run_told(TOLD_STEPS, false);
    has_race = record->outcome.has_race || record->listed_races.count;
    print_story(0, "schedule");
    print_ending(true);
    print("}\n");
}

// ---- The search ----

static bool finds_failure(bool is_exact, uint32_t most_states, bool *is_complete)
{
    // So the reader may switch between racing accesses, and see what comes of that.
    if (has_race && !is_weak())
        record->plan.races = RACES_IGNORED;
    else if (record->plan.races == RACES_NOTED)
        record->plan.races = RACES_FATAL;
    walk_past_failures(is_exact, most_states, is_exact ? EXACT_SHARE : 100);
    *is_complete = proof.is_complete;
    return judge_states(false);
}

// ---- The part of the graph that goes on the page ----

static struct graph *graph;
static uint32_t *ways_in; // by node: the edge by which it was first come to, plus 1; or 0
static uint32_t *kept, kept_count;
static bool *is_printed; // by edge
static bool has_left_out;

static bool is_kept(uint32_t node)
{
    return node != NO_NODE && (node == 0 || ways_in[node]);
}

// A failure that needs a long wait to end early is none.
static bool is_move(const struct edge *edge)
{
    return edge->to != NO_NODE && !(edge->flags & EDGE_IS_HASTY);
}

static void keep_end_of(uint32_t edge)
{
    if (is_kept(graph->edges[edge].to))
        return;
    ways_in[graph->edges[edge].to] = edge + 1;
    kept[kept_count++] = graph->edges[edge].to;
}

static void keep_path(void)
{
    for (uint32_t i = 0; i < record->states->path_length; i++)
        keep_end_of(record->states->levels[i].edge);
}

// The way to the failure, the ways to some ends, and then whatever is nearest to those.
static void choose_states(bool has_failed)
{
    ways_in = demand_shared(graph->node_count * sizeof *ways_in);
    kept = demand_shared(graph->node_count * sizeof *kept);
    is_printed = demand_shared(graph->edge_count + 1);
    kept_count = 1;
    if (has_failed)
        keep_path();
    if (!begin_paths(graph))
        give_up("there is not enough memory");
    uint32_t outcomes = 0;
    for_each_node (node)
        if (node->kind == NODE_ENDED && outcomes++ < SHOWN_OUTCOMES &&
            find_path_to(node - graph->nodes))
            keep_path();
    end_paths();
    for (uint32_t i = 0; i < kept_count; i++)
        for_each_edge (edge, &graph->nodes[kept[i]])
            if (is_move(edge) &&
                (kept_count < PAGE_STATES || graph->nodes[edge->to].kind != NODE_OF_TASKS))
                keep_end_of(edge - graph->edges);
            else
                has_left_out |= is_move(edge) && !is_kept(edge->to);
}

// ---- Telling its edges ----

// Returns whether the run has come to the end of the path.
static bool tell_path(void)
{
    record->states->is_following = true;
    run_told(NO_LIMIT, true);
    record->states->is_following = false;
    return run->depth == record->states->path_length && run->log && run->log->names_are_due;
}

static void print_route(void)
{
    const struct states *states = record->states;
    if (!record->plan.claim.ending || !tell_path())
        return;
    print("{\"record\":\"claim\",\"edges\":[");
    for (uint32_t i = 0; i < states->path_length; i++)
        print("%s%u", i ? "," : "", states->levels[i].edge);
    print("],\"loop\":%u", LESSER(states->path_loop, states->path_length));
    print_ending(false);
    print("}\n");
}

static void print_edge(uint32_t depth)
{
    uint32_t number = record->states->levels[depth].edge;
    const struct edge *edge = &graph->edges[number];
    uint32_t from = source_of(graph, number);
    print_story(depth + 1, "edge");
    uint8_t kind = graph->nodes[edge->to].kind;
    print(",\"number\":%u,\"from\":%u,\"to\":%u,\"way\":%u,\"is_draw\":%d,\"goes_on\":%d", number,
          from, edge->to, edge->way, graph->nodes[from].kind == NODE_OF_DRAWS,
          kind == NODE_OF_VALUES || kind == NODE_OF_DRAWS);
    if (kind >= NODE_ENDED)
        print_ending(false);
    print("}\n");
}

static const struct edge *edge_to_print(uint32_t node)
{
    for_each_edge (edge, &graph->nodes[node])
        if (is_move(edge) && is_kept(edge->to) && !is_printed[edge - graph->edges])
            return edge;
    return NULL;
}

// One run goes to the node, and on for as long as it finds edges that are not yet printed.
static void print_edges_from(uint32_t node)
{
    struct states *states = record->states;
    uint32_t first = 0;
    for (uint32_t at = node; at; at = source_of(graph, ways_in[at] - 1))
        first++;
    for (uint32_t at = node, i = first; at; at = source_of(graph, ways_in[at] - 1))
        states->levels[--i].edge = ways_in[at] - 1;
    states->path_length = first;
    states->path_loop = NO_NODE;
    for (const struct edge *edge;
         states->path_length < first + LONGEST_TRIP && (edge = edge_to_print(node));
         node = edge->to) {
        states->levels[states->path_length++].edge = edge - graph->edges;
        is_printed[edge - graph->edges] = true;
    }
    bool is_told = tell_path();
    has_left_out |= !is_told;
    for (uint32_t depth = first; is_told && depth < states->path_length; depth++)
        print_edge(depth);
}

// Returns whether it has printed all of the graph that it has.
static bool print_graph(void)
{
    uint32_t searched = record->states ? record->states->graph->node_count : 0;
    bool is_complete, has_failed = finds_failure(true, EXACT_STATES, &is_complete);
    if (!has_failed && !is_complete)
        has_failed = finds_failure(false, GREATER(2 * searched, LEAST_STATES), &is_complete);
    const struct rules *rules = &record->states->rules;
    bool hides_races = settings[EXPLORE_RACES] && record->plan.races == RACES_IGNORED && !is_weak();
    bool holds_race = hides_races && is_complete && !rules->has_weak_order;
    graph = record->states->graph;
    if (failing_ending && graph->node_count && graph->nodes[0].kind == NODE_FAILED)
        return true; // It fails before there is any choice, so the schedule says it all.
    if (!graph->node_count || (failing_ending && !has_failed && !holds_race))
        return false;
    keep_names();
    if (has_failed)
        print_route();
    record->plan.claim = (struct claim){0};
    record->plan.should_end = false;
    choose_states(has_failed);
    record->states->path_length = 0;
    if (!tell_path())
        return false;
    print_story(0, "graph");
    print(
        ",\"states\":%u,\"is_complete\":%d,\"is_exact\":%d,\"keeps_output\":%d,\"hides_races\":%d",
        graph->node_count, is_complete, record->plan.is_exact, rules->output_steers, hides_races);
    if (graph->nodes[0].kind >= NODE_ENDED)
        print_ending(false);
    print("}\n");
    uint64_t deadline = deadline_from_now(100);
    for (uint32_t i = 0; i < kept_count; i++) {
        if (deadline && real_now() > deadline)
            return false;
        while (edge_to_print(kept[i]))
            print_edges_from(kept[i]);
    }
    return !has_left_out;
}

// It is another process's work, so that nothing which goes wrong in it changes the search's status.
// The host makes up the key, so no program's output can pass for a page.
void print_page(void)
{
    if (!settings[EXPLORE_EXPORT] || !(failing_ending || settings[EXPLORE_ALL]))
        return;
    print("\036%lu{\"format\":\"turnstile-graph\",\"version\":%d}\n", settings[EXPLORE_EXPORT],
          FORMAT_VERSION);
    long child = turnstile_syscall(SYS_fork);
    if (child != 0) {
        turnstile_syscall(SYS_wait, child, NULL, false);
        return;
    }
    settings[EXPLORE_JSON] = true; // so there is no line of progress
    if (failing_ending)
        print_schedule();
    print("{\"record\":\"end\",\"is_whole\":%d}\n", !settings[EXPLORE_ALL] || print_graph());
    quit(0);
}
