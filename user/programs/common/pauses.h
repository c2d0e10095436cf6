// Pause points: how a program forces the interleaving that a lecture draws on the board.
//
// A run opens in lock-step. An actor that reaches a pause point stays there until every other has
// reached one too, or is blocked, or has finished; then the one that has paused longest goes on.
// That is a legal schedule, so a sound algorithm survives it, and it depends on the order of
// events alone, so a broken one fails on any number of harts, however slow. After the opening the
// actors run freely, and a pause point only yields now and then. --no-pauses turns both off.
#pragma once

#include <stdbool.h>

// The next `steps` pauses are taken in lock-step. Main calls this before it starts the actors.
void open_in_lock_step(long steps);
bool in_lock_step(void);

void pause_point(void);

// In lock-step, pauses until every other actor is blocked or has finished.
void let_others_block(void);

// The body of every busy-wait loop: a pause point that always gives way. If all the actors that
// are left keep spinning and none calls note_progress, it calls the stall handler, which must fail.
void busy_wait(void);
void note_progress(void);
void on_stall(void (*handler)(void));
