// ---- Choices that are not the schedule's ----

static void elect(void)
{
    int nobody = 0;
    atomic_compare_exchange_weak(&flag, &nobody, 1);
    assert(flag == 1);
}

static void cross_if(int crosses)
{
    take_both(crosses ? &other_mutex : &mutex, crosses ? &mutex : &other_mutex);
}

static void take_after_if(void)
{
    LOCKED(if (!ready) pthread_cond_wait(&condition, &mutex); ready--);
}

static void ignore_a_time_out(void)
{
    struct timespec deadline = in_milliseconds(100);
    sem_timedwait(&semaphore, &deadline);
    assert(flag);
}

static void announce(void)
{
    LOCKED(ready = 1; pthread_cond_signal(&condition));
}

TWICE(weak_swap_without_a_loop, elect())                                  // assertion
BESIDE(steered_by_rand, cross_if(0), cross_if(rand() % 64 == 37))         // deadlock
BESIDE(draw_with_an_offset, cross_if(0), cross_if((rand() - 1) % 3 == 2)) // deadlock
BESIDE(steered_by_the_time, cross_if(0), cross_if(time(NULL) % 64 == 37)) // deadlock
BESIDE(steered_by_the_pid, cross_if(0), cross_if(getpid() % 64 == 37))    // deadlock
BESIDE(steered_by_the_cpu, cross_if(0), cross_if(sched_getcpu() == 3))    // deadlock
BESIDE(steered_by_a_device, cross_if(0),
       cross_if(fgetc(fopen("/dev/urandom", "r")) == 37))                     // deadlock
BESIDE(if_for_while, announce(), take_after_if())                             // misuse
BESIDE(time_out_ignored, flag = 1; sem_post(&semaphore), ignore_a_time_out()) // assertion

// ---- States that only look alike ----

static int load_relaxed(atomic_int *variable)
{
    return atomic_load_explicit(variable, memory_order_relaxed);
}

static void store_relaxed(atomic_int *variable, int value)
{
    atomic_store_explicit(variable, value, memory_order_relaxed);
}

static void spin_and_count(void)
{
    for (int tries = 0; !flag; tries++)
        assert(tries < 40);
}

static void spin_and_count_in_a_key(void)
{
    pthread_key_t key;
    pthread_key_create(&key, NULL);
    while (!flag) {
        pthread_setspecific(key, (char *)pthread_getspecific(key) + 1);
        assert(pthread_getspecific(key) != (void *)5);
    }
}

static void spin_and_count_in_a_double(void)
{
    for (double waited = 0; !flag;) {
        waited += 0.5;
        assert(waited < 4);
    }
}

static void spin_and_count_in_a_semaphore(void)
{
    while (!flag)
        sem_post(&semaphore);
    for (int i = 0; i < 5; i++) {
        if (sem_trywait(&semaphore) != 0)
            return;
    }
    assert(!"five laps");
}

static void count_and_print_its_width(void)
{
    for (int lap = 0; !flag; lap++)
        assert(printf("%d\n", lap) == 2);
}

static void count_through_a_string(void)
{
    for (int lap = 0; !flag; lap++) {
        sprintf(text, "%d", lap);
        assert(text[0] != '7');
    }
}

static void count_through_a_pointer(void)
{
    static int laps, *alias = &laps;
    while (!flag) {
        printf("%d\n", laps++);
        assert(*alias < 6);
    }
}

// The same values are there whether or not the lock has ordered the two threads.
static void write_and_pass_the_lock(void)
{
    data = 0;
    LOCKED(sched_yield());
    store_relaxed(&flag, 1);
}

static void pass_the_lock_and_read(void)
{
    LOCKED(sched_yield());
    if (load_relaxed(&flag))
        ready = data;
}

BESIDE(counted_spin, flag = 1, spin_and_count())                                    // assertion
BESIDE(counted_in_a_key, flag = 1, spin_and_count_in_a_key())                       // assertion
BESIDE(counted_in_a_double, flag = 1, spin_and_count_in_a_double())                 // assertion
BESIDE(counted_in_a_semaphore, flag = 1, spin_and_count_in_a_semaphore())           // assertion
BESIDE(counted_by_printf, flag = 1, count_and_print_its_width())                    // assertion
BESIDE(counted_through_a_string, flag = 1, count_through_a_string())                // assertion
BESIDE(counted_through_a_pointer, flag = 1, count_through_a_pointer())              // assertion
BESIDE(ordered_only_sometimes, write_and_pass_the_lock(), pass_the_lock_and_read()) // race
BESIDE(value_that_does_not_stay, flag = 1; flag = 0, while (!flag) sched_yield())   // livelock

THREAD(fail_in_a_late_round)
{
    for (;;) {
        pthread_mutex_lock(&mutex);
        data = (data + 1) % 50;
        printf("round %d\n", data);
        int crosses = argument && data == 49;
        pthread_mutex_unlock(&mutex);
        cross_if(crosses);
    }
}

CASE(late_round) // deadlock
{
    run_both(fail_in_a_late_round, fail_in_a_late_round);
}

THREAD(cross_for_ever)
{
    for (;;)
        cross_if(argument != NULL);
}

CASE(jam_beside_a_busy_main) // deadlock
{
    start(cross_for_ever);
    start(cross_for_ever);
    for (;; sleep(1))
        data = !data;
}

THREAD(keep_the_lock_and_wait)
{
    LOCKED(sem_wait(&semaphore));
    return NULL;
}

THREAD(lock_and_post)
{
    LOCKED(sem_post(&semaphore));
    return NULL;
}

CASE(waits_with_the_lock_held) // deadlock
{
    sem_init(&semaphore, 0, 0);
    run_both(lock_and_post, keep_the_lock_and_wait);
}
