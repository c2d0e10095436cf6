// The uses, misuses and constructions of semaphores that `semaphores` can show.
#pragma once

#include <semaphore.h>

#include "user/programs/common/program.h"

// uses.c. Each *_visit takes one thread through the critical section once.
void uses_init(int units);
void first_statement(int unused);
void second_statement(int unused);
void pool_visit(int me);
void mutex_visit(int me);
void signal_first_visit(int me);
void wait_twice_visit(int me);
void no_signal_visit(int me);
void no_wait_visit(int me);
void same_order_visit(int me);
void crossed_visit(int me);

// main.c: the two statements that must run in order.
void run_s1(void);
void run_s2(void);

// built.c
void built_init(int units);
void from_binary_visit(int me);
void from_monitor_visit(int me);

// queued.c: a semaphore whose value and queue are open to view.
struct sleeper {
    sem_t wakeup;
    struct sleeper *next;
};

struct queued_semaphore {
    sem_t guard; // makes wait and signal atomic, and guards the rest
    int value;
    struct sleeper *queue;
    bool last_in_first_out;
};

void queued_init(struct queued_semaphore *semaphore, int value, bool last_in_first_out);
void queued_wait(struct queued_semaphore *semaphore);
void queued_signal(struct queued_semaphore *semaphore);

// Reads the value and counts the queue, at one moment.
void queued_inspect(struct queued_semaphore *semaphore, int *value, int *sleepers);
