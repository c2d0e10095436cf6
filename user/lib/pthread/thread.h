// A thread's control block, and how a thread waits.
//
// The top of each stack slot holds, from the top down: the thread-local variables, where the `tp`
// register points; the control block; the stack. So making a thread allocates nothing.
#pragma once

#include <abi/signals.h>
#include <abi/sync.h>
#include <pthread.h>

#include "user/lib/runtime/atomic.h"
#include "user/lib/runtime/runtime.h"

#define MAX_PRIORITY 99

// What the handlers that ran during a wait want of it.
enum handled { HANDLED_NOTHING, HANDLED_RESTART, HANDLED_INTERRUPT };

// What a thread that waits must do before a handler may run on it.
struct interruption {
    void (*routine)(struct interruption *);
};

// Only the thread itself uses a field, unless its comment says otherwise.
struct thread {
    // Set before the thread starts; others read them.
    unsigned id;      // the kernel's
    pthread_t handle; // 0 once the slot is free
    void *(*routine)(void *);
    void *argument;
    char *stack; // its lowest address
    size_t stack_size;
    bool stack_is_mapped; // too large for the slot
    unsigned fast_state;  // what an object's `state` must be for a fast path: see object.h

    void *result;             // read by the joiner
    unsigned claimed;         // someone has joined or detached it; atomic
    unsigned detached;        // read by anyone
    unsigned references;      // the thread, its handle and, briefly, its creator; atomic
    bool has_left;            // the kernel is known to be done with it; set by the joiner
    struct thread *next_free; // guarded by the slots' lock

    unsigned cancel_requested; // atomic
    bool cancel_disabled;      // read by a canceller
    bool cancel_asynchronous;
    unsigned prints_since_cancel;
    struct __cleanup *cleanup;
    enum handled handled;
    struct interruption *interruption;

    struct key_value *values;
    unsigned value_count;
    unsigned read_locks; // how many it holds
    int ceiling;         // the highest that it holds, or 0

    // How many mutexes it holds with each ceiling. Not cleared for a new thread: it means nothing
    // while `ceiling` is 0.
    unsigned short ceilings_held[MAX_PRIORITY + 1];

    _Alignas(8) struct signal_hold hold; // last, where the kernel looks for it
};

static inline struct thread *current_thread(void)
{
    register struct thread *tp __asm__("tp");
    __asm__("" : "=r"(tp));
    return tp - 1;
}

// slots.c
size_t __thread_area_size(void);
void __adopt_main_thread(char *area_top);
struct thread *__allocate_thread(void);
void __free_thread(struct thread *thread);
struct thread *__find_thread(pthread_t handle); // null if it is not, or no longer, a thread
void __lock_slots(void);
void __unlock_slots(void);
void __slots_after_fork(unsigned former_id);

// thread.c
extern unsigned __running_threads; // the program's own; atomic
int __create_thread(pthread_t *handle, const pthread_attr_t *attributes, void *(*routine)(void *),
                    void *argument, const void *named_after);
_Noreturn void __exit_thread(void *result);

// Makes a system call whose first argument is a thread; gives 0 or an errno value.
int __call_on_thread(pthread_t handle, long number, long first, long second);

// nested.c
int __create_nested(pthread_t *handle, const pthread_attr_t *attributes, const void *routine,
                    void *argument);

// keys.c
void __destroy_values(void);

// ceiling.c
int __raise_ceiling(int ceiling);
void __lower_ceiling(int ceiling);
int __forget_ceiling(int ceiling); // gives the highest that is left, and does not tell the kernel

// cancel.c
void __act_on_cancellation(void);

void __end_hold(void);
bool __should_restart(long number);

void __explore_test_cancel(void), __explore_leave_thread(void); // `explore` may make these steps

static inline bool has_been_cancelled(void)
{
#ifdef TURNSTILE_EXPLORE
    __explore_test_cancel();
#endif
    return peek(&current_thread()->cancel_requested);
}

// Ends the thread if it has been cancelled and allows that.
static inline void cancellation_point(void)
{
    if (has_been_cancelled())
        __act_on_cancellation();
}

// Between these two, handlers and asynchronous cancellation wait, unless the thread does. They
// nest.
static inline void hold_signals(void)
{
    current_thread()->hold.depth++;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void allow_signals(void)
{
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    unsigned depth = --current_thread()->hold.depth;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (depth == 0 && current_thread()->hold.is_owed)
        __end_hold();
}

// Holds signals, so that none can slip in between this look and the wait. Tells whether to go on
// with the wait, which is unless the thread has been cancelled.
static inline bool begin_wait(void)
{
    struct thread *self = current_thread();
    hold_signals();
    self->handled = HANDLED_NOTHING;
    return !has_been_cancelled() || self->cancel_disabled;
}

// Makes a system call that may wait, as a cancellation point. It gives -EINTR only after a signal
// handler that does not ask for a restart.
#define cancellable_call(number, ...)                                                 \
    __extension__({                                                                   \
        long outcome;                                                                 \
        do {                                                                          \
            outcome = begin_wait() ? turnstile_syscall(number, __VA_ARGS__) : -EINTR; \
            allow_signals();                                                          \
        } while (outcome == -EINTR && __should_restart(number));                      \
        outcome;                                                                      \
    })
