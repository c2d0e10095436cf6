// One schedule after another: how long each may be, and what its run has shown.
#include "user/explore/driver/driver.h"

// Without --steps, a run may spend USUAL_EFFORT, or a few times what any has needed to end. Now and
// then one may spend far more. So a long program gets to its end, and an endless one does not take
// all day.
#define USUAL_EFFORT 12000
#define BRIEF_EFFORT 3000    // for most runs of a program that seems endless
#define ENDLESS_OUTPUT 30000 // bytes
#define ENDLESS_TIME (1000 * SECOND)
#define LONGEST_EFFORT 4000000
#define LONGEST_SCHEDULE 32 // the one that may spend that

#define SEQUEL_SCHEDULES 60 // in which to look for what a race leads to
#define SEQUEL_EFFORT 600000
#define LIVELOCK_FACTOR 10 // how much longer a suspect is left to run
#define LIVELOCK_TRIES 3

struct coverage covered = {.completed_bound = -1};

static struct schedule first_ending;

// The first schedule in which a waiter could be overtaken for ever. It is shown if none does worse.
static struct plan overtaking;
static uint32_t overtaking_number;

bool may_go_on(void)
{
    const struct plan *plan = &record->plan;
    if (settings[EXPLORE_SCHEDULES] && covered.schedules >= settings[EXPLORE_SCHEDULES])
        return false;
    covered.is_out_of_time |= plan->deadline && real_now() > plan->deadline + record->input_delay;
    return !covered.is_out_of_time;
}

void plan_schedule(uint32_t number, uint32_t dearest_ending)
{
    struct plan *plan = &record->plan;
    uint64_t effort = number == LONGEST_SCHEDULE ? LONGEST_EFFORT
                      : number % 256 == 8        ? 48 * USUAL_EFFORT
                      : number % 16 == 0         ? 8 * USUAL_EFFORT
                                                 : USUAL_EFFORT;
    if (record->lessons.seems_endless)
        effort = number % 64 == 0 ? 8 * USUAL_EFFORT : number % 4 ? BRIEF_EFFORT : USUAL_EFFORT;
    if (plan->is_proof && !proof.has_run)
        effort = number < 2 ? USUAL_EFFORT : BRIEF_EFFORT / 2;
    effort = effort > 3UL * dearest_ending ? effort : 3UL * dearest_ending;
    plan->number = number;
    plan->lets_tasks_finish = plan->may_hurry && !dearest_ending && number % 256 == 8;
    plan->step_limit = settings[EXPLORE_STEPS] ? settings[EXPLORE_STEPS] : NO_LIMIT;
    plan->effort_limit = settings[EXPLORE_STEPS]       ? NO_LIMIT
                         : effort < 3 * LONGEST_EFFORT ? effort
                                                       : 3 * LONGEST_EFFORT;
}

// ---- Judging a run ----

static bool may_be_livelock(const struct outcome *outcome)
{
    bool is_odd = (outcome->was_waiting || outcome->is_idle) && covered.longest_ending;
    bool awaits_proof = record->plan.is_proof && !proof.has_run;
    is_odd |= outcome->is_idle && covered.longest_cut / LIVELOCK_FACTOR > outcome->steps &&
              !awaits_proof && !covered.has_few_states;
    return outcome->ending == ENDING_CUT && is_odd && covered.livelock_tries < LIVELOCK_TRIES;
}

bool needs_closer_look(const struct outcome *outcome)
{
    if (outcome->has_overtaking && !overtaking_number)
        return true;
    if (has_exited(outcome))
        return outcome->code != covered.status;
    return is_failure(outcome->ending) || may_be_livelock(outcome) ||
           outcome->ending == ENDING_REFUSED || outcome->ending == ENDING_NEEDS_INPUT;
}

void count_schedule(const struct outcome *outcome)
{
    covered.schedules++;
    covered.steps += outcome->steps;
    if (has_exited(outcome)) {
        covered.ended++;
        covered.longest_ending = GREATER(covered.longest_ending, outcome->steps);
        covered.dearest_ending = GREATER(covered.dearest_ending, outcome->effort);
    }
    if (outcome->ending == ENDING_CUT && !outcome->is_idle)
        covered.longest_cut = GREATER(covered.longest_cut, outcome->steps);
    covered.seems_endless |=
        outcome->ending == ENDING_CUT && outcome->effort > 16 * USUAL_EFFORT &&
        (outcome->output_length > ENDLESS_OUTPUT || outcome->virtual_time > ENDLESS_TIME);
    covered.cut += outcome->ending == ENDING_CUT || outcome->ending == ENDING_UNFAIR ||
                   outcome->ending == ENDING_OUT_OF_TIME;
    covered.crowded += outcome->ending == ENDING_CUT && outcome->task_count == MAX_TASKS;
    covered.idle += outcome->ending == ENDING_CUT && outcome->is_idle;
    covered.late += outcome->ending == ENDING_OUT_OF_TIME;
    covered.is_out_of_time |= outcome->ending == ENDING_OUT_OF_TIME;
    if (covered.schedules == 1) // which the driver has run itself
        keep_latest_output();
    if (outcome->stuck_site && covered.stuck++ == 0)
        covered.stuck_site = outcome->stuck_site;
    covered.most_tasks = GREATER(covered.most_tasks, outcome->task_count);
    covered.most_processes = GREATER(covered.most_processes, outcome->process_count);
    covered.has_requests |= outcome->has_requests;
    covered.lost_accesses |= outcome->lost_accesses;
    covered.has_guessed_spin |= outcome->has_guessed_spin;
    covered.lost_branches |= outcome->lost_branches;
    covered.was_hurried |= outcome->was_hurried;
    uint32_t *typical = &covered.typical_choices;
    *typical = *typical ? (3 * *typical + outcome->choices + 3) / 4 : outcome->choices;
}

static void run_script(const struct schedule *script)
{
    copy_schedule(&record->plan.script, script);
    record->plan.method = METHOD_SCRIPT;
    record->plan.effort_limit = NO_LIMIT;
    run_once();
}

// For what only a graph of states can show. It leaves the plan as it was, unless it finds a
// failure.
bool fails_among_few_states(void)
{
    static struct plan before;
    before = record->plan;
    record->plan.is_proof = true;
    bool has_failed = search_states(FEW_STATES);
    covered.has_few_states = proof.is_complete;
    proof = (struct proof){0};
    if (!has_failed)
        record->plan = before;
    return has_failed;
}

// A run in which all threads poll, while other runs end far sooner, is run again for longer.
static bool is_livelock(void)
{
    struct plan *plan = &record->plan;
    enum method method = plan->method;
    uint64_t steps = record->outcome.steps;
    bool is_first_try = covered.livelock_tries++ == 0;
    static struct schedule suspect;
    copy_schedule(&suspect, &record->taken);
    // The longer runs may only have been slow to come to rest.
    if (!covered.longest_ending && !plan->is_proof && is_first_try && fails_among_few_states())
        return true;
    if (!covered.longest_ending && covered.has_few_states)
        return false;
    plan->should_end = true;
    steps = steps < USUAL_EFFORT || settings[EXPLORE_STEPS] ? steps : USUAL_EFFORT;
    steps = LIVELOCK_FACTOR * (steps > covered.longest_ending ? steps : covered.longest_ending);
    plan->step_limit = steps < NO_LIMIT ? steps : NO_LIMIT;
    run_script(&suspect);
    if (is_failure(record->outcome.ending) && !has_exited(&record->outcome))
        return true;
    plan->method = method;
    plan->should_end = false;
    if (!record->outcome.was_waiting || covered.polling_site)
        return false;
    covered.polling_site = record->outcome.site;
    return !plan->is_proof && fails_among_few_states();
}

// A status that every schedule shares is the program's answer, and no sign of a bug.
static bool has_other_status(void)
{
    const struct outcome *outcome = &record->outcome;
    if (covered.ended == 1) {
        covered.status = outcome->code;
        copy_schedule(&first_ending, &record->taken);
        keep_latest_output();
    }
    if (outcome->code == covered.status)
        return false;
    if (outcome->code == 0) {
        record->plan.deadline = 0;
        record->plan.step_limit = NO_LIMIT;
        run_script(&first_ending);
    }
    return true;
}

bool judge_schedule(void)
{
    const struct outcome *outcome = &record->outcome;
    count_schedule(outcome);
    note_overtaking();
    if (has_exited(outcome))
        return has_other_status();
    return is_failure(outcome->ending) || (may_be_livelock(outcome) && is_livelock());
}

bool try_schedule(void)
{
    plan_schedule(covered.schedules, covered.dearest_ending);
    run_once();
    show_progress(covered.schedules + 1, "schedules");
    return judge_schedule();
}

// ---- The exhaustive search ----

// Moves to the next schedule of the depth-first search. Returns false when there is none.
static bool next_branch(void)
{
    static uint32_t racy_sites_known;
    struct plan *plan = &record->plan;
    if (record->lessons.racy_sites.count != racy_sites_known) {
        // There are new places to switch at, so what has been covered no longer is.
        racy_sites_known = record->lessons.racy_sites.count;
        record->branch_count = plan->preemption_bound = 0;
        covered.completed_bound = -1;
        return true;
    }
    for (; record->branch_count > 0; record->branch_count--) {
        struct branch *branch = &record->branches[record->branch_count - 1];
        if (branch->untried) {
            branch->task = __builtin_ctzl(branch->untried);
            branch->untried &= branch->untried - 1;
            return true;
        }
    }
    covered.completed_bound = (int)plan->preemption_bound;
    return plan->preemption_bound++ < settings[EXPLORE_PREEMPTIONS];
}

bool search_exhaustively(void)
{
    record->plan.method = METHOD_EXHAUSTIVE;
    do {
        if (try_schedule())
            return true;
    } while (!covered.is_out_of_time && next_branch() && may_go_on());
    return false;
}

// ---- After a failure ----

void note_overtaking(void)
{
    if (!record->outcome.has_overtaking || overtaking_number)
        return;
    overtaking_number = covered.schedules;
    overtaking = record->plan;
    copy_schedule(&overtaking.script, &record->taken);
}

bool has_seen_overtaking(void)
{
    return overtaking_number;
}

bool returns_to_overtaking(void)
{
    if (!overtaking_number)
        return false;
    record->plan = overtaking;
    record->plan.stops_at_overtaking = true;
    record->plan.deadline = 0;
    covered.schedules = overtaking_number;
    run_script(&overtaking.script);
    return true;
}

// A race says more beside the wrong result that it causes, so look a little further for one.
void look_for_sequel(void)
{
    static struct schedule race, sequel;
    struct plan *plan = &record->plan;
    const struct outcome *outcome = &record->outcome, racing = *outcome;
    bool has_passed = covered.ended && !covered.status, has_sequel = false;
    copy_schedule(&race, &record->taken);
    static struct plan before;
    before = *plan;
    plan->races = RACES_NOTED;
    plan->is_timeless = plan->runs_clock = false;
    plan->method = METHOD_RANDOMISED;
    plan->strategy = EXPLORE_MIXED;
    plan->lets_tasks_finish = false;
    plan->should_end = false;
    for (uint32_t i = 0, effort = 0; i < SEQUEL_SCHEDULES && effort < SEQUEL_EFFORT; i++) {
        plan->effort_limit = (SEQUEL_EFFORT - effort) / 2 + USUAL_EFFORT;
        plan->number++;
        try_run();
        has_passed |= outcome->ending == ENDING_PASSED;
        if (is_failure(outcome->ending) && (outcome->has_race || outcome->section)) {
            if (!has_exited(outcome) || has_passed)
                return;
            has_sequel = true;
            copy_schedule(&sequel, &record->taken);
        }
        if (has_sequel && has_passed) {
            plan->deadline = 0;
            run_script(&sequel);
            return;
        }
        if (outcome->ending == ENDING_OUT_OF_TIME)
            break;
        effort += outcome->effort;
        record->lessons.typical_choices = outcome->choices;
    }
    *plan = before;
    record->outcome = racing;
    copy_schedule(&record->taken, &race);
}
