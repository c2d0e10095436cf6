// The calls on files that may wait. Each passes the turn on, and is tried again later.
#include "user/explore/model/files.h"

#include <errno.h>

struct attempt {
    enum wait_kind kind;
    uint64_t deadline;
    bool may_wait;
};

// Gives -EAGAIN if it would have had to wait.
static long try_call(long number, const long a[7])
{
    record->outcome.effort += CALL_EFFORT;
    if (number == SYS_read || number == SYS_write)
        return tell_kernel(number, (long[7]){a[0], a[1], a[2], a[3] | TRANSFER_NO_WAIT, a[4]});
    long result = number == SYS_await_partner ? turnstile_syscall(number, a[0], 0)
                                              : tell_kernel(number, (long[7]){a[0], a[1], a[2]});
    return result == -ETIMEDOUT ? -EAGAIN : result;
}

static struct process *process_in_kernel(int kernel_id)
{
    for_each_process (process)
        if (process->kernel_id == kernel_id && process->state == PROCESS_LIVE)
            return process;
    return NULL;
}

static const struct process *blocker_of(const struct process *process)
{
    for_each_task (task)
        if (task->process == process && task->state == TASK_BLOCKED &&
            task->wait.kind == WAIT_FILE_LOCK)
            return task->wait.blocker;
    return NULL;
}

// The kernel never sees anybody wait, so it cannot tell that processes would do so in a cycle.
// It has a frame of its own, or the kernel's id of the holder would be part of a state.
static __attribute__((noinline)) bool would_deadlock(const long arguments[7])
{
    struct file_lock lock = *(const struct file_lock *)arguments[1];
    running->wait.blocker = NULL;
    if (lock.owner != OWNED_BY_PROCESS || !plan_counts(THIRD_FORMAT))
        return false;
    turnstile_syscall(SYS_lock, arguments[0], &lock, LOCK_TEST);
    if (lock.owner == OWNED_BY_PROCESS)
        running->wait.blocker = process_in_kernel(lock.process_id);
    const struct process *next = running->wait.blocker;
    for (uint32_t links = 0; next && next != this_process && links < run->task_count; links++)
        next = blocker_of(next);
    return next == this_process;
}

static long keep_trying(long number, const long a[7], struct attempt attempt)
{
    long arguments[7] = {running->file_use.descriptor, a[1], a[2], a[3], a[4]};
    location file = whole_file((int)arguments[0]);
    running->step.object = file; // it may be another file than before the step
    long result;
    while ((result = try_call(number, arguments)) == -EAGAIN) {
        if (!attempt.may_wait) {
            running->step.result = RESULT_REFUSED;
            return attempt.deadline == FOREVER || attempt.kind != WAIT_FILE_LOCK ? result
                                                                                 : -ETIMEDOUT;
        }
        if (number == SYS_lock && would_deadlock(arguments)) {
            running->step.result = RESULT_REFUSED;
            return -EDEADLK;
        }
        int error = block(attempt.kind, &run->transfers, attempt.deadline);
        arguments[0] = running->file_use.descriptor;
        if (error)
            return error;
    }
    if (running->file_use.has_sent && result > 0)
        on_buffer_read((uintptr_t)a[1], result);
    acquire(&run->transfers);
    clock_merge(&running->clock, clock_at(file));
    clock_merge_task(clock_at(file), running);
    wake_triers(file);
    return result;
}

// A write that waits does not return until all of it has gone.
static long transfer(long number, const long a[7], const struct file_info *file)
{
    bool may_wait = !(file->flags & FILE_NONBLOCKING) && !(a[3] & TRANSFER_NO_WAIT);
    struct attempt attempt = {number == SYS_write ? WAIT_PIPE_WRITE : WAIT_PIPE_READ, FOREVER,
                              may_wait};
    if (number != SYS_write || file->kind != FILE_PIPE || !may_wait)
        return keep_trying(number, a, attempt);
    long done = 0;
    do {
        if (done)
            take_step(OP_SEND, whole_file(running->file_use.descriptor), 0, program_site());
        long count =
            keep_trying(number, (long[7]){a[0], a[1] + done, a[2] - done, a[3], a[4]}, attempt);
        if (count < 0)
            return done ? done : count;
        done += count;
        running->file_use.has_sent = true;
    } while (done < a[2]);
    return done;
}

static long lock_file(const long arguments[7])
{
    struct file_lock *lock = (struct file_lock *)arguments[1];
    long result = keep_trying(SYS_lock, arguments,
                              (struct attempt){WAIT_FILE_LOCK, arguments[3], arguments[3]});
    const struct process *holder = process_in_kernel(lock->process_id);
    if (arguments[2] == LOCK_TEST && holder)
        lock->process_id = holder->id;
    return result;
}

long wait_on_file(long number, const long arguments[7], const struct file_info *file)
{
    struct file_use *use = &running->file_use;
    *use = (struct file_use){(int)arguments[0], .is_under_way = true};
    long result =
        number == SYS_lock ? lock_file(arguments)
        : number == SYS_await_partner
            ? keep_trying(number, arguments, (struct attempt){WAIT_FIFO_OPEN, arguments[1], true})
            : transfer(number, arguments, file);
    if (use->is_copy) {
        note_close(use->descriptor);
        tell_kernel(SYS_close, (long[7]){use->descriptor});
    }
    *use = (struct file_use){0};
    return result;
}

void keep_open_for_waiters(int descriptor)
{
    for_each_task (task) {
        struct file_use *use = &task->file_use;
        if (!is_sibling(task, running) || task->state == TASK_ENDED || !use->is_under_way ||
            use->descriptor != descriptor || !plan_counts(THIRD_FORMAT))
            continue;
        use->descriptor = (int)note_descriptor(
            tell_kernel(SYS_duplicate, (long[7]){descriptor, -1, RECORD_DESCRIPTOR / 2}));
        use->is_copy = true;
    }
}

bool has_waiters_copies(const struct process *process)
{
    for_each_task (task)
        if (task->process == process && task->file_use.is_copy)
            return true;
    return false;
}

void close_waiters_copies(const struct process *process)
{
    for_each_task (task)
        if (task->process == process && task->file_use.is_copy)
            turnstile_syscall(SYS_close, task->file_use.descriptor);
}

// Standard input is always ready, since what is typed when is no part of a schedule.
static long try_poll(struct poll_entry *entries, long count)
{
    long result = turnstile_syscall(SYS_poll, entries, count, 0), ready = 0;
    for (long i = 0; result >= 0 && i < count; i++) {
        struct file_info file;
        bool is_console = get_info(entries[i].descriptor, &file) && is_standard_file(&file);
        if (is_console && entries[i].wanted & READY_TO_READ)
            on_input_used();
        if (is_console)
            entries[i].ready = (short)(entries[i].wanted & (READY_TO_READ | READY_TO_WRITE));
        else if (entries[i].ready & ~NOT_OPEN)
            clock_merge(&running->clock, clock_at(whole_file(entries[i].descriptor)));
        ready += entries[i].ready != 0;
        if (entries[i].ready & NOT_OPEN && running->step.result == RESULT_RESUMED)
            beyond_proof("a descriptor is closed while another thread polls it");
    }
    return result < 0 ? result : ready;
}

long poll_files(struct poll_entry *entries, long count, uint64_t deadline)
{
    take_step(count ? OP_POLL : OP_SLEEP, 0, 0, program_site());
    if (count > 1 && has_rivals())
        on_several_polled();
    long result;
    while ((result = try_poll(entries, count)) == 0 && deadline > run->now) {
        int error = block(count ? WAIT_POLL : WAIT_SLEEP, count ? &run->transfers : NULL, deadline);
        if (error)
            return error == -ETIMEDOUT ? 0 : error;
    }
    if (result == 0)
        running->step.result = RESULT_REFUSED;
    return result == 0 && record->plan.is_timeless && has_signal() ? -EINTR : result;
}
