// ---- What a proof leaves out while it believes that one mutex guards a variable ----

static void count_under_either_mutex(void)
{
    for (int i = 0; i < 3; i++) {
        pthread_mutex_t *chosen = flag == 2 && i == 1 ? &other_mutex : &mutex;
        pthread_mutex_lock(chosen);
        data++;
        pthread_mutex_unlock(chosen);
    }
}

BESIDE(two_mutexes, count_under_either_mutex(), flag = 2; flag = 0; LOCKED(data++)) // race

static void try_late(void)
{
    for (int i = 0; i < 200; i++)
        sched_yield();
    assert(pthread_mutex_trylock(&mutex) == 0);
    pthread_mutex_unlock(&mutex);
}

BESIDE(try_meets_a_short_hold, try_late(), LOCKED(data++)) // assertion

THREAD(count_down_under_the_lock)
{
    for (int i = 0; i < 20; i++)
        LOCKED(data++);
    LOCKED(flag++);
    return NULL;
}

CASE(destroyed_before_the_unlock) // misuse
{
    start(count_down_under_the_lock);
    start(count_down_under_the_lock);
    while (flag < 2)
        usleep(1000);
    pthread_mutex_destroy(&mutex);
}

THREAD(store_through_the_pointer)
{
    sem_post(&semaphore);
    LOCKED(*(int *)pointer = 1);
    LOCKED((void)0);
    return NULL;
}

CASE(stored_on_another_stack) // assertion
{
    int local = 0;
    pointer = &local;
    sem_init(&semaphore, 0, 0);
    start(store_through_the_pointer);
    sem_wait(&semaphore);
    for (int i = 0; i < 3; i++) {
        LOCKED(local = 0);
        LOCKED(assert(!local || i < 2));
    }
    join_all();
}

BESIDE(closed_while_in_use, sem_wait(&semaphore);
       fputs("late", pointer), pointer = fopen("log", "w"); sem_post(&semaphore);
       fclose(pointer)) // misuse

// ---- Locals that another thread outlives ----

THREAD(write_after_the_flag)
{
    flag = 1;
    *(int *)argument = 1;
    return NULL;
}

static void lend(int *local)
{
    pthread_create(&threads[MOST_THREADS - 1], NULL, write_after_the_flag, local);
    while (!flag) {
    }
}

static void lend_an_array(int count)
{
    int locals[count];
    lend(locals);
}

static _Thread_local int own;

BESIDE(thread_ends_under_its_local, int local; lend(&local), sleep(9)) // race, dead stack
BESIDE(thread_ends_under_its_own, lend(&own), sleep(9))                // race, dead stack
BESIDE(array_of_variable_length_dies, , lend_an_array(3))              // race, dead stack

CASE(main_exits_under_its_local) // race, dead stack
{
    int local;
    lend(&local);
    pthread_exit(NULL);
}

static void hide_an_address(void)
{
    int local = 0;
    pointer = (void *)~(uintptr_t)&local;
}

BESIDE(address_that_was_hidden, sem_wait(&semaphore);
       *(int *)~(uintptr_t)pointer = 1, hide_an_address(); sem_post(&semaphore)) // dead stack

// ---- Bugs that need one order of many, so that only the search of states finds them ----

#define TURNS 5

static void give_turns(atomic_int *turn, memory_order order)
{
    for (int i = 1; i <= TURNS; i++)
        atomic_store_explicit(turn, i, order);
}

static int sees_each_turn(atomic_int *turn, memory_order order)
{
    int seen = 0;
    for (int i = 1; i <= TURNS; i++)
        seen += atomic_load_explicit(turn, order) == i;
    return seen == TURNS;
}

#define GIVE_TURNS() give_turns(&other_flag, memory_order_seq_cst)
#define RARELY() sees_each_turn(&other_flag, memory_order_seq_cst)

THREAD(post_a_second_unit)
{
    give_turns(&other_flag, memory_order_relaxed);
    data = 1;
    store_relaxed(&flag, 1);
    sem_post(&semaphore);
    return NULL;
}

CASE(takes_the_earlier_unit) // race
{
    sem_init(&semaphore, 0, 1);
    start(post_a_second_unit);
    if (sees_each_turn(&other_flag, memory_order_relaxed) &&
        atomic_load_explicit(&flag, memory_order_relaxed) && sem_wait(&semaphore) == 0)
        data = 2;
    join_all();
}

static void do_nothing(int number)
{
    (void)number;
}

THREAD(ignore_an_interruption)
{
    int is_rare = RARELY();
    assert(sem_wait(&semaphore) == 0 || !is_rare);
    return NULL;
}

CASE(wait_is_interrupted) // assertion
{
    sigaction(SIGUSR1, &(struct sigaction){.sa_handler = do_nothing}, NULL);
    sem_init(&semaphore, 0, 0);
    start(ignore_an_interruption);
    GIVE_TURNS();
    pthread_kill(threads[0], SIGUSR1);
    sem_post(&semaphore);
    join_all();
}

THREAD(wait_for_ever)
{
    GIVE_TURNS();
    flag = 1;
    sem_wait(&semaphore);
    return NULL;
}

CASE(destroyed_under_a_waiter) // misuse
{
    sem_init(&semaphore, 0, 0);
    start(wait_for_ever);
    if (RARELY() && flag)
        sem_destroy(&semaphore);
}

static pthread_mutex_t checked = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;

static void write_after_a_relaxed_flag(void)
{
    while (!atomic_load_explicit(&flag, memory_order_relaxed)) {
    }
    pthread_mutex_lock(&checked);
    data = 2;
}

BESIDE(refused_unlock, data = 1; pthread_mutex_unlock(&checked);
       store_relaxed(&flag, 1), write_after_a_relaxed_flag()) // race

THREAD(lock_after_the_turns)
{
    GIVE_TURNS();
    LOCKED((void)0);
    return NULL;
}

CASE(forked_under_a_lock) // deadlock
{
    pthread_t thread;
    pthread_create(&thread, NULL, lock_after_the_turns, NULL);
    if (RARELY() && fork() == 0) {
        LOCKED(data++);
        _exit(0);
    }
    wait(NULL);
    pthread_join(thread, NULL);
}

// The parent's second fork must be able to come after the first child has counted.
CASE(counts_who_has_attached) // assertion
{
    int id = shmget(IPC_PRIVATE, sizeof(atomic_int), IPC_CREAT | 0600);
    atomic_int *turn = shmat(id, NULL, 0);
    struct shmid_ds status;
    if (fork() == 0) {
        int is_rare = sees_each_turn(turn, memory_order_seq_cst);
        shmctl(id, IPC_STAT, &status);
        assert(status.shm_nattch == 3 || !is_rare);
        _exit(0);
    }
    give_turns(turn, memory_order_seq_cst);
    if (fork() == 0)
        sleep(9);
}

THREAD(write_the_answer)
{
    *(int *)argument = 1;
    return NULL;
}

CASE(process_ends_before_its_thread) // assertion
{
    struct {
        atomic_int turn;
        int answer;
    } *shared = shared_page();
    if (fork() == 0) {
        give_turns(&shared->turn, memory_order_seq_cst);
        pthread_create(&threads[0], NULL, write_the_answer, &shared->answer);
        _exit(0);
    }
    int is_rare = sees_each_turn(&shared->turn, memory_order_seq_cst);
    wait(NULL);
    assert(shared->answer || !is_rare);
}

static int set;

static int change_set(int number, int change)
{
    return semop(set, &(struct sembuf){number, change, 0}, 1);
}

CASE(set_removed_under_a_waiter) // assertion
{
    atomic_int *turn = shared_page();
    set = semget(IPC_PRIVATE, 1, IPC_CREAT | 0600);
    if (fork() == 0) {
        int is_rare = sees_each_turn(turn, memory_order_seq_cst);
        change_set(0, -1);
        assert(errno != EIDRM || !is_rare);
        return;
    }
    give_turns(turn, memory_order_seq_cst);
    semctl(set, 0, IPC_RMID);
}

BESIDE(unit_of_a_set_never_comes, GIVE_TURNS(), set = semget(IPC_PRIVATE, 2, IPC_CREAT | 0600);
       change_set(0, 1); change_set(RARELY(), -1)) // deadlock

CASE(continued_before_it_stops) // deadlock
{
    sem_t *is_ready = shared_page();
    sem_init(is_ready, 1, 0);
    pid_t child = fork();
    if (child == 0) {
        sem_post(is_ready);
        raise(SIGSTOP);
        return;
    }
    sem_wait(is_ready);
    kill(child, SIGCONT);
    wait(NULL);
}

// Only the child's copy of the local still matters.
CASE(killed_with_what_it_inherited) // assertion
{
    atomic_int *turn = shared_page(), *is_busy = turn + 1;
    if (fork() == 0) {
        give_turns(turn, memory_order_seq_cst);
        return;
    }
    int is_rare = sees_each_turn(turn, memory_order_seq_cst);
    wait(NULL);
    pid_t child = fork();
    if (child == 0) {
        *is_busy = is_rare;
        *is_busy = 0;
        return;
    }
    kill(child, SIGKILL);
    wait(NULL);
    assert(!*is_busy);
}

THREAD(leave_a_local_or_wait)
{
    int local;
    if (pointer)
        sem_wait(&semaphore);
    else
        *(int *)(pointer = &local) = 1;
    return NULL;
}

CASE(dead_stack_that_another_could_get) // dead stack
{
    sem_init(&semaphore, 0, 0);
    start(leave_a_local_or_wait);
    join_all();
    start(leave_a_local_or_wait);
    sleep(9);
    data = *(int *)pointer;
}

CASE(private_view_of_a_shared_file) // no failure, assertion, race
{
    int file = fileno(fopen("view", "w+"));
    ftruncate(file, 4096);
    int *shared = mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (fork() == 0) {
        for (int i = 1; i <= 100; i++)
            *shared = i;
        return;
    }
    assert(*(int *)mmap(NULL, 4096, PROT_READ, MAP_PRIVATE, file, 0) != 77);
}

BESIDE(asks_for_its_parent, data = 1; munmap(shared_page(), 4096), sleep(9); getppid();
       ready = data) // race
