// Signals inside the library. The kernel knows none, so a thread runs its own handlers: at once if
// it raised the signal, and otherwise when it next waits, yields or finishes printing.
#pragma once

#include "user/lib/pthread/thread.h"

enum handled { HANDLED_NOTHING, HANDLED_RESTART, HANDLED_INTERRUPT };

static inline unsigned signal_bit(int number)
{
    return 1U << number;
}

// Runs the handlers of the caller's pending signals. Tells what an interrupted wait should do.
enum handled __run_signal_handlers(void);

static inline void poll_signals(void)
{
    if (peek(&current_thread()->pending_signals))
        __run_signal_handlers();
}

void __raise(int number);
_Noreturn void __die_of(int number);

// Sends a signal to some thread that accepts it, and gives that thread; or else keeps it pending.
struct thread *__signal_process(int number);

void __signals_after_fork(void);
