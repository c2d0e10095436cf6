// A buffer with N producers and N consumers. With -DPROCESSES each is a process.
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/mman.h>
#include <unistd.h>

#ifndef N
#define N 3
#endif
#ifndef SLOTS
#define SLOTS 2
#endif

static struct buffer {
    sem_t mutex, empty, full;
    int slots[SLOTS], in, out;
} * buffer;

static void *produce(void *unused)
{
    for (;;) {
        sem_wait(&buffer->empty);
        sem_wait(&buffer->mutex);
        assert(!buffer->slots[buffer->in]);
        buffer->slots[buffer->in] = 1;
        buffer->in = (buffer->in + 1) % SLOTS;
        sem_post(&buffer->mutex);
        sem_post(&buffer->full);
    }
}

static void *consume(void *unused)
{
    for (;;) {
        sem_wait(&buffer->full);
        sem_wait(&buffer->mutex);
        assert(buffer->slots[buffer->out]);
        buffer->slots[buffer->out] = 0;
        buffer->out = (buffer->out + 1) % SLOTS;
        sem_post(&buffer->mutex);
        sem_post(&buffer->empty);
    }
}

#ifdef PROCESSES
#define IS_SHARED 1
#else
#define IS_SHARED 0
#endif

static void start(void *(*routine)(void *))
{
    pthread_t thread;
    if (!IS_SHARED)
        pthread_create(&thread, NULL, routine, NULL);
    else if (fork() == 0)
        routine(NULL);
}

int main(void)
{
    static struct buffer own;
    buffer = IS_SHARED
                 ? mmap(NULL, sizeof own, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0)
                 : &own;
    sem_init(&buffer->mutex, IS_SHARED, 1);
    sem_init(&buffer->empty, IS_SHARED, SLOTS);
    sem_init(&buffer->full, IS_SHARED, 0);
    for (int i = 1; i < 2 * N; i++)
        start(i % 2 ? consume : produce);
    produce(NULL);
}
