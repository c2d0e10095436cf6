// Wrong programs that usually pass, each with a bug that a prover could overlook. The comment after
// a case's name has the kinds of failure that are right for it.
#include "cases.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/shm.h>
#include <sys/wait.h>

static int data, ready, numbers[3] = {3, 2, 1}, ends[2];
static atomic_int flag, other_flag;
static sem_t semaphore;
static char text[16] = "12 34";
static void *pointer;

// One thread runs the first statement while main runs the second.
#define BESIDE(name, first, second) \
    THREAD(beside_##name)           \
    {                               \
        first;                      \
        return NULL;                \
    }                               \
    CASE(name)                      \
    {                               \
        sem_init(&semaphore, 0, 0); \
        start(beside_##name);       \
        second;                     \
        join_all();                 \
    }
#define TWICE(name, statement) BESIDE(name, statement, statement)

THREAD(idle)
{
    return argument;
}

// ---- What the library reads and writes ----

static int compare(const void *first, const void *second)
{
    return *(const int *)first - *(const int *)second;
}

static void join_into_a_global(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, idle, NULL);
    pthread_join(thread, &pointer);
}

static void split_own_words(void)
{
    char words[] = "a b";
    strtok(words, " ");
    assert(strtok(NULL, " ") == words + 2);
}

static void check_year(time_t moment, int year)
{
    assert(gmtime(&moment)->tm_year == year);
}

static void read_into_text(void)
{
    assert(pipe(ends) == 0 && write(ends[1], "x", 1) == 1 && read(ends[0], text, 1) == 1);
}

static unsigned seed;

BESIDE(strncmp_reads, text[1] = 'x', data = strncmp(text, "12", 2))              // race
BESIDE(strdup_reads, text[4] = 'x', pointer = strdup(text))                      // race
BESIDE(strlen_reads_the_end, text[5] = 'x', data = strlen(text))                 // race
BESIDE(atoi_reads, text[1] = '3', data = atoi(text))                             // race
BESIDE(printf_reads, text[0] = 'x', printf("<%s>\n", text))                      // race
BESIDE(qsort_writes, data = numbers[0], qsort(numbers, 3, sizeof(int), compare)) // race
BESIDE(sscanf_writes, ready = data, sscanf("5", "%d", &data))                    // race
BESIDE(read_writes, data = text[0] == 'x', read_into_text())                     // race
BESIDE(create_writes, data = threads[1] != 0, start(idle))                       // race
TWICE(join_writes, join_into_a_global())                                         // race
TWICE(getvalue_writes, sem_getvalue(&semaphore, &data))                          // race
TWICE(rand_r_writes, rand_r(&seed))                                              // race
TWICE(strtok_remembers, split_own_words())                                       // race, assertion
BESIDE(gmtime_has_one_buffer, check_year(0, 70), check_year(40000000, 71))       // race, assertion

// ---- The start and the end of a life ----

THREAD(read_argument)
{
    data = *(int *)argument;
    return NULL;
}

static void lend_for_a_nap(void *(*borrower)(void *))
{
    int local = 1;
    pthread_create(&threads[thread_count++], NULL, borrower, &local);
    sleep(1);
}

CASE(function_returns) // dead stack, race
{
    lend_for_a_nap(read_argument);
    join_all();
}

static void *new_page(int sharing)
{
    return mmap(NULL, 4096, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
}

CASE(unmapped_early) // signal, race, use after free
{
    void *page = new_page(MAP_PRIVATE);
    pthread_create(&threads[thread_count++], NULL, read_argument, page);
    sleep(1);
    munmap(page, 4096);
    join_all();
}

CASE(freed_after_a_long_sleep) // use after free, race
{
    void *block = calloc(1, sizeof(int));
    pthread_create(&threads[thread_count++], NULL, read_argument, block);
    sleep(2);
    free(block);
    join_all();
}

static pthread_mutex_t *made[2];

THREAD(make_lock)
{
    made[(long)argument] = calloc(1, sizeof(pthread_mutex_t));
    return NULL;
}

static void take_both(pthread_mutex_t *first, pthread_mutex_t *second)
{
    pthread_mutex_lock(first);
    pthread_mutex_lock(second);
    pthread_mutex_unlock(second);
    pthread_mutex_unlock(first);
}

THREAD(lock_by_index_or_address)
{
    int first = argument && made[1] < made[0];
    take_both(made[first], made[!first]);
    return NULL;
}

CASE(order_of_addresses) // deadlock
{
    run_both(make_lock, make_lock);
    run_both(lock_by_index_or_address, lock_by_index_or_address);
}

static pthread_spinlock_t spinlock;

static void make_spinlock_and_add(void)
{
    pthread_spin_init(&spinlock, PTHREAD_PROCESS_PRIVATE);
    pthread_spin_lock(&spinlock);
    data++;
    pthread_spin_unlock(&spinlock);
}

static void assign_mutex(void)
{
    mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
}

TWICE(spinlock_made_twice, make_spinlock_and_add())                           // misuse, race
BESIDE(mutex_assigned_late, LOCKED(data++), assign_mutex())                   // misuse, race
BESIDE(mutex_made_late, LOCKED(data++), pthread_mutex_init(&mutex, NULL))     // misuse, race
BESIDE(mutex_destroyed_early, LOCKED(data++), pthread_mutex_destroy(&mutex))  // misuse, race
BESIDE(semaphore_made_late, sem_post(&semaphore), sem_init(&semaphore, 0, 0)) // misuse, race

// ---- Memory that is not there, or that nothing wrote ----

static char *new_bytes(size_t size)
{
    return memset(malloc(size), 0, size);
}

static int *new_number(void)
{
    return malloc(sizeof(int));
}

static void wait_on_fresh_condition(void)
{
    pthread_cond_t *fresh = malloc(sizeof *fresh);
    struct timespec deadline = in_milliseconds(1);
    LOCKED(pthread_cond_timedwait(fresh, &mutex, &deadline));
}

static pthread_barrier_t barrier;

TWICE(write_past_a_block, new_bytes(5)[5] = 1)                               // overflow
TWICE(read_past_a_block, LOCKED(data = ((int *)new_bytes(12))[3]))           // overflow
TWICE(no_room_for_the_end, strcpy(new_bytes(strlen(text)), text))            // overflow
TWICE(mutex_never_made, pthread_mutex_lock(malloc(sizeof(pthread_mutex_t)))) // misuse
TWICE(condition_never_made, wait_on_fresh_condition())                       // misuse
TWICE(barrier_never_made, pthread_barrier_wait(&barrier))                    // misuse
TWICE(number_never_written, if (*new_number() == 7) puts("seven"))           // misuse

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

TWICE(weak_swap_without_a_loop, elect())                                      // assertion
BESIDE(steered_by_rand, cross_if(0), cross_if(rand() % 64 == 37))             // deadlock
BESIDE(draw_with_an_offset, cross_if(0), cross_if((rand() - 1) % 3 == 2))     // deadlock
BESIDE(steered_by_the_time, cross_if(0), cross_if(time(NULL) % 64 == 37))     // deadlock
BESIDE(steered_by_the_pid, cross_if(0), cross_if(getpid() % 64 == 37))        // deadlock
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

// ---- Processes, signals and cancellation ----

CASE(processes_lose_an_update) // assertion
{
    atomic_int *shared = new_page(MAP_SHARED);
    pid_t child = fork();
    *shared = *shared + 1;
    if (child == 0)
        exit(0);
    wait(NULL);
    assert(*shared == 2);
}

CASE(order_in_a_pipe) // assertion
{
    assert(pipe(ends) == 0);
    pid_t child = fork();
    assert(write(ends[1], child ? "p" : "c", 1) == 1);
    if (child == 0)
        exit(0);
    wait(NULL);
    assert(read(ends[0], text, 2) == 2 && text[0] == 'p');
}

static void send_by_pipe(void)
{
    assert(pipe(ends) == 0);
    while (!flag)
        assert(write(ends[1], "x", 1) == 1);
    close(ends[1]);
    assert(read(ends[0], text, sizeof text) < 4);
}

BESIDE(counted_in_a_pipe, flag = 1, send_by_pipe()) // assertion

static void note_signal(int number)
{
    flag = 1;
}

CASE(signal_before_the_pause) // deadlock
{
    signal(SIGUSR1, note_signal);
    if (fork() == 0)
        exit(kill(getppid(), SIGUSR1));
    if (!flag)
        pause();
    wait(NULL);
}

static void nap_with_the_lock(void)
{
    LOCKED(usleep(1));
}

BESIDE(cancelled_with_the_lock, nap_with_the_lock(), pthread_cancel(threads[0]);
       LOCKED(data++)) // deadlock

// ---- Calls that neither wait nor use the program's memory ----

CASE(blocked_too_late) // assertion
{
    int number, status;
    pid_t child = fork();
    if (child == 0) {
        sigset_t set;
        sigemptyset(&set);
        sigaddset(&set, SIGUSR1);
        sigprocmask(SIG_BLOCK, &set, NULL);
        _exit(sigwait(&set, &number));
    }
    for (int i = 0; i < 200; i++)
        sched_yield();
    kill(child, SIGUSR1);
    assert(wait(&status) == child && WIFEXITED(status));
}

static void use_a_new_pipe(void)
{
    int own[2];
    signal(SIGPIPE, SIG_IGN);
    pipe(own);
    assert(write(own[1], "x", 1) == 1);
}

BESIDE(closed_twice, use_a_new_pipe(), pipe(ends); close(ends[0]); close(ends[0])) // assertion

THREAD(test_for_cancel)
{
    sem_post(&semaphore);
    pthread_testcancel();
    data = 1;
    return NULL;
}

CASE(cancelled_at_a_test) // assertion
{
    sem_init(&semaphore, 0, 0);
    start(test_for_cancel);
    sem_wait(&semaphore);
    pthread_cancel(threads[0]);
    join_all();
    assert(data == 1);
}

CASE(orphan) // assertion
{
    pipe(ends);
    if (fork() == 0) {
        write(ends[1], "x", 1);
        assert(getppid() != 1);
    } else {
        read(ends[0], text, 1);
    }
}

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

static void use_attribute_after(int (*last_call)(pthread_mutexattr_t *))
{
    pthread_mutexattr_t *attribute = malloc(sizeof *attribute);
    if (last_call)
        pthread_mutexattr_init(attribute), last_call(attribute);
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

BESIDE(attribute_never_made, , use_attribute_after(NULL))                     // misuse
BESIDE(attribute_destroyed, , use_attribute_after(pthread_mutexattr_destroy)) // misuse
BESIDE(flags_never_set, , ignore_with_any_flags())                            // misuse
BESIDE(errno_not_saved, , signal(SIGUSR1, fail_in_handler); errno = 0; raise(SIGUSR1);
       assert(!errno)) // assertion

static void make_again_while_held(pthread_mutex_t *lock)
{
    pthread_mutex_init(lock, NULL);
    pthread_mutex_lock(lock);
    pthread_mutex_init(lock, NULL);
}

BESIDE(made_again_on_the_heap, , make_again_while_held(malloc(sizeof mutex))) // misuse
BESIDE(stream_closed_twice, , pointer = fopen("/dev/null", "r"); fclose(pointer);
       fclose(pointer))                                            // misuse
BESIDE(ignored_too_late, raise(SIGUSR1), signal(SIGUSR1, SIG_IGN)) // exit
