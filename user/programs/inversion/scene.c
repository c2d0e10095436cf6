// Three threads on one hart. Low holds a lock that high needs, and medium needs only the hart.
//
// Low gives the others their cues from inside its critical section. Under fixed priorities on one
// hart that fixes the order of all that follows, with no sleeps. With a chain of n locks, link k
// holds lock k and waits for lock k - 1, and high wants the last.
#include "user/programs/inversion/scene.h"

#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <stdarg.h>
#include <stdio.h>
#include <time.h>

static pthread_mutex_t lock[MAX_CHAIN];
static int uses[MAX_CHAIN]; // each guarded by its lock
static sem_t low_cue, medium_cue, high_cue, link_cue[MAX_CHAIN], finished;

// Main sets these while the other threads wait for their cues.
static int lock_count, playings;
static struct record *record;

static PRINTF_LIKE void note(const char *format, ...)
{
    char text[EVENT_SIZE - 8];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    long index = tally_add(&record->event_count, 1) - 1;
    snprintf(record->events[index], EVENT_SIZE, "%-7.7s %s", actor_name(), text);
    mark_timeline(text);
}

static long microseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

// Keeps the hart busy, so that there is something to see on a timeline.
static void work(int milliseconds)
{
    if (settings.no_pauses)
        return;
    long end = microseconds() + 1000L * milliseconds;
    while (microseconds() < end) {
    }
}

static void low(int unused)
{
    (void)unused;
    pthread_mutex_lock(&lock[0]);
    uses[0]++;
    note("takes the lock");
    work(2);
    for (int k = 1; k < lock_count; k++)
        sem_post(&link_cue[k]);
    tally_set(&record->high_is_waiting, true);
    sem_post(&high_cue);
    work(1);
    sem_post(&medium_cue);
    work(2);
    tally_set(&record->low_priority, effective_priority());
    note("unlocks, at priority %ld", tally_get(&record->low_priority));
    pthread_mutex_unlock(&lock[0]);
}

static void link_in_chain(int k)
{
    pthread_mutex_lock(&lock[k]);
    note("takes lock %d, wants lock %d", k, k - 1);
    pthread_mutex_lock(&lock[k - 1]);
    uses[k]++;
    uses[k - 1]++;
    work(1);
    note("unlocks, at priority %d", effective_priority());
    pthread_mutex_unlock(&lock[k - 1]);
    pthread_mutex_unlock(&lock[k]);
}

static void medium(int unused)
{
    (void)unused;
    tally_set(&record->inverted, tally_get(&record->high_is_waiting));
    note(tally_get(&record->inverted) ? "runs WHILE HIGH WAITS" : "runs");
    work(8);
}

static void high(int unused)
{
    (void)unused;
    note("wants the lock");
    pthread_mutex_lock(&lock[lock_count - 1]);
    uses[lock_count - 1]++;
    tally_set(&record->high_is_waiting, false);
    note("gets the lock");
    work(2);
    pthread_mutex_unlock(&lock[lock_count - 1]);
}

static void perform(void (*part)(int), int number, int priority, sem_t *cue)
{
    struct sched_param parameters = {.sched_priority = priority};
    require(pthread_setschedparam(pthread_self(), SCHED_FIFO, &parameters),
            "take a real-time priority");
    sem_post(&finished);
    for (int i = 0; i < playings; i++) {
        sem_wait(cue);
        part(number);
        sem_post(&finished);
    }
}

// Places 0 to lock_count - 1 are low and the links; then come medium and high.
static void take_place(int place)
{
    if (place == 0)
        perform(low, 0, LOW_PRIORITY, &low_cue);
    else if (place < lock_count)
        perform(link_in_chain, place, LOW_PRIORITY + place, &link_cue[place]);
    else if (place == lock_count)
        perform(medium, 0, MEDIUM_PRIORITY, &medium_cue);
    else
        perform(high, 0, HIGH_PRIORITY, &high_cue);
}

static void await_everyone(void)
{
    for (int i = 0; i < lock_count + 2; i++)
        sem_wait(&finished);
}

void scene_begin(int chain, int times)
{
    lock_count = chain;
    playings = times;
    sem_init(&low_cue, 0, 0);
    sem_init(&medium_cue, 0, 0);
    sem_init(&high_cue, 0, 0);
    sem_init(&finished, 0, 0);
    for (int k = 1; k < chain; k++)
        sem_init(&link_cue[k], 0, 0);

    require(stay_on_one_hart(), "move to one hart");
    start_actor("low", take_place, 0);
    for (int k = 1; k < chain; k++)
        start_actor("link %d", take_place, k);
    start_actor("medium", take_place, chain);
    start_actor("high", take_place, chain + 1);
    await_everyone();
}

void scene_play(int protocol, struct record *new_record)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    require(pthread_mutexattr_setprotocol(&attributes, protocol), "set the lock's protocol");
    if (protocol == PTHREAD_PRIO_PROTECT)
        require(pthread_mutexattr_setprioceiling(&attributes, HIGH_PRIORITY), "set the ceiling");
    for (int k = 0; k < lock_count; k++)
        require(pthread_mutex_init(&lock[k], &attributes), "make the lock");
    pthread_mutexattr_destroy(&attributes);

    record = new_record;
    sem_post(&low_cue);
    await_everyone();

    for (int k = 0; k < lock_count; k++) {
        if (uses[k] != 2)
            fail("lock %d was used %d times, not twice", k, uses[k]);
        uses[k] = 0;
        pthread_mutex_destroy(&lock[k]);
    }
}
