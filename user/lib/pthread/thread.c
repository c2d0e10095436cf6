// A thread's life: create, exit, join and detach.
#include "user/lib/pthread/thread.h"

#include "user/lib/posix/clock.h"

unsigned __running_threads = 1;

static void drop_reference(struct thread *thread)
{
    if (fetch_add(&thread->references, -1) == 1)
        __free_thread(thread);
}

static _Noreturn void start_thread(unsigned id)
{
    __asm__(".cfi_undefined ra"); // backtraces end here
    struct thread *self = current_thread();
    self->id = id; // the creator may not have heard it yet
    allow_signals();
    __exit_thread(self->routine(self->argument));
}

// Gives the first stack pointer, or 0 if there is no memory for the stack that is asked for.
static uintptr_t choose_stack(struct thread *thread, const pthread_attr_t *attributes)
{
    if (attributes->stack) {
        thread->stack = attributes->stack;
    } else if (attributes->stack_size > USER_STACK_SIZE) {
        long address =
            turnstile_syscall(SYS_map, attributes->stack_size, MAPPING_READ | MAPPING_WRITE, -1);
        if (address < 0)
            return 0;
        thread->stack = (char *)address;
        thread->stack_is_mapped = true;
    } else {
        uintptr_t top = (uintptr_t)thread;
        size_t size = attributes->stack_size ? attributes->stack_size : USER_STACK_SIZE;
        if (attributes->wants_guard && (uintptr_t)thread->stack + size < top)
            top = (uintptr_t)thread->stack + size; // so that it ends at the slot's guard
        else // it is told the size that it asked for, but may use the whole slot
            thread->stack += USER_STACK_SIZE - size;
        thread->stack_size = size;
        return top & -16UL;
    }
    thread->stack_size = attributes->stack_size;
    return ((uintptr_t)thread->stack + thread->stack_size) & -16UL;
}

int __create_thread(pthread_t *handle, const pthread_attr_t *attributes, void *(*routine)(void *),
                    void *argument, const void *named_after)
{
    static const pthread_attr_t defaults;
    if (!attributes)
        attributes = &defaults;
    if (attributes->destroyed)
        return EINVAL;
    struct thread *thread = __allocate_thread();
    if (!thread)
        return EAGAIN;

    thread->routine = routine;
    thread->argument = argument;
    thread->detached = thread->claimed = attributes->detach_state == PTHREAD_CREATE_DETACHED;
    if (!thread->detached)
        thread->references++;
    *handle =
        thread->handle; // before it runs: programs count on that, though POSIX does not say so

    int policy = attributes->inherit_scheduling == PTHREAD_EXPLICIT_SCHED ? attributes->policy : -1;
    uintptr_t stack_pointer = choose_stack(thread, attributes);
    fetch_add(&__running_threads, 1);
    long id = -ENOMEM;
    if (stack_pointer)
        id = turnstile_syscall(SYS_thread_create, start_thread, stack_pointer, thread + 1, policy,
                               attributes->priority, attributes->affinity, named_after);
    if (id < 0) {
        fetch_add(&__running_threads, -1);
        thread->has_left = true;
        __free_thread(thread);
        return id == -ENOMEM ? EAGAIN : (int)-id;
    }
    thread->id = id;
    drop_reference(thread);
    return 0;
}

int pthread_create(pthread_t *handle, const pthread_attr_t *attributes, void *(*routine)(void *),
                   void *argument)
{
    if ((uintptr_t)routine >= USER_PROGRAM_END)
        return __create_nested(handle, attributes, routine, argument);
    return __create_thread(handle, attributes, routine, argument, routine);
}

void __exit_thread(void *result)
{
    struct thread *self = current_thread();
    self->cancel_disabled = true;
    self->result = result;
    while (self->cleanup)
        __cleanup_pop(self->cleanup, true);
    if (self->values)
        __destroy_values();

#ifdef TURNSTILE_EXPLORE
    __explore_leave_thread();
#endif
    if (fetch_add(&__running_threads, -1) == 1)
        __exit_process(0);
    hold_signals();
    drop_reference(self);
    turnstile_syscall(SYS_thread_exit);
    __builtin_unreachable();
}

void pthread_exit(void *result)
{
    __exit_thread(result);
}

static void give_up_claim(void *thread)
{
    exchange(&((struct thread *)thread)->claimed, false);
}

static int join(pthread_t handle, void **result, uint64_t deadline)
{
    struct thread *thread = __find_thread(handle);
    if (!thread)
        return ESRCH;
    if (thread == current_thread() && !thread->detached)
        return EDEADLK;
    if (exchange(&thread->claimed, true))
        return EINVAL;

    // A joiner that is cancelled or times out leaves the thread joinable.
    long error;
    pthread_cleanup_push(give_up_claim, thread);
    do
        error = -cancellable_call(SYS_thread_join, thread->id, deadline);
    while (error == EINTR);
    pthread_cleanup_pop(error != 0);
    if (error)
        return (int)error;

    if (result)
        *result = thread->result;
    thread->has_left = true;
    drop_reference(thread);
    return 0;
}

int pthread_join(pthread_t handle, void **result)
{
    return join(handle, result, FOREVER);
}

int pthread_tryjoin_np(pthread_t handle, void **result)
{
    int error = join(handle, result, 0);
    return error == ETIMEDOUT ? EBUSY : error;
}

int pthread_clockjoin_np(pthread_t handle, void **result, clockid_t clock,
                         const struct timespec *time)
{
    uint64_t deadline = __deadline(clock, time);
    return deadline == BAD_DEADLINE ? EINVAL : join(handle, result, deadline);
}

int pthread_timedjoin_np(pthread_t handle, void **result, const struct timespec *time)
{
    return pthread_clockjoin_np(handle, result, CLOCK_REALTIME, time);
}

int pthread_detach(pthread_t handle)
{
    struct thread *thread = __find_thread(handle);
    if (!thread)
        return ESRCH;
    if (exchange(&thread->claimed, true))
        return EINVAL;
    thread->detached = true;
    drop_reference(thread);
    return 0;
}

pthread_t pthread_self(void)
{
    return current_thread()->handle;
}

int pthread_equal(pthread_t first, pthread_t second)
{
    return first == second;
}

int __call_on_thread(pthread_t handle, long number, long first, long second)
{
    struct thread *thread = __find_thread(handle);
    return thread ? (int)-turnstile_syscall(number, thread->id, first, second) : ESRCH;
}
