// The driver takes over before the program's constructors, and forks once for each schedule.
#pragma once

#include "user/explore/hooks/hooks.h"

#define STATUS_FAILED 1
#define STATUS_BAD_USAGE 2
#define STATUS_INCOMPLETE 3
#define STATUS_CANNOT_RUN 126

#define TOKEN_SIZE 7000 // the shell's lines hold 8192 bytes

// ---- start.c ----

extern const char *command; // "explore" or "replay"
extern uint64_t settings[EXPLORE_SETTING_COUNT];

_Noreturn void quit(int status);
_Noreturn void give_up(const char *reason);

// Runs the program once, as record->plan says. The second also gives up if it cannot be explored.
void try_run(void);
void run_once(void);

// ---- space.c ----

// Gives this process a record of its own, which starts as a copy of any that it has.
bool make_record(void);
void find_record(void); // after an exec

// Makes each part at least so large. Returns false if there is not enough memory.
bool make_space(struct space wanted);
bool resize_space(struct space space); // to just so large

void *demand_shared(size_t size); // as map_shared, but gives up if there is not enough memory

// ---- search.c and schedules.c ----

#define FEW_STATES 20000 // that the ordinary search looks at

struct coverage {
    uint32_t schedules, cut, most_tasks, most_processes;
    uint32_t crowded, idle, late; // of the cut: at MAX_TASKS, in a pause, and at the deadline
    uint32_t longest_ending;      // in steps, of the runs that ended; 0 if none has
    uint32_t dearest_ending;      // likewise, in effort
    uint32_t longest_cut;         // in steps, of the runs that were still going
    uint32_t ended;               // how many did
    int status;                   // that they all ended with
    uint32_t stuck, stuck_site;   // how many left a thread spinning, and where the first did
    uint32_t polling_site;        // of a loop that seemed to wait for ever, though other runs end
    uint32_t typical_choices, livelock_tries;
    uint64_t steps, started_at;
    int completed_bound; // of the exhaustive search; -1 at first
    bool has_requests, has_guessed_spin, lost_accesses, lost_branches, was_hurried, is_out_of_time,
        seems_endless;
    bool has_few_states; // so a search of them all has been made
};

extern struct coverage covered;

int search(void);
bool may_go_on(void); // within --schedules and --seconds

// Runs the plan once, as the next schedule of the search. Returns whether it has failed.
bool try_schedule(void);

void plan_schedule(uint32_t number, uint32_t dearest_ending);
void note_overtaking(void); // if the latest run has shown that: it is reported if nothing worse is
bool has_seen_overtaking(void);
bool needs_closer_look(const struct outcome *outcome);
void count_schedule(const struct outcome *outcome);
bool judge_schedule(void); // counts the latest run, and returns whether a failure is in the record

// These also return whether a failure is in the record.
bool search_exhaustively(void);
bool fails_among_few_states(void);
bool returns_to_overtaking(void);

void look_for_sequel(void); // to the race that is in the record

// ---- batch.c, shrink.c and summary.c ----

bool search_at_random(uint32_t most_schedules); // returns whether a failure is in the record

// Takes the latest run, which failed. Leaves a short script for the same failure in the plan.
void shrink(uint32_t allowed_runs);
bool has_time(void); // before the plan's deadline

void copy_schedule(struct schedule *to, const struct schedule *from);

void show_progress(uint32_t count, const char *unit);
void hide_progress(void);
void begin_json(const char *verdict); // up to the value of "failure"
void keep_latest_output(void);        // to show if all schedules share a status, or none ends
bool print_summary(void); // of a search that found nothing. Returns whether all is complete

// ---- bugs.c ----

// Takes the latest run, which failed. Leaves the worst failure that it knows of in the record.
void find_more_bugs(void);

// Leaves the next worst there, with a short script in the plan. Returns false if there is none.
bool take_next_bug(uint64_t deadline);

// ---- prove.c and proof_summary.c ----

#define STATES_PER_SCHEDULE 1000 // that --schedules allows a proof

// What a search of states has come to.
extern struct proof {
    bool has_run, is_complete;
    enum {
        STOPPED_BY_LIMIT,
        STOPPED_BY_TIME,
        STOPPED_BY_COUNT,
        STOPPED_BY_MEMORY,
        STOPPED_BY_DOUBT
    } stopped_by;
    struct verdict verdict;
    uint32_t schedules;
} proof;

// Returns whether a failure is in the record. It stops after so many states, unless that is 0.
bool search_states(uint32_t most_states);

// The same in three parts. A walk that has run out of time can go on later.
void begin_states(uint32_t most_states);
bool walk_states(void);
bool judge_states(bool has_failed);

// Makes a new graph, in which a failure is only one more end. An exact one keeps every value in a
// state. It gets that percentage of --seconds.
void walk_past_failures(bool is_exact, uint32_t most_states, int time_share);
uint64_t deadline_from_now(int time_share);

void run_path(void); // the one that the graph's verdict has left

void print_proof(void);
void print_json_proof(bool has_found_nothing);

// ---- outcomes.c ----

bool print_outcomes(void);       // of the graph. Returns whether the list is complete
void print_other_outcomes(void); // with --outcomes, after the report of a failure

// ---- outputs.c ----

void prepare_to_list(void);
void watch_run(void); // in the run's process. It forks, and only the child returns
void print_outputs(void);

// ---- replay.c ----

// Runs the plan's script for the last time, and prints the report.
int report(void);
int replay(const char *token);
void run_reported(bool has_real_threads); // the plan, with a log

// Runs the plan's script, as a run that is reported, and gives its token; or "" if that is too
// long.
const char *make_token(void);
void print_command(const char *token);

// ---- page.c: these do nothing without --export ----

void keep_for_page(void); // the plan, whose reported run has just ended
void print_page(void);

// ---- token.c ----

// How a token's schedule ended. None of this depends on where the code lies.
struct signature {
    enum ending ending;
    uint32_t steps;
    uint32_t lines; // a hash of those that the report names
    uint32_t input; // and of what the program read
};

enum token_fault { TOKEN_FITS, TOKEN_DAMAGED, TOKEN_OTHER_VERSION, TOKEN_OTHER_COMMAND };

struct signature signature_of_run(void); // which must be a reported one
bool has_ended_as(struct signature wanted);

// Returns false if the schedule is too long.
bool write_token(const struct plan *plan, struct signature signature, char token[TOKEN_SIZE]);
enum token_fault read_token(const char *token, struct plan *plan, struct signature *signature);
