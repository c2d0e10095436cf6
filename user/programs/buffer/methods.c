// Four ways to share a bounded buffer between producers and consumers. Two are broken.
#include "user/programs/buffer/buffer.h"

void buffer_init(struct buffer *buffer, int capacity, bool between_processes)
{
    buffer->capacity = capacity;
    sem_init(&buffer->empty, between_processes, capacity);
    sem_init(&buffer->full, between_processes, 0);
    sem_init(&buffer->mutex, between_processes, 1);

    if (between_processes)
        monitor_init_shared(&buffer->monitor, SIGNAL_AND_WAIT, buffer->places, MAX_ACTORS);
    else
        monitor_init(&buffer->monitor, SIGNAL_AND_WAIT);
    monitor_condition_init(&buffer->not_full, &buffer->monitor);
    monitor_condition_init(&buffer->not_empty, &buffer->monitor);
}

// count++ and count-- as the machine does them: a load, and later a store.
static void change_count(struct buffer *buffer, int change)
{
    int count = buffer->count;
    pause_point();
    check_count(count, buffer->count);
    buffer->count = count + change;
}

static void insert_item(struct buffer *buffer, struct item item)
{
    check_insert(item);
    buffer->slots[buffer->in] = item;
    buffer->in = (buffer->in + 1) % buffer->capacity;
    change_count(buffer, +1);
}

static struct item remove_item(struct buffer *buffer)
{
    struct item item = buffer->slots[buffer->out];
    buffer->out = (buffer->out + 1) % buffer->capacity;
    check_remove(item);
    change_count(buffer, -1);
    return item;
}

// Semaphores: `empty` counts the free slots, `full` the items, and `mutex` guards the slots.

void semaphores_put(struct buffer *buffer, struct item item)
{
    sem_wait(&buffer->empty);
    sem_wait(&buffer->mutex);
    insert_item(buffer, item);
    sem_post(&buffer->mutex);
    sem_post(&buffer->full);
}

struct item semaphores_take(struct buffer *buffer)
{
    sem_wait(&buffer->full);
    sem_wait(&buffer->mutex);
    struct item item = remove_item(buffer);
    sem_post(&buffer->mutex);
    sem_post(&buffer->empty);
    return item;
}

// A monitor. Under signal-and-wait nothing can come between a signal and its waiter, so `if` will
// do; under signal-and-continue it would have to be `while`.

void monitor_put(struct buffer *buffer, struct item item)
{
    monitor_enter(&buffer->monitor);
    if (buffer->count == buffer->capacity)
        monitor_wait(&buffer->not_full);
    insert_item(buffer, item);
    monitor_signal(&buffer->not_empty);
    monitor_leave(&buffer->monitor);
}

struct item monitor_take(struct buffer *buffer)
{
    monitor_enter(&buffer->monitor);
    if (buffer->count == 0)
        monitor_wait(&buffer->not_empty);
    struct item item = remove_item(buffer);
    monitor_signal(&buffer->not_full);
    monitor_leave(&buffer->monitor);
    return item;
}

// Broken: nothing guards `count`, so of two changes that overlap, one is lost.

void counter_put(struct buffer *buffer, struct item item)
{
    while (buffer->count == buffer->capacity)
        busy_wait();
    insert_item(buffer, item);
}

struct item counter_take(struct buffer *buffer)
{
    while (buffer->count == 0)
        busy_wait();
    return remove_item(buffer);
}

// Broken: a producer that finds the buffer full waits with `mutex` held, so no consumer can make
// room for it.

void swapped_put(struct buffer *buffer, struct item item)
{
    sem_wait(&buffer->mutex);
    sem_wait(&buffer->empty);
    insert_item(buffer, item);
    sem_post(&buffer->mutex);
    sem_post(&buffer->full);
}
