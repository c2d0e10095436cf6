// The start and the end of a task.
#include "user/explore/model/model.h"
#include "user/lib/pthread/thread.h"

struct run *run;
struct task *tasks;
SAVED struct task *running;

struct task *add_task(struct process *process)
{
    if (run->task_count == MAX_TASKS)
        end_run(ENDING_CUT, 0, 0);
    if (run->task_count == record->space.tasks)
        ask_for_space(&record->outcome.space.tasks, MAX_TASKS);
    struct task *task = &tasks[run->task_count];
    clear_words(task, sizeof *task);
    task->number = task->step.task = run->task_count++;
    task->process = process;
    task->step.operation = OP_START;
    task->step.object = task->number;
    record->outcome.task_count = run->task_count;
    task->lowest_shared = UINTPTR_MAX;
    on_task_added(task);
    return task;
}

struct task *task_with_id(long id)
{
    if (id == 0)
        return running;
    return id >= FIRST_ID && id < FIRST_ID + run->task_count ? &tasks[id - FIRST_ID] : NULL;
}

bool take_step_since(unsigned format, enum operation operation, uintptr_t object, uint32_t size,
                     uint32_t site)
{
    if (plan_counts(format))
        take_step(operation, object, size, site);
    return plan_counts(format);
}

// The others may still run before the program ends, so that is a step.
void announce_exit(int status, uint32_t site)
{
    take_step(OP_EXIT, 0, 0, site);
    running->step.value = status;
    running->step.result = RESULT_VALUE;
    if (this_process == run->processes)
        record->outcome.site = site;
}

static void start_task(void)
{
    // The library has put the thread's control block in place, and create_task its id in that.
    struct task *self = task_with_id(current_thread()->id);
    if (record->plan.has_real_threads)
        on_thread_started();
    await_turn(self);
    take_first_step();
    self->entry(FIRST_ID + self->number);
}

// The arguments are those of SYS_thread_create.
long create_task(const long arguments[7])
{
    struct thread *thread = running->newborn = (struct thread *)arguments[2] - 1;
    take_step(OP_CREATE, run->task_count, 0, program_site());
    struct task *self = running, *task = add_task(this_process);
    self->newborn = NULL;
    self->step.object = task->number;
    bool inherits = (int)arguments[3] == -1;
    task->entry = (void (*)(unsigned))arguments[0];
    task->stack_top = arguments[1];
    task->policy = inherits ? self->policy : (int)arguments[3];
    task->priority = inherits ? self->priority : (int)arguments[4];
    task->affinity = arguments[5] ? (uint64_t)arguments[5] : self->affinity;
    task->nice = self->nice;
    task->routine = arguments[6];
    task->blocked_signals = self->blocked_signals;
    task->is_librarys = !is_in_program(task->routine);
    task->step.site = task->is_librarys ? 0 : task->routine + 2;
    task->handle = thread->handle;
    if (thread->detached)
        task->claim = event_of(&self->step);
    // The library's thread for timers is one, but in a timeless run nothing depends on that.
    run->has_real_time_tasks |=
        task->priority > 0 && !(task->is_librarys && record->plan.is_timeless);
    if (run->has_real_time_tasks)
        on_unusual_call(); // to start or wake one may stop another
    clock_merge_task(&task->clock, self);
    task->thread = thread;
    on_thread_made(task);
    on_task_named(task, NULL);

    thread->id = FIRST_ID + task->number;
    start_thread(task, arguments[2], start_task);
    return FIRST_ID + task->number;
}

void end_task(void)
{
    struct task *self = running;
    on_task_ending();
    take_step(OP_END, self->number, 0, program_site());
    finish_step();
    self->state = TASK_ENDED;
    wake_takers(this_process);
    on_task_ended();
    wake_waiters(&self->turn, UINT64_MAX); // joiners wait on this word
    leave_thread(choose_next());
}

// ---- Finding the program's call ----

// A function may have no frame pointer, so each link is checked before it is followed.
void find_sites(const struct task *task, const uintptr_t *frame, uint32_t *sites, int count)
{
    int found = 0;
    uintptr_t lowest = (uintptr_t)frame - 1, top = task->stack_top;
    while (found < count && (uintptr_t)frame > lowest && (uintptr_t)frame <= top &&
           top - (uintptr_t)frame < USER_STACK_SIZE - PAGE_BYTES && (uintptr_t)frame % 16 == 0) {
        if (is_in_program(frame[-1]))
            sites[found++] = frame[-1];
        lowest = (uintptr_t)frame;
        frame = (const uintptr_t *)frame[-2];
    }
    while (found < count)
        sites[found++] = 0;
}

uint32_t program_site(void)
{
    uint32_t site;
    find_sites(running, WHOLE_FRAME, &site, 1);
    return site;
}
