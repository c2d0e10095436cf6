// The textbook's semaphore: a value, and a queue of sleepers. POSIX shows neither a negative value
// nor the order of the queue, so this one is built here, where both can be seen and changed.
#include "user/programs/semaphores/shows.h"

void queued_init(struct queued_semaphore *semaphore, int value, bool last_in_first_out)
{
    *semaphore = (struct queued_semaphore){.value = value, .last_in_first_out = last_in_first_out};
    sem_init(&semaphore->guard, 0, 1);
}

static void enqueue(struct queued_semaphore *semaphore, struct sleeper *sleeper)
{
    struct sleeper **link = &semaphore->queue;
    while (*link && !semaphore->last_in_first_out)
        link = &(*link)->next;
    sleeper->next = *link;
    *link = sleeper;
}

void queued_wait(struct queued_semaphore *semaphore)
{
    sem_wait(&semaphore->guard);
    section_requested();
    semaphore->value--;
    narrate("waits: the value is now %d", semaphore->value);
    if (semaphore->value >= 0) {
        sem_post(&semaphore->guard);
        return;
    }
    struct sleeper me;
    sem_init(&me.wakeup, 0, 0);
    enqueue(semaphore, &me);
    sem_post(&semaphore->guard);
    sem_wait(&me.wakeup);
    sem_destroy(&me.wakeup);
}

void queued_signal(struct queued_semaphore *semaphore)
{
    sem_wait(&semaphore->guard);
    semaphore->value++;
    narrate("signals: the value is now %d", semaphore->value);
    if (semaphore->value <= 0) {
        struct sleeper *first = semaphore->queue;
        semaphore->queue = first->next;
        sem_post(&first->wakeup);
    }
    sem_post(&semaphore->guard);
}

void queued_inspect(struct queued_semaphore *semaphore, int *value, int *sleepers)
{
    sem_wait(&semaphore->guard);
    *value = semaphore->value;
    *sleepers = 0;
    for (struct sleeper *sleeper = semaphore->queue; sleeper; sleeper = sleeper->next)
        ++*sleepers;
    sem_post(&semaphore->guard);
}
