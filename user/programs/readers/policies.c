// Three solutions to the readers-writers problem, with semaphores. Each builds on the first.
#include "user/programs/readers/policies.h"

#include <semaphore.h>

static sem_t room; // held by one writer, or by all the readers together

static sem_t read_count_mutex;
static int read_count; // guarded by read_count_mutex

static sem_t turnstile;

static sem_t write_count_mutex, readers_allowed, reader_queue;
static int write_count; // guarded by write_count_mutex

void policies_init(void)
{
    sem_init(&room, 0, 1);
    sem_init(&read_count_mutex, 0, 1);
    sem_init(&turnstile, 0, 1);
    sem_init(&write_count_mutex, 0, 1);
    sem_init(&readers_allowed, 0, 1);
    sem_init(&reader_queue, 0, 1);
}

// Readers first: the first reader in takes the room and the last one out gives it back. While
// their visits overlap, writers starve.

void readers_first_start_read(void)
{
    sem_wait(&read_count_mutex);
    if (++read_count == 1)
        sem_wait(&room);
    sem_post(&read_count_mutex);
}

void readers_first_end_read(void)
{
    sem_wait(&read_count_mutex);
    if (--read_count == 0)
        sem_post(&room);
    sem_post(&read_count_mutex);
}

void readers_first_start_write(void)
{
    sem_wait(&room);
}

void readers_first_end_write(void)
{
    sem_post(&room);
}

// Fair: everyone passes through a turnstile, in order of arrival. A writer stands in it until the
// room is empty, so nobody who came later gets by.

void fair_start_read(void)
{
    sem_wait(&turnstile);
    readers_first_start_read();
    sem_post(&turnstile);
}

void fair_start_write(void)
{
    sem_wait(&turnstile);
    sem_wait(&room);
    sem_post(&turnstile);
}

// Writers first: the first writer to arrive shuts new readers out and the last to leave lets them
// in again. While writers keep coming, readers starve.

void writers_first_start_read(void)
{
    sem_wait(&reader_queue); // so a writer queues for readers_allowed behind one reader at most
    sem_wait(&readers_allowed);
    readers_first_start_read();
    sem_post(&readers_allowed);
    sem_post(&reader_queue);
}

void writers_first_start_write(void)
{
    sem_wait(&write_count_mutex);
    if (++write_count == 1)
        sem_wait(&readers_allowed);
    sem_post(&write_count_mutex);
    sem_wait(&room);
}

void writers_first_end_write(void)
{
    sem_post(&room);
    sem_wait(&write_count_mutex);
    if (--write_count == 0)
        sem_post(&readers_allowed);
    sem_post(&write_count_mutex);
}
