// Threads that deadlock. tests/test_deadlock.py finds lines by the @ tags.
#include "stuck.h"

pthread_mutex_t a = PTHREAD_MUTEX_INITIALIZER, b = PTHREAD_MUTEX_INITIALIZER;
pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
pthread_rwlock_t table = PTHREAD_RWLOCK_INITIALIZER;
pthread_barrier_t all_here;
sem_t chopstick[3], empty;
pthread_mutex_t ring[40];

void *philosopher(void *seat)
{
    sem_wait(&chopstick[(long)seat]); // @left
    pthread_barrier_wait(&all_here);
    sem_wait(&chopstick[((long)seat + 1) % 3]); // @right
    return NULL;
}

void dinner(void)
{
    pthread_barrier_init(&all_here, NULL, 3);
    for (int i = 0; i < 3; i++)
        sem_init(&chopstick[i], 0, 1);
    pthread_t first = start(philosopher, 0);
    start(philosopher, 1);
    start(philosopher, 2);
    pthread_join(first, NULL); // @dinner
}

void *cross(void *is_reversed)
{
    pthread_mutex_lock(is_reversed ? &b : &a); // @first
    pthread_barrier_wait(&all_here);
    pthread_mutex_lock(is_reversed ? &a : &b); // @second
    return NULL;
}

void start_crossing(void)
{
    pthread_barrier_init(&all_here, NULL, 2);
    start(cross, 0);
    start(cross, 1);
    await_waiters(&a, 1);
    await_waiters(&b, 1);
}

// Only the user can end this, so the report has to come while main is alive.
void cycle_beside_a_reader(void)
{
    start_crossing();
    printf("main read %c\n", getchar());
}

void cycle_at_exit(void)
{
    start_crossing();
}

void *link_in_ring(void *place)
{
    pthread_mutex_lock(&ring[(long)place]); // @own
    pthread_barrier_wait(&all_here);
    pthread_mutex_lock(&ring[((long)place + 1) % 40]); // @next
    return NULL;
}

void long_cycle(void)
{
    pthread_barrier_init(&all_here, NULL, 40);
    for (int i = 0; i < 40; i++)
        start(link_in_ring, i);
    for (int i = 0; i < 40; i++)
        await_waiters(&ring[i], 1);
}

void relock(void)
{
    pthread_mutex_lock(&a); // @once
    pthread_mutex_lock(&a); // @twice
}

void lost_signal(void)
{
    pthread_cond_signal(&changed); // @signal
    pthread_mutex_lock(&a);
    pthread_cond_wait(&changed, &a); // @too_late
}

void *take_a(void *unused)
{
    pthread_mutex_lock(&a); // @take_a
    return unused;
}

void asleep_with_the_lock(void)
{
    sem_init(&empty, 0, 0);
    pthread_mutex_lock(&a); // @hostage
    start(take_a, 0);
    sem_wait(&empty); // @empty
}

sem_t slots, lock;

void *fill_slot(void *unused)
{
    sem_wait(&lock);
    sem_wait(&slots); // @slot_second
    sem_post(&lock);
    pthread_barrier_wait(&all_here);
    pthread_barrier_wait(&all_here);
    sem_wait(&lock); // @lock_again
    return unused;
}

// The last to take a counting semaphore does not hold it, so this is no cycle.
void swapped_waits(void)
{
    sem_init(&slots, 0, 2);
    sem_init(&lock, 0, 1);
    pthread_barrier_init(&all_here, NULL, 2);
    sem_wait(&slots);
    start(fill_slot, 0);
    pthread_barrier_wait(&all_here);
    sem_wait(&lock); // @main_locks
    pthread_barrier_wait(&all_here);
    sem_wait(&slots); // @no_slot
}

void owner_ended(void)
{
    pthread_join(start(take_a, 0), NULL);
    pthread_mutex_lock(&a); // @orphaned
}

void join_under_lock(void)
{
    pthread_t thread;
    pthread_mutex_lock(&a); // @before_join
    thread = start(take_a, 0);
    pthread_join(thread, NULL); // @join
}

void *arrive(void *unused)
{
    pthread_barrier_wait(&all_here); // @arrive
    return unused;
}

void short_barrier(void)
{
    pthread_barrier_init(&all_here, NULL, 3);
    pthread_setname_np(start(arrive, 0), "early\033bird");
    arrive(NULL);
}

void upgrade(void)
{
    pthread_rwlock_rdlock(&table); // @read
    pthread_rwlock_wrlock(&table); // @upgrade
}

void *read_briefly(void *unused)
{
    pthread_rwlock_rdlock(&table);
    pthread_rwlock_unlock(&table);
    return unused;
}

// The last to take it has given it back, and must not get the blame.
void innocent_reader(void)
{
    pthread_rwlock_rdlock(&table);
    pthread_join(start(read_briefly, 0), NULL);
    pthread_rwlock_wrlock(&table); // @innocent
}

void crowd(void)
{
    pthread_barrier_init(&all_here, NULL, 1000);
    for (int i = 0; i < 100; i++)
        start(arrive, 0);
    pthread_exit(NULL);
}

struct bank {
    struct account {
        long balance;
        sem_t lock;
    } * accounts;
} * bank;

void *wait_on(void *semaphore)
{
    sem_wait(semaphore); // @wait_on
    return NULL;
}

void names(void)
{
    struct {
        int padding;
        sem_t gates[2];
    } local;
    sem_init(&local.gates[1], 0, 0);
    start(wait_on, (long)&local.gates[1]);

    bank = malloc(sizeof *bank);
    bank->accounts = malloc(4 * sizeof *bank->accounts);
    sem_init(&bank->accounts[2].lock, 0, 0);
    start(wait_on, (long)&bank->accounts[2].lock);

    void *nameless = malloc(sizeof(sem_t));
    sem_init(nameless, 0, 0); // @nameless
    wait_on(nameless);
}

#define TEN_TIMES(x) x x x x x x x x x x
sem_t deep TEN_TIMES(TEN_TIMES([1][1]));

void deep_type(void)
{
    printf("an unfinished line");
    wait_on(deep);
}

SCENARIOS(SCENARIO(dinner), SCENARIO(cycle_beside_a_reader), SCENARIO(cycle_at_exit),
          SCENARIO(long_cycle), SCENARIO(relock), SCENARIO(lost_signal),
          SCENARIO(asleep_with_the_lock), SCENARIO(owner_ended), SCENARIO(join_under_lock),
          SCENARIO(short_barrier), SCENARIO(upgrade), SCENARIO(innocent_reader), SCENARIO(crowd),
          SCENARIO(names), SCENARIO(swapped_waits), SCENARIO(deep_type))
