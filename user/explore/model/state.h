// The state of one run. Each thread, in any of the program's processes, is a task. Only the task
// with the turn runs, so nothing here needs a lock. Before each step it asks who goes next.
//
// A static variable belongs to one process. What they all need is in `run`, `tasks` or the arena.
#pragma once

#include "user/explore/model/clocks.h"
#include "user/explore/model/record.h"

#include <abi/layout.h>
#include <abi/signals.h>
#include <abi/sync.h>
#include <turnstile/syscall.h>

#define FIRST_ID 100 // the program sees this plus a task's number as its thread's id
#define HART_COUNT 4 // and so many harts, whatever the machine has
#define MICROSECOND 1000UL
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define FIXED_DATE (1700000000 * SECOND) // at which every run boots

// Below the arguments and the driver's frames, so that main finds the same stack in every run.
#define MAIN_STACK_TOP (USER_STACK_TOP(0) - 0x40000)

enum task_state { TASK_READY, TASK_BLOCKED, TASK_ENDED };

struct wait {
    enum wait_kind kind;
    uint32_t *word;     // in the task's process. A mutex's or a spinlock's is 0 when it is free
    location object;    // of the word
    uint32_t seen_word; // what it held, for the processes that cannot see it
    uint64_t deadline;
    uint64_t began_at;
    uint32_t since;  // the run's step count when it began
    bool is_brief;   // a busy machine could keep another thread waiting for this long
    bool has_lasted; // another wait has run out since it began
    bool is_gate;    // the task has not tried the object yet, and goes on once it is free
    bool inherits;
    uint32_t *mutex_word;          // that a condition's wait takes again
    const struct process *blocker; // that holds the file lock
    bool watches_census;
    int semaphore; // of a System V set
    int result;
};

// A call on a file that may wait.
struct file_use {
    int descriptor;
    bool is_under_way, has_sent;
    bool is_copy; // of the descriptor, which another thread has closed
};

// Counts calls and the steps between them, for a struct position.
struct progress {
    uint32_t calls;
    uint32_t steps_at_call;
};

enum process_state { PROCESS_LIVE, PROCESS_ZOMBIE, PROCESS_GONE };

// A file that the run has used.
struct shared_file {
    uint64_t identity;
    location start;
    uint64_t history;              // a hash of all that has been done to it, if it is no pipe
    uint64_t content, next_weight; // a hash of the bytes that wait in it, if it is one
    bool is_mapped, is_mapped_privately;
    bool has_been_locked, has_had_shared_flock;
    struct shared_file *next;
};

// A signal that is pending.
struct sent {
    struct signal_info info;
    const struct task *task; // NULL if any may take it
    struct clock clock;      // the sender's
    struct sent *next;
};

struct process {
    uint32_t turn; // 1 while one of its tasks has the turn, if they are coroutines
    int id;        // as the program sees it, which is that of its first task
    int kernel_id;
    enum process_state state;
    int status;       // as wait gives it
    int fatal_signal; // that it has been sent, and will die of when it next runs
    int group;
    bool is_stopped;
    bool skips_child_stops; // SA_NOCLDSTOP
    bool has_undo;          // it has used SEM_UNDO
    bool is_ending;         // it has closed its files, and hears no more signals
    bool lingers;           // it has ended, but not in the kernel, so that a search can undo that
    int change;             // the status of a stop or a continue that wait has yet to tell of, or 0
    uint64_t caught, ignored;
    struct sent *pending; // oldest first
    struct process *parent, *next;
    struct clock clock;    // all that it did, once it has ended
    struct clock unwaited; // and all that its children did, if it ignores their ends
    uint32_t child_ended;  // a word to wait on
    uint64_t file_history; // a hash of all that it has done to its descriptors

    // As of its last turn, in a search of states.
    uint64_t memory_hash, mappings_hash;
    uint64_t hidden_hash;  // of the part of that memory which only the library uses
    uint64_t sharing_hash; // of which shared memory it can write
    uint32_t undo_mark;
};

static inline bool is_in_kernel(const struct process *process)
{
    return process->state == PROCESS_LIVE || process->lingers;
}

struct task {
    uint32_t turn; // 1 while it has the turn, if it is a real thread
    uint16_t number;
    enum task_state state;
    struct process *process;
    uint32_t steps; // how many it has taken
    struct progress progress;
    uint32_t last_ran;     // the run's step count at the latest
    struct step step;      // the one that it is taking, or waits to take
    bool step_is_open;     // it has been taken, and what came of it is not yet noted
    bool gives_way;        // it seems to be waiting for another task
    bool is_scanning;      // it reads so many places that it is unlikely to be waiting on one
    uint32_t last_waited;  // its step count when it last blocked or gave way
    uintptr_t lowest_kept; // on weak memory, any store to its stack above this that is left out...
    uint32_t heirs;        // ...happens before these tasks start; a bit for each
    struct file_use file_use;
    bool is_closing; // a new process, the copies of descriptors that it has inherited; atomic
    struct wait wait;
    location offered_mutex; // that the condition's wait which it is about to begin will release
    bool was_unlucky;       // its last wait or compare-and-swap ended for no reason
    bool stays_out;         // of every critical section, for good
    uintptr_t frame;        // of the call in which it waits for its turn
    int stack_slot;
    struct event stack_end;   // its own, or its last return from a frame that others may know of
    uintptr_t returned_frame; // that one
    uintptr_t lowest_shared;  // address on its stack that another task may know

    // What the layers above know of it. The model never looks inside.
    struct spin *spin;
    struct test *test;
    struct candidate *request;
    struct weak_task *weak;
    struct standing *standing;
    struct trail *trail;

    struct clock clock;
    bool is_in_object;          // its calls on files are the library's own: see hooks/objects.c
    uint32_t last_release;      // its step count when its clock last went into another
    struct clock at_fence;      // its clock at its last release fence
    struct clock seen_relaxed;  // what its next acquire fence will bring
    void (*once_routine)(void); // that it has passed to pthread_once
    location wait_mutex;        // that goes with the condition that it waits on, or 0
    location condition;         // that it is inside, until that is destroyed; or 0
    struct event claim;         // the join, detach or waitpid that has used up its handle
    bool has_joiner;
    unsigned long handle;

    uint32_t clock_reads; // since it last blocked
    uint64_t polling_since;
    uint64_t called_at; // the time at which it came to its step, which may have had to wait
    uint32_t hurries_seen, sleeps;

    // What the kernel would know about the thread.
    int kernel_id;
    uintptr_t saved_stack; // of a coroutine that waits
    void (*entry)(unsigned id);
    uintptr_t routine, stack_top;
    struct thread *thread;  // the library's
    struct thread *newborn; // that the library has prepared for its pthread_create
    bool is_librarys;       // such as the thread behind an alarm
    char name[THREAD_NAME_SIZE];
    const char *role; // its routine or program, in a reported run
    int policy, priority, ceiling;
    uint64_t affinity;
    int nice;
    uint64_t blocked_signals, awaited_signals;
    bool is_in_handler; // of the program's
};

// What a run has lacked, and the program would have had on Linux. A failure after it is no verdict.
enum shortfall { LACKED_NOTHING, LACKED_MEMORY, LACKED_TIMER, LACKED_CONSOLE_LOCK };

// All zero when a run begins.
struct run {
    uint32_t task_count;
    struct task *holder;      // of the turn
    const struct task *shown; // to gdb, at the last switch
    uint32_t step_limit;      // the plan's, or less once there is a deadlock
    struct progress progress;
    struct process *processes; // the first one first
    uint32_t space_count;      // of address spaces
    struct shared_file *shared_files;
    uint32_t shared_count;    // of files and anonymous mappings
    uint32_t transfers;       // the word that every wait on a descriptor is on
    int open_descriptors_end; // no process has had a higher one
    bool awaits_input;
    enum shortfall shortfall;
    bool has_real_time_tasks, has_exit_handlers;
    void (*before_access)(const volatile void *address,
                          bool is_atomic); // of a machine: see hooks/machine.h
    uint32_t census;                       // less one. It counts only the ends that undo something.

    size_t set_size; // of the smallest set of System V semaphores
    bool has_unequal_sets;

    struct sent *spare_signals;
    uint64_t name_history;   // a hash of all that has been done to the names of files
    bool has_changed_kernel; // in a way that putting memory back would not undo
    bool has_redirected;     // standard output or error
    uint32_t console_flags;  // the real ones would outlast the run

    uint32_t last_change;                         // by the run's step count
    uint32_t last_clock_read, earlier_clock_read; // likewise
    uint64_t now, idle_time;                      // in which no task could run
    uint64_t next_deadline;                       // or earlier
    uint64_t latest_long_deadline;                // of the waits that were not brief
    uint32_t hurries;

    char *arena, *arena_end;
    uint32_t bucket_mask;
    struct object **objects;

    // What the layers above know of it.
    struct chunk **chunks;
    struct access *spare_accesses;
    struct notes *notes; // at the start of the arena, in a search of states
    struct section *sections;
    struct protocol *protocol;
    struct history *history;
    struct strategy *strategy;
    struct log *log;
    struct step blind_change; // see retest.c; its number is 0 if there has been none
    uint64_t loop_places;     // a hash of where the tasks were as the loop of the claim began
    uint32_t script_position, branch_depth, turn_start, preemptions_spent, stays;
    bool starts_segment;     // the next pick does, whoever it is
    bool ignores_spin;       // for the rest of this turn
    uint64_t shared_hash;    // of all shared memory, in a search of states
    struct step picked_step; // at its last choice of a task
    uint8_t picked_site;     // of that step, as an index in the graph's
    uint32_t depth;          // how many states it has passed, in a search of them
};

extern struct run *run;
extern struct task *tasks;
extern struct task *running; // in this process; NULL in the driver
extern struct process *this_process;

#define for_each_task(name) for (struct task *name = tasks; name < tasks + run->task_count; name++)
#define for_each_process(name) for (struct process *name = run->processes; name; name = name->next)
