// All that the model asks of the layers above it. run/ has the answers.
#pragma once

#include "user/explore/model/state.h"

// ---- Steps ----

// Lets others run for as long as the schedule says. Then the caller may do what it describes.
// `object` is an address, a file's location, or what struct step says.
void take_step(enum operation operation, uintptr_t object, uint32_t size, uint32_t site);

// In the middle of a call whose step has been taken: lets other tasks run, or handlers.
void pause_in_call(void);
void interrupt_call(bool has_ended_a_wait);

// In a timeless run: whether its latest step was taken in the call of the library that it is in.
bool has_step_in_call(void);

// Notes what came of the running task's latest step.
void close_step(void);
void finish_step(void); // the same, for the last one before another task or program takes over

// Passes the turn on until the running task's wait is over. Gives the wait's result.
int await_wake(void);

// For a new task, once it has the turn.
void take_first_step(void);

// Returns whether it has done the work of pass_turn, for a task in another process.
bool cross_to(struct task *next);

// In a search of states, until on_processes_watched. Then a process that ends may stay in the
// kernel, and nobody need note who has used an object.
bool are_processes_unwatched(void);

// ---- Choices ----

struct task *choose_next(void);

// Picks a number below `count`, at most once for each kind in the running task's open step.
uint32_t choose_value(enum choice_kind kind, uint32_t count);

// Picks one of the tasks that wait as `first` does.
struct task *choose_waiter(struct task *first);

// ---- Endings ----

_Noreturn void end_run(enum ending ending, int code, uint32_t site);
_Noreturn void refuse(const char *reason);
_Noreturn void ask_for_space(size_t *part, size_t most); // of the outcome's; the run starts again
_Noreturn void end_with_status(int status); // the first process's, when the last has ended
_Noreturn void end_with_signal(int signal); // that the running process has brought on itself

// Ends a proof, whose summary then gives the reason. Any other kind of run goes on.
void beyond_proof(const char *reason);
void beyond_proof_at(const char *reason, uint32_t site);

// ---- News ----

// With only threads, locks, memory and files, no task can tell just when another starts, ends
// or prints. With a signal, or any other call, a search of states must try it.
void on_unusual_call(void);

void on_run_begun(void);
void on_task_added(struct task *task);
void on_task_named(struct task *task, const char *role); // or NULL, for its routine
void on_thread_made(struct task *task);
void on_thread_started(void); // if it is a real one
void on_task_ending(void);
void on_task_ended(void);
void on_task_disturbed(
    const struct task *task);  // by a signal, which may come between any two steps
void on_console_changed(void); // it is closed, redirected or locked
void on_signal_sent(bool may_be_for_another);
void on_handler_run(void);
void on_taker_picked(void);       // of a signal that another thread could have taken
void on_mapped_beyond_file(void); // on Linux, to use that part raises SIGBUS
void on_forking(void);
void on_process_entered(bool is_new_program);
void on_process_ending(void);
void on_letting_go(bool may_be_several); // of pipes, locks and the like, in one step of its end
void on_fatal_signal(void);              // of the running task's, which ends other tasks
void on_processes_watched(void);         // by a lock on a file, or by asking who uses an object
void on_losing_mappings(void);           // some or all, in a moment
void on_file_used(location file, int descriptor);
void on_condition_interrupted(void); // by a handler
void on_doorway_found(uint32_t request_site);
void on_overtaken_twice(uint32_t entry_site); // by one task
void on_unit_handed_over(void);
void on_input_used(void);
void on_stdout_redirected(void); // the stream has written to a pipe or a file
void on_several_polled(void);
void on_device_read(void);
void on_buffer_read(uintptr_t address, size_t size); // by a later part of a long write
void on_mapped(uintptr_t address, size_t length);
void on_unmapping(uintptr_t address, size_t length);
void on_race_found(void);
void on_idle_wait(void); // the running task begins an untimed one, and will wake for no reason
void on_trusted_wake(uint32_t wait_site); // a task may have taken a spurious one for proof
void on_input_awaited(void);
void on_change(void); // something is different now, so a loop that waits for it may end
void on_output(void);
