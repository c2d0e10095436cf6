// ---- Waits that do test their condition again ----

// The statement runs with the mutex held, while another thread sets `ready`.
#define AWAITS(name, ...)    \
    CASE(name)               \
    {                        \
        start(announce);     \
        LOCKED(__VA_ARGS__); \
        join_all();          \
        assert(ready != 0);  \
    }

static void wait_once(void)
{
    pthread_cond_wait(&condition, &mutex);
}

static void wait_by_recursion(int depth)
{
    if (!ready && depth < 3) {
        wait_once();
        wait_by_recursion(depth + 1);
    }
}

static void wait_with_a_copy(void)
{
    for (int copy = ready; !copy; copy = ready)
        wait_once();
    ready++;
}

static void wait_with_goto(void)
{
again:
    if (!ready) {
        wait_once();
        goto again;
    }
    ready++;
}

static void wait_and_count(void)
{
    static int wake_ups;
    while (!ready) {
        printf("woken %d times\n", wake_ups);
        wait_once();
        wake_ups++;
    }
}

static void wait_among_sleepers(void)
{
    while (!ready) {
        count++;
        wait_once();
        count--;
    }
    assert(count == 0);
}

static void wait_until_a_deadline(void)
{
    struct timespec deadline = in_milliseconds(50);
    while (!ready && pthread_cond_timedwait(&condition, &mutex, &deadline) != ETIMEDOUT) {
    }
}

static void nap_and_say_so(void)
{
    static int naps, is_asleep;
    count++;
    naps++;
    is_asleep = 1;
    if (count && is_asleep && !ready)
        wait_once();
    is_asleep = 0;
    count--;
}

static void get_ready(void)
{
    ready++;
}

static void wait_for_ready(void)
{
    while (!ready)
        wait_once();
}

static int is_unready(void)
{
    return !ready;
}

AWAITS(test_before_a_helper, if (count < 3) wait_for_ready(); count++)
AWAITS(retest_by_a_helper, if (!ready) wait_once(); if (is_unready()) ready++)
AWAITS(retest_in_a_value, if (!ready) wait_once(); ready = ready ? 2 : 1)
AWAITS(retest_with_two_operands, if (!ready) wait_once(); if (ready <= data || count) ready += 2)
AWAITS(retest_and_give_up, if (!ready) wait_once(); if (!ready) ready = -1)
AWAITS(own_changes_undone, nap_and_say_so())
AWAITS(retest_by_another_if, if (!ready) wait_once(); if (!ready) ready = 1)
AWAITS(retest_before_a_call, if (!ready) wait_once(); if (!ready) get_ready())
AWAITS(counted_wake_ups, wait_and_count())
AWAITS(counted_sleepers, wait_among_sleepers())
AWAITS(retest_by_goto, wait_with_goto())
AWAITS(retest_by_recursion, wait_by_recursion(0))
AWAITS(retest_through_a_copy, wait_with_a_copy())
AWAITS(if_around_do_while, if (!ready) do wait_once(); while (!ready))
AWAITS(wait_as_a_mere_hint, if (!ready) wait_once(); data++)
AWAITS(time_out_is_handled, wait_until_a_deadline())

THREAD(take_turn_by_name)
{
    pthread_mutex_lock(&mutex);
    if (data < 3) {
        while (strcmp(text, "mine"))
            pthread_cond_wait(&condition, &mutex);
        data++;
    }
    pthread_mutex_unlock(&mutex);
    return NULL;
}

static void await_own_turn(void)
{
    while (strcmp(text, "mine"))
        pthread_cond_wait(&condition, &mutex);
}

THREAD(take_turn_in_a_helper)
{
    LOCKED(if (data < 3)(await_own_turn(), data++));
    return NULL;
}

CASE(while_round_a_call)
{
    start(take_turn_by_name);
    start(take_turn_in_a_helper);
    LOCKED(strcpy(text, "mine"));
    pthread_cond_broadcast(&condition);
    join_all();
}

THREAD(count_while_idle)
{
    for (int stops = 0; !stops;) {
        pthread_mutex_lock(&mutex);
        if (!(stops = ready)) {
            data++;
            assert(data == 1);
            pthread_cond_wait(&condition, &mutex);
            data--;
        }
        pthread_mutex_unlock(&mutex);
    }
    return NULL;
}

CASE(looks_at_its_count_of_waiters)
{
    run_both(count_while_idle, announce);
}

// ---- Threads that wait for ever, by design ----

THREAD(lead_and_work)
{
    for (;;) {
        LOCKED(sem_wait(&semaphore));
        puts("a job is done");
    }
}

THREAD(greet_and_work)
{
    puts("here");
    return lead_and_work(argument);
}

CASE(idle_pool)
{
    sem_init(&semaphore, 0, 2);
    start(greet_and_work);
    start(lead_and_work);
    for (int i = 0; i < 20; i++)
        sleep(1);
}

THREAD(serve)
{
    for (;;) {
        sem_wait(&semaphore);
        data++;
        sem_post(&other_semaphore);
    }
}

CASE(server_left_waiting)
{
    sem_init(&semaphore, 0, 0);
    sem_init(&other_semaphore, 0, 0);
    pthread_detach(start(serve));
    sem_post(&semaphore);
    sem_wait(&other_semaphore);
    assert(data == 1);
}

CASE(server_cancelled)
{
    sem_init(&semaphore, 0, 1);
    sem_init(&other_semaphore, 0, 0);
    pthread_t server = start(serve);
    sem_wait(&other_semaphore);
    pthread_cancel(server);
    join_all();
    assert(data == 1);
}

THREAD(toggle_for_ever)
{
    for (;;)
        LOCKED(data = !data);
}

THREAD(back_off_and_pause)
{
    pthread_mutex_t *own = argument ? &mutex : &other_mutex,
                    *other = argument ? &other_mutex : &mutex;
    for (;; pthread_mutex_unlock(own), usleep(10)) {
        pthread_mutex_lock(own);
        usleep(10);
        if (pthread_mutex_trylock(other) == 0)
            break;
    }
    pthread_mutex_unlock(other);
    pthread_mutex_unlock(own);
    pause();
    return argument;
}

CASE(pauses_after_backing_off)
{
    run_both(back_off_and_pause, back_off_and_pause);
}

CASE(joins_endless_threads)
{
    run_both(toggle_for_ever, toggle_for_ever);
}

CASE(main_leaves_first)
{
    start(add_locked);
    start(add_locked);
    pthread_exit(NULL);
}

// ---- Locks in odd orders ----

static pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;

static void add_under_both(pthread_mutex_t *first, pthread_mutex_t *second)
{
    pthread_mutex_lock(first);
    pthread_mutex_lock(second);
    data++;
    pthread_mutex_unlock(first);
    pthread_mutex_unlock(second);
}

THREAD(cross_behind_a_gate)
{
    pthread_mutex_lock(&gate);
    add_under_both(argument ? &mutex : &other_mutex, argument ? &other_mutex : &mutex);
    pthread_mutex_unlock(&gate);
    return NULL;
}

CASE(crossed_behind_a_gate)
{
    run_both(cross_behind_a_gate, cross_behind_a_gate);
}

THREAD(cross_by_trying)
{
    pthread_mutex_t *second = argument ? &other_mutex : &mutex;
    pthread_mutex_t *first = argument ? &mutex : &other_mutex;
    pthread_mutex_lock(first);
    if (pthread_mutex_trylock(second) == 0) {
        data++;
        pthread_mutex_unlock(second);
    }
    pthread_mutex_unlock(first);
    return NULL;
}

CASE(crossed_by_trying)
{
    run_both(cross_by_trying, cross_by_trying);
}

static pthread_mutex_t *made[2];

THREAD(make_lock)
{
    pthread_mutex_t *lock = malloc(sizeof *lock);
    pthread_mutex_init(lock, NULL);
    made[(long)argument] = lock;
    return NULL;
}

THREAD(lock_by_address)
{
    pthread_mutex_t *mine = made[(long)argument], *other = made[!argument];
    add_under_both(mine < other ? mine : other, mine < other ? other : mine);
    return NULL;
}

CASE(ordered_by_address)
{
    run_both(make_lock, make_lock);
    run_both(lock_by_address, lock_by_address);
}

CASE(error_checking_mutex)
{
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&mutex, &attributes);
    start(add_locked);
    assert(pthread_mutex_unlock(&mutex) == EPERM);
    join_all();
}
