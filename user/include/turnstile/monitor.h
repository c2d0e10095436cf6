// Monitors with condition variables, built from semaphores, under each of the three classic rules
// for who runs after a signal.
//
//     monitor_enter(&monitor);
//     while (count == 0)
//         monitor_wait(&not_empty);
//     count--;
//     monitor_signal(&not_full);
//     monitor_leave(&monitor);
//
// A misuse, such as waiting outside the monitor, prints its cause and aborts.
#pragma once

#include <semaphore.h>
#include <stdbool.h>
#include <sys/types.h>

enum monitor_discipline {
    // Hoare: the waiter runs at once, and the signaller resumes before any newcomer enters.
    SIGNAL_AND_WAIT = 1,
    // Mesa: the signaller goes on, and the waiter queues to enter again. Wait in a `while` loop.
    SIGNAL_AND_CONTINUE,
    // Concurrent Pascal: the waiter runs at once, and the signaller has left the monitor.
    SIGNAL_AND_EXIT,
};

// One thread's place in the queue of a condition.
struct monitor_waiter {
    sem_t resume;
    int priority;
    bool in_use;
    struct monitor_waiter *next;
};

// Being inside the monitor guards every field here, and those of its conditions and waiters.
struct monitor {
    sem_t entry;                        // newcomers wait here
    sem_t urgent;                       // signallers that stepped aside wait here
    int urgent_count;                   // how many do
    pid_t occupant;                     // the thread inside, kept only to catch misuse
    enum monitor_discipline discipline; // 0 until monitor_init
    struct monitor_waiter *places;      // between processes; threads wait on their own stacks
    int place_count;
};

struct monitor_condition {
    struct monitor *monitor;
    struct monitor_waiter *first; // by priority number, then by arrival
};

void monitor_init(struct monitor *monitor, enum monitor_discipline discipline);

// For processes. The monitor, its conditions and `places`, one for each process that may wait,
// must be in shared memory that all have at the same address, as they do after fork.
void monitor_init_shared(struct monitor *monitor, enum monitor_discipline discipline,
                         struct monitor_waiter *places, int place_count);

void monitor_condition_init(struct monitor_condition *condition, struct monitor *monitor);

void monitor_enter(struct monitor *monitor);
void monitor_leave(struct monitor *monitor);

// Gives up the monitor until a signal, and returns inside it. Not a cancellation point.
void monitor_wait(struct monitor_condition *condition);

// The conditional wait, x.wait(c): the smallest number is resumed first. monitor_wait uses 0.
void monitor_wait_priority(struct monitor_condition *condition, int priority);

// Resumes the first waiter; with none, the signal is lost. Returns inside the monitor, so it is
// not allowed under SIGNAL_AND_EXIT.
void monitor_signal(struct monitor_condition *condition);

// A signal as the last act inside the monitor, under any discipline.
void monitor_signal_and_leave(struct monitor_condition *condition);

bool monitor_has_waiters(const struct monitor_condition *condition);
