// Processes. They are real ones, with their own memory and descriptors, but their ids, their ends
// and what wait tells of those come from here, so that every run is the same.
#include "user/explore/model/model.h"
#include "user/lib/pthread/thread.h"

#include <signal.h>
#include <string.h>

#define FORK_EFFORT 1000 // in steps

SAVED struct process *this_process;

// Returns its first task.
static struct task *add_process(void)
{
    struct process *process = arena_demand(sizeof *process), **link = &run->processes;
    struct task *task = add_task(process);
    while (*link)
        link = &(*link)->next;
    *link = process;
    process->id = FIRST_ID + task->number;
    process->parent = this_process;
    process->group = this_process ? this_process->group : process->id;
    process->caught = this_process ? this_process->caught : 0;
    process->ignored = this_process ? this_process->ignored : 0;
    process->skips_child_stops = this_process && this_process->skips_child_stops;
    record->outcome.process_count++;
    return task;
}

struct process *process_with_id(long id)
{
    const struct task *task = id ? task_with_id(id) : NULL;
    bool exists = task && task->process->id == id && task->process->state != PROCESS_GONE;
    return exists ? task->process : NULL;
}

bool is_among(const struct process *process, long ids)
{
    return ids > 0 ? process->id == ids
                   : ids == -1 || process->group == (ids ? -ids : this_process->group);
}

static void enter_process(struct task *task, bool is_new_program)
{
    running = task;
    this_process = task->process;
    enter_new_space();
    run->has_changed_kernel = true;
    on_process_entered(is_new_program);
}

static void enter_program(struct task *task)
{
    task->stack_top = MAIN_STACK_TOP;
    task->handle = current_thread()->handle;
    task->thread = current_thread();
    task->stack_slot = 0;
    task->lowest_shared = UINTPTR_MAX;
    enter_process(task, true);
    current_thread()->id = __startup.thread_id = FIRST_ID + task->number;
    __startup.process_id = this_process->id;
    __startup.hart_count = HART_COUNT;
    __startup.boot_date_ns = FIXED_DATE;
}

void begin_run(void)
{
    run->step_limit = record->plan.step_limit;
    run->now = run->idle_time = SECOND;
    run->next_deadline = FOREVER;
    on_run_begun();
    struct task *task = run->holder = add_process();
    struct process_info info = {0};
    turnstile_syscall(SYS_process_info, &info);
    task->kernel_id = task->process->kernel_id = info.id;
    task->turn = task->process->turn = 1;
    task->affinity = (1 << HART_COUNT) - 1;
    enter_program(task);
}

// The running task copies or ends its process, so it matters just how far the others have got.
static void disturb_siblings(void)
{
    for_each_task (task)
        if (is_sibling(task, running))
            on_task_disturbed(task);
}

long fork_process(void)
{
    take_step(OP_FORK, run->task_count, 0, program_site());
    disturb_siblings();
    on_forking();
    struct task *self = running, *child = add_process();
    self->step.object = child->number;
    child->stack_top = self->stack_top;
    child->handle = self->handle;
    child->thread = self->thread;
    child->stack_slot = self->stack_slot;
    child->lowest_shared = self->lowest_shared;
    child->process->file_history = this_process->file_history;
    child->process->memory_hash = this_process->memory_hash;
    child->policy = self->policy;
    child->priority = self->priority;
    child->ceiling = self->ceiling;
    child->affinity = self->affinity;
    child->nice = self->nice;
    memcpy(child->name, self->name, sizeof child->name);
    child->blocked_signals = self->blocked_signals;
    child->step.site = self->step.site;
    clock_merge_task(&child->clock, self);
    on_task_named(child, "process");
    on_change();
    record->outcome.effort += FORK_EFFORT;
    run->has_changed_kernel = true;

    turnstile_syscall(SYS_signal_action, SIGCHLD, SIGNAL_IGNORE); // the kernel need keep no zombie
    child->is_closing = has_waiters_copies(this_process);
    long id = turnstile_syscall(SYS_fork);
    if (id < 0)
        refuse("it needs more processes, or more memory, than the machine has room for");
    if (id > 0) {
        child->kernel_id = child->process->kernel_id = (int)id;
        while (__atomic_load_n(&child->is_closing, __ATOMIC_ACQUIRE))
            turnstile_syscall(SYS_yield);
        return child->process->id;
    }
    if (child->is_closing)
        close_waiters_copies(self->process);
    __atomic_store_n(&child->is_closing, false, __ATOMIC_RELEASE);
    await_turn(child);
    enter_process(child, false);
    take_first_step();
    return 0;
}

static void end_other_tasks(struct process *process, const struct task *spared)
{
    for_each_task (task) {
        if (task->process == process && task != spared)
            task->state = TASK_ENDED;
    }
}

// The kernel loads the new program's instrumented build. The extra argument tells that to go on
// with this run.
long exec_program(const long arguments[7])
{
    const char *words[MAX_ARGUMENTS + 2] = {EXPLORE_RESUME};
    const char *const *given = (const char *const *)arguments[1];
    take_step(OP_EXEC, 0, 0, program_site());
    beyond_proof("it cannot follow an exec"); // which would lose the memory of the search
    for (int i = 0; given[i]; i++) {
        if (i == MAX_ARGUMENTS)
            return -E2BIG;
        words[i + 1] = given[i];
    }
    finish_step();
    disturb_siblings();
    note_awaited_words();
    on_losing_mappings();
    record->outcome.effort += FORK_EFFORT;
    long error = turnstile_syscall(SYS_exec, arguments[0], words, arguments[2]);
    if (error == -ENOEXEC)
        refuse("it executes a program that has no instrumented build");
    return error;
}

void resume_after_exec(void)
{
    struct task *self = run->holder;
    for_each_task (task)
        if (is_sibling(task, self) && task->is_librarys && task->state != TASK_ENDED &&
            plan_counts(THIRD_FORMAT))
            run->shortfall = LACKED_TIMER;
    close_waiters_copies(self->process);
    end_other_tasks(self->process, self);
    self->name[0] = '\0';
    self->ceiling = 0;
    self->process->caught = self->process->skips_child_stops = 0;
    enter_program(self);
    const char *name = __program_name(), *slash = strrchr(name, '/');
    on_task_named(self, slash ? slash + 1 : name);
    on_change();
    note_file_change();
}

static bool has_news(const struct process *child, int options)
{
    int wanted = child->change == CONTINUED ? WAIT_FOR_CONTINUE : WAIT_FOR_STOP;
    return child->state == PROCESS_ZOMBIE || (child->change && (options & wanted));
}

// Gives one that has news if there is any, or else another, or NULL.
static struct process *find_child(long ids, int options)
{
    struct process *found = NULL;
    for_each_process (child)
        if (child->parent == this_process && child->state != PROCESS_GONE && is_among(child, ids) &&
            (!found || (!has_news(found, options) && has_news(child, options))))
            found = child;
    return found;
}

long wait_for_child(long ids, int *status, int options)
{
    struct process *child = process_with_id(ids);
    take_step(OP_REAP, child ? (uintptr_t)child->id - FIRST_ID : running->number, 0,
              program_site());
    while ((child = find_child(ids, options)) && !has_news(child, options) &&
           !(options & WAIT_NO_HANG)) {
        int error = block(WAIT_CHILD, &this_process->child_ended, FOREVER);
        if (error)
            return error;
    }
    clock_merge(&running->clock, &this_process->unwaited);
    if (!child || !has_news(child, options)) {
        running->step.result = RESULT_REFUSED;
        return child ? 0 : -ECHILD;
    }
    running->step.object = child->id - FIRST_ID;
    clock_merge(&running->clock, &child->clock);
    on_change();
    if (status)
        *status = child->state == PROCESS_ZOMBIE ? child->status : child->change;
    child->change = 0;
    if (child->state == PROCESS_ZOMBIE) {
        child->state = PROCESS_GONE;
        for_each_task (task)
            if (task->process == child)
                task->claim = event_of(&running->step);
    }
    return child->id;
}

// Only the process itself can close its descriptors at a set moment, so one task is left to do it.
void doom_process(struct process *process, int signal)
{
    if (process->state != PROCESS_LIVE || process->fatal_signal)
        return;
    struct task *last = tasks;
    while (last->process != process || last->state == TASK_ENDED)
        last++;
    for_each_task (task)
        if (task->process == process)
            on_task_disturbed(task);
    end_other_tasks(process, last);
    process->fatal_signal = signal;
    process->is_stopped = false;
    last->state = TASK_READY;
    last->step = (struct step){.value = signal,
                               .site = last->step.site,
                               .task = last->number,
                               .operation = OP_KILLED,
                               .result = RESULT_VALUE};
    // What it did is over, as far as the sender can tell, though the two never met.
    for_each_task (task)
        if (task->process == process)
            clock_merge_task(&running->clock, task);
    tell_of_departure();
    on_change();
}

void tell_of_departure(void)
{
    release(&run->census);
}

void hear_of_departures(void)
{
    if (plan_counts(THIRD_FORMAT))
        acquire(&run->census);
}

long take_census(long id)
{
    const struct task *task = task_with_id(id);
    bool is_alive = task && (task->state != TASK_ENDED || task->process->id == id) &&
                    task->process->state == PROCESS_LIVE && !task->process->fatal_signal &&
                    !task->process->is_ending;
    if (is_alive && id && task->process->is_stopped)
        return 0;
    if (!is_alive)
        hear_of_departures();
    return is_alive ? (long)run->census + 1 : -ESRCH;
}

static void count_end(void)
{
    if (!this_process->has_undo)
        return;
    this_process->has_undo = false;
    run->census++;
    for_each_task (task)
        if (task->state == TASK_BLOCKED && (task->wait.watches_census || task->wait.is_gate))
            wake(task, -EAGAIN);
}

static bool is_last_process(void)
{
    for_each_process (process)
        if (process != this_process && process->state == PROCESS_LIVE)
            return false;
    return true;
}

// Another process may find a pipe at its end, or a lock or a unit free, before there is a zombie.
static void let_go_first(void)
{
    int count = count_pipes_and_locks();
    on_letting_go(count > 1 || this_process->has_undo);
    if (count == 0 && !this_process->has_undo)
        return;
    this_process->is_ending = true;
    running->blocked_signals = ALL_SIGNALS;
    end_other_tasks(this_process, running);
    tell_of_departure();
    count_end();
    close_all_files();
    take_step(OP_EXIT, 0, 0, running->step.site);
    finish_step();
}

void end_process(int status)
{
    struct process *process = this_process;
    finish_step();
    process->status = status;
    if (run->processes->next)
        disturb_siblings();
    on_process_ending();
    for_each_task (task)
        if (task->process == process && plan_counts(THIRD_FORMAT))
            clock_merge_task(&running->clock, task);
    if (record->plan.is_timeless && !is_last_process())
        let_go_first();
    on_losing_mappings();
    if (is_last_process())
        end_with_status(run->processes->status);

    process->lingers = are_processes_unwatched();
    close_all_files();
    for_each_task (task)
        if (task->process == process)
            clock_merge_task(&process->clock, task);
    clock_merge(clock_at(location_of(&run->census)), &process->clock);
    end_other_tasks(process, NULL);
    bool is_awaited = process->parent && !(process->parent->ignored & SIGNAL_BIT(SIGCHLD));
    process->state = is_awaited ? PROCESS_ZOMBIE : PROCESS_GONE;
    if (process->parent && !is_awaited)
        clock_merge(&process->parent->unwaited, &process->clock);
    for_each_process (child) {
        if (child->parent != process)
            continue;
        child->parent = NULL;
        if (child->state == PROCESS_ZOMBIE)
            child->state = PROCESS_GONE;
    }
    count_end();
    tell_parent(process, status);
    on_change();

    // The driver waits for the first process, so that one stays until the run is over.
    run->has_changed_kernel |= !process->lingers;
    struct task *next = choose_next();
    run->has_changed_kernel |= !process->lingers; // again, as a search may have stopped there
    if (process == run->processes || process->lingers)
        pass_turn(next);
    give_up_turn(next);
    turnstile_syscall(SYS_exit, 0);
    __builtin_unreachable();
}

// The first one goes last, as that lets the driver start the next run.
void kill_other_processes(void)
{
    for_each_process (process)
        if (process != this_process && process != run->processes && is_in_kernel(process) &&
            process->kernel_id)
            turnstile_syscall(SYS_kill, process->kernel_id, SIGKILL);
    if (this_process && this_process != run->processes)
        turnstile_syscall(SYS_kill, run->processes->kernel_id, SIGKILL);
}
