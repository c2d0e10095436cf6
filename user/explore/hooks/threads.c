// Joining, cancelling and signalling threads, and the ways in which a program ends.
#include "user/explore/hooks/hooks.h"
#include "user/lib/pthread/thread.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

static struct task *announce(enum operation operation, pthread_t handle)
{
    struct task *task = task_with_handle(handle) ?: running;
    take_step(operation, task->number, 0, program_site());
    if (operation != OP_CANCEL)
        check_claim(handle);
    return task;
}

WRAP(int, pthread_create, pthread_t *handle, const pthread_attr_t *attributes,
     void *(*routine)(void *), void *argument)
{
    see_attributes(attributes, sizeof *attributes, CALL_SITE);
    see_write(handle, sizeof *handle, CALL_SITE);
    return __real_pthread_create(handle, attributes, routine, argument);
}

// A proof has few threads, and gives no stack twice: a pointer into a dead one must stay wrong.
WRAP(void, __free_thread, struct thread *thread)
{
    if (record->plan.is_timeless)
        thread->handle = 0;
    else
        __real___free_thread(thread);
}

WRAP(int, pthread_detach, pthread_t handle)
{
    struct task *task = task_with_handle(handle) ?: running;
    if (take_step_since(SECOND_FORMAT, OP_DETACH, task->number, 0, program_site())) {
        check_claim(handle);
        task->claim = event_of(&running->step);
    }
    return __real_pthread_detach(handle);
}

// One that may give up can tell when the other thread ends.
static struct task *announce_join(pthread_t handle, bool may_give_up, const struct timespec *time,
                                  uint32_t site)
{
    struct task *task = task_with_handle(handle);
    see_deadline(time, site);
    if (task && may_give_up) {
        on_task_disturbed(task);
        on_task_disturbed(running);
    } else if (task && task != running && !task->claim.number && !task->has_joiner &&
               !current_thread()->cancel_requested) {
        task->has_joiner = true;
        wait_at_gate(WAIT_JOIN, &task->turn);
    }
    return announce(OP_JOIN, handle);
}

static int joined(struct task *task, int error, void **result, void *value, uint32_t site)
{
    task->has_joiner = false;
    if (error) {
        running->step.result =
            running->step.result == RESULT_DONE ? RESULT_REFUSED : running->step.result;
        return error;
    }
    clock_merge_task(&running->clock, task);
    task->claim = event_of(&running->step);
    see_write(result, result ? sizeof *result : 0, site);
    if (result)
        *result = value;
    return 0;
}

#define JOINS(name, may_give_up, deadline, arguments, ...)                           \
    WRAP(int, name, pthread_t handle, void **result, ##__VA_ARGS__)                  \
    {                                                                                \
        void *value = NULL;                                                          \
        struct task *task = announce_join(handle, may_give_up, deadline, CALL_SITE); \
        int error = __real_##name arguments;                                         \
        return joined(task, error, result, value, CALL_SITE);                        \
    }

// clang-format off
JOINS(pthread_join, false, NULL, (handle, &value))
JOINS(pthread_tryjoin_np, true, NULL, (handle, &value))
JOINS(pthread_timedjoin_np, true, time, (handle, &value, time), const struct timespec *time)
JOINS(pthread_clockjoin_np, true, time, (handle, &value, clock, time),
      clockid_t clock, const struct timespec *time)

WRAP(int, pthread_cancel, pthread_t handle)
// clang-format on
{
    struct task *task = announce(OP_CANCEL, handle);
    clock_merge_task(&task->clock, running);
    on_task_disturbed(task);
    assume(ASSUMES_CANCEL_POINTS, 0, 0);
    return __real_pthread_cancel(handle);
}

WRAP(int, pthread_kill, pthread_t handle, int signal)
{
    struct task *task = task_with_handle(handle) ?: running;
    announce_kill(task->number, signal);
    on_task_disturbed(task);
    return __real_pthread_kill(handle, signal);
}

// Others may act before it stops or ends the process.
WRAP(int, raise, int signal)
{
    if (has_rivals() && plan_counts(THIRD_FORMAT) && is_in_program(CALL_SITE))
        announce_kill(running->number, signal);
    return __real_raise(signal);
}

// What these do depends on another task, though they neither wait nor use the program's memory.
static void let_others_go_first(enum operation operation, uint32_t site)
{
    if (record->plan.is_timeless && has_rivals() && is_in_program(site))
        take_step(operation, 0, 0, site);
}

#define SETS_CANCELLING(name)                             \
    WRAP(int, name, int value, int *old)                  \
    {                                                     \
        let_others_go_first(OP_YIELD, CALL_SITE);         \
        see_write(old, old ? sizeof *old : 0, CALL_SITE); \
        return __real_##name(value, old);                 \
    }

SETS_CANCELLING(pthread_setcancelstate)
SETS_CANCELLING(pthread_setcanceltype)

WRAP(pid_t, getppid, void)
{
    let_others_go_first(OP_ASK, CALL_SITE);
    if (!this_process->parent && this_process != run->processes)
        hear_of_departures();
    return __real_getppid();
}

// A signal that comes just before the call is handled, and does not end the wait.
WRAP(int, pause, void)
{
    if (has_rivals())
        take_step_since(SECOND_FORMAT, OP_YIELD, 0, 0, program_site());
    return __real_pause();
}

// ---- The end ----

WRAP(void, exit, int status)
{
    announce_exit(status, program_site());
    __real_exit(status);
}

int main(int argc, char **argv, char **environment);
void __real___run_constructors(void);

bool main_returns_nothing(void)
{
    char type[8];
    return turnstile_syscall(SYS_describe, DESCRIBE_VOID, main, type, sizeof type) > 0;
}

void run_program(void)
{
    __real___run_constructors();
    int status = main(__startup.argc, __startup.argv, __startup.envp);
    status = status && !main_returns_nothing() ? status : 0;
    announce_exit(status, 0);
    __real_exit(status);
    __builtin_unreachable();
}

void __explore_leave_thread(void)
{
    if (record->plan.is_timeless && has_rivals() && !run->before_access)
        take_step(OP_LOOK, 0, 0, program_site());
}

// The last thread to leave runs the exit handlers, after all that the others did.
WRAP(void, __exit_process, int status)
{
    extern const char __destructors[], __destructors_end[];
    if (run->has_exit_handlers || &__destructors[0] != &__destructors_end[0])
        on_unusual_call(); // those can tell which thread was the last
    on_task_ending();
    for_each_task (task)
        if (task->process == this_process)
            clock_merge_task(&running->clock, task);
    __real___exit_process(status);
}

WRAP(void, __assert_func, const char *file, int line, const char *function, const char *expression)
{
    record->outcome.site = CALL_SITE;
    snprintf(record->outcome.text, sizeof record->outcome.text, "%s", expression);
    __real___assert_func(file, line, function, expression);
}

// A handler that exits must not hide a failed assertion, an abort or a division by zero.
WRAP(void, __die_of, int signal, int code, void *address)
{
    if (running && !is_at_stop && plan_counts(THIRD_FORMAT))
        end_with_signal(signal);
    __real___die_of(signal, code, address);
}
