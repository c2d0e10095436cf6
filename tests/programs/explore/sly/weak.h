// ---- Weak memory: each name begins with `stale`. Mixed sizes need only end the proof. ----

static void enter_by_peterson(int me, memory_order for_turn)
{
    static atomic_int wants[2], turn, inside;
    wants[me] = 1;
    atomic_store_explicit(&turn, !me, for_turn);
    while (wants[!me] && turn != me) {
    }
    inside++;
    assert(inside == 1);
    inside--;
    wants[me] = 0;
}

static void store_a_byte_and_load_a_word(int me)
{
    static int words[2];
    __atomic_store_n((char *)&words[me], 1, __ATOMIC_RELAXED);
    if (!__atomic_load_n(&words[!me], __ATOMIC_RELAXED))
        assert(atomic_fetch_add_explicit(&flag, 1, memory_order_relaxed) == 0);
}

static void write_both(atomic_int *first, atomic_int *second)
{
    store_relaxed(first, 1);
    store_relaxed(second, 2);
}

static void write_both_and_check(void)
{
    write_both(&other_flag, &flag);
    join_all();
    assert(flag == 2 || other_flag == 2);
}

static void check_message(void)
{
    assert(!load_relaxed(&flag) || other_flag);
}

BESIDE(stale_turn, enter_by_peterson(0, memory_order_release),
       enter_by_peterson(1, memory_order_release)) // assertion
BESIDE(stale_mixed_sizes, store_a_byte_and_load_a_word(0),
       store_a_byte_and_load_a_word(1)) // assertion, no failure
BESIDE(stale_order_of_stores, write_both(&flag, &other_flag), write_both_and_check()) // assertion
BESIDE(stale_seq_cst_load, other_flag = 1; store_relaxed(&flag, 1), check_message())  // assertion

static volatile struct box {
    long value;
} box;
static struct box draft = {1};

static void check_copy(void)
{
    struct box copy = {0};
    if (load_relaxed(&flag))
        memcpy(&copy, &draft, sizeof copy), assert(copy.value == 2);
}

BESIDE(stale_struct, box = draft;
       store_relaxed(&flag, 1), assert(!load_relaxed(&flag) || box.value)) // race
BESIDE(stale_copy, draft.value = 2; store_relaxed(&flag, 1), check_copy()) // race

static void publish_a_local(void)
{
    int value = 5;
    atomic_store_explicit(&published, &value, memory_order_release);
    sem_wait(&semaphore);
}

BESIDE(stale_local, publish_a_local(), read_if_published(); sem_post(&semaphore)) // race

static void publish_after_a_create(void)
{
    int value = 5;
    start(idle);
    atomic_store_explicit(&published, &value, memory_order_relaxed);
    join_all();
}

BESIDE(stale_local_of_a_maker, read_if_published(), publish_after_a_create()) // race

static pthread_barrier_t lone_barrier;

THREAD(pass_alone)
{
    data = 1;
    pthread_barrier_wait(&lone_barrier);
    atomic_store_explicit(&flag, 1, memory_order_relaxed);
    return argument;
}

CASE(barrier_made_again_orders_nothing) // race
{
    pthread_barrier_init(&lone_barrier, NULL, 1);
    start(pass_alone);
    while (!atomic_load_explicit(&flag, memory_order_relaxed)) {
    }
    pthread_barrier_destroy(&lone_barrier);
    pthread_barrier_init(&lone_barrier, NULL, 1);
    pthread_barrier_wait(&lone_barrier);
    data = 2;
}
