// Files. They are real, but each run has its own copy of them all. A call that another task could
// notice is a step.
#include "user/explore/model/files.h"
#include "user/lib/stdio/stream.h"

#include <errno.h>

void wake_triers(location file)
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

static location whole_of(const struct shared_file *file)
{
    return file->start + SPACE_SIZE - 1;
}

location whole_file(int descriptor)
{
    return whole_of(file_behind(descriptor));
}

// The kernel gives each run's copy of a file another date and another identity.
static void make_repeatable(struct file_info *file)
{
    file->modified_ns = FIXED_DATE;
    if (record->plan.is_timeless && !is_standard_file(file))
        file->identity = file_with(file->identity)->start / SPACE_SIZE;
}

bool get_info(int descriptor, struct file_info *file)
{
    bool is_open = turnstile_syscall(SYS_file_info, descriptor, file) == 0;
    if (is_open)
        make_repeatable(file);
    return is_open;
}

void note_close(int descriptor)
{
    struct file_info file;
    if (get_info(descriptor, &file) && !is_standard_file(&file)) {
        clock_merge_task(clock_at(whole_file(descriptor)), running);
        wake_triers(whole_file(descriptor));
        if (file.kind == FILE_PIPE && file.links)
            note_fifo_close(file_behind(descriptor));
    }
}

#define for_each_descriptor(name) \
    for (int name = 0; name < GREATER(run->open_descriptors_end, 3); name++)

int count_pipes_and_locks(void)
{
    struct file_info file;
    int count = 0;
    for_each_descriptor (descriptor)
        count += get_info(descriptor, &file) && !is_standard_file(&file) &&
                 (file.kind == FILE_PIPE || file_behind(descriptor)->has_been_locked);
    return count;
}

void close_all_files(void)
{
    for_each_descriptor (descriptor) {
        struct file_info file;
        note_close(descriptor);
        if (this_process->lingers &&
            (!get_info(descriptor, &file) || is_standard_file(&file) || file.kind == FILE_REGULAR))
            continue;
        turnstile_syscall(SYS_close, descriptor);
        run->has_changed_kernel = true;
    }
}

long note_descriptor(long descriptor)
{
    if (descriptor >= run->open_descriptors_end)
        run->open_descriptors_end = (int)descriptor + 1;
    return descriptor;
}

// Whoever sees a file's size or position comes after the calls that have set it.
static void meet_at(const struct shared_file *file, bool changes_it)
{
    if (!plan_counts(THIRD_FORMAT))
        return;
    clock_merge(&running->clock, clock_at(whole_of(file)));
    if (changes_it)
        clock_merge_task(clock_at(whole_of(file)), running);
}

// A name may serve as a lock, or as a sign that something is ready.
static long use_name(long number, const long arguments[7])
{
    bool is_step = has_rivals() && take_step_since(SECOND_FORMAT, OP_NAME, 0, 0, program_site());
    record->outcome.effort += CALL_EFFORT;
    long result = tell_kernel(number, arguments);
    acquire(&run->transfers);
    if (result < 0 && is_step)
        running->step.result = RESULT_REFUSED;
    if (result >= 0 && number == SYS_path_info) {
        meet_at(file_with(((const struct file_info *)arguments[1])->identity), false);
    } else if (result >= 0) {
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
        *(struct file_info *)arguments[1] =
            (struct file_info){.kind = FILE_CONSOLE,
                               .flags = file.flags | run->console_flags,
                               .identity = file.identity};
        return 0;
    case SYS_file_flags:
        if (has_rivals())
            on_unusual_call();
        run->console_flags ^=
            (run->console_flags ^ arguments[1]) & ~arguments[2] & (FILE_NONBLOCKING | FILE_APPEND);
        return tell_kernel(number,
                           (long[7]){descriptor, arguments[1], arguments[2] | ~FILE_CLOSE_ON_EXEC});
    case SYS_lock:
        beyond_proof("it cannot follow a lock on the console");
        run->shortfall = plan_counts(THIRD_FORMAT) ? LACKED_CONSOLE_LOCK : run->shortfall;
        return 0;
    case SYS_write:
        return keep_output((const char *)arguments[1], arguments[2]);
    case SYS_read:
        return give_input(descriptor, file.is_terminal, (char *)arguments[1], arguments[2]);
    case SYS_seek:
        return -ESPIPE;
    default:
        return -EINVAL;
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

static bool may_wait(long number)
{
    return number == SYS_read || number == SYS_write || number == SYS_lock ||
           number == SYS_await_partner;
}

// The step comes first, since another task may change what the descriptor stands for.
static void announce_use(long number, const long arguments[7])
{
    struct file_info file;
    int descriptor = (int)arguments[0];
    bool is_open = get_info(descriptor, &file) && descriptor != RECORD_DESCRIPTOR;
    bool is_console = is_open && is_standard_file(&file);
    bool prints = is_console && number == SYS_write;
    enum operation operation = operation_of(number, arguments);
    if (is_open && !is_console && may_wait(number)) { // a step in every search
        location place = whole_file(descriptor);
        on_file_used(place, descriptor);
        take_step(operation, place, 0, program_site());
    } else if (prints && record->plan.judges_output && has_rivals()) { // the order matters
        take_step(OP_SEND, 0, 0, program_site());
    } else if (prints || (is_console && number == SYS_file_info)) { // it seldom does
        announce_look();
    } else if (record->plan.is_timeless && has_rivals()) { // a step only in a proof
        take_step(is_open && number != SYS_lock ? operation : OP_NAME, 0, 0, program_site());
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
    if (number == SYS_write && (char *)arguments[1] == __standard_streams[1].buffer)
        on_stdout_redirected();
    if (may_wait(number))
        return wait_on_file(number, arguments, &file);
    meet_at(file_behind(descriptor), number == SYS_resize || number == SYS_seek);
    return tell_kernel(number, arguments);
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
