// The memory that the driver shares with each run. The driver writes a plan, forks, and waits; the
// run fills in the outcome and ends. They never work at the same time, so nothing needs a lock.
#pragma once

#include "user/explore/model/step.h"

#include <abi/explore.h>
#include <abi/limits.h>
#include <stddef.h>

// Every process of a run maps the record here. After an exec it finds it by the descriptor.
#define RECORD_ADDRESS 0x2e00000000UL
#define RECORD_DESCRIPTOR (MAX_DESCRIPTORS - 1)

#define MAX_TASKS 2000 // threads that one run may create
#define MAX_ARENA (32 << 20)
#define MAX_SEGMENTS 4096
#define MAX_CHOICES 256
#define MAX_BRANCHES 1024
#define MAX_CHOICE_SITES 512
#define OUTPUT_SIZE 2048
#define NO_LIMIT UINT32_MAX

// ---- Schedules ----

// How far a task has got. Another compiler changes only the second number, and that by little.
struct position {
    uint32_t calls; // its steps of which is_call is true
    uint32_t steps; // the others, since the latest of those
};

// A task runs until it gets there, or can go no further.
struct segment {
    uint32_t task;
    struct position until;
};

// In place of a task: the fixed rule of search/choice.c picks, until all tasks together get there.
#define BY_RULE MAX_TASKS

// What is open besides who goes next. The ordinary answer is 0, and is not written down.
enum choice_kind {
    CHOICE_WAITER,   // which of those who wait a signal or a post wakes, from the oldest
    CHOICE_SPURIOUS, // whether a wait will end with no signal, or a weak compare-and-swap fail
    CHOICE_STORE,    // how old a store a load sees
    CHOICE_STAY,     // whether a task stays in its remainder section for good
    CHOICE_PLACE,    // how many of its variable's stores a new one goes before
    CHOICE_DRAW,     // what rand gives, plus 1
    CHOICE_FREE,     // any other, such as those of hooks/machine.h
    CHOICE_KIND_COUNT
};

struct choice {
    struct position at;
    uint16_t task, kind;
    uint32_t value;
};

// After the last segment, the fixed rule goes on.
struct schedule {
    bool has_time_slices; // whether that rule also preempts now and then
    uint32_t count, choice_count;
    struct choice choices[MAX_CHOICES];
    struct segment segments[MAX_SEGMENTS];
};

// ---- What the driver asks for ----

enum method { METHOD_RANDOMISED, METHOD_EXHAUSTIVE, METHOD_STATES, METHOD_SCRIPT };

enum race_policy { RACES_IGNORED, RACES_NOTED, RACES_FATAL };

// Which race a run is after; it passes over the others. A higher number is a `race_name`.
enum { ANY_RACE, UNLISTED_RACE, NO_RACE, FIRST_RACE_NAME };

// Tokens hold these numbers, so add new ones at the end.
enum ending {
    ENDING_UNKNOWN, // the run died without a word
    ENDING_PASSED,
    ENDING_CUT,         // at a limit, or only threads that idle for ever were left
    ENDING_UNFAIR,      // a long timeout ran out only because the clock was hurried
    ENDING_OUT_OF_TIME, // at the plan's deadline
    ENDING_REFUSED,     // the program does something that cannot be explored
    ENDING_NEEDS_SPACE,
    ENDING_NEEDS_INPUT,
    ENDING_REDUNDANT,      // the rest of it could show nothing that other schedules do not
    ENDING_PAUSED,         // a search of states goes on in another run
    ENDING_ASSERTION = 16, // the failures start here
    ENDING_STATUS,
    ENDING_SIGNAL,
    ENDING_DEADLOCK,
    ENDING_LIVELOCK,
    ENDING_RACE,
    ENDING_USE_AFTER_FREE,
    ENDING_DEAD_STACK,
    ENDING_MISUSE,
    ENDING_EXCLUSION,
    ENDING_OVERTAKING,
    ENDING_STARVATION,
    ENDING_OVERFLOW,
};

// Each format of token counts more kinds of step than the one before: see driver/token.c.
enum { FIRST_FORMAT = 1, SECOND_FORMAT, THIRD_FORMAT, NEWEST_FORMAT = THIRD_FORMAT };

// A failure that only a whole search can establish, such as that a loop has no way out. A run
// cannot see it, so it is told, and ends so when its script does.
struct claim {
    enum ending ending;
    uint32_t loop_start; // the segment from which the script can repeat for ever, if it has so many
    uint32_t victim;     // the task that starves, or is stuck
    bool has_changes;    // the loop is not just a wait
    bool needs_unfair_lock;
};

struct plan {
    enum method method;
    enum explore_strategy strategy;
    enum explore_memory memory;
    enum race_policy races;
    uint32_t wanted_race;
    uint64_t seed;
    uint32_t number; // of this schedule in the search, from 0
    uint32_t step_limit;
    uint32_t effort_limit;
    uint32_t preemption_bound;
    uint32_t expected_steps; // of a reported run, which logs its last ones whatever they are
    uint32_t told_steps;     // at each end of it, that a page is to show; or 0
    uint64_t deadline;       // on the real clock, or 0
    bool has_freedoms;       // a wake-up may go to any waiter, or come with no cause
    bool checks_misuse;
    bool checks_memory;       // for overflows, dead locals, and reads of what nothing wrote
    bool is_proof;            // part of `--all`, which needs a few more kinds of step
    bool is_timeless;         // a sleep or a time-out ends only when the schedule says so
    bool runs_clock;          // all the same, since the program looks at it
    bool judges_output;       // so runs that print differently are different
    bool hands_off;           // an unlocked mutex goes to its first waiter
    bool stops_at_overtaking; // or else only notes it, since a worse failure may follow
    bool may_hurry;           // through hot loops and short sleeps: see search/fast_forward.h
    bool lets_tasks_finish;   // a randomised run has no time slices, so that some reach their end
    uint8_t format;
    bool should_end;        // other schedules did, so one that waits for ever is a livelock
    bool knows_of_deadlock; // from a token, whose search had seen other schedules
    bool may_read_input;    // beyond what the record holds
    bool is_reported;       // the run keeps a log
    bool is_replay;         // it also marks its steps on the timeline
    bool has_real_threads;  // and no coroutines: see model/turns.c
    bool passes_failures;   // a search of states goes on after one
    bool is_exact;          // and leaves no value and no order out
    bool is_json;
    struct claim claim;
    struct schedule script;
};

// ---- What came of it ----

enum misuse {
    MISUSE_UNLOCK_FREE,
    MISUSE_UNLOCK_FOREIGN,
    MISUSE_DESTROYED,
    MISUSE_END_HELD, // by a destroy, or by a second init
    MISUSE_END_AWAITED,
    MISUSE_WAIT_UNLOCKED,
    MISUSE_TWO_MUTEXES,
    MISUSE_CLAIMED, // a join or a detach after another
    MISUSE_NO_THREAD,
    MISUSE_NO_RETEST, // after a spurious wake-up
    MISUSE_UNINITIALISED,
    MISUSE_UNWRITTEN,
    MISUSE_CLOSED,
    MISUSE_ATTRIBUTES,
};

// The parts of the record that grow. Each page makes a fork slower, so they start small.
struct space {
    size_t input, tasks, arena;
};

// A use of one of POSIX's freedoms.
struct freedom {
    uint32_t count;
    struct step step;            // the first wait that ended for no reason, or the first wake-up...
    uint16_t woken, passed_over; // ...that did not go to the oldest waiter
};

struct outcome {
    enum ending ending;
    int code;            // the exit status, the signal, or the kind of misuse
    uint32_t site;       // where it failed
    uint32_t task;       // and who did
    struct step earlier; // what makes the last step wrong, such as a free; or its number is 0
    struct step race[2]; // the first two accesses that raced, if `has_race`
    uint32_t race_name;  // a hash of their lines
    bool has_race;
    char text[160]; // the assertion or the fault, or why the run was refused
    struct freedom spurious_wake, spurious_failure, wake_order;
    struct heap_block {
        uintptr_t start;
        size_t size;
        uint32_t site;
    } block; // that an overflow has left
    uint32_t stale_load_count;
    uint32_t hasty_wakes;  // long waits that ended while another task could still run
    uint32_t loop_start;   // the step count at which the loop of the claim began
    bool has_guessed_spin; // the exhaustive search made a task give way that may not have spun

    const struct section *section; // whose requirement has failed, or NULL
    uint32_t overtaken;            // the most entries that any wait to enter has seen
    bool has_sections, has_requests, has_second_requests, has_overtaking;
    bool is_of_machine; // see hooks/machine.h

    uint32_t steps;
    uint32_t effort;  // steps, weighted by what they cost
    uint32_t choices; // steps before which the strategy had a say
    uint32_t switches, preemptions;
    uint32_t task_count, process_count;
    uint32_t stuck_site;   // where a thread waited or spun when the program ended
    int fatal_signal;      // if that is where the status comes from
    bool has_failed_check; // so its status is a failure even if every schedule has it
    uint32_t drawn_site;   // at which the search has chosen what rand gives
    bool is_idle;          // it was cut because all waited, and some for a signal
    bool was_waiting;      // it was cut while every thread that could run was polling
    bool was_hurried;      // some sleeps were made longer
    bool lost_accesses;    // the race detector ran out of room
    bool lost_branches;    // the exhaustive search did
    uint64_t output_length, output_hash, input_length;
    uint64_t virtual_time;
    struct space space; // that it needs
};

// ---- What lasts from run to run ----

// A set of places in the code. Two that are 64 KiB apart count as one, which does no harm.
#define SITE_INDEXES 32768
struct site_set {
    uint32_t count;
    uint64_t bits[SITE_INDEXES / 64];
};

// What earlier runs found out, and later ones act on.
struct lessons {
    struct site_set racy_sites;              // plain accesses that have been part of a race
    struct site_set roles;                   // who waits on what, and who wakes it: see deadlock.c
    uint16_t choice_sites[MAX_CHOICE_SITES]; // by site_index
    uint32_t choice_site_count;
    uint32_t typical_choices;
    bool seems_endless; // a run has printed or slept for long, and was still going
};

// A point where the exhaustive search had more than one task to pick from.
struct branch {
    uint64_t untried; // a bit for each task
    uint32_t step;
    uint32_t task;
};

// It goes on with the input, a struct run, the tasks, and the arena.
struct record {
    struct outcome outcome;
    struct space space;
    struct lessons lessons;
    struct site_set known_racy_sites;                // when the run began
    struct site_set choice_sites;                    // where a strategy has had a say
    struct site_set reached_sites;                   // the calls that have run
    struct site_set roles;                           // for the lessons
    struct site_set listed_races, overwriting_races; // see driver/bugs.c
    char output[OUTPUT_SIZE];                        // the end of it, as a ring
    char *whole_output;                              // room for all of it, if that size is not 0
    size_t whole_output_size;
    uint32_t branch_count;
    struct branch branches[MAX_BRANCHES];
    struct code *code;     // what has been worked out about it, or NULL
    struct states *states; // of a search of states
    struct plan plan;
    struct schedule taken;

    uint64_t standard_files[3]; // the identities of those that the search was given

    // Standard input, as far as any run has read it.
    bool input_has_ended;
    size_t input_length;
    uint64_t input_delay; // real time spent waiting for it, which the search is not charged
    _Alignas(16) char input[];
};

extern struct record *record;

static inline bool is_failure(enum ending ending)
{
    return ending >= ENDING_ASSERTION;
}

static inline bool plan_counts(unsigned format)
{
    return record->plan.format >= format;
}

// With a status that is a failure only if another schedule gives another.
static inline bool has_exited(const struct outcome *outcome)
{
    return outcome->ending == ENDING_PASSED ||
           (outcome->ending == ENDING_STATUS && !outcome->has_failed_check);
}

static inline uint32_t site_index(uint32_t site)
{
    return site / 2 % SITE_INDEXES;
}

static inline bool site_set_has(const struct site_set *set, uint32_t site)
{
    return set->bits[site_index(site) / 64] >> site_index(site) % 64 & 1;
}

static inline void site_set_add(struct site_set *set, uint32_t site)
{
    set->count += !site_set_has(set, site);
    set->bits[site_index(site) / 64] |= 1UL << site_index(site) % 64;
}
