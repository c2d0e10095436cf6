// The randomised strategies. Each gives every task a rank and runs the highest; they differ in when
// the ranks change.
#include "user/explore/run/run.h"

#define MAX_DEPTH 6
#define MAX_HELD_SITES 3
#define FIRST_SLICE 400 // steps; each slice is longer than the last

enum style {
    // Probabilistic concurrency testing: ranks are fixed, but at a few random steps the running
    // task drops below all others. With n tasks and k steps, it finds a bug that needs d
    // orderings with odds of one in n * k^(d-1).
    STYLE_PCT,
    // Now and then, or at every step, any task is as likely as any other to go next.
    STYLE_RANDOM,
    // A task draws a new rank after its own step, and after another's on the same object. So a step
    // can be put off for long, and steps that do not affect each other use up no luck.
    STYLE_CONFLICTS,
    // Whoever reaches one of a few random places in the code stays there while any other can run.
    // That lines up any number of threads in the same window, which PCT must do one by one. Or
    // whoever has a lock stays where it asks for another, which is how a deadlock builds up.
    STYLE_HOLD,
    // Tasks take turns, of one change to shared state or of a few, and some sit out until the rest
    // are done. Chance alone would almost never keep two threads in lock-step for long.
    STYLE_TURNS,
};

static uint64_t random_state;
static enum style style;
static uint32_t drop_points[MAX_DEPTH], drop_count;
static uint32_t held_sites[MAX_HELD_SITES];
static uint32_t hold_odds, switch_odds; // one in so many
static uint32_t longest_turn;           // in changes
static bool holds_nested_locks, may_wake_early, delays_exit, chooses_everywhere;
static uint32_t slice, slice_end;
static int64_t lowest_rank;

static uint32_t random_below(uint32_t limit)
{
    return scramble(++random_state) % limit;
}

static int64_t random_rank(void)
{
    return 1 + random_below(INT32_MAX);
}

static enum style style_of(const struct plan *plan)
{
    static const enum style mix[] = {STYLE_PCT,    STYLE_CONFLICTS, STYLE_HOLD,
                                     STYLE_RANDOM, STYLE_PCT,       STYLE_CONFLICTS,
                                     STYLE_HOLD,   STYLE_PCT,       STYLE_TURNS};
    if (plan->strategy == EXPLORE_MIXED)
        return mix[plan->number % (sizeof mix / sizeof *mix)];
    return plan->strategy == EXPLORE_PCT ? STYLE_PCT : STYLE_RANDOM;
}

static void plan_drops(uint32_t count)
{
    // Many bugs lie near the start, where a long run would seldom put a point.
    uint32_t range = record->lessons.typical_choices + 1;
    while (range > 32 && random_below(3) == 0)
        range /= 4;
    for (drop_count = 0; drop_count < count; drop_count++)
        drop_points[drop_count] = 1 + random_below(range);
}

static void plan_holds(void)
{
    holds_nested_locks = random_below(8) == 0;
    uint32_t known = holds_nested_locks ? 0 : record->lessons.choice_sites.count;
    known = known < MAX_CHOICE_SITES ? known : MAX_CHOICE_SITES;
    for (uint32_t i = 0, count = 1 + random_below(MAX_HELD_SITES); known && i < count; i++)
        held_sites[i] = record->lessons.choice_site_list[random_below(known)];
    hold_odds = random_below(3) ? 1 : 2 + random_below(6);
}

void strategy_begin(void)
{
    static const uint32_t drop_counts[] = {1, 1, 2, 2, 2, 3, 3, 4, MAX_DEPTH, 0};
    const struct plan *plan = &record->plan;
    random_state = scramble(scramble(plan->seed + 1) + plan->number);
    style = style_of(plan);
    if (style == STYLE_PCT)
        plan_drops(drop_counts[random_below(sizeof drop_counts / sizeof *drop_counts)]);
    if (style == STYLE_HOLD) {
        plan_holds();
        plan_drops(random_below(2));
    }
    longest_turn = random_below(3) ? 1 : 2 + random_below(3);
    switch_odds = 1 << random_below(4);
    may_wake_early = plan->number > 0 && random_below(2);
    delays_exit = random_below(4) > 0;
    chooses_everywhere = random_below(16) == 0;
    slice = slice_end = FIRST_SLICE << random_below(4);
}

void strategy_add_task(struct task *task)
{
    task->rank = random_rank();
    if (style == STYLE_TURNS) {
        // The first task often only starts the others, and then looks at the result.
        task->sits_out = random_below(4) < (task->number == 0 ? 3 : 1);
        task->turn_end = 1 + random_below(longest_turn);
    }
}

static void learn_site(uint32_t site)
{
    struct lessons *lessons = &record->lessons;
    if (!site || site_set_has(&lessons->choice_sites, site))
        return;
    lessons->choice_site_list[lessons->choice_sites.count % MAX_CHOICE_SITES] = site;
    site_set_add(&lessons->choice_sites, site);
}

static bool should_hold(const struct task *task)
{
    const struct step *step = &task->step;
    if (task->sits_out && step->operation != OP_CREATE)
        return true;
    if (step->operation == OP_EXIT && delays_exit) // or the others would often never run
        return true;
    for (int i = 0; i < MAX_HELD_SITES; i++)
        if (held_sites[i] && held_sites[i] == step->site)
            return random_below(hold_odds) == 0;
    return false;
}

// Keeps count of the task's locks. Returns whether its next step asks for one on top of another.
static bool nests_lock(struct task *task)
{
    enum operation operation = task->step.operation;
    if (task->state != TASK_READY)
        return false; // it has blocked in a step that is already counted
    if ((operation == OP_UNLOCK || operation == OP_SEM_POST) && task->locks_held > 0)
        task->locks_held--;
    bool takes = operation == OP_LOCK || operation == OP_READ_LOCK || operation == OP_WRITE_LOCK ||
                 operation == OP_SEM_WAIT;
    return takes && task->locks_held++ > 0;
}

static bool only_reads(const struct step *step)
{
    return step->operation == OP_READ || step->operation == OP_LOAD;
}

static void redraw_rivals(const struct task *next)
{
    for_each_task (task)
        if (task->step.object == next->step.object && task->step.object &&
            !(only_reads(&task->step) && only_reads(&next->step)))
            task->rank = random_rank();
}

static void change_ranks(struct task *self)
{
    uint32_t choice = ++record->outcome.choices;
    if (style == STYLE_CONFLICTS)
        self->rank = random_rank();
    if (style == STYLE_RANDOM && (self->state != TASK_READY || random_below(switch_odds) == 0))
        for_each_task (task)
            task->rank = random_rank();
    if (style == STYLE_TURNS && self->spin.changes >= self->turn_end) {
        self->turn_end = self->spin.changes + 1 + random_below(longest_turn);
        self->rank = --lowest_rank;
    }
    for (uint32_t i = 0; i < drop_count; i++)
        if (drop_points[i] == choice)
            self->rank = --lowest_rank;
    if (holds_nested_locks && nests_lock(self))
        self->rank = --lowest_rank;
    learn_site(self->step.site);
    self->is_held = should_hold(self);
}

// Whatever it waits for may be the work of any task, so none may be kept back now.
static void give_way(struct task *self)
{
    for_each_task (task)
        task->is_held = false;
    self->rank = --lowest_rank;
}

static bool goes_before(const struct task *task, const struct task *other)
{
    return task->is_held != other->is_held ? other->is_held : task->rank > other->rank;
}

struct task *strategy_choose(void)
{
    struct task *self = running;
    bool slice_is_over = record->outcome.steps >= slice_end;
    if (task_count == 1)
        return self;
    if (!self->gives_way && !slice_is_over && can_pick(self, false) && !chooses_everywhere &&
        !is_choice_point(&self->step))
        return self;

    change_ranks(self);
    if (self->gives_way || slice_is_over)
        give_way(self);
    if (slice_is_over) {
        slice += slice / 8;
        slice_end = record->outcome.steps + slice;
    }

    struct task *next = NULL;
    for_each_task (task)
        if (can_pick(task, may_wake_early) && (!next || goes_before(task, next)))
            next = task;
    if (style == STYLE_CONFLICTS)
        redraw_rivals(next);
    return next;
}
