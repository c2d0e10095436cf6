// What the library itself tells the explorer: each system call, and each lock of its own.
#include "user/explore/hooks/hooks.h"

#include "user/explore/model/files.h"
#include "user/lib/stdio/stream.h"

#include <errno.h>

long __explore_syscall(long number, const long arguments[7])
{
    if (!running || (is_at_stop && number != SYS_grow_heap))
        return pass_on(number, arguments);
    if (record->plan.is_proof && (number == SYS_word_wait || number == SYS_word_wake) &&
        arguments[2] == WAIT_FUTEX)
        announce_futex((uint32_t *)arguments[0]);
    if (number >= SYS_mutex_lock && number <= SYS_word_waiters)
        note_use(location_of((void *)arguments[0]), sizeof(uint32_t), true);
    long result = answer_call(number, arguments);
    if (this_process->pending && !is_at_stop)
        interrupt_call(result == -EINTR);
    return result;
}

// What lies under such a lock is shared like any variable: the heap, the input, a file's buffer. So
// in a proof it is a step to take one. The order of output matters only if that is judged.
void __explore_use_library(struct __lock *lock)
{
    if (!running || !record->plan.is_timeless || is_at_stop || running->is_in_object)
        return;
    note_unsafe_call();
    bool is_console = lock == &__standard_streams[1].lock || lock == &__standard_streams[2].lock;
    bool is_stream = lock != LIBRARY_LOCK && (lock->inherits || is_console);
    if (is_stream && !is_console)
        for (unsigned index = 0; index < 8; index++)
            see_pointer_argument(index,
                                 program_site()); // what fprintf writes there may be read back
    note_use(location_of(lock), sizeof lock->header.word, false);
    if (!has_rivals() || (!is_stream && lock != LIBRARY_LOCK) ||
        (lock->header.word & MUTEX_OWNER) == FIRST_ID + (uint32_t)running->number)
        return;
    if (is_console && !record->plan.judges_output && !run->has_redirected) {
        announce_look();
        return;
    }
    take_step(OP_LIBRARY, (uintptr_t)(is_console ? &__standard_streams[1].lock : lock), 0,
              program_site());
    if (record->plan.method == METHOD_STATES)
        learn_use(running->step.object, 1, true);
}

void __explore_check_stream(const FILE *file)
{
    if (!running || !record->plan.checks_memory || file->descriptor >= 0 ||
        (uintptr_t)file - (uintptr_t)__standard_streams < sizeof __standard_streams)
        return;
    take_step(OP_LIBRARY, (uintptr_t)&file->lock, 0, program_site());
    end_run(ENDING_MISUSE, MISUSE_CLOSED, running->step.site);
}

// The call's use of the program's memory is seen at its start or its end, and not in between.
void __explore_split_call(const FILE *file)
{
    struct file_info info;
    if (running && record->plan.method == METHOD_STATES &&
        (has_sibling(running) || this_process->sharing_hash) && get_info(file->descriptor, &info) &&
        !is_standard_file(&info))
        assume(ASSUMES_UNDISTURBED_CALL, program_site(), 0);
}

// Any step will do, since each is a choice for a thread that may be cancelled.
void __explore_test_cancel(void)
{
    if (running && record->plan.is_timeless && !is_at_stop && has_sibling(running) &&
        !has_step_in_call())
        announce_look();
}

// ---- The marks of <turnstile/critical.h> ----

static const char *read_name(const char *name, uint32_t site)
{
    extern char __saved_start[]; // the constants lie before it
    if (name >= __saved_start)
        see_read(name, __builtin_strlen(name) + 1, site);
    return name;
}

void __wrap_critical_request(const char *name)
{
    end_fast_forward();
    request_section(read_name(name, CALL_SITE), CALL_SITE);
}

void __wrap_critical_enter(const char *name)
{
    enter_section(read_name(name, CALL_SITE), CALL_SITE);
}

void __wrap_critical_leave(const char *name)
{
    leave_section(read_name(name, CALL_SITE), CALL_SITE);
}

// ---- For the built-in programs ----

// Their own checks would stand in the way of a proof.
bool __explore_is_proof(void)
{
    return record->plan.is_proof;
}

// Their status is the verdict of a check.
void __explore_failed_check(void)
{
    record->outcome.has_failed_check = true;
}
