// Programs that are awkward for a shell. The first argument says which to be.
#define _GNU_SOURCE
#include <fcntl.h>
#include <mqueue.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static pthread_mutex_t mutex_with_a_rather_long_name;
static sem_t never_posted;
static int pipe_ends[2];
static mqd_t queue;
static int spinners_wanted, spinners_started;

static void start(void *(*routine)(void *), int priority)
{
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setinheritsched(&attributes, PTHREAD_EXPLICIT_SCHED);
    pthread_attr_setschedpolicy(&attributes, SCHED_FIFO);
    pthread_attr_setschedparam(&attributes, &(struct sched_param){.sched_priority = priority});
    if (pthread_create(&thread, &attributes, routine, NULL) != 0)
        exit(99);
}

// The last to start can do so only when each of the others has a hart of its own.
static void *spinner(void *unused)
{
    if (++spinners_started < spinners_wanted)
        start(spinner, 99);
    else
        puts("spinning");
    for (;;)
        continue;
    return unused;
}

static void *locker(void *unused)
{
    pthread_mutex_lock(&mutex_with_a_rather_long_name);
    return unused;
}

static void *taker(void *unused)
{
    sem_wait(&never_posted);
    return unused;
}

static void *reader(void *unused)
{
    char byte;
    read(pipe_ends[0], &byte, 1);
    return unused;
}

static void *receiver(void *unused)
{
    char message[8];
    mq_receive(queue, message, sizeof message, NULL);
    return unused;
}

// On one hart, each thread has blocked by the time that `start` returns.
static void wait_in_every_way(void)
{
    if (fork() == 0) {
        sleep(1000);
        exit(0);
    }
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(&mutex_with_a_rather_long_name, &attributes);
    pthread_mutex_lock(&mutex_with_a_rather_long_name);
    sem_init(&never_posted, 0, 0);
    pipe(pipe_ends);
    queue = mq_open("/orders", O_RDWR | O_CREAT, 0600,
                    &(struct mq_attr){.mq_maxmsg = 1, .mq_msgsize = 8});
    mq_unlink("/orders");
    start(taker, 10);
    start(reader, 10);
    start(receiver, 10);
    start(locker, 30);
    puts("waiting");
    wait(NULL);
}

static void *flood(void *unused)
{
    static char text[1 << 20];
    memset(text, 'x', sizeof text);
    for (;;)
        write(STDOUT_FILENO, text, sizeof text);
    return unused;
}

static void copy_lines(int count)
{
    char line[100];
    puts("reading");
    while (count-- > 0 && fgets(line, sizeof line, stdin))
        printf("got %s", line);
}

int main(int argc, char **argv)
{
    const char *role = argc > 1 ? argv[1] : "";
    int number = argc > 2 ? atoi(argv[2]) : 0;
    if (strcmp(role, "spin") == 0) {
        spinners_wanted = number;
        start(spinner, 99);
        pthread_exit(NULL);
    } else if (strcmp(role, "flood") == 0) {
        start(flood, 99);
        pthread_exit(NULL);
    } else if (strcmp(role, "waits") == 0) {
        wait_in_every_way();
    } else if (strcmp(role, "read") == 0) {
        copy_lines(number);
    } else if (strcmp(role, "exit") == 0) {
        return number;
    } else {
        for (int i = 1; i < argc; i++)
            printf("[%s]", argv[i]);
        puts("");
    }
    return 0;
}
