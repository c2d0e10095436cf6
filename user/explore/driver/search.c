// Runs schedule after schedule until one fails, and says what was covered if none does.
#include "user/explore/driver/driver.h"
#include "user/explore/run/run.h"
#include "user/lib/runtime/runtime.h"

// Without --steps, each run may spend USUAL_EFFORT, and more from a reserve while that lasts. So a
// long program runs to its end some of the time, and an endless one does not take all day.
#define USUAL_EFFORT 12000
#define LONGEST_EFFORT 5000000
#define RESERVE 20000000

#define SEQUEL_SCHEDULES 100 // in which to look for what a race leads to
#define SEQUEL_EFFORT 3000000
#define LIVELOCK_FACTOR 10 // how much longer a suspect is left to run
#define LIVELOCK_TRIES 3

static const uint64_t *settings;

static struct {
    uint32_t schedules, cut, most_tasks;
    uint32_t longest_ending; // in steps, of the runs that ended; 0 if none has
    uint64_t steps, started_at;
    int64_t reserve;
    int completed_bound; // of the exhaustive search; -1 at first
    bool lost_accesses, lost_branches;
} covered = {.reserve = RESERVE, .completed_bound = -1};

static bool progress_is_shown;

static void show_progress(void)
{
    static uint64_t shown_at;
    static struct file_info console;
    if (!shown_at) {
        shown_at = covered.started_at;
        turnstile_syscall(SYS_file_info, 1, &console);
    }
    if (real_now() - shown_at < (console.is_terminal ? SECOND / 5 : 3 * SECOND))
        return;
    shown_at = real_now();
    progress_is_shown = console.is_terminal;
    print(console.is_terminal ? "\rexplore: %u of %lu schedules "
                              : "explore: %u of %lu schedules\n",
          covered.schedules, settings[EXPLORE_SCHEDULES]);
}

static void hide_progress(void)
{
    if (progress_is_shown)
        print("\r%50s\r", "");
}

static void run_within_limits(void)
{
    struct plan *plan = &record->plan;
    const struct outcome *outcome = &record->outcome;
    int64_t extra = covered.reserve < LONGEST_EFFORT ? covered.reserve : LONGEST_EFFORT;
    plan->step_limit = settings[EXPLORE_STEPS] ? settings[EXPLORE_STEPS] : NO_LIMIT;
    plan->effort_limit =
        settings[EXPLORE_STEPS] ? NO_LIMIT : USUAL_EFFORT + (extra > 0 ? extra : 0);
    run_once();
    plan->number++;

    bool is_cut = outcome->ending == ENDING_CUT || outcome->ending == ENDING_UNFAIR;
    bool met_limit = outcome->effort >= plan->effort_limit;
    if (outcome->effort > USUAL_EFFORT)
        covered.reserve -= outcome->effort - USUAL_EFFORT;
    if (met_limit && !covered.longest_ending)
        covered.reserve = 0; // it seems to be endless
    if (!is_cut && outcome->steps > covered.longest_ending)
        covered.longest_ending = outcome->steps;
    if (outcome->task_count > covered.most_tasks)
        covered.most_tasks = outcome->task_count;
    covered.cut += is_cut;
    covered.steps += outcome->steps;
    covered.lost_accesses |= outcome->lost_accesses;
    covered.lost_branches |= outcome->lost_branches;
    uint32_t *typical = &record->lessons.typical_choices;
    *typical = *typical ? (3 * *typical + outcome->choices + 3) / 4 : outcome->choices;
}

// A run in which all threads poll, while other runs end far sooner, is run again for longer.
static bool is_livelock(void)
{
    static int tries;
    struct plan *plan = &record->plan;
    uint64_t steps = record->outcome.steps;
    if (record->outcome.ending != ENDING_CUT || !record->outcome.was_waiting ||
        !covered.longest_ending || tries++ >= LIVELOCK_TRIES)
        return false;
    enum method method = plan->method;
    copy_schedule(&plan->script, &record->taken);
    plan->method = METHOD_SCRIPT;
    plan->should_end = true;
    plan->effort_limit = NO_LIMIT;
    steps = steps < USUAL_EFFORT || settings[EXPLORE_STEPS] ? steps : USUAL_EFFORT;
    steps = LIVELOCK_FACTOR * (steps > covered.longest_ending ? steps : covered.longest_ending);
    plan->step_limit = steps < NO_LIMIT ? steps : NO_LIMIT;
    run_once();
    if (is_failure(record->outcome.ending))
        return true;
    plan->method = method;
    plan->should_end = false;
    return false;
}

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

// A race says more beside the wrong result that it causes, so look a little further for one.
static void look_for_sequel(void)
{
    static struct schedule race;
    struct plan *plan = &record->plan;
    copy_schedule(&race, &record->taken);
    plan->races = RACES_NOTED;
    plan->method = METHOD_RANDOMISED;
    plan->strategy = EXPLORE_MIXED;
    plan->should_end = false;
    for (uint32_t i = 0, effort = 0; i < SEQUEL_SCHEDULES && effort < SEQUEL_EFFORT; i++) {
        plan->effort_limit = SEQUEL_EFFORT - effort;
        plan->number++;
        run_once();
        if (is_failure(record->outcome.ending) && record->outcome.has_race)
            return;
        effort += record->outcome.effort;
        record->lessons.typical_choices = record->outcome.choices;
    }
    plan->races = RACES_FATAL;
    plan->method = METHOD_SCRIPT;
    plan->effort_limit = NO_LIMIT;
    copy_schedule(&plan->script, &race);
    run_once();
}

static void print_coverage(void)
{
    static const char *const strategies[] = {[EXPLORE_MIXED] = "PCT and random choice",
                                             [EXPLORE_PCT] = "PCT",
                                             [EXPLORE_RANDOM] = "random choice"};
    uint64_t rate = covered.schedules * SECOND / (real_now() - covered.started_at + 1);
    print("explore: no failure found in %u schedule%s of %s.\n", covered.schedules,
          plural(covered.schedules), __startup.argv[0]);
    if (settings[EXPLORE_STRATEGY] != EXPLORE_EXHAUSTIVE)
        print("They were picked by %s, from seed %lu.\n", strategies[settings[EXPLORE_STRATEGY]],
              settings[EXPLORE_SEED]);
    else if (covered.completed_bound >= 0 && !covered.lost_branches)
        print("They include every schedule with up to %d preemption%s.\n", covered.completed_bound,
              plural(covered.completed_bound));
    if (settings[EXPLORE_STRATEGY] == EXPLORE_EXHAUSTIVE &&
        (covered.lost_branches || covered.completed_bound < (int)settings[EXPLORE_PREEMPTIONS]))
        print("The search is not complete for %lu preemptions: %s.\n",
              settings[EXPLORE_PREEMPTIONS],
              covered.lost_branches ? "the program is too large" : "raise --schedules");
    print("Up to %u thread%s took %lu steps in all, at %lu schedules a second.\n",
          covered.most_tasks, plural(covered.most_tasks), covered.steps, rate);
    if (covered.cut)
        print("%u of them did not end, and were cut short (see --steps).\n", covered.cut);
    if (!settings[EXPLORE_RACES])
        print("Races were not reported.\n");
    if (covered.lost_accesses)
        print("The program uses too much memory for every access to be checked.\n");
    print("Another schedule, or another input, may still fail.\n");
}

int search(const uint64_t chosen[EXPLORE_SETTING_COUNT])
{
    struct plan *plan = &record->plan;
    settings = chosen;
    plan->strategy = settings[EXPLORE_STRATEGY];
    plan->method = plan->strategy == EXPLORE_EXHAUSTIVE ? METHOD_EXHAUSTIVE : METHOD_RANDOMISED;
    plan->seed = settings[EXPLORE_SEED];
    plan->races = settings[EXPLORE_RACES] ? RACES_FATAL : RACES_IGNORED;
    covered.started_at = real_now();

    bool has_failed = false;
    while (!has_failed && covered.schedules < settings[EXPLORE_SCHEDULES]) {
        run_within_limits();
        covered.schedules++;
        has_failed = is_failure(record->outcome.ending) || is_livelock();
        if (!has_failed && plan->method == METHOD_EXHAUSTIVE && !next_branch())
            break;
        show_progress();
    }
    hide_progress();
    if (!has_failed) {
        print_coverage();
        return 0;
    }
    print("explore: schedule %u of %s fails.\n", covered.schedules, __startup.argv[0]);
    if (record->outcome.ending == ENDING_RACE)
        look_for_sequel();
    shrink();
    return report();
}
