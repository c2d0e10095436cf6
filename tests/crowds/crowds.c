// Programs without end, in which the same moves come again and again in other states.
#include "../programs/explore/cases.h"

#define WHEELS 4
#define TEETH 10

static void run_many(int count, void *(*first)(void *), void *(*second)(void *))
{
    for (int i = 0; i < count; i++)
        start(i % 2 ? second : first);
    join_all();
}

static int items;

THREAD(put_or_take)
{
    for (int change = (long)argument % 2 ? -1 : 1;;)
        LOCKED(while (items + change < 0 || items + change > 2)
                   pthread_cond_wait(&condition, &mutex);
               items += change; pthread_cond_broadcast(&condition));
}

CASE(queue)
{
    run_many(3, put_or_take, put_or_take);
}

static pthread_mutex_t forks[5];
static int eating[5];

THREAD(dine)
{
    for (long me = (long)argument, next = (me + 1) % 5;;) {
        pthread_mutex_lock(&forks[me < next ? me : next]);
        pthread_mutex_lock(&forks[me < next ? next : me]);
        eating[me] = 1;
        assert(!eating[next]);
        eating[me] = 0;
        pthread_mutex_unlock(&forks[me]);
        pthread_mutex_unlock(&forks[next]);
    }
}

CASE(forks)
{
    run_many(5, dine, dine);
}

static struct room {
    sem_t count_lock, door;
    int readers, writers;
} * room;

THREAD(read_in_room)
{
    for (;;) {
        sem_wait(&room->count_lock);
        if (++room->readers == 1)
            sem_wait(&room->door);
        sem_post(&room->count_lock);
        assert(!room->writers);
        sem_wait(&room->count_lock);
        if (--room->readers == 0)
            sem_post(&room->door);
        sem_post(&room->count_lock);
    }
}

THREAD(write_in_room)
{
    for (;; sem_post(&room->door)) {
        sem_wait(&room->door);
        assert(++room->writers == 1);
        room->writers--;
    }
}

static void share(struct room *place)
{
    room = memset(place, 0, sizeof *room);
    sem_init(&room->count_lock, 0, 1);
    sem_init(&room->door, 0, 1);
    run_many(5, read_in_room, write_in_room);
}

CASE(open_accesses)
{
    static struct room place;
    share(&place);
}

CASE(on_a_stack)
{
    share(&(struct room){.readers = 0});
}

CASE(on_the_heap)
{
    share(malloc(sizeof *room));
}

THREAD(read_or_write)
{
    static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
    for (int writes = (long)argument % 2;; pthread_rwlock_unlock(&lock)) {
        writes ? pthread_rwlock_wrlock(&lock) : pthread_rwlock_rdlock(&lock);
        if (writes)
            items = !items;
        assert(items < 2);
    }
}

CASE(read_write)
{
    run_many(4, read_or_write, read_or_write);
}

THREAD(add_a_draw)
{
    for (;;) {
        LOCKED(items = (items + rand() % 3) % 5);
        LOCKED(assert(items < 5));
    }
}

CASE(draws)
{
    run_many(3, add_a_draw, add_a_draw);
}

// Each thread turns a wheel of its own. Only a proof comes upon one position of them all.
static atomic_int wheels[WHEELS];
static int last_tooth = TEETH;

THREAD(turn)
{
    for (long me = (long)argument, tooth = 0;; tooth = (tooth + 1) % TEETH)
        wheels[me] = tooth;
}

CASE(wheels)
{
    for (int i = 0; i < WHEELS; i++)
        start(turn);
    int seen = 0;
    for (int i = 0; i < WHEELS; i++)
        seen += wheels[i] == (i < WHEELS - 1 ? 3 * i + 2 : last_tooth);
    assert(seen < WHEELS);
    join_all();
}

CASE(wheels_that_jam)
{
    last_tooth = 9;
    case_wheels();
}
