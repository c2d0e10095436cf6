// When a stretch starts and ends.
#include "user/explore/search/fast_forward.h"

#define WATCHED_STEPS 48 // between two stretches
#define SCANNED_PLACES 8 // among them
#define SHORTEST_STRETCH 64
#define LONGEST_STRETCH 4096
#define SKIPS_PER_EFFORT 8
#define LOGGED_STEPS 200 // at the end of a reported run

struct fast_forward fast_forward;

static void stop_skipping(void)
{
    if (fast_forward.skips_step)
        record->outcome.effort +=
            (record->outcome.steps - fast_forward.last_slow) / SKIPS_PER_EFFORT;
    fast_forward.steps_to_skip = 0;
    fast_forward.skips_step = false;
}

void end_fast_forward(void)
{
    stop_skipping();
    if (fast_forward.end && fast_forward.has_acted)
        count_change(); // for all that anyone knows
    if (fast_forward.end)
        forget_test(running->test);
    fast_forward.start = record->outcome.steps;
    fast_forward.end = 0;
    fast_forward.places_read = 0;
    fast_forward.has_acted = false;
}

// One that writes or locks, and yet changes nothing, may be waiting and has to be watched.
static bool is_busy(const struct task *task)
{
    return !task->gives_way && !task->request->section && !run->has_real_time_tasks &&
           (task->is_scanning || run->last_change > fast_forward.start || !fast_forward.has_acted);
}

// A loop over an array rereads its limit, and so looks like a spin.
static void note_read(location place)
{
    fast_forward.places_read |= 1UL << scramble(place) % 64;
    if (__builtin_popcountl(fast_forward.places_read) >= SCANNED_PLACES)
        running->is_scanning = true;
    else if (record->outcome.steps - fast_forward.start >= WATCHED_STEPS - 4)
        running->is_scanning = false;
}

void consider_fast_forward(const struct step *next)
{
    uint32_t now = record->outcome.steps;
    stop_skipping();
    if (!fast_forward.end && is_call(next->operation))
        running->is_scanning = false;
    else if (!fast_forward.end && next->operation == OP_READ)
        note_read(next->object);
    bool computes_on = next->operation == OP_COMPUTE && !record->taken.has_time_slices;
    running->gives_way &= !running->is_scanning && !computes_on;
    if (!is_hot(next->site)) {
        fast_forward.visits[site_index(next->site)]++;
        if (fast_forward.end)
            end_fast_forward();
    } else if (fast_forward.end && now >= fast_forward.end) {
        end_fast_forward();
        hurry_clock();
    } else if (!fast_forward.end && now - fast_forward.start >= WATCHED_STEPS) {
        uint32_t length = LESSER((running->steps - running->last_waited) / 2, LONGEST_STRETCH);
        bool may_start = length >= SHORTEST_STRETCH && is_busy(running);
        end_fast_forward();
        fast_forward.end = may_start ? now + length : 0;
    }
    fast_forward.has_acted |= !only_computes(next->operation);
}

void allow_skips(void)
{
    const struct plan *plan = &record->plan;
    uint32_t now = record->outcome.steps, end = LESSER(fast_forward.end, run->step_limit);
    if (plan->is_reported && now < plan->expected_steps)
        end = LESSER(end, plan->expected_steps - LESSER(plan->expected_steps, LOGGED_STEPS));
    if (end <= now || is_near_an_end())
        return;
    struct position room = steps_without_choice();
    fast_forward.steps_to_skip = LESSER(end - now, room.steps);
    fast_forward.calls_to_skip = room.calls;
    fast_forward.skips_step = fast_forward.steps_to_skip > 0;
    fast_forward.last_slow = now;
}
