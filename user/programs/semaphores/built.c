// A counting semaphore built from binary ones, and another built from a monitor.
#include <turnstile/monitor.h>

#include "user/programs/semaphores/shows.h"

// From binary semaphores, by Barz's method: `gate` is open exactly when a unit is left and nobody
// is in the middle of taking one. Neither semaphore ever goes above 1.

static sem_t gate, count_mutex;
static int count; // guarded by count_mutex

static void from_binary_wait(void)
{
    sem_wait(&gate);
    sem_wait(&count_mutex);
    if (--count > 0)
        sem_post(&gate);
    sem_post(&count_mutex);
}

static void from_binary_signal(void)
{
    sem_wait(&count_mutex);
    if (++count == 1)
        sem_post(&gate);
    sem_post(&count_mutex);
}

// From a monitor. A condition forgets a signal that nobody waits for, so `value` remembers it.

static struct monitor monitor;
static struct monitor_condition positive;
static int value; // guarded by the monitor

static void from_monitor_wait(void)
{
    monitor_enter(&monitor);
    if (value == 0)
        monitor_wait(&positive);
    value--;
    monitor_leave(&monitor);
}

static void from_monitor_signal(void)
{
    monitor_enter(&monitor);
    value++;
    monitor_signal(&positive);
    monitor_leave(&monitor);
}

void built_init(int units)
{
    count = value = units;
    sem_init(&gate, 0, 1);
    sem_init(&count_mutex, 0, 1);
    monitor_init(&monitor, SIGNAL_AND_WAIT);
    monitor_condition_init(&positive, &monitor);
}

void from_binary_visit(int me)
{
    (void)me;
    from_binary_wait();
    critical_section();
    from_binary_signal();
}

void from_monitor_visit(int me)
{
    (void)me;
    from_monitor_wait();
    critical_section();
    from_monitor_signal();
}
