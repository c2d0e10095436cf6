// `explore --all`: a search of every state that the program can reach. docs/proofs.md has the
// method.
#pragma once

#include "user/explore/states/moves.h"

#define TOOK_OTHER_STEPS "the program took other steps when a schedule was repeated"

#define NO_SITE 1 // for a step in no call of the program's, such as a timer's
#define MAX_DEPTH (1 << 16)
#define WORD_TABLE_SIZE (1 << 15)
#define SKETCH_BITS 4096
#define TASK_NUMBERS (FIRST_SHARED + SPACE_SIZE - 8) // stands for them, as they have no address

// How the search tells states apart, and where it makes a choice. It starts as hopeful as it can.
// When a run shows that it must be more careful, it starts again with what it has learnt.
struct rules {
    task_set disturbed; // by signals, or watched by others, so that each of their steps is a choice
    bool output_steers; // it is judged, or goes to a file or a pipe
    bool clock_steers;
    bool draws_are_real;      // rand gives its own sequence
    bool has_weak_order;      // so a race may be between accesses that are never next to each other
    bool looks_without_order; // by a try that fails, for example, which can have the same effect
    bool has_weak_access;     // so weak memory differs from sequential memory
    bool has_unknown_words;   // the table of them is full
    bool has_requests;        // marks of a critical section
    bool can_be_overtaken;    // for ever, so there is no more need to count
    bool sees_who_holds;      // a lock or a unit, other than by waiting for it for ever
    bool watches_processes;   // by a lock on a file, or by asking who uses a System V object
    bool is_unusual;          // see on_unusual_call
    bool has_unseen_reads;    // in optimized code, so any value may steer
    bool has_hasty_failure;   // so it matters how long each wait has lasted
    bool runs_every_edge;     // since a move from the table has not led where a run does
};

#define WORD_SIZE 4
#define UNGUARDED 1

// What has been learnt of 4 bytes of the program's memory. The last five are part of the rules.
struct word {
    location place;      // 0 for a free entry
    location guard;      // a mutex that was held at each plain access, or UNGUARDED; or 0 at first
    task_set users;      // once there were several tasks
    int32_t extreme;     // the value furthest from 0 so far...
    uint16_t records;    // ...and how often that has changed
    bool is_written : 1; // likewise
    bool has_plain_use : 1, is_stored_to : 1, steers : 1, holds_seconds : 1;
    bool has_use_by_pointer : 1, has_several_users : 1;
    bool is_object : 1;          // a lock or the like begins there
    bool is_librarys : 1;        // it is in a block of the library's, which reads that with no hook
    bool is_exposed : 1;         // it is on a stack, and a pointer reaches it
    bool is_contested : 1;       // several tasks use it, and one writes
    bool may_race : 1;           // and one of those accesses is not atomic
    bool may_race_unguarded : 1; // and no one mutex is held at them all
    bool is_shared_object : 1;   // an object that may race
    bool is_idle : 1;            // its value does not steer, so is no part of a state
};

// What a proof takes for granted. The driver has the words for each.
enum assumption {
    ASSUMES_FEW_SPURIOUS,
    ASSUMES_EARLY_SPURIOUS,
    ASSUMES_HARMLESS_WAKE,
    ASSUMES_WHOLE_UNLOCK,
    ASSUMES_HANDED_UNIT,
    ASSUMES_DOORWAY,
    ASSUMES_FIXED_BOUND,
    ASSUMES_LONG_WAIT,
    ASSUMES_DRAW_SEQUENCE,
    ASSUMES_DRAW_VALUES,
    ASSUMES_DEVICE_BYTES,
    ASSUMES_READY_INPUT,
    ASSUMES_FLUSHED_LINES,
    ASSUMES_WHOLE_POLL,
    ASSUMES_UNDISTURBED_CALL,
    ASSUMES_CLOCK,
    ASSUMES_ID,
    ASSUMES_FRESH_ADDRESSES,
    ASSUMES_LEFT_WAITING,
    ASSUMES_LUCK,
    ASSUMES_STOPPED_LOOPS,
    ASSUMES_CHILD_STATUS,
    ASSUMES_CLOSING_AT_ONCE,
    ASSUMES_FIRST_TAKER,
    ASSUMES_PROMPT_SIGNALS,
    ASSUMES_WHOLE_COPIES,
    ASSUMES_TURNSTILES_OBJECTS,
    ASSUMES_RESTORED_ERRNO,
    ASSUMES_SAFE_HANDLER,
    ASSUMES_HANDLER_WAKES,
    ASSUMES_CANCEL_POINTS,
    ASSUMES_NO_BUS_ERROR,
    ASSUMES_WRITTEN_LOCALS,
    ASSUMES_LASTING_LOCALS,
    ASSUMES_UNSHARED_COPIES,
    ASSUMPTION_COUNT
};

#define NO_DECIDER UINT8_MAX

// A node on the way from the first state to the one at which the search is.
struct level {
    uint32_t node, edge; // the one that is being followed
    uint32_t undo_mark;
    uint32_t first_in_reach; // the levels above that one cannot be gone back to from here
    task_set involved;       // see moves.c
    uint64_t key;            // likewise; or 0 if its moves are not kept
    bool is_routed;          // the walk has come along a route all the way
    uint8_t decider;         // the task that was running, or NO_DECIDER if no run has come here
    uint16_t novelty;        // how many of the levels down to it were not expanded before
};

enum pause {
    PAUSED_TO_GO_BACK,
    PAUSED_FOR_ROOM,
    PAUSED_FOR_MOVES,
    PAUSED_FOR_TIME,
    PAUSED_TO_LEARN,
    PAUSED_AT_END,
    PAUSED_AT_OVERTAKING,
    PAUSED_AT_LIMIT
};

struct range {
    location from, to;
};

// What the search knows of a task in a run.
struct trail {
    uint64_t hash; // its term in the hash of the state
    uint64_t stack_hash;
    uint64_t library_hash;      // of what the library knows of the thread
    uint64_t past_hash;         // of what else its next move depends on
    uint64_t accesses;          // a hash of those to contested memory since its last choice
    struct range read, written; // that hold them
    location held[2];           // some of the mutexes that it holds, or 0
    uint64_t owned;             // a hash of the locks that it holds whose words do not say so
    uint32_t callers;           // a hash of the calls that have led to its step
    uint32_t first_access;      // the number of the step of that choice
    uint8_t site;               // at which it is blocked, as an index in the graph's
    bool is_hashed;
    bool has_drawn; // so it needs a node of tasks soon, as a node of draws can close no cycle
    bool has_run_for_long; // with no choice
};

// What only a task's own steps change, so that a snapshot can pass over the others'.
struct notes {
    struct test test;
    struct candidate request;
};

// Lasts from run to run.
struct states {
    struct graph *graph;
    struct table table;
    struct rules rules, learnt;
    bool has_learnt;        // something that the rules lack
    bool rules_are_unsound; // and not only slow
    bool has_deadlines;     // some run has given one to a wait
    bool has_made_up_value; // a time or a draw, which by these rules does not steer
    uint32_t learning_ends; // the count of edges followed at which to start again
    uint32_t followed;      // edges
    bool is_analysed;       // the program's code, for these rules
    uint32_t word_count, idle_word_count;
    task_set threads; // the numbers that pthread_create has given out in any run

    enum pause pause;
    uint64_t pause_time;
    uint32_t most_nodes;
    uint32_t spare_harts; // for helpers, a bit for each
    uint32_t depth, first_in_reach;
    bool is_going_back; // to the last level, which another process must do
    char limit[160];    // what it cannot cover, if anything
    uint32_t limit_site;

    struct edge effects; // of the edge that is being followed
    task_set touched;    // the tasks whose stacks it may have changed
    uint32_t local_steps, lowest_site;

    // With `path_length`, a run only follows the edges that `levels` has, and records them.
    uint32_t path_length, path_loop;
    bool is_following;

    uint32_t overtaken; // the most entries that any wait to enter has seen
    bool has_sections, has_second_requests;
    struct assumed {
        bool holds;
        uint32_t site, number;
    } assumed[ASSUMPTION_COUNT];
    uint64_t stack_sketches[MAX_STATE_TASKS][SKETCH_BITS / 64]; // a bit for each stack seen
    uint32_t routines[MAX_STATE_TASKS];

    struct foreseen foreseen[FORESEEN_COUNT];
    struct level levels[MAX_DEPTH]; // a helper needs nothing after these
    struct word words[WORD_TABLE_SIZE];
};

// Whether this run is part of the search itself, which takes no note of its schedule.
static inline bool is_walking(void)
{
    return record->plan.method == METHOD_STATES && !record->states->is_following;
}

// The task's stack may have changed.
static inline void touch_stack(struct task *task)
{
    record->states->touched |= set_of(task);
    task->trail->is_hashed = false;
}

// All that a state holds of a word that does not steer, since to read that value is a failure.
static inline uint32_t idle_part(uint32_t value)
{
    return value == UNWRITTEN ? value : 0;
}

// ---- choices.c ----

struct task *states_choose(void);
uint32_t states_choose_value(enum choice_kind kind, uint32_t count);
void states_note_ending(enum ending ending, int code,
                        uint32_t site); // returns only if the run is really to end

// What the stop would be, after a move from the table. Returns false if that may be a deadlock.
bool describe_stop(struct stop *stop, const struct move *move);

// ---- effects.c ----

void states_open_step(const struct step *step);
void states_note_step(const struct step *step, bool has_changed);
void states_note_leaver(const struct task *task); // it ends others, in this edge

// ---- stops.c ----

struct stop {
    struct node node; // all but its hash and edges
    uint64_t ways;    // a bit for each edge
    int first_way;
    uint64_t failure;      // a hash of how it has failed
    bool is_final;         // that failure needs no wait to end early, so the search is over
    bool must_start_again; // the run is in a signal's handler
};

// Gives the way to go on. The run may by then be back at an earlier stop.
#define NO_WAY UINT8_MAX
uint32_t stop_at(const struct stop *stop);
void states_cross_to(struct task *next);
extern bool is_at_stop;
_Noreturn void hand_over(struct task *next); // in another process

// ---- walk.c ----

// Adds the stop to the graph, and finds the next edge that has to be run. Gives the level from
// which the run is to go on, with its memory put back; or NULL after a failure that is final.
const struct level *walk_on(const struct stop *stop, uint64_t hash, struct level next);

uint64_t hash_choice(const struct graph *graph, const struct level *above);
void consider_pause(struct states *states);
_Noreturn void pause_search(enum pause why);
_Noreturn void found_other_state(void); // an edge has not led where it did before

// ---- helpers.c ----

extern bool is_helper;

void consider_helpers(void); // after each move from the table. It may return in a new helper
_Noreturn void end_helper(void);
bool await_helpers(struct graph *graph, bool stops_them); // returns whether all have ended

// ---- snapshot.c ----

// Notes what has changed since the last time, and brings the hash of this process's memory up to
// date. Returns false if the earlier marks, of any process, are of no more use.
bool take_snapshot(void);
void compare_program(void); // the part of that which keeps the hash
uint32_t undo_mark(void);
const uint32_t *as_of_snapshot(const uint32_t *words); // of the program's variables or heap
bool has_room_to_undo(void);                           // some more levels

// For a change that is undone before the next snapshot.
void patch_words(uint32_t *place, const uint32_t *words, uint32_t count);

// The second leaves alone what other processes share.
void go_back_to(uint32_t mark);
void follow_back_to(uint32_t mark);

// ---- fingerprint.c ----

void hash_tasks(void);            // and the stacks of those that have been touched
void hash_mappings(void);         // and the streams' buffers, of this process
uint64_t hash_surroundings(void); // all but the tasks and the processes' own memory
uint64_t hash_state(void);
bool is_pointed_at(uintptr_t start, size_t size);

// ---- learning.c ----

struct word *word_at(location place); // or NULL
void learn_access(const struct step *step, bool read_steers);
void learn_use(location place, size_t size,
               bool is_write); // by the library, which orders it by itself
void learn_librarys_block(location place, size_t size);
void learn_copies(const struct function *function, uintptr_t frame); // as it is entered
void learn_seconds(location place); // a call is about to put a time there
void learn_value(const struct step *step);
bool is_contested(location place, size_t size);
bool is_idle(location place);           // the word there does not steer
uint64_t steering_bits(location place); // of the 8 bytes there
bool is_exposed(location place);
void note_lesson(bool is_for_soundness);
void adopt_rules(void);
void assume(enum assumption assumption, uint32_t site, uint32_t number);

// Sets one of the rules, from the next pass on.
#define LEARN(rule, value)                                                                    \
    do {                                                                                      \
        if (record->plan.method == METHOD_STATES && record->states->learnt.rule != (value)) { \
            record->states->learnt.rule = (value);                                            \
            note_lesson(true);                                                                \
        }                                                                                     \
    } while (0)

bool is_plain_and_local(const struct step *step);

// ---- guards.c ----

void note_holding(location before, location after);         // the running task locks or unlocks
void note_ownership(const volatile void *lock, int change); // of a spinlock or a read lock
void note_plain_use(const struct step *step);
void close_accesses(struct task *task);    // no other task can be next to them any more
void inherit_accesses(struct task *ended); // the running task has joined it
void drop_guard(struct word *word);

// ---- verdicts.c ----

// Whether the graph shows a failure. If so, it leaves a path to it in `levels`, and any claim in
// the plan.
struct verdict {
    bool ends;             // every schedule can
    bool has_end;          // some schedule does
    int status;            // with which
    bool has_long_waits;   // that may end too early
    uint32_t polling_site; // of a loop that changes nothing, in a program that never ends
    bool may_fail;         // if long waits end in a certain order
};

bool find_failure(struct verdict *verdict, bool judges_cycles, bool judges_starvation);
bool find_path_to(uint32_t node);
