// A model of POSIX for one run: threads, waits, time, processes, signals and files. Only one task
// runs at a time, and all that could vary is asked of the layers above, through events.h.
#pragma once

#include "user/explore/model/events.h"

// Where the function that uses this was called from.
#define CALL_SITE ((uint32_t)(uintptr_t)__builtin_return_address(0))

// A frame from which to walk up the stack. A function that calls nothing would not save `ra` in it.
#define WHOLE_FRAME                                    \
    ({                                                 \
        __asm__ volatile("" : : : "ra");               \
        (const uintptr_t *)__builtin_frame_address(0); \
    })

// ---- arena.c ----

// Zeroed memory. The first gives NULL when there is no more, and the second refuses the run.
void *arena_allocate(size_t size);
void *arena_demand(size_t size);

void clear_words(void *start, size_t size);

// ---- tasks.c ----

struct task *add_task(struct process *process);
long create_task(const long arguments[7]);
_Noreturn void end_task(void);
struct task *task_with_id(long id); // 0 means the running one; NULL if there is none

// For a kind of step that the tokens of earlier formats do not count. Returns whether it was one.
bool take_step_since(unsigned format, enum operation operation, uintptr_t object, uint32_t size,
                     uint32_t site);

void announce_exit(int status, uint32_t site);

// Fills `sites` with the calls in the program that led to `frame`, innermost first, then zeroes.
void find_sites(const struct task *task, const uintptr_t *frame, uint32_t *sites, int count);
uint32_t program_site(void);

// Until there is a second task, nothing can race and there is nothing to choose.
static inline bool has_rivals(void)
{
    return running && run->task_count > 1;
}

static inline bool has_been_joined(const struct task *task)
{
    return task->state == TASK_ENDED &&
           (task->claim.operation == OP_JOIN || task->claim.operation == OP_REAP);
}

// Another thread of its process, which nobody has joined.
static inline bool is_sibling(const struct task *other, const struct task *task)
{
    return other != task && other->process == task->process && !has_been_joined(other);
}

// One that has ended counts too, since in another schedule it may be slower.
static inline bool has_sibling(const struct task *task)
{
    for_each_task (other)
        if (is_sibling(other, task))
            return true;
    return false;
}

static inline bool has_live_sibling(const struct task *task)
{
    for_each_task (other)
        if (is_sibling(other, task) && other->state != TASK_ENDED)
            return true;
    return false;
}

// If its process ended now, the program would go on, and no other task would end.
static inline bool would_end_alone(const struct task *task)
{
    return run->processes->next && !has_live_sibling(task);
}

// Then all that the others have done has happened before the running task's next step.
static inline bool has_joined_all(void)
{
    for_each_task (task)
        if (task != running && !has_been_joined(task))
            return false;
    return true;
}

static inline bool is_on_own_stack(uintptr_t address)
{
    return address < running->stack_top && address > (uintptr_t)__builtin_frame_address(0);
}

static inline bool is_private_local(uintptr_t address)
{
    return is_on_own_stack(address) && address < running->lowest_shared;
}

// Whether a position counts it as a call.
static inline bool counts_as_call(enum operation operation)
{
    return is_call(operation) && plan_counts(SECOND_FORMAT);
}

static inline void count_step(struct task *task, enum operation operation)
{
    task->steps++;
    task->last_ran = ++record->outcome.steps;
    if (counts_as_call(operation)) {
        task->progress = (struct progress){task->progress.calls + 1, task->steps};
        run->progress = (struct progress){run->progress.calls + 1, task->last_ran};
    }
}

// ---- turns.c ----

// What a coroutine leaves on its stack while another runs.
struct saved_registers {
    uintptr_t return_address, thread_pointer, rounding_mode, unused, kept[KEPT_REGISTERS];
};

void switch_stacks(uintptr_t *saved, uintptr_t other);

// Makes the thread that will call `entry` when the task first gets the turn.
void start_thread(struct task *task, uintptr_t thread_pointer, void (*entry)(void));
void pass_turn(struct task *next);    // returns when the caller has it back
void give_up_turn(struct task *next); // for a process that has ended
_Noreturn void leave_thread(struct task *next);
void await_turn(struct task *self);
void sleep_until_turn(uint32_t *turn); // the same, but it stays on its own stack

// ---- process.c ----

void begin_run(void);
long fork_process(void);
long take_census(long id);

// Whoever finds that a process has ended, or has let go of a segment, comes after all that it did.
void tell_of_departure(void);
void hear_of_departures(void);

long exec_program(const long arguments[7]);
void resume_after_exec(void);
long wait_for_child(long id, int *status, int options);
bool is_among(const struct process *process, long ids); // as kill and wait name them
struct process *process_with_id(long id); // NULL if there is none, or it has been waited for
void doom_process(struct process *process, int signal); // another one
_Noreturn void end_process(int status);                 // as wait gives it
void kill_other_processes(void);

// ---- locations.c ----

extern location private_base; // added to the addresses that this process does not share

// This process's mappings. `start` is 0 for a private one.
extern struct mapping {
    uintptr_t address;
    size_t length;
    location start;
    bool is_writable;
    uint64_t source; // a hash of what is mapped, and how
} mappings[];
extern int mapping_count;

#define for_each_mapping(name) \
    for (struct mapping *name = mappings; name < mappings + mapping_count; name++)

struct shared_file *file_with(uint64_t identity);
struct shared_file *file_behind(int descriptor);
location mapped_location(uintptr_t address);
void *address_of(location place); // NULL if this process cannot reach it
void enter_new_space(void);
long map_memory(const long arguments[7]);
extern uintptr_t heap_size; // the most that it has been
long grow_heap(long change);
long unmap_memory(uintptr_t start, size_t length);

static inline location location_of(const volatile void *pointer)
{
    uintptr_t address = (uintptr_t)pointer;
    if (address - USER_MAPPINGS_START < USER_STACKS_START - USER_MAPPINGS_START)
        return mapped_location(address);
    return private_base + address;
}

// ---- wait.c ----

// Gives 0, -ETIMEDOUT or -EINTR; or -EAGAIN once a mutex is free.
int block(enum wait_kind kind, uint32_t *word, uint64_t deadline);
void wake(struct task *task, int result);
long wake_waiters(const uint32_t *word, uint64_t limit);
struct task *first_waiter(location object); // or NULL
void release_mutex(uint32_t *word);
void note_freedom(struct freedom *freedom, const struct task *woken,
                  const struct task *passed_over);

// In a timeless run, has the task's next step wait until the word is free, and not try it first.
// The two come to the same, and this way makes fewer states.
void wait_at_gate(enum wait_kind kind, uint32_t *word);

// Has those at a gate in this range really try, since the object may end, or be asked who waits.
void open_gates(location start, size_t size);

static inline bool waits_on(const struct task *task, location object)
{
    return task->state == TASK_BLOCKED && task->wait.object == object && !task->wait.is_gate;
}

long synchronization_call(long number, const long arguments[7]);

// The task that alone can end this one's wait, or NULL.
struct task *awaited_task(const struct task *task);

// Who holds the mutex that it waits for, or a semaphore that has only ever served as one; or NULL.
struct task *lock_holder(const struct task *task);
bool is_stuck(const struct task *task);  // it waits for another task, with no time limit
bool is_paused(const struct task *task); // it waits for a signal alone

uint32_t distant_word(const struct task *task);
void note_awaited_words(void); // before they go out of this process's sight

static inline uint32_t awaited_word(const struct task *task)
{
    return task->process == this_process ? *task->wait.word : distant_word(task);
}

static inline bool finds_it_free(const struct task *task)
{
    if (task->wait.kind == WAIT_MUTEX)
        return awaited_word(task) == 0;
    if (task->wait.is_gate && task->wait.kind == WAIT_JOIN)
        return ((const struct task *)task->wait.word)->state == TASK_ENDED;
    return task->wait.is_gate && (int32_t)awaited_word(task) > 0;
}

static inline bool is_ready(const struct task *task)
{
    return (task->state == TASK_READY || (task->state == TASK_BLOCKED && finds_it_free(task))) &&
           !task->process->is_stopped;
}

// It waits, and a deadline will end that if nothing else does.
static inline bool is_timed(const struct task *task)
{
    return task->state == TASK_BLOCKED && task->wait.deadline < FOREVER && !is_ready(task);
}

static inline bool may_time_out(const struct task *task)
{
    return is_timed(task) && !task->process->is_stopped;
}

// ---- threads.c ----

int effective_priority(const struct task *task);
bool is_outranked(const struct task *task); // by a more urgent one that is bound to the same hart
long thread_call(long number, const long arguments[7]);

// ---- signals.c ----

bool has_signal(void); // for the running task to handle
void run_handlers(bool ended_a_wait);
void wake_takers(struct process *process); // those that a pending signal would now go to
void tell_parent(struct process *child, int status);
void announce_kill(uint32_t task, int signal);
long signal_call(long number, const long arguments[7]);

// ---- time.c ----

uint64_t real_now(void);
uint64_t __explore_clock(void);
uint64_t processor_time(void); // it stands still while no task can run
long sleep_until(uint64_t deadline);
void note_deadline(struct task *task);
void check_timeout_is_fair(void);
bool has_late_timer(void);

// Whether a real clock could end the task's wait now. Waits that have lasted for a while cannot be
// compared, since a timeless run does not know for how long.
enum wake_timing { WAKE_IS_DUE, WAKE_MAY_BE_DUE, WAKE_IS_HASTY };
enum wake_timing timing_of_wake(const struct task *task);

void wake_early(struct task *task);
bool skip_to_next_deadline(void); // false if there is none
void hurry_clock(void);

// ---- syscalls.c, console.c, files.c and file_history.c ----

long pass_on(long number, const long arguments[7]);     // to the kernel
long tell_kernel(long number, const long arguments[7]); // the same, for a call on files
long answer_call(long number, const long arguments[7]);

// The library is about to look at what few programs let another thread change: the console, or
// whether the caller has been cancelled. In a timeless run that is a step.
void announce_look(void);

void note_standard_files(void);
bool is_standard_file(const struct file_info *file);
long keep_output(const char *bytes, size_t length);
long give_input(int descriptor, bool is_terminal, char *buffer, size_t size);

#define NO_ROOM_FOR_FILES "there is no room for a copy of its files. More memory (--mem) may help"

long file_call(long number, const long arguments[7]); // passes on any other call
void note_fifo_close(const struct shared_file *fifo);
int count_pipes_and_locks(void); // of this process, whose closing another could notice
void close_all_files(void);      // one that lingers keeps those that nobody would miss
bool has_waiters_copies(const struct process *process);
void close_waiters_copies(const struct process *process); // in its child, or after its exec
void note_file_change(void); // whoever waits on a descriptor tries again
