// The bounded buffer: what its methods (methods.c) and its checker (main.c) share.
#pragma once

#include <semaphore.h>
#include <turnstile/monitor.h>

#include "user/programs/common/program.h"

#define MAX_CAPACITY 256

struct item {
    int producer;
    int number; // from 1, in the order of making
};

struct buffer {
    // Guarded by the method in use, if it guards anything.
    struct item slots[MAX_CAPACITY];
    int in, out, count;
    int capacity;

    sem_t empty, full, mutex;

    struct monitor monitor;
    struct monitor_condition not_full, not_empty;
    struct monitor_waiter places[MAX_ACTORS];
};

void buffer_init(struct buffer *buffer, int capacity, bool between_processes);

void semaphores_put(struct buffer *buffer, struct item item);
struct item semaphores_take(struct buffer *buffer);
void monitor_put(struct buffer *buffer, struct item item);
struct item monitor_take(struct buffer *buffer);
void counter_put(struct buffer *buffer, struct item item);
struct item counter_take(struct buffer *buffer);
void swapped_put(struct buffer *buffer, struct item item);

// The checker is told of each step at the moment it happens.
void check_insert(struct item item);
void check_remove(struct item item);
void check_count(int when_read, int when_written);
