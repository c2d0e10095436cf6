// Entry and exit sections for the critical-section problem. `me` is from 0 to thread_count - 1.
//
// Shared variables are C11 atomics, whose plain reads and writes are sequentially consistent, as
// the textbook assumes. `reorder` shows what goes wrong without that. section_requested() tells
// the checker from where to count overtaking.
#pragma once

#include "user/programs/common/program.h"

extern int thread_count;

// two_threads.c
void alternate_enter(int me);
void alternate_leave(int me);
void check_then_set_enter(int me);
void set_then_check_enter(int me);
void back_off_enter(int me);
void peterson_enter(int me);
void lower_flag(int me);
void dekker_enter(int me);
void dekker_leave(int me);

// bakery.c
void bakery_enter(int me);
void bakery_leave(int me);

// hardware.c
void tas_enter(int me);
void swap_enter(int me);
void cas_enter(int me);
void clear_lock(int me);
void bounded_tas_enter(int me);
void bounded_tas_leave(int me);
void spin_semaphore_wait(int me);
void spin_semaphore_signal(int me);
