// The phases of a search, and the share of the time that each gets.
#include "user/explore/driver/driver.h"
#include "user/lib/runtime/runtime.h"

#define SEARCH_SHARE 80 // in percent of --seconds. The rest is for a late failure's report
#define PROOF_SHARE 85
#define FIRST_SCHEDULES 32 // of the ordinary search, with which a proof begins
#define BREAK_SHARE 20     // a proof that takes this long lets the ordinary search go on...
#define RESUME_SHARE 35    // ...until this
#define LONGEST_BREAK (2 * SECOND)
#define USUAL_SCHEDULES 1000
#define SHRINKING_RUNS 1000

static void allow_time(int percent)
{
    uint64_t time = settings[EXPLORE_SECONDS] * SECOND / 100 * percent;
    record->plan.deadline = time ? covered.started_at + time : 0;
}

static uint32_t most_schedules(uint32_t usual)
{
    return settings[EXPLORE_SCHEDULES] ? settings[EXPLORE_SCHEDULES] : usual;
}

// A race near a critical section is often only a sign that its protocol is broken.
static void look_past_race(void)
{
    static struct plan before;
    struct outcome racing = record->outcome;
    before = record->plan;
    copy_schedule(&before.script, &record->taken);
    record->plan.races = RACES_IGNORED;
    bool has_failed = search_states(FEW_STATES) && record->outcome.section;
    proof.is_complete = false;
    if (has_failed)
        return;
    record->plan = before;
    record->outcome = racing;
    copy_schedule(&record->taken, &before.script);
}

static bool search_ordinarily(uint32_t schedules, int time_share)
{
    static struct plan before;
    struct plan *plan = &record->plan;
    if (plan->judges_output || covered.schedules >= most_schedules(schedules))
        return false;
    before = *plan;
    plan->is_timeless = plan->runs_clock = false;
    covered.is_out_of_time = false;
    allow_time(time_share);
    if (time_share < PROOF_SHARE && plan->deadline)
        plan->deadline = LESSER(plan->deadline, real_now() + LONGEST_BREAK);
    if (search_at_random(LESSER(most_schedules(NO_LIMIT), schedules)))
        return true;
    *plan = before;
    return false;
}

// The ordinary search gets the first moments, and more if the proof is slow or the program is
// beyond it. So a proof never finds less.
static bool try_to_prove(void)
{
    if (search_ordinarily(FIRST_SCHEDULES, BREAK_SHARE / 2))
        return true;
    begin_states(LESSER(settings[EXPLORE_SCHEDULES] * STATES_PER_SCHEDULE, NO_LIMIT));
    allow_time(BREAK_SHARE);
    bool has_failed = walk_states();
    if (!has_failed && !proof.is_complete && proof.stopped_by == STOPPED_BY_TIME) {
        if (search_ordinarily(USUAL_SCHEDULES, RESUME_SHARE))
            return true;
        allow_time(PROOF_SHARE);
        has_failed = walk_states();
    }
    has_failed = judge_states(has_failed);
    covered.is_out_of_time =
        !has_failed && !proof.is_complete && proof.stopped_by == STOPPED_BY_TIME;
    return has_failed || (!proof.is_complete && !covered.is_out_of_time &&
                          search_ordinarily(most_schedules(USUAL_SCHEDULES), PROOF_SHARE));
}

static bool search_all(void)
{
    const struct outcome *outcome = &record->outcome;
    record->plan.is_proof = true;
    bool has_failed = try_to_prove();
    allow_time(PROOF_SHARE);
    if (has_failed && outcome->ending == ENDING_RACE &&
        (outcome->has_sections || outcome->has_requests))
        look_past_race();
    return has_failed;
}

// Only a graph of states can show that threads may go round in lock-step for ever, or that the runs
// which were cut short need never fail.
static bool search_some(void)
{
    if (record->plan.strategy == EXPLORE_EXHAUSTIVE ? search_exhaustively()
                                                    : search_at_random(most_schedules(NO_LIMIT)))
        return true;
    return (covered.has_requests || (covered.status && covered.cut)) && !covered.is_out_of_time &&
           fails_among_few_states();
}

int search(void)
{
    struct plan *plan = &record->plan;
    plan->format = NEWEST_FORMAT;
    plan->strategy = settings[EXPLORE_STRATEGY];
    plan->memory = settings[EXPLORE_MEMORY];
    plan->seed = settings[EXPLORE_SEED];
    plan->races = settings[EXPLORE_RACES] ? RACES_FATAL : RACES_IGNORED;
    plan->checks_misuse = plan->checks_memory = settings[EXPLORE_MISUSE];
    plan->has_freedoms = settings[EXPLORE_WAKEUPS] == EXPLORE_ANY_WAITER;
    plan->hands_off = settings[EXPLORE_STARVATION] && !plan->has_freedoms;
    plan->judges_output = settings[EXPLORE_OUTCOMES];
    covered.started_at = real_now();
    allow_time(SEARCH_SHARE);

    if (plan->memory == EXPLORE_WEAK && find_atomic_instruction())
        give_up("weak memory cannot see its fences or atomic operations, which are in assembly");
    bool has_failed =
        (settings[EXPLORE_ALL] ? search_all() : search_some()) || returns_to_overtaking();
    hide_progress();
    if (!has_failed)
        return !print_summary() && settings[EXPLORE_ALL] ? STATUS_INCOMPLETE : 0;
    allow_time(settings[EXPLORE_ALL] ? PROOF_SHARE : SEARCH_SHARE);
    find_more_bugs();
    if (!plan->is_json)
        print("explore: schedule %u of %s fails.\n", covered.schedules, __startup.argv[0]);
    if (!plan->is_json && proof.is_complete && record->outcome.ending == ENDING_OVERTAKING)
        print("The other two requirements hold in each of its %u states.\n",
              record->states->graph->node_count);
    if (record->outcome.ending == ENDING_RACE && !record->outcome.is_of_machine)
        look_for_sequel();
    allow_time(settings[EXPLORE_ALL] ? 97 : SEARCH_SHARE + (100 - SEARCH_SHARE) / 2);
    shrink(SHRINKING_RUNS);
    return report();
}
