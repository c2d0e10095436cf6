// Two threads wait to be woken, and then only compute. docs/gdb.md follows them in gdb.
#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

static sem_t go;

static void count(void)
{
    for (volatile long i = 0; i < 20000000; i++) {
    }
}

static void *worker(void *unused)
{
    sem_wait(&go);
    count();
    return unused;
}

int main(void)
{
    pthread_t first, second;
    sem_init(&go, 0, 0);
    pthread_create(&first, NULL, worker, NULL);
    pthread_create(&second, NULL, worker, NULL);
    sleep(1);
    sem_post(&go);
    sem_post(&go);
    pthread_join(first, NULL);
    pthread_join(second, NULL);
}
