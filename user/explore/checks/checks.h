// What a run is checked for as it goes. Any of these may end it.
#pragma once

#include "user/explore/weak/weak.h"

#include <pthread.h>

// ---- races.c ----

#define CHUNK_SIZE 256

struct access {
    struct access *next;
    uint32_t site, number;
    uint16_t task;
    uint8_t operation;
    uint8_t bytes;     // of its word, a bit for each
    bool is_by_waiter; // at a condition or a barrier
};

struct chunk {
    location start;
    struct chunk *next;
    struct access *words[CHUNK_SIZE / 8];
};

static inline struct chunk **chunk_bucket(location place)
{
    return &run->chunks[(place / CHUNK_SIZE + (place >> 24) * 37) & run->bucket_mask];
}

// Compares the running task's step with earlier accesses, and remembers it.
void check_access(const struct step *step);
void check_for_race(const struct step *step); // the same, but not whether it may use that memory

// Whether the running task has done as much to the step's first byte since that step of its own.
bool has_accessed_since(const struct step *step, uint32_t number);
bool has_other_user(location place); // than the running task, whose access may still race

// For memory that starts a new life.
void forget_waiters(location object); // their accesses to it
void forget_accesses(location start, size_t size);

// ---- heap.c, stacks.c and memory.c ----

// What fresh memory is filled with, so that a read of it shows.
#define UNWRITTEN 0xfbadc0d7U

void fill_as_unwritten(void *start, size_t size);

// Whether the bytes are in a freed block or a dead frame, or outside their block, or unwritten.
bool is_bad_access(enum operation operation, uintptr_t address, size_t size);
void check_memory(const struct step *step); // ends the run if so

// Each takes memory from the library's malloc, with room for a note before and a gap after.
void *allocate_block(size_t size, size_t alignment, uint32_t site);
bool is_block(const void *start); // that has not been freed
bool is_in_block(uintptr_t address);
void *note_bare_block(void *start); // that has come from the library without them
size_t size_of_block(const void *start);

// With `free`, keeps it from malloc for a good while, so that a late use of it shows.
void free_block(void *start, const struct event *free);

// In a timeless run it is kept until this finds that the program has no pointer into it.
void release_freed_blocks(bool (*is_pointed_at)(uintptr_t start, size_t size));
bool has_freed_blocks(void);

enum heap_fault { HEAP_IS_FINE, HEAP_IS_FREED, HEAP_IS_OUTSIDE };
enum heap_fault heap_fault_of(uintptr_t address, size_t size);
void describe_heap_fault(uintptr_t address); // in the outcome

// A byte for each 16 of the heap, and how much of the heap has been in a block.
extern uint8_t heap_map[];
extern uintptr_t heap_reach;

struct task *owner_of_stack(uintptr_t address); // or NULL
uintptr_t top_of_slot(int slot);
void note_stack_use(uintptr_t address);
void renew_stack(struct task *task);
void retire_stack(void); // the running task's

// Gives the end of its thread or the return from its function, if the address is on a dead stack.
// A return that was no step has the number 0.
const struct event *end_of_local(uintptr_t address);
void note_return(uintptr_t frame);

uintptr_t lowest_live_address(const struct task *task); // in the frames of the program's own code

// Notes that other tasks may now know an address on the running task's stack.
void share_stack_from(uintptr_t address);
void share_what_is_stored(const struct step *step);
void note_visit(uintptr_t address); // an access, which may be to another task's stack

// A function whose frame pointer is above this calls __tsan_func_exit: see hooks/blocks.h.
extern uintptr_t __explore_exit_limit;

// ---- misuse.c: each is about the running task's open step ----

struct task *task_with_handle(pthread_t handle); // in this process, ended or not; or NULL
void note_event(const volatile void *object);    // it has been locked, unlocked or destroyed

void found_destroyed(void);
void found_uninitialised(void);
void check_mutex_unlock(const pthread_mutex_t *mutex);
void check_original(uint32_t lock_word); // and no copy of a lock that was held
void check_unlock(bool is_held, bool is_held_by_caller);
void check_wait(const pthread_mutex_t *mutex);
void check_unused(uint32_t lock_word); // for a destroy or an init; 0 if it is no lock
void check_claim(pthread_t handle);

// ---- retest.c ----

#define MAX_OWN_CHANGES 4
#define MAX_REASONS 8

// What a task has read since it took its mutex, one of which may be its reason to wait.
struct test {
    struct reason {
        uintptr_t address;
        uint64_t value; // or a hash, for a text or a struct
        struct event read;
        uint32_t size;
        uint32_t second_read, last_read; // the sites of the first and last since it woke, or 0
        bool has_value;
    } reasons[MAX_REASONS];
    struct own_change {
        uintptr_t address;
        uint64_t value_before;
    } own_changes[MAX_OWN_CHANGES]; // the latest that it made before the wait come first
    uint32_t count;                 // of reasons; one more than fit, if they do not
    bool is_owed;                   // it has woken for no reason, and they are all as they were
    bool has_news;                  // but the same code has since read something else
    uint32_t changed;               // which of them it has changed since, plus 1
    uint32_t wait_site;
    uint32_t repeated_call; // by which a loop round the wait gets to it, or 0
    struct event change;
    uint64_t new_value;
};

void prepare_idle_wake(void); // as the running task begins an untimed wait that will end so
void forget_test(struct test *test);
void watch_test(const struct step *step, uint64_t value_before);

// ---- deadlock.c ----

void note_role(const volatile void *object,
               bool wakes); // the running task's, at a semaphore or a condition
bool is_in_ring(const struct task *task);
void end_soon(void); // the tasks get a little while, so that a report shows what comes of it
void end_if_deadlocked(void);
_Noreturn void end_at_limit(void);
_Noreturn void end_with_all_blocked(void);
void note_stuck_tasks(void); // of the running process, which is about to end
uint64_t hash_places(void);  // of every task's next step

// ---- spin.c ----

#define WATCHED_SETS 8
#define READS_IN_A_SET 4

struct spin {
    struct watched_read {
        uint32_t key, repeats;
        uint32_t changes, writes; // the task's own, when it last read this
        uint32_t idle_repeats;    // in a row, with no plain write between them
        uint64_t value;
    } reads[WATCHED_SETS][READS_IN_A_SET];
    uint8_t oldest_reads[WATCHED_SETS];
    uintptr_t refused;     // the object that it last tried for in vain
    uint32_t changes;      // how many of its steps have changed something
    uint32_t writes;       // and how many of those were plain writes
    bool polls_under_lock; // so it seems, and it has not released anything since
    uint32_t last_poll;    // the run's step count when it last repeated a read many times
    uint32_t last_work;    // and when it last did anything but sleep, yield or compute
    uint32_t probed_since; // the rest describes the search for a loop that began then
    uint32_t steps_before_probes;
    uint32_t probes;
    uint64_t anchor; // a hash of its registers and stack
    bool is_looping, reads_memory, takes_locks;
};

void count_change(void); // something is different now, so a loop that waits for it may end
void watch_step(const struct step *step, bool has_changed);
void probe_for_loop(void);
bool all_are_polling(void);

// ---- sections.c and overtaking.c: the marks of <turnstile/critical.h> ----

#define SECTION_NAME_SIZE 32
#define EXIT_READS 8
#define EARLY_CHANGES 8
#define ENTRY_STEPS 128

struct section {
    char name[SECTION_NAME_SIZE]; // steps on the section have its address
    uint64_t hash;                // of the whole name
    struct section *next;
    struct task *inside;
    struct step entry; // of that task
    uint32_t depth;    // it may enter again while it is inside
    uint32_t entries;
};

struct changes {
    location objects[EARLY_CHANGES];
    int count;
    bool has_more; // than fit
};

// What a task has to do with the sections.
struct candidate {
    struct section *section; // that it has asked to enter, or NULL
    uint32_t waiting_since;  // by the run's step count; 0 until it blocks, or repeats a step
    uint32_t entries_before; // that moment
    uint32_t count;          // of its requests
    uint32_t entered_at;     // last, by the run's step count
    uint32_t last_change_site;

    // Hashes of the steps that it has taken since it asked, until it waits.
    uint32_t steps[ENTRY_STEPS], step_count;

    // A request may stand after the protocol's doorway.
    struct changes recent;       // since it last left a section
    struct changes before_first; // as those were at its first request for `latest_section`
    struct section *latest_section;

    // Since it left one. Only when it changes the protocol's variables do these prove to be part of
    // its exit section, and not of its remainder.
    bool has_left;
    uint64_t exit_effect;
    location exit_objects[EXIT_READS];
    uint32_t exit_object_count;
};

void request_section(const char *name, uint32_t site);
void enter_section(const char *name, uint32_t site);
void leave_section(const char *name, uint32_t site);

void note_early_change(const struct step *step);

// A section that a task asks to enter, while nobody is inside and all who have not stayed out wait.
const struct section *kept_out_of(void);

bool has_one_staying_out(void);
enum ending judge_sections(enum ending ending); // what the run's ending comes to

bool is_protocol_variable(location object);
void watch_protocol(const struct step *step, uint64_t value_before);
