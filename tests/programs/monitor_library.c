// Exercises <turnstile/monitor.h> as a student's program would. The argument names the case.
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <string.h>
#include <turnstile/monitor.h>

static struct monitor monitor;
static struct monitor_condition condition;
static sem_t arrived;
static char resumed[16]; // guarded by the monitor

static void *wait_with_priority(void *label)
{
    monitor_enter(&monitor);
    sem_post(&arrived);
    monitor_wait_priority(&condition, ((char *)label)[0] - '0');
    strcat(resumed, label);
    monitor_leave(&monitor);
    return NULL;
}

// Waiters arrive in the order of `labels`, and each is resumed before the next is signalled.
static void resume_in_order(enum monitor_discipline discipline, int cancels)
{
    static char *labels[] = {"5a", "2a", "5b", "9a", "2b"};
    static const int expected[] = {1, 4, 0, 2, 3};
    pthread_t threads[5];
    monitor_init(&monitor, discipline);
    for (int i = 0; i < 5; i++) {
        pthread_create(&threads[i], NULL, wait_with_priority, labels[i]);
        sem_wait(&arrived);
    }
    for (int i = 0; i < 5; i++) {
        monitor_enter(&monitor);
        if (cancels) // it must keep its place in the queue
            pthread_cancel(threads[expected[i]]);
        monitor_signal_and_leave(&condition);
        pthread_join(threads[expected[i]], NULL);
    }
    monitor_enter(&monitor);
    printf("%s, %s\n", resumed, monitor_has_waiters(&condition) ? "some left" : "none left");
    resumed[0] = '\0';
    monitor_leave(&monitor);
}

static void *leave(void *unused)
{
    monitor_leave(&monitor);
    return unused;
}

int main(int argc, char **argv)
{
    const char *name = argc > 1 ? argv[1] : "order";
    sem_init(&arrived, 0, 0);
    if (strcmp(name, "no-monitor") != 0)
        monitor_init(&monitor, strcmp(name, "discipline") == 0 ? 7 : SIGNAL_AND_EXIT);
    if (strcmp(name, "no-condition") != 0)
        monitor_condition_init(&condition, &monitor);

    if (strcmp(name, "order") == 0) {
        resume_in_order(SIGNAL_AND_WAIT, 0);
        resume_in_order(SIGNAL_AND_CONTINUE, 0);
        resume_in_order(SIGNAL_AND_EXIT, 0);
    } else if (strcmp(name, "cancel") == 0) {
        resume_in_order(SIGNAL_AND_WAIT, 1);
    } else if (strcmp(name, "leave") == 0) {
        monitor_leave(&monitor);
    } else if (strcmp(name, "intruder") == 0) {
        pthread_t intruder;
        monitor_enter(&monitor);
        pthread_create(&intruder, NULL, leave, NULL);
        pthread_join(intruder, NULL);
    } else if (strcmp(name, "no-monitor") == 0 || strcmp(name, "enter-twice") == 0) {
        monitor_enter(&monitor);
        monitor_enter(&monitor);
    } else if (strcmp(name, "signal") == 0) {
        monitor_enter(&monitor);
        monitor_signal(&condition);
    } else {
        monitor_wait(&condition);
    }
    return 0;
}
