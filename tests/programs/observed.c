// Scenes for the tests of gdb and of timelines. The tests find lines by the comments in capitals.
#define _GNU_SOURCE
#include <fcntl.h>
#include <mqueue.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <turnstile.h>
#include <unistd.h>

// These two have the names of variables in the kernel.
pthread_t threads[16];
int harts;

static struct {
    int padding;
    pthread_mutex_t locks[3];
} table;
static pthread_mutex_t left, right, guard;
static pthread_cond_t changed;
static pthread_rwlock_t shelf;
static pthread_barrier_t gate;
static sem_t never, ping, pong;
static int ends[2];
static volatile int is_released;

struct account {
    long balance;
    sem_t funds;
};

static void checkpoint(void)
{
}

static void set_priority(int priority)
{
    struct sched_param parameters = {.sched_priority = priority};
    pthread_setschedparam(pthread_self(), priority ? SCHED_FIFO : SCHED_OTHER, &parameters);
}

static pthread_t start(void *(*routine)(void *), void *argument)
{
    static int count;
    pthread_create(&threads[count], NULL, routine, argument);
    return threads[count++];
}

// ---- `locks` and `processes` need one hart: main gets to the checkpoint once the rest wait. ----

static void *link_in_chain(void *place)
{
    pthread_mutex_lock(&table.locks[1]);
    pthread_mutex_lock(&table.locks[0]); // LINK WAITS
    return place;
}

static void *urgent(void *priority)
{
    set_priority((int)(long)priority);
    pthread_mutex_lock(&table.locks[1]); // URGENT WAITS
    return NULL;
}

static void *cross(void *first)
{
    pthread_mutex_lock(first); // CROSS TAKES
    sched_yield();
    pthread_mutex_lock(first == &left ? &right : &left); // CROSS WAITS
    return NULL;
}

static void *listener(void *unused)
{
    pthread_mutex_lock(&guard);
    pthread_cond_wait(&changed, &guard);
    return unused;
}

static void *reader(void *unused)
{
    pthread_rwlock_rdlock(&shelf);
    return unused;
}

static void *arrival(void *unused)
{
    pthread_barrier_wait(&gate);
    return unused;
}

static void *spender(void *argument)
{
    struct account *account = argument;
    sem_wait(&account->funds);
    return NULL;
}

static void locks(void)
{
    pthread_mutexattr_t inherits;
    pthread_mutexattr_init(&inherits);
    pthread_mutexattr_setprotocol(&inherits, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(&table.locks[0], &inherits);
    pthread_mutex_init(&table.locks[1], &inherits);
    pthread_barrier_init(&gate, NULL, 3);
    struct account *savings = malloc(sizeof *savings);
    sem_init(&savings->funds, 0, 0);
    pthread_rwlock_wrlock(&shelf);

    set_priority(5);
    start(cross, &left);
    start(cross, &right);
    start(listener, NULL);
    start(reader, NULL);
    start(arrival, NULL);
    start(spender, savings);
    set_priority(0);

    pthread_mutex_lock(&table.locks[0]); // MAIN TAKES
    set_priority(5);
    start(link_in_chain, NULL);
    start(urgent, (void *)30);
    sched_yield();
    set_priority(40);
    start(urgent, (void *)60);
    sched_yield();
    start(arrival, NULL); // stays ready, behind main's boost
    checkpoint();         // LOCKS CHECKPOINT
}

static void *forgetful_reader(void *unused)
{
    char byte;
    read(ends[0], &byte, 1); // PIPE WAITS
    return unused;
}

static void *parent(void *unused)
{
    wait(NULL);
    return unused;
}

static void processes(void)
{
    mqd_t queue = mq_open("/orders", O_CREAT | O_RDWR, 0600, NULL);
    sem_t *shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    sem_init(shared, 1, 0);
    set_priority(5);
    for (harts = 1; harts <= 2; harts++) {
        static char message[8192];
        if (fork() != 0)
            continue;
        _exit(harts == 1 ? mq_receive(queue, message, sizeof message, NULL) : sem_wait(shared));
    }
    pipe(ends);
    start(forgetful_reader, NULL);
    start(parent, NULL);
    set_priority(0);
    checkpoint();
    sem_post(shared);
    mq_send(queue, "", 0, 0);
    write(ends[1], "", 1);
    mq_unlink("/orders");
}

// ---- The rest run on any number of harts. ----

static void move_to(int hart)
{
    cpu_set_t set;
    CPU_ZERO(&set);
    CPU_SET(hart % sysconf(_SC_NPROCESSORS_ONLN), &set);
    sched_setaffinity(0, sizeof set, &set);
}

static void *partner(void *unused)
{
    for (;;) {
        sem_wait(&ping);
        sem_post(&pong);
    }
    return unused;
}

static void *spinner(void *unused)
{
    while (!is_released) {
    }
    return unused;
}

static int twice(int number)
{
    return 2 * number; // INSIDE
}

static void steps(void)
{
    start(partner, NULL);
    start(spinner, NULL);
    volatile double result = 0.5; // FIRST STEP
    move_to(1);
    sem_post(&ping);
    sem_wait(&pong);
    move_to(2);
    usleep(30000);
    printf("stepping\n");
    result += twice(21); // LAST STEP
    is_released = 1;
    printf("result %g\n", result);
}

static void rally(int rounds)
{
    pthread_t other = start(partner, NULL);
    for (int round = 0; round < rounds; round++) {
        // Each post is then a wake-up.
        while (!turnstile_is_blocked(other))
            sched_yield();
        sem_post(&ping);
        sem_wait(&pong);
    }
    turnstile_mark("last");
}

static void *oddly_named(void *unused)
{
    pthread_setname_np(pthread_self(), "<b>&\"$#}\x1b\n\xc3\xa9");
    turnstile_mark("</text>\"\\%41\nend\n\xff");
    char long_mark[300] = "";
    turnstile_mark(memset(long_mark, 'w', sizeof long_mark - 1));
    checkpoint();
    return unused;
}

int main(int argc, char **argv)
{
    if (strcmp(argv[1], "locks") == 0)
        locks();
    else if (strcmp(argv[1], "processes") == 0)
        processes();
    else if (strcmp(argv[1], "steps") == 0)
        steps();
    else if (strcmp(argv[1], "rally") == 0 && argc == 3)
        rally(atoi(argv[2]));
    else if (strcmp(argv[1], "names") == 0)
        pthread_join(start(oddly_named, NULL), NULL);
    else if (strcmp(argv[1], "spin") == 0)
        spinner(NULL);
    else
        sem_wait(&never);
    return 0;
}
