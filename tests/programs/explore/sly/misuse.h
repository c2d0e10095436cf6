// ---- More misuse. The first two, and a spinlock that is never made, hang only on Linux. ----

CASE(semaphore_not_shared) // deadlock
{
    sem_t *done = shared_page();
    sem_init(done, 0, 0);
    fork() == 0 ? sem_post(done) : sem_wait(done);
}

CASE(mutex_not_shared) // deadlock
{
    pthread_mutex_t *lock = shared_page();
    fork();
    pthread_mutex_lock(lock);
    pthread_mutex_unlock(lock);
}

static pthread_spinlock_t bare_spinlock;
static pthread_rwlock_t rwlocks[2];

static void destroy_and_lock(void)
{
    pthread_spin_init(&bare_spinlock, 0);
    pthread_spin_destroy(&bare_spinlock);
    pthread_spin_trylock(&bare_spinlock);
}

static void unlock_anothers_read_lock(void)
{
    sem_wait(&semaphore);
    pthread_rwlock_rdlock(&rwlocks[1]);
    pthread_rwlock_unlock(&rwlocks[0]);
}

BESIDE(spinlock_destroyed, , destroy_and_lock())                                // misuse
BESIDE(spinlock_never_made, , pthread_spin_lock(&bare_spinlock))                // livelock
BESIDE(made_by_its_holder, , LOCKED(pthread_mutex_init(&mutex, NULL); return )) // misuse
BESIDE(stream_not_locked, , funlockfile(stdout))                                // misuse
BESIDE(anothers_read_lock, pthread_rwlock_rdlock(&rwlocks[0]);
       sem_post(&semaphore), unlock_anothers_read_lock()) // misuse

static void use_attribute(bool is_destroyed)
{
    pthread_mutexattr_t *attribute = malloc(sizeof *attribute);
    if (is_destroyed)
        pthread_mutexattr_init(attribute), pthread_mutexattr_destroy(attribute);
    pthread_mutexattr_settype(attribute, PTHREAD_MUTEX_RECURSIVE);
}

static void ignore_with_any_flags(void)
{
    struct sigaction action;
    action.sa_handler = SIG_IGN;
    sigaction(SIGUSR1, &action, NULL);
}

static void fail_in_handler(int signal)
{
    waitpid(-signal, NULL, 0);
}

BESIDE(attribute_never_made, , use_attribute(false)) // misuse
BESIDE(attribute_destroyed, , use_attribute(true))   // misuse
BESIDE(flags_never_set, , ignore_with_any_flags())   // misuse
BESIDE(errno_not_saved, , signal(SIGUSR1, fail_in_handler); errno = 0; raise(SIGUSR1);
       assert(!errno)) // assertion

static void make_again_while_held(pthread_mutex_t *lock)
{
    pthread_mutex_init(lock, NULL);
    pthread_mutex_lock(lock);
    pthread_mutex_init(lock, NULL);
}

static void use_copy_of_held(int (*use)(pthread_mutex_t *))
{
    pthread_mutex_t copy;
    LOCKED(copy = mutex);
    use(&copy);
}

static void wait_with_destroyed_mutex(void)
{
    other_mutex = (pthread_mutex_t)PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
    pthread_mutex_destroy(&other_mutex);
    pthread_cond_wait(&condition, &other_mutex);
}

BESIDE(unlocks_a_copy, , use_copy_of_held(pthread_mutex_unlock))              // misuse
BESIDE(destroys_a_copy, , use_copy_of_held(pthread_mutex_destroy))            // misuse
BESIDE(waits_with_a_destroyed_mutex, , wait_with_destroyed_mutex())           // misuse
BESIDE(made_again_on_the_heap, , make_again_while_held(malloc(sizeof mutex))) // misuse
BESIDE(stream_closed_twice, , pointer = fopen("/dev/null", "r"); fclose(pointer);
       fclose(pointer))                                            // misuse
BESIDE(ignored_too_late, raise(SIGUSR1), signal(SIGUSR1, SIG_IGN)) // exit

static pthread_rwlock_t gone = PTHREAD_RWLOCK_INITIALIZER;

BESIDE(destroyed_rwlock, , pthread_rwlock_destroy(&gone); pthread_rwlock_rdlock(&gone)) // misuse

static void take_after_if_on_an_atomic(void)
{
    LOCKED(if (!flag) pthread_cond_wait(&condition, &mutex); flag--);
}

BESIDE(if_on_an_atomic, LOCKED(flag++; pthread_cond_signal(&condition)),
       take_after_if_on_an_atomic()) // misuse

static pthread_barrier_t barrier;

THREAD(pass_the_barrier)
{
    pthread_barrier_wait(&barrier);
    return NULL;
}

CASE(barrier_made_again) // race
{
    pthread_barrier_init(&barrier, NULL, 2);
    start(pass_the_barrier);
    pthread_barrier_wait(&barrier);
    pthread_barrier_init(&barrier, NULL, 2);
}

static void make_the_condition_again(void)
{
    LOCKED(ready = 1; pthread_cond_broadcast(&condition); pthread_cond_init(&condition, NULL));
}

BESIDE(condition_made_again, LOCKED(while (!ready) pthread_cond_wait(&condition, &mutex)),
       make_the_condition_again()) // race

static void destroy_and_read(void)
{
    sleep(5);
    pthread_cond_destroy(&condition);
    assert(data == 1);
}

static void write_and_time_out(void)
{
    struct timespec deadline = {0};
    data = 1;
    LOCKED(pthread_cond_timedwait(&condition, &mutex, &deadline));
}

BESIDE(destroy_orders_nothing, write_and_time_out(), destroy_and_read()) // race

static void signal_and_let_go(void)
{
    pthread_cond_signal(&condition);
    if (atomic_fetch_add_explicit(&flag, 1, memory_order_relaxed) == 0)
        return;
    pthread_cond_destroy(&condition);
    pthread_cond_init(&condition, NULL);
}

TWICE(destroy_keeps_a_signal, signal_and_let_go()) // race

static void unlock_the_mutex(void)
{
    pthread_mutex_unlock(&mutex);
}

static void look_after_if(void)
{
    pthread_mutex_lock(&mutex);
    if (!ready)
        pthread_cond_wait(&condition, &mutex);
    unlock_the_mutex();
}

BESIDE(if_and_a_wrapper, LOCKED(ready = 1; pthread_cond_signal(&condition)),
       for (int i = 0; i < 2; i++) look_after_if()) // misuse

static void take_unless_closed(void)
{
    pthread_mutex_lock(&mutex);
    for (int i = 0; i < numbers[2]; i++) {
        if (data == 0 && !ready)
            pthread_cond_wait(&condition, &mutex);
        if (data == 0 && ready)
            break;
        data--;
    }
    pthread_mutex_unlock(&mutex);
}

BESIDE(if_and_half_a_test, LOCKED(data++; pthread_cond_signal(&condition)),
       take_unless_closed()) // misuse

static void take_after_if_in_a_loop(void)
{
    pthread_mutex_lock(&mutex);
    do {
        if (data == 0)
            pthread_cond_wait(&condition, &mutex);
    } while (ready);
    data--;
    pthread_mutex_unlock(&mutex);
}

BESIDE(if_in_another_loop, LOCKED(data++; pthread_cond_signal(&condition)),
       take_after_if_in_a_loop()) // misuse

CASE(thread_attributes_destroyed_too_soon) // misuse
{
    static pthread_attr_t options;
    pthread_attr_init(&options);
    for (int i = 0; i < 2; i++) {
        pthread_create(&threads[i], &options, idle, NULL);
        pthread_attr_destroy(&options);
    }
}

CASE(message_without_a_type) // misuse
{
    msgsnd(msgget(IPC_PRIVATE, 0600), malloc(sizeof(long)), 0, 0);
}
