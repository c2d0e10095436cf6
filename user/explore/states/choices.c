// Where the search has a choice.
//
// A step that no other task can notice is taken at once, with no choice. That covers every plain
// access too, when races are reported: until the first race, none can conflict with another.
#include "user/explore/states/states.h"

#define MOST_LOCAL_STEPS 1000 // in a row, after which the task may be in a loop of its own
#define COMPUTE_STEPS 250     // what such a step counts as

// Whoever woke it has done all that there was to do. Or nobody may get a fair lock before it.
static bool resumes_locally(const struct task *task)
{
    enum wait_kind kind = task->wait.kind;
    const struct word *barrier = kind == WAIT_BARRIER ? word_at(task->step.object) : NULL;
    return task->state == TASK_READY && task->wait.result == 0 &&
           (kind == WAIT_SEMAPHORE || (barrier && !barrier->may_race) || kind == WAIT_JOIN ||
            kind == WAIT_MUTEX || (kind == WAIT_RWLOCK && record->plan.hands_off));
}

static bool is_only_one_ready(const struct task *task)
{
    for_each_task (other)
        if (other != task && is_ready(other))
            return false;
    return true;
}

// To unlock or post sooner only lets the others do sooner what they could have done later.
// But another must get its chance to race with the accesses that came before.
static bool may_release_at_once(const struct task *task)
{
    const struct rules *rules = &record->states->rules;
    const struct word *word = word_at(task->step.object); // such as a free could race with this
    if (rules->has_weak_order || rules->has_weak_access || rules->is_unusual)
        return false; // a waiter could learn more from it than it need, or miss an interruption
    return !task->trail->accesses && !(word && word->may_race) && !rules->sees_who_holds &&
           !rules->has_requests && record->plan.has_freedoms && record->plan.checks_misuse &&
           !run->has_real_time_tasks;
}

static bool has_local_step(const struct task *task)
{
    const struct rules *rules = &record->states->rules;
    const struct step *step = &task->step;
    if (run->before_access) // a machine says where the choices are
        return step->operation != OP_AWAIT || (task != running && is_only_one_ready(task));
    bool is_disturbed = rules->disturbed & set_of(task);
    if (step->follows_look && step->result != RESULT_BLOCKED && (is_disturbed || rules->is_unusual))
        return true; // the look was a choice, and changed nothing
    if (is_disturbed)
        return false;
    if (step->result == RESULT_BLOCKED)
        return resumes_locally(task);
    if (step->object % SPACE_SIZE == SPACE_SIZE - 1) // a whole file
        return run->task_count == 1;
    if ((step->operation == OP_UNLOCK || step->operation == OP_SEM_POST) &&
        may_release_at_once(task))
        return true;
    switch (step->operation) {
    case OP_READ ... OP_RETURN:
        return is_plain_and_local(step);
    case OP_LOAD ... OP_COMPARE_AND_SWAP:
        return !is_contested(step->object, step->size);
    case OP_LOCK ... OP_SEM_VALUE: // a lock with a ceiling changes the task's priority
        return !run->has_real_time_tasks && !is_contested(step->object, 1);
    case OP_DRAW:
        return !is_contested(step->object, 1);
    case OP_LIBRARY: // a signal finds its handler with no lock
        return !rules->is_unusual && !is_contested(step->object, 1);
    case OP_LOOK: // a signal could still come between a wait's time-out and its lock
        return !rules->is_unusual && !task->wait_mutex;
    case OP_END:
        return !rules->is_unusual;
    case OP_CREATE:
        return !rules->is_unusual && !is_contested(TASK_NUMBERS, 1);
    case OP_FORK: // a count of who has attached a segment would show whether the child is there
        return !rules->is_unusual && !is_contested(TASK_NUMBERS, 1) && !has_sibling(task) &&
               !rules->watches_processes;
    case OP_START:
    case OP_JOIN:
    case OP_SLEEP:
    case OP_YIELD:
    case OP_COMPUTE:
    case OP_REQUEST:
        return true;
    default:
        return run->task_count == 1;
    }
}

// No state can be told apart until each process has looked at its own memory.
static bool is_new_process(const struct task *task)
{
    return task->step.operation == OP_START && task->process->id == FIRST_ID + task->number &&
           task != tasks;
}

static bool may_go_at_once(const struct task *task)
{
    if (is_new_process(task))
        return is_ready(task);
    return is_ready(task) && !task->trail->has_run_for_long && has_local_step(task) &&
           !(run->has_real_time_tasks && is_outranked(task));
}

// A loop is broken at its first line, so that the state there can be met again.
static bool has_run_for_long(struct states *states, const struct step *step)
{
    uint32_t count = states->local_steps += step->operation == OP_COMPUTE ? COMPUTE_STEPS : 1;
    if (count < MOST_LOCAL_STEPS / 2)
        return false;
    states->lowest_site = LESSER(states->lowest_site, step->site);
    return count >= (step->site == states->lowest_site ? MOST_LOCAL_STEPS : 3 * MOST_LOCAL_STEPS);
}

static struct task *next_local_task(struct states *states)
{
    struct task *next = may_go_at_once(running) ? running : NULL;
    for (struct task *task = tasks; !next && task < tasks + run->task_count; task++)
        next = may_go_at_once(task) ? task : NULL;
    if (!next || is_new_process(next) ||
        !(next->trail->has_drawn || has_run_for_long(states, &next->step)))
        return next;
    next->trail->has_run_for_long = true;
    states->local_steps = 0;
    states->lowest_site = UINT32_MAX;
    return next_local_task(states);
}

// It may be in a loop, so its step must be an edge. But nothing is lost by taking that first.
static bool may_go_first(const struct task *task)
{
    const struct rules *rules = &record->states->rules;
    bool sleeps = is_timed(task) && task->wait.kind == WAIT_SLEEP && task->wait.is_brief &&
                  !record->plan.runs_clock && !rules->has_hasty_failure && !task->awaited_signals;
    return task->trail->has_run_for_long || (sleeps && !(rules->disturbed & set_of(task)));
}

// ---- Stops ----

static void add_wait(struct node *node, uint8_t site)
{
    uint8_t *wait = node->waits;
    while (wait < node->waits + sizeof node->waits - 1 && *wait && *wait != site)
        wait++;
    *wait = site;
}

static struct stop stop_of_kind(enum node_kind kind)
{
    struct stop stop = {.node.kind = kind};
    for_each_task (task) {
        if (task->state != TASK_ENDED && !task->is_librarys)
            stop.node.alive |= set_of(task);
        if (task->step.operation == OP_JOIN || task->step.operation == OP_REAP)
            stop.node.joiners |= set_of(task);
        else if (task->state == TASK_BLOCKED && !is_ready(task) && !is_timed(task))
            add_wait(&stop.node, task->trail->site);
    }
    if (run->sections) {
        stop.node.keeps_one_out = kept_out_of();
        stop.node.has_one_staying_out = has_one_staying_out();
    }
    return stop;
}

// A helper must not add to the graph's sites, so the run notes each beforehand.
static void note_sites(void)
{
    for_each_task (task)
        if (task->state == TASK_BLOCKED &&
            (!task->trail->is_hashed || task == running || run->processes->next))
            task->trail->site = index_of_site(record->states->graph, &task->step, 0);
}

static struct stop stop_of_tasks(int first_way)
{
    struct stop stop = stop_of_kind(NODE_OF_TASKS);
    stop.first_way = first_way;
    for_each_task (task) {
        if (!can_pick(task, true))
            continue;
        stop.ways = stop.node.enabled |= set_of(task);
        if (!stop.node.is_reduced && may_go_first(task) && !record->plan.is_exact) {
            stop.node.is_reduced = true;
            stop.first_way = task->number;
        }
    }
    return stop;
}

bool describe_stop(struct stop *stop, const struct move *move)
{
    for (task_set rest = move->edge.movers; rest; rest &= rest - 1)
        if (is_in_ring(&tasks[__builtin_ctz(rest)]))
            return false;
    bool is_of_tasks = move->kind == NODE_OF_TASKS;
    *stop = is_of_tasks ? stop_of_tasks(move->first_way) : stop_of_kind(move->kind);
    stop->ways = is_of_tasks ? stop->ways : move->ways;
    return stop->ways;
}

static uint32_t make_stop(const struct stop *stop)
{
    struct states *states = record->states;
    const struct outcome *outcome = &record->outcome;
    states->effects.site = run->picked_site;
    states->overtaken = GREATER(states->overtaken, outcome->overtaken);
    states->has_sections |= outcome->has_sections;
    states->has_second_requests |= outcome->has_second_requests;
    if (outcome->has_requests)
        LEARN(has_requests, true);
    if (outcome->has_overtaking && !states->learnt.can_be_overtaken && is_walking())
        pause_search(PAUSED_AT_OVERTAKING);
    if (run->has_redirected)
        LEARN(output_steers, true);
    if (outcome->lost_accesses)
        beyond_proof("the program uses too much memory for every access to be checked");
    uint32_t way = stop_at(stop);
    states->local_steps = 0;
    states->lowest_site = UINT32_MAX;
    if (way == NO_WAY && stop->node.kind < NODE_ENDED)
        end_run(record->plan.claim.ending ?: ENDING_CUT, 0, 0); // the end of a path
    return way;
}

struct task *states_choose(void)
{
    struct states *states = record->states;
    struct task *next = next_local_task(states);
    if (next)
        return next;
    note_sites();
    struct stop stop = stop_of_tasks(running->number);
    if (!stop.ways)
        end_with_all_blocked();
    next = &tasks[make_stop(&stop)];
    run->picked_step = next->step;
    run->picked_site = index_of_site(states->graph, &next->step, next->trail->callers);
    if (!may_go_first(next))
        close_accesses(next);
    next->trail->has_run_for_long = next->trail->has_drawn = false;
    enum wake_timing timing = timing_of_wake(next);
    states->effects.flags |= timing == WAKE_IS_HASTY     ? EDGE_IS_HASTY
                             : timing == WAKE_MAY_BE_DUE ? EDGE_MAY_BE_DUE
                                                         : 0;
    states->effects.flags |= next->request->section ? EDGE_ASKS : 0;
    if (next->step.operation == OP_CANCEL ||
        (next->step.operation == OP_EXIT && !would_end_alone(next)))
        states_note_leaver(next);
    return next;
}

uint32_t states_choose_value(enum choice_kind kind, uint32_t count)
{
    note_sites();
    struct stop stop = stop_of_kind(kind == CHOICE_DRAW ? NODE_OF_DRAWS : NODE_OF_VALUES);
    stop.ways = ((1UL << count) - 1) & (kind == CHOICE_DRAW ? ~1UL : ~0UL);
    if (kind == CHOICE_SPURIOUS)
        assume(ASSUMES_FEW_SPURIOUS, 0, 0);
    if (kind == CHOICE_SPURIOUS && run->has_real_time_tasks)
        assume(ASSUMES_EARLY_SPURIOUS, 0, 0);   // the woken task may hold back others
    task_set touched = record->states->touched; // the step is not over
    uint32_t value = make_stop(&stop);
    record->states->touched |= touched;
    running->trail->has_drawn = kind == CHOICE_DRAW;
    record->states->effects.movers = set_of(running);
    if (value && (kind == CHOICE_SPURIOUS || kind == CHOICE_STORE))
        record->states->effects.flags |= EDGE_IS_LUCK;
    return value;
}

static enum node_kind kind_of(enum ending ending)
{
    if (ending == ENDING_PASSED || (ending == ENDING_STATUS && !record->outcome.has_failed_check))
        return NODE_ENDED;
    return is_failure(ending) ? NODE_FAILED : ending == ENDING_CUT ? NODE_IDLE : NODE_IGNORED;
}

// A failure may be due to a made-up draw, or to a clock that stands still, by which no deadline
// comes nearer. Then the search starts again, with real ones.
static void doubt_made_up_values(void)
{
    const struct states *states = record->states;
    bool needs_clock = states->has_deadlines && !states->rules.clock_steers;
    if (needs_clock)
        LEARN(clock_steers, true);
    if (needs_clock || (states->has_made_up_value && states->rules_are_unsound))
        pause_search(PAUSED_TO_LEARN);
}

void states_note_ending(enum ending ending, int code, uint32_t site)
{
    if (is_at_stop || !is_walking() ||
        (!is_failure(ending) && ending != ENDING_PASSED && ending != ENDING_CUT &&
         ending != ENDING_REDUNDANT))
        return;
    if (ending == ENDING_CUT && !record->outcome.is_idle)
        beyond_proof("a schedule was cut short by --steps");
    if (is_failure(ending))
        doubt_made_up_values();
    note_sites();
    struct stop stop = stop_of_kind(kind_of(ending));
    stop.node.status = code;
    stop.failure = mix(mix(ending, code), site);
    stop.is_final = !record->outcome.hasty_wakes;
    stop.must_start_again = ending == ENDING_SIGNAL;
    if (stop.node.kind == NODE_FAILED && !stop.is_final)
        LEARN(has_hasty_failure, true);
    stop.is_final &= !record->plan.passes_failures;
    make_stop(&stop);
}
