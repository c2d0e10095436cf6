// What a program may use to vary itself: rand, the clock and its ids. Every run gives them
// the same values. So a proof tries others, or names them as an assumption, if they steer the
// program.
#include "user/explore/hooks/hooks.h"

#include <sys/time.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

#define MOST_DRAWN_VALUES 16
#define GENERATOR 16 // stands for the state of them all

static bool is_steering(uint32_t site)
{
    return record->plan.method == METHOD_STATES && result_steers(call_at(record->code, site));
}

// ---- Random numbers ----

#define REAL_DRAW (-1)

// Gives the value, or leaves that to the generator. A loop that draws on it is not stuck, though it
// changes no variable.
static long choose_draw(uint32_t site, bool gives_natural)
{
    if (!running)
        return REAL_DRAW;
    note_unsafe_call();
    if (record->plan.is_proof && has_rivals())
        take_step(OP_DRAW, GENERATOR, 0, site);
    on_change();
    bool is_free = has_rivals() && record->plan.is_timeless;
    if (record->plan.method != METHOD_STATES) {
        long value = (long)(is_free ? choose_value(CHOICE_DRAW, MOST_DRAWN_VALUES + 1) : 0) - 1;
        record->outcome.drawn_site = value == REAL_DRAW ? record->outcome.drawn_site : site;
        return value;
    }
    const struct call *call = call_at(record->code, site);
    uint32_t range =
        gives_natural && call && call->function->is_unoptimized ? modulus_after(site) : 0;
    is_free &= !record->states->rules.draws_are_real;
    if (is_free && !is_steering(site)) {
        record->states->has_made_up_value = true;
        return 1;
    }
    if (is_free && range && range <= MOST_DRAWN_VALUES) {
        assume(ASSUMES_DRAW_VALUES, site, range);
        return (long)choose_value(CHOICE_DRAW, range + 1) - 1;
    }
    if (is_steering(site))
        assume(ASSUMES_DRAW_SEQUENCE, site, 0);
    if (has_rivals()) {
        LEARN(draws_are_real, true);
        learn_use(location_of((void *)GENERATOR), 1, true);
    }
    return REAL_DRAW;
}

// The step is the draw, and not the library's lock inside it.
#define QUIETLY(call)                                          \
    ({                                                         \
        bool was_in_object = running && running->is_in_object; \
        if (running)                                           \
            running->is_in_object = true;                      \
        __auto_type result = (call);                           \
        if (running)                                           \
            running->is_in_object = was_in_object;             \
        result;                                                \
    })

#define DRAWS(type, name, gives_natural)                     \
    WRAP(type, name, void)                                   \
    {                                                        \
        long value = choose_draw(CALL_SITE, gives_natural);  \
        return value == REAL_DRAW ? QUIETLY(__real_##name()) \
               : (type)0.5        ? (type)0.5                \
                                  : (type)value;                    \
    }

#define SEEDS(name, type)                                           \
    WRAP(void, name, type seed)                                     \
    {                                                               \
        note_unsafe_call();                                         \
        if (record->plan.is_proof && has_rivals())                  \
            take_step(OP_DRAW, GENERATOR, 0, CALL_SITE);            \
        if (record->plan.method == METHOD_STATES && has_rivals() && \
            !record->states->rules.draws_are_real) {                \
            record->states->has_made_up_value = true;               \
            return;                                                 \
        }                                                           \
        if (record->plan.method == METHOD_STATES)                   \
            learn_use(location_of((void *)GENERATOR), 1, true);     \
        QUIETLY((__real_##name(seed), 0));                          \
    }

DRAWS(int, rand, true)
DRAWS(long, random, true)
DRAWS(long, lrand48, true)
DRAWS(long, mrand48, false)
DRAWS(double, drand48, false)
SEEDS(srand, unsigned)
SEEDS(srandom, unsigned)
SEEDS(srand48, long)

WRAP(int, rand_r, unsigned *seed)
{
    check_only(OP_READ, seed, sizeof *seed, CALL_SITE); // to see it would make it steer
    long value = plan_counts(THIRD_FORMAT) ? choose_draw(CALL_SITE, true) : REAL_DRAW;
    if (value == REAL_DRAW && running && record->plan.method == METHOD_STATES)
        learn_use(location_of(seed), sizeof *seed, false);
    see_write(seed, sizeof *seed, CALL_SITE);
    int real_value = __real_rand_r(seed); // the program may look at the next seed
    return value == REAL_DRAW ? real_value : (int)value;
}

// ---- The clock. In a proof it stands still, unless it steers the program. ----

// To make a deadline, a program looks at the part below a second. That needs no running clock.
void tell_time(void *out, size_t size, bool returns_it, uint32_t site)
{
    if (!running || !is_in_program(site))
        return;
    if (record->plan.runs_clock && has_rivals())
        take_step(OP_ASK, 0, 0, site);
    if (out && record->plan.method == METHOD_STATES)
        learn_seconds(location_of(out));
    see_write(out, out ? size : 0, site);
    if (record->plan.method != METHOD_STATES)
        return;
    const struct call *call = call_at(record->code, site);
    record->states->has_made_up_value |= !record->plan.runs_clock;
    if (!(returns_it && is_steering(site)) && !(call && call->write_steers))
        return;
    assume(ASSUMES_CLOCK, site, 0);
    const struct word *seconds = out && !returns_it ? word_at(location_of(out)) : NULL;
    if ((seconds && !seconds->steers && record->states->has_deadlines) ||
        record->states->rules.clock_steers)
        return;
    LEARN(clock_steers, true);
    if (is_walking()) // a clock that stands still could make the program fail
        pause_search(PAUSED_TO_LEARN);
}

// To look at the clock moves it on, maybe past a timer.
static long after_late_timers(long result, uint32_t site)
{
    while (running && is_in_program(site) && plan_counts(THIRD_FORMAT) && has_late_timer())
        take_step(OP_YIELD, 0, 0, site);
    return result;
}

static void *written_zone(void *zone, uint32_t site)
{
    see_write(zone, zone ? sizeof(int[2]) : 0, site);
    return zone;
}

#define TELLS_TIME(type, name, returns_it, arguments, ...)                        \
    WRAP(type, name, __VA_ARGS__)                                                 \
    {                                                                             \
        tell_time(now, sizeof *now, returns_it, CALL_SITE);                       \
        return (type)after_late_timers((long)__real_##name arguments, CALL_SITE); \
    }

// clang-format off
TELLS_TIME(int, clock_gettime, false, (clock, now), clockid_t clock, struct timespec *now)
TELLS_TIME(int, gettimeofday, false, (now, written_zone(zone, CALL_SITE)),
           struct timeval *now, void *zone)
TELLS_TIME(int, timespec_get, false, (now, base), struct timespec *now, int base)
TELLS_TIME(time_t, time, true, (now), time_t *now)
TELLS_TIME(clock_t, times, true, (now), struct tms *now)

WRAP(clock_t, clock, void)
// clang-format on
{
    tell_time(NULL, 0, true, CALL_SITE);
    return after_late_timers((long)__real_clock(), CALL_SITE);
}

// ---- Ids ----

#define TELLS_ID(type, name, steers)                                  \
    WRAP(type, name, void)                                            \
    {                                                                 \
        if (running && is_in_program(CALL_SITE) && steers(CALL_SITE)) \
            assume(ASSUMES_ID, CALL_SITE, 0);                         \
        return __real_##name();                                       \
    }

TELLS_ID(pid_t, getpid, is_steering)
TELLS_ID(int, sched_getcpu, is_steering)
TELLS_ID(pid_t, gettid, is_steering)
// Most programs only compare this, or pass it on.
TELLS_ID(pthread_t, pthread_self, modulus_after)
