// A priority inversion. Run it with CPUS=1: see docs/debugging.md.
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <time.h>

pthread_mutex_t bus;
sem_t obstacle, packet; // The logger posts these, so that they always come at the worst moment.

long milliseconds(clockid_t clock)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void compute(long length)
{
    long end = milliseconds(CLOCK_THREAD_CPUTIME_ID) + length;
    while (milliseconds(CLOCK_THREAD_CPUTIME_ID) < end) {
    }
}

void *logger(void *unused)
{
    pthread_mutex_lock(&bus);
    compute(3);
    sem_post(&obstacle);
    compute(3);
    sem_post(&packet);
    compute(4);
    pthread_mutex_unlock(&bus);
    return unused;
}

void *radio(void *unused)
{
    sem_wait(&packet);
    compute(30);
    return unused;
}

void *control(void *unused)
{
    sem_wait(&obstacle);
    long asked = milliseconds(CLOCK_MONOTONIC);
    pthread_mutex_lock(&bus);
    long waited = milliseconds(CLOCK_MONOTONIC) - asked;
    compute(2);
    pthread_mutex_unlock(&bus);
    printf("control waited %ld ms for the bus\n", waited);
    return unused;
}

pthread_t start(void *(*routine)(void *), int priority)
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
    pthread_attr_setschedparam(&attributes, &(struct sched_param){.sched_priority = priority});
    pthread_create(&thread, &attributes, routine, NULL);
    return thread;
}

int main(void)
{
    sem_init(&obstacle, 0, 0);
    sem_init(&packet, 0, 0);
    pthread_mutex_init(&bus, NULL);
    pthread_t threads[] = {start(control, 90), start(radio, 50), start(logger, 10)};
    for (int i = 0; i < 3; i++)
        pthread_join(threads[i], NULL);
}
