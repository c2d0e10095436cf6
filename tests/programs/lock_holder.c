// Puts an object of each kind into a known state for `locks`, and stays there.
#include "stuck.h"

pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER, spare[20];
pthread_rwlock_t shelf = PTHREAD_RWLOCK_INITIALIZER, ledger = PTHREAD_RWLOCK_INITIALIZER;
sem_t seats, tickets, *on_the_heap;

void *customer(void *semaphore)
{
    sem_wait(semaphore);
    return NULL;
}

void *clerk(void *unused)
{
    pthread_mutex_lock(&guard);
    return unused;
}

int main(void)
{
    on_the_heap = malloc(sizeof *on_the_heap);
    sem_init(on_the_heap, 0, 0);
    sem_init(&tickets, 0, 5);
    sem_init(&seats, 0, 1);
    sem_wait(&seats);
    for (int i = 1; i <= 2; i++) {
        start(customer, (long)&seats);
        await_waiters(&seats, i);
    }
    start(customer, (long)on_the_heap);
    await_waiters(on_the_heap, 1);
    pthread_mutex_lock(&guard);
    start(clerk, 0);
    await_waiters(&guard, 1);
    pthread_rwlock_rdlock(&shelf);
    pthread_rwlock_rdlock(&shelf);
    pthread_rwlock_wrlock(&ledger);
    puts("settled");
    pause();
}
