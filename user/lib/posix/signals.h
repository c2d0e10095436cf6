// Signals inside the library. The kernel only notes them, so a thread runs its own handlers: at
// once if it raised the signal, and otherwise when it next waits, yields or finishes printing.
#pragma once

#include <abi/signals.h>

#include "user/lib/pthread/thread.h"

extern struct signal_mailbox __mailbox; // its pending signals are for any thread that accepts them

enum handled { HANDLED_NOTHING, HANDLED_RESTART, HANDLED_INTERRUPT };

static inline unsigned signal_bit(int number)
{
    return 1U << number;
}

static inline unsigned accepted_signals(struct thread *thread)
{
    return ~load(&thread->blocked_signals) | load(&thread->awaited_signals);
}

static inline bool accepts_signal(struct thread *thread, int number)
{
    return accepted_signals(thread) & signal_bit(number);
}

// Runs the handlers of the caller's pending signals. Tells what an interrupted wait should do.
enum handled __run_signal_handlers(void);

static inline void poll_signals(void)
{
    if (peek(&current_thread()->pending_signals) | peek(&__mailbox.pending))
        __run_signal_handlers();
}

bool __is_caught(int number);
bool __is_ignored(int number);
void __raise(int number);
_Noreturn void __die_of(int number);

// Sends a signal to some thread that accepts it, and gives that thread; or else keeps it pending.
struct thread *__signal_process(int number);

// A thread that ends handles what it can, and leaves the rest to the others.
void __signals_before_exit(void);

// The child of a fork forgets the signals that were pending before it, and the alarm.
void __signals_after_fork(unsigned pending_before);
void __alarm_after_fork(void);
