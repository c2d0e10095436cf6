// Cancellation and clean-up handlers.
//
// A canceller sets a flag and interrupts the thread's wait. The kernel remembers an interrupt until
// the next wait, so one that comes between a look at the flag and the system call is not lost.
#include "user/lib/posix/signals.h"
#include "user/lib/pthread/thread.h"

static _Noreturn void exit_cancelled(void)
{
    __exit_thread(PTHREAD_CANCELED);
}

void __act_on_cancellation(void)
{
    if (!current_thread()->cancel_disabled)
        exit_cancelled();
}

void __before_waiting(void)
{
    poll_signals();
    cancellation_point();
}

bool __should_restart(long number)
{
    cancellation_point();
    enum handled handled = __run_signal_handlers();
    cancellation_point();
    return handled == HANDLED_NOTHING || (handled == HANDLED_RESTART && number != SYS_sleep);
}

int pthread_cancel(pthread_t handle)
{
    struct thread *thread = __find_thread(handle);
    if (!thread)
        return ESRCH;
    hold_cancellation();
    exchange(&thread->cancel_requested, true);
    if (thread != current_thread() && !load(&thread->cancel_disabled))
        turnstile_syscall(SYS_thread_interrupt, thread->id, exit_cancelled, &thread->cancel_holds);
    allow_cancellation();
    return 0;
}

int pthread_setcancelstate(int state, int *old_state)
{
    struct thread *self = current_thread();
    if (state != PTHREAD_CANCEL_ENABLE && state != PTHREAD_CANCEL_DISABLE)
        return EINVAL;
    bool was_disabled = self->cancel_disabled;
    if (old_state)
        *old_state = was_disabled ? PTHREAD_CANCEL_DISABLE : PTHREAD_CANCEL_ENABLE;

    if (state == PTHREAD_CANCEL_DISABLE)
        hold_cancellation();
    self->cancel_disabled = state == PTHREAD_CANCEL_DISABLE;
    // Either a canceller sees that we allow it now, or we see its request.
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    if (was_disabled)
        allow_cancellation();
    return 0;
}

int pthread_setcanceltype(int type, int *old_type)
{
    struct thread *self = current_thread();
    if (type != PTHREAD_CANCEL_DEFERRED && type != PTHREAD_CANCEL_ASYNCHRONOUS)
        return EINVAL;
    bool was_deferred = !self->cancel_asynchronous;
    if (old_type)
        *old_type = was_deferred ? PTHREAD_CANCEL_DEFERRED : PTHREAD_CANCEL_ASYNCHRONOUS;

    if (type == PTHREAD_CANCEL_DEFERRED)
        hold_cancellation();
    self->cancel_asynchronous = type == PTHREAD_CANCEL_ASYNCHRONOUS;
    if (was_deferred)
        allow_cancellation();
    return 0;
}

void pthread_testcancel(void)
{
    poll_signals();
    cancellation_point();
}

void __cleanup_push(struct __cleanup *handler, void (*routine)(void *), void *argument)
{
    *handler = (struct __cleanup){routine, argument, current_thread()->cleanup};
    __atomic_signal_fence(__ATOMIC_SEQ_CST); // whole before an asynchronous cancellation finds it
    current_thread()->cleanup = handler;
}

void __cleanup_pop(struct __cleanup *handler, int execute)
{
    current_thread()->cleanup = handler->outer;
    if (execute)
        handler->routine(handler->argument);
}
