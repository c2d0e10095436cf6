// Files. They are real, but each run has its own copy of them all. A call that another task could
// notice is a step, and one that would wait passes the turn on and is tried again later.
#include "user/explore/model/model.h"

#include <errno.h>

#define CALL_EFFORT 10 // in steps

// Wakes those that wait on the file, or on no file in particular. 0 means any file.
static void wake_triers(location file)
{
    for_each_task (task)
        if (task->state == TASK_BLOCKED && task->wait.word == &run->transfers &&
            (!file || !task->step.object || task->step.object == file ||
             !plan_counts(SECOND_FORMAT)))
            wake(task, 0);
}

void note_file_change(void)
{
    release(&run->transfers);
    wake_triers(0);
}

// The last byte of what could be mapped of it stands for the file as a whole.
static location whole_file(int descriptor)
{
    return file_behind(descriptor)->start + SPACE_SIZE - 1;
}

// The kernel gives each run's copy of a file another date and another identity.
static void make_repeatable(struct file_info *file)
{
    file->modified_ns = FIXED_DATE;
    if (record->plan.is_timeless && !is_standard_file(file))
        file->identity = file_with(file->identity)->start / SPACE_SIZE;
}

static bool get_info(int descriptor, struct file_info *file)
{
    bool is_open = turnstile_syscall(SYS_file_info, descriptor, file) == 0;
    if (is_open)
        make_repeatable(file);
    return is_open;
}

static void note_close(int descriptor)
{
    struct file_info file;
    if (get_info(descriptor, &file) && !is_standard_file(&file)) {
        clock_merge_task(clock_at(whole_file(descriptor)), running);
        wake_triers(whole_file(descriptor));
        if (file.kind == FILE_PIPE && file.links)
            note_fifo_close(file_behind(descriptor));
    }
}

void close_all_files(void)
{
    for (int descriptor = 0; descriptor < run->open_descriptors_end || descriptor < 3;
         descriptor++) {
        struct file_info file;
        note_close(descriptor);
        if (this_process->lingers &&
            (!get_info(descriptor, &file) || is_standard_file(&file) || file.kind == FILE_REGULAR))
            continue;
        turnstile_syscall(SYS_close, descriptor);
        run->has_changed_kernel = true;
    }
}

void note_closes_on_exec(void)
{
    struct file_info file;
    for (int descriptor = 0; descriptor < run->open_descriptors_end; descriptor++)
        if (get_info(descriptor, &file) && file.flags & FILE_CLOSE_ON_EXEC)
            note_close(descriptor);
}

static long note_descriptor(long descriptor)
{
    if (descriptor >= run->open_descriptors_end)
        run->open_descriptors_end = (int)descriptor + 1;
    return descriptor;
}

// ---- Calls that may wait ----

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

// The descriptor among the arguments may change: see keep_open_for_waiters.
static long try_until_done(long number, long arguments[7], struct attempt attempt)
{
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
        running->wait.descriptor = (int)arguments[0];
        int error = block(attempt.kind, &run->transfers, attempt.deadline);
        arguments[0] = running->wait.descriptor;
        if (error)
            return error;
    }
    acquire(&run->transfers);
    clock_merge(&running->clock, clock_at(file));
    clock_merge_task(clock_at(file), running);
    wake_triers(file);
    return result;
}

// A call that waits keeps its file open, though another thread closes the descriptor.
static void keep_open_for_waiters(int descriptor)
{
    for_each_task (task)
        if (is_sibling(task, running) && task->state != TASK_ENDED &&
            task->step.result == RESULT_BLOCKED && task->wait.word == &run->transfers &&
            task->wait.kind != WAIT_POLL && task->wait.descriptor == descriptor &&
            plan_counts(THIRD_FORMAT))
            task->wait.descriptor = (int)note_descriptor(
                tell_kernel(SYS_duplicate, (long[7]){descriptor, -1, RECORD_DESCRIPTOR / 2}));
}

static long keep_trying(long number, const long a[7], struct attempt attempt)
{
    long arguments[7] = {(int)a[0], a[1], a[2], a[3], a[4]};
    long result = try_until_done(number, arguments, attempt);
    if (arguments[0] != (int)a[0]) {
        note_close((int)arguments[0]);
        tell_kernel(SYS_close, (long[7]){arguments[0]});
    }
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
            take_step(OP_SEND, whole_file((int)a[0]), 0, program_site());
        long count =
            keep_trying(number, (long[7]){a[0], a[1] + done, a[2] - done, a[3], a[4]}, attempt);
        if (count < 0)
            return done ? done : count;
        done += count;
    } while (done < a[2]);
    return done;
}

static long lock_file(const long arguments[7])
{
    struct file_lock *lock = (struct file_lock *)arguments[1];
    long result = keep_trying(SYS_lock, arguments,
                              (struct attempt){WAIT_FILE_LOCK, arguments[3], arguments[3]});
    if (arguments[2] == LOCK_TEST && process_in_kernel(lock->process_id))
        lock->process_id = process_in_kernel(lock->process_id)->id;
    return result;
}

// Standard input is always ready, since what is typed when is no part of a schedule.
static long try_poll(struct poll_entry *entries, long count)
{
    long result = turnstile_syscall(SYS_poll, entries, count, 0), ready = 0;
    for (long i = 0; result >= 0 && i < count; i++) {
        struct file_info file;
        if (get_info(entries[i].descriptor, &file) && is_standard_file(&file))
            entries[i].ready = (short)(entries[i].wanted & (READY_TO_READ | READY_TO_WRITE));
        else if (entries[i].ready & ~NOT_OPEN)
            clock_merge(&running->clock, clock_at(whole_file(entries[i].descriptor)));
        ready += entries[i].ready != 0;
        if (entries[i].ready & NOT_OPEN && running->step.result == RESULT_RESUMED)
            beyond_proof("a descriptor is closed while another thread polls it");
    }
    return result < 0 ? result : ready;
}

static long poll_files(struct poll_entry *entries, long count, uint64_t deadline)
{
    take_step(count ? OP_POLL : OP_SLEEP, 0, 0, program_site());
    long result;
    while ((result = try_poll(entries, count)) == 0 && deadline > run->now) {
        int error = block(count ? WAIT_POLL : WAIT_SLEEP, count ? &run->transfers : NULL, deadline);
        if (error)
            return error == -ETIMEDOUT ? 0 : error;
    }
    if (result == 0)
        running->step.result = RESULT_REFUSED;
    return result;
}

// ---- The rest ----

// A name may serve as a lock, or as a sign that something is ready.
static long use_name(long number, const long arguments[7])
{
    bool is_step = has_rivals() && take_step_since(SECOND_FORMAT, OP_NAME, 0, 0, program_site());
    record->outcome.effort += CALL_EFFORT;
    long result = tell_kernel(number, arguments);
    acquire(&run->transfers);
    if (result < 0 && is_step)
        running->step.result = RESULT_REFUSED;
    if (result >= 0 && number != SYS_path_info) {
        on_change();
        note_file_change();
    }
    return number == SYS_open ? note_descriptor(result) : result;
}

static long make_pipe(const long arguments[7])
{
    const int *ends = (const int *)arguments[0];
    long result = tell_kernel(SYS_pipe, arguments);
    if (result == 0) {
        note_descriptor(ends[0]);
        note_descriptor(ends[1]);
        on_file_used(whole_file(ends[0]), ends[0]);
    }
    return result;
}

static long standard_file_call(long number, const long arguments[7], struct file_info file)
{
    int descriptor = (int)arguments[0];
    switch (number) {
    case SYS_file_info: // the same wherever it leads, or a replay in a script would differ
        *(struct file_info *)arguments[1] = (struct file_info){
            .kind = FILE_CONSOLE, .flags = file.flags, .identity = file.identity};
        return 0;
    case SYS_write:
        return keep_output((const char *)arguments[1], arguments[2]);
    case SYS_read:
        return give_input(descriptor, file.is_terminal, (char *)arguments[1], arguments[2]);
    case SYS_seek:
        return -ESPIPE;
    default:
        return number == SYS_resize ? -EINVAL : 0;
    }
}

static enum operation operation_of(long number, const long arguments[7])
{
    switch (number) {
    case SYS_read:
        return OP_RECEIVE;
    case SYS_write:
        return OP_SEND;
    case SYS_lock:
        if (arguments[2] == LOCK_TEST)
            return OP_ASK;
        return ((struct file_lock *)arguments[1])->type == LOCK_NONE ? OP_UNLOCK : OP_LOCK;
    case SYS_await_partner:
    case SYS_close:
    case SYS_duplicate:
        return OP_NAME;
    default:
        return OP_ASK;
    }
}

// The step comes first, since another task may change what the descriptor stands for.
static void announce_use(long number, const long arguments[7])
{
    struct file_info file;
    int descriptor = (int)arguments[0];
    bool is_open = get_info(descriptor, &file) && descriptor != RECORD_DESCRIPTOR,
         is_console = is_open && is_standard_file(&file),
         may_wait = number == SYS_read || number == SYS_write || number == SYS_lock ||
                    number == SYS_await_partner;
    if (is_open && !is_console && may_wait) {
        on_file_used(whole_file(descriptor), descriptor);
        take_step(operation_of(number, arguments), whole_file(descriptor), 0, program_site());
    } else if (is_console && number == SYS_write && record->plan.judges_output && has_rivals()) {
        take_step(OP_SEND, 0, 0, program_site());
    } else if (is_console && (number == SYS_write || number == SYS_file_info)) {
        announce_look();
    } else if (record->plan.is_timeless && has_rivals()) {
        take_step(is_open && number != SYS_lock ? operation_of(number, arguments) : OP_NAME, 0, 0,
                  program_site());
    }
}

static long descriptor_call(long number, const long arguments[7])
{
    struct file_info file = {0};
    int descriptor = (int)arguments[0];
    announce_use(number, arguments);
    if (!get_info(descriptor, &file) || descriptor == RECORD_DESCRIPTOR ||
        (number == SYS_duplicate && arguments[1] == RECORD_DESCRIPTOR))
        return -EBADF;
    if (number == SYS_close || number == SYS_duplicate) {
        int closed = number == SYS_close ? descriptor : (int)arguments[1];
        run->has_redirected |= closed == 1 || closed == 2;
        if (get_info(closed, &file) && is_standard_file(&file))
            on_console_changed();
        if (closed >= 0)
            keep_open_for_waiters(closed);
        note_close(closed);
        return note_descriptor(tell_kernel(number, arguments));
    }
    if (is_standard_file(&file))
        return standard_file_call(number, arguments, file);
    switch (number) {
    case SYS_await_partner:
        return keep_trying(number, arguments, (struct attempt){WAIT_FIFO_OPEN, arguments[1], true});
    case SYS_lock:
        return lock_file(arguments);
    case SYS_file_info:
    case SYS_seek:
    case SYS_resize:
    case SYS_file_flags:
        return tell_kernel(number, arguments);
    default:
        return transfer(number, arguments, &file);
    }
}

static long dispatch(long number, const long arguments[7])
{
    if (running->is_in_object)
        return tell_kernel(number, arguments);
    switch (number) {
    case SYS_open:
    case SYS_path_info:
    case SYS_make:
    case SYS_remove:
    case SYS_rename:
        return use_name(number, arguments);
    case SYS_pipe:
        return make_pipe(arguments);
    case SYS_poll:
        return poll_files((struct poll_entry *)arguments[0], arguments[1], arguments[2]);
    case SYS_read:
    case SYS_write:
    case SYS_close:
    case SYS_duplicate:
    case SYS_file_info:
    case SYS_file_flags:
    case SYS_seek:
    case SYS_resize:
    case SYS_await_partner:
    case SYS_lock:
        return descriptor_call(number, arguments);
    default:
        return tell_kernel(number, arguments);
    }
}

// Linux would have had room, so what the program does next says nothing about it.
long file_call(long number, const long arguments[7])
{
    long result = dispatch(number, arguments);
    if (result == -ENOSPC || result == -EFBIG || result == -ENFILE || result == -ENOLCK ||
        (result == -ENOMEM && (number == SYS_pipe || number == SYS_open)))
        refuse(NO_ROOM_FOR_FILES);
    if (result >= 0 && (number == SYS_file_info || number == SYS_path_info))
        make_repeatable((struct file_info *)arguments[1]);
    return result;
}
