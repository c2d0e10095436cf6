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

// ---- A known move meets a state that differs only where a search could overlook it ----

static atomic_int step;
static void (*slip)(void), (*mend)(void), (*use)(void);

// So seldom that no random schedule sees it.
THREAD(slip_if_in_step)
{
    for (int i = 1; i <= 6; i++)
        if (step != i)
            return argument;
    LOCKED(slip());
    step = 0;
    LOCKED(mend());
    return argument;
}

THREAD(count_and_use)
{
    for (int i = 1; i <= 6; i++)
        step = i;
    LOCKED(use());
    step = 0;
    return argument;
}

static char *block;
static FILE *stream;

#define OVERLOOKED(name, prepare, slipping, mending, using)       \
    static void slip_##name(void)                                 \
    {                                                             \
        slipping;                                                 \
    }                                                             \
    static void mend_##name(void)                                 \
    {                                                             \
        mending;                                                  \
    }                                                             \
    static void use_##name(void)                                  \
    {                                                             \
        using;                                                    \
    }                                                             \
    CASE(name)                                                    \
    {                                                             \
        prepare;                                                  \
        slip = slip_##name, mend = mend_##name, use = use_##name; \
        run_both(slip_if_in_step, count_and_use);                 \
    }

OVERLOOKED(unwritten, block = malloc(4); *(int *)block = 0, free(block);
           block = malloc(4), *(int *)block = 5, printf("%d\n", *(int *)block))
OVERLOOKED(unended, block = calloc(4, 1);
           memset(block, 'a', 3), block[3] = 'a', block[3] = 0, puts(block))
OVERLOOKED(end_of_file, stream = fopen("/dev/null", "r"), fgetc(stream), clearerr(stream),
           assert(!feof(stream)))

// ---- Two states that differ only where a search could overlook it ----

static int is_in_step(void)
{
    for (int i = 1; i <= 6; i++)
        if (step != i)
            return 0;
    return 1;
}

// The thread counts, and then runs its statement. Main runs the rest, in which two paths meet.
#define MERGED(name, afterwards, ...) \
    THREAD(count_for_##name)          \
    {                                 \
        for (int i = 1; i <= 6; i++)  \
            step = i;                 \
        pass();                       \
        afterwards;                   \
        return argument;              \
    }                                 \
    CASE(name)                        \
    {                                 \
        items = 1;                    \
        start(count_for_##name);      \
        __VA_ARGS__;                  \
        join_all();                   \
    }

static void pass(void)
{
    for (int i = 0; i < 2; i++)
        wheels[0] = 1;
}

static void set_unless(int is_skipped, int *place)
{
    if (!is_skipped)
        *place = 1;
}

static union {
    atomic_ulong whole;
    unsigned halves[2];
} wide;

static void look_if_busy(void)
{
    if (pthread_mutex_trylock(&mutex) != 0)
        printf("%d\n", items);
    else
        pthread_mutex_unlock(&mutex);
}

THREAD(write_and_lock)
{
    if (is_in_step())
        items = 7;
    LOCKED(pass());
    return argument;
}

MERGED(seen_by_a_try, look_if_busy(), start(write_and_lock))
MERGED(unwritten_local, , int local; set_unless(is_in_step(), &local); pass(); items += local)
MERGED(printed_width, , static char name[3] = "a"; name[1] = (char)is_in_step(); pass();
       assert(printf("%s", name) == 1))
MERGED(carry, , wide.whole = -(unsigned)is_in_step(); pass(); atomic_fetch_add(&wide.whole, 1);
       assert(!wide.halves[1]))

struct boxed {
    long value;
};

static void check_box(struct boxed box)
{
    assert(!box.value);
}

MERGED(by_value_after_a_read, , struct boxed box; memset(&box, 0, sizeof box);
       box.value = is_in_step(); pass(); items += box.value; check_box(box))
MERGED(by_value_from_an_array, , struct boxed boxes[2]; memset(boxes, 0, sizeof boxes);
       boxes[1].value = is_in_step(); pass(); for (int i = 0; i < 2; i++) check_box(boxes[i]))
MERGED(
    race_with_a_known_move, while (!wheels[1]) {} pass();
    printf("%d\n", items), if (is_in_step()) wheels[1] = 1; pass(); items = 7; wheels[1] = 1)

static int has_name(pthread_t thread)
{
    char name[16];
    pthread_getname_np(thread, name, sizeof name);
    return strcmp(name, "late") == 0;
}

static int posts_first(void)
{
    wheels[1] = 1;
    return 1;
}

MERGED(end_after_a_store, if (wheels[1]) fgetc(stream), stream = fopen("/dev/null", "r");
       assert(!(is_in_step() && posts_first() && feof(stream))))
MERGED(name_after_a_store, if (wheels[1]) pthread_setname_np(threads[0], "late");
       for (;;) pause(), assert(!(is_in_step() && posts_first() && has_name(threads[0]))); exit(0))
