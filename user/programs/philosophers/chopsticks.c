// The strategies in which philosophers reach for the chopsticks themselves.
#include <pthread.h>
#include <semaphore.h>

#include "user/programs/philosophers/table.h"

static sem_t chopstick[MAX_SEATS];
static sem_t free_seats;

static pthread_mutex_t table_mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t chopsticks_returned = PTHREAD_COND_INITIALIZER;
static bool in_use[MAX_SEATS]; // guarded by table_mutex

void chopsticks_init(void)
{
    for (int i = 0; i < seats; i++)
        sem_init(&chopstick[i], 0, 1);
    sem_init(&free_seats, 0, seats - 1);
}

static void pick_up_in_order(int first, int second)
{
    sem_wait(&chopstick[first]);
    narrate("picks up chopstick %d", first);
    pause_point();
    sem_wait(&chopstick[second]);
    narrate("picks up chopstick %d", second);
}

void chopsticks_put_down(int me)
{
    sem_post(&chopstick[me]);
    sem_post(&chopstick[right_of(me)]);
}

// Broken: if all pick up their left chopstick, all wait for their right one for ever.
void naive_pick_up(int me)
{
    pick_up_in_order(me, right_of(me));
}

// Odd philosophers start on the left and even ones on the right, so the waits cannot form a ring.
void asymmetric_pick_up(int me)
{
    if (me % 2 == 1)
        pick_up_in_order(me, right_of(me));
    else
        pick_up_in_order(right_of(me), me);
}

// With one philosopher kept from the table, one of the rest must get two chopsticks.
void four_seats_pick_up(int me)
{
    sem_wait(&free_seats);
    pick_up_in_order(me, right_of(me));
}

void four_seats_put_down(int me)
{
    chopsticks_put_down(me);
    sem_post(&free_seats);
}

// Nobody holds one chopstick while waiting for the other.
void both_or_none_pick_up(int me)
{
    pthread_mutex_lock(&table_mutex);
    while (in_use[me] || in_use[right_of(me)])
        pthread_cond_wait(&chopsticks_returned, &table_mutex);
    in_use[me] = in_use[right_of(me)] = true;
    pthread_mutex_unlock(&table_mutex);
}

void both_or_none_put_down(int me)
{
    pthread_mutex_lock(&table_mutex);
    in_use[me] = in_use[right_of(me)] = false;
    pthread_cond_broadcast(&chopsticks_returned);
    pthread_mutex_unlock(&table_mutex);
}
