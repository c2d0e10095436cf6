// Signals, in place of kernel/os/process/signal.c. A handler is called between two steps.
#include "user/lib/posix/signals.h"
#include "user/explore/model/model.h"

#include <errno.h>

#define for_each_pending(name, process) \
    for (struct sent *name = (process)->pending; name; name = name->next)

static uint64_t see_pending(void)
{
    uint64_t set = 0;
    for_each_pending (sent, this_process) {
        if (sent->task && sent->task != running)
            continue;
        set |= SIGNAL_BIT(sent->info.signal);
        if (plan_counts(THIRD_FORMAT))
            clock_merge(&running->clock, &sent->clock);
    }
    return set & running->blocked_signals;
}

static uint64_t accepted_by(const struct task *task)
{
    return task->state == TASK_ENDED ? 0 : ~task->blocked_signals | task->awaited_signals;
}

// The first task that accepts it.
static struct task *taker_of(const struct process *process, const struct sent *sent)
{
    for_each_task (task)
        if (task->process == process && (!sent->task || sent->task == task) &&
            (accepted_by(task) & SIGNAL_BIT(sent->info.signal)))
            return task;
    return NULL;
}

// The caller's lowest signal among those wanted, or NULL.
static struct sent *next_signal(uint64_t wanted)
{
    struct sent *next = NULL;
    for_each_pending (sent, this_process)
        if ((wanted & SIGNAL_BIT(sent->info.signal)) && taker_of(this_process, sent) == running &&
            (!next || sent->info.signal < next->info.signal))
            next = sent;
    return next;
}

static void discard(struct process *process, struct sent *sent)
{
    struct sent **link = &process->pending;
    while (*link != sent)
        link = &(*link)->next;
    *link = sent->next;
    sent->next = run->spare_signals;
    run->spare_signals = sent;
}

static void discard_all(struct process *process, uint64_t set)
{
    for (struct sent *sent = process->pending, *next; sent; sent = next) {
        next = sent->next;
        if (set & SIGNAL_BIT(sent->info.signal))
            discard(process, sent);
    }
}

static struct signal_info take(struct sent *sent)
{
    for_each_task (other)
        if (!sent->task && is_sibling(other, running) && !other->is_librarys &&
            accepted_by(other) & SIGNAL_BIT(sent->info.signal))
            on_taker_picked();
    clock_merge(&running->clock, &sent->clock);
    on_change();
    discard(this_process, sent);
    return sent->info;
}

bool has_signal(void)
{
    return this_process->pending && next_signal(~running->blocked_signals);
}

void wake_takers(struct process *process)
{
    for_each_pending (sent, process) {
        struct task *task = taker_of(process, sent);
        if (task && task->state == TASK_BLOCKED)
            wake(task, -EINTR);
    }
}

// ---- Sending ----

static void stop_or_continue(struct process *process, int status)
{
    if (process->is_stopped == (status != CONTINUED))
        return;
    process->is_stopped = status != CONTINUED;
    process->change = status;
    for_each_task (task) {
        if (task->process == process && process->is_stopped) {
            on_task_disturbed(task);
            clock_merge_task(&process->clock, task);
            clock_merge_task(&running->clock, task);
            if (task->state == TASK_BLOCKED && task->wait.kind == WAIT_SEMAPHORE)
                wake(task, -EINTR); // or it would be handed a unit that others can use
        } else if (task->process == process) {
            clock_merge_task(&task->clock, running);
        }
    }
    on_change();
    tell_parent(process, status);
    if (this_process->is_stopped)
        take_step(OP_YIELD, 0, 0, program_site());
}

// Returns false if it has a handler.
static bool act_without_handler(struct process *process, int signal)
{
    uint64_t harm = SIGNAL_BIT(signal) & ~(process->caught | process->ignored | HARMLESS_SIGNALS);
    if (harm & ~STOPPING_SIGNALS && (process != this_process || !would_end_alone(running)))
        on_fatal_signal();
    if (harm & STOPPING_SIGNALS)
        stop_or_continue(process, STOPPED_BY(signal));
    else if (harm && process == this_process)
        end_with_signal(signal);
    else if (harm)
        doom_process(process, signal);
    return !(process->caught & SIGNAL_BIT(signal));
}

static long send(struct process *process, const struct task *task, struct signal_info info)
{
    int signal = info.signal, count = 0;
    if (signal <= 0 || signal > LAST_SIGNAL || process->state != PROCESS_LIVE || process->is_ending)
        return signal < 0 || signal > LAST_SIGNAL ? -EINVAL : 0;
    if (signal != SIGCHLD)
        on_signal_sent(process != this_process || (task != running && has_live_sibling(running)));
    if (SIGNAL_BIT(signal) & STOPPING_SIGNALS)
        discard_all(process, SIGNAL_BIT(SIGCONT));
    if (signal == SIGCONT) {
        discard_all(process, STOPPING_SIGNALS);
        stop_or_continue(process, CONTINUED);
    }
    const struct task *taker = taker_of(process, &(struct sent){.info = info, .task = task});
    bool awaits_continue = process->is_stopped && !(SIGNAL_BIT(signal) & HEARD_WHILE_STOPPED);
    if (taker && !(taker->blocked_signals & SIGNAL_BIT(signal)) && !awaits_continue &&
        act_without_handler(process, signal))
        return 0;

    on_unusual_call();
    struct sent **link = &process->pending;
    for (; *link; link = &(*link)->next, count++)
        if (SIGNAL_MERGES(info) && (*link)->info.signal == signal && (*link)->task == task)
            break;
    if (!*link && count == MAX_QUEUED_SIGNALS)
        return -EAGAIN;
    if (!*link) {
        struct sent *sent = *link = run->spare_signals ?: arena_demand(sizeof *sent);
        run->spare_signals = sent->next;
        clock_clear(&sent->clock);
        *sent = (struct sent){info, task, sent->clock, NULL};
    }
    clock_merge_task(&(*link)->clock, running);
    for_each_task (other)
        if (other->process == process && (!task || other == task) && (other != running || !task) &&
            process->caught & SIGNAL_BIT(signal))
            on_task_disturbed(other);
    on_change();
    wake_takers(process);
    return 0;
}

void tell_parent(struct process *child, int status)
{
    if (!child->parent)
        return;
    wake_waiters(&child->parent->child_ended, UINT64_MAX);
    if (child->state != PROCESS_LIVE || !child->parent->skips_child_stops)
        send(child->parent, NULL, (struct signal_info){SIGCHLD, SENT_BY_EVENT, child->id, status});
}

void announce_kill(uint32_t task, int signal)
{
    take_step(OP_KILL, task, 0, program_site());
    running->step.value = signal;
    running->step.result = RESULT_VALUE;
}

// The caller comes last, since it may die of it.
static long send_to_processes(long ids, struct signal_info info)
{
    const struct process *target = process_with_id(ids);
    long result = -ESRCH;
    if (!running->is_librarys)
        announce_kill(target ? target->id - FIRST_ID : running->number, info.signal);
    for_each_process (process)
        if (process != this_process && process->state != PROCESS_GONE && is_among(process, ids))
            result = send(process, NULL, info);
    if (result == -ESRCH)
        hear_of_departures();
    return ids != -1 && is_among(this_process, ids) ? send(this_process, NULL, info) : result;
}

// ---- Taking ----

void run_handlers(bool ended_a_wait)
{
    struct task *self = running;
    while (has_signal()) {
        if (current_thread()->hold.depth > 0 && !ended_a_wait) {
            current_thread()->hold.is_owed = true;
            return;
        }
        struct signal_frame frame = {take(next_signal(~self->blocked_signals)),
                                     .mask = self->blocked_signals};
        if (act_without_handler(this_process, frame.info.signal))
            continue;
        self->blocked_signals = ~FORCED_SIGNALS;
        on_handler_run();
        bool was_in_handler = self->is_in_handler;
        self->is_in_handler |= frame.info.signal != SIGNAL_CANCEL;
        __run_handler(&frame);
        self->is_in_handler = was_in_handler;
        self->blocked_signals = frame.mask;
    }
}

static long set_action(int signal, long action, bool skips_child_stops)
{
    // Until now, a signal from another task would have had another effect.
    if ((record->outcome.process_count > 1 ||
         (record->plan.is_timeless && has_live_sibling(running))) &&
        signal != SIGNAL_CANCEL && action != SIGNAL_UNCHANGED)
        take_step(OP_HANDLE, 0, 0, program_site());
    struct process *process = this_process;
    uint64_t bit = SIGNAL_BIT(signal);
    long former = process->caught & bit    ? SIGNAL_CATCH
                  : process->ignored & bit ? SIGNAL_IGNORE
                                           : SIGNAL_DEFAULT;
    if (action == SIGNAL_UNCHANGED)
        return former;
    process->caught = action >= SIGNAL_CATCH ? process->caught | bit : process->caught & ~bit;
    process->ignored = action == SIGNAL_IGNORE ? process->ignored | bit : process->ignored & ~bit;
    if (signal == SIGCHLD)
        process->skips_child_stops = skips_child_stops;
    discard_all(process, bit & ~process->caught & (process->ignored | HARMLESS_SIGNALS));
    return former;
}

static long change_mask(uint64_t to_block, uint64_t to_unblock)
{
    uint64_t former = running->blocked_signals;
    running->blocked_signals = ((former & ~to_unblock) | to_block) & ~FORCED_SIGNALS;
    wake_takers(this_process);
    return (long)former;
}

static long await_signal(uint64_t set, struct signal_info *info, uint64_t deadline)
{
    struct task *self = running;
    self->awaited_signals = set;
    int error = 0;
    if (!next_signal(set))
        take_step(OP_SLEEP, 0, 0, program_site());
    while (!next_signal(set) && !error)
        error = block(WAIT_SLEEP, NULL, deadline);
    if (next_signal(set)) {
        *info = take(next_signal(set));
        error = 0;
    }
    self->awaited_signals = 0;
    wake_takers(this_process);
    return error;
}

static long join_group(long id, long group)
{
    struct process *process = id ? process_with_id(id) : this_process;
    if (process && group >= 0)
        process->group = group ? (int)group : process->id;
    return process ? process->group : -ESRCH;
}

// The arguments are those of SYS_kill and SYS_thread_kill.
static long send_signal(bool is_for_thread, const long a[7])
{
    struct signal_info info = {(int)a[1], (int)a[2], this_process->id, a[3]};
    if (!is_for_thread)
        return send_to_processes((int)a[0], info);
    const struct task *task = task_with_id(a[0]);
    return task && task->state != TASK_ENDED && task->process == this_process
               ? send(this_process, task, info)
               : -ESRCH;
}

long signal_call(long number, const long a[7])
{
    switch (number) {
    case SYS_kill:
    case SYS_thread_kill:
        return send_signal(number == SYS_thread_kill, a);
    case SYS_signal_action:
        return set_action((int)a[0], a[1], a[3]);
    case SYS_signal_mask:
        return change_mask(a[0], a[1]);
    case SYS_signal_pending:
        return (long)see_pending();
    case SYS_signal_wait:
        return await_signal(a[0], (struct signal_info *)a[1], a[2]);
    case SYS_process_group:
        return join_group((int)a[0], (int)a[1]);
    default:
        return 0; // the spare stack is the explorer's, for faults
    }
}
