// Sound programs that look like wrong ones. No search may accuse any of them.
#include "cases.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>

static int data, ready, count;
static atomic_int flag, other_flag;
static sem_t semaphore, other_semaphore;
static char text[16];

THREAD(announce)
{
    LOCKED(ready = 1; pthread_cond_broadcast(&condition));
    return NULL;
}

THREAD(add_locked)
{
    LOCKED(data++);
    return NULL;
}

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

AWAITS(counted_wake_ups, wait_and_count())
AWAITS(counted_sleepers, wait_among_sleepers())
AWAITS(retest_by_goto, wait_with_goto())
AWAITS(retest_by_recursion, wait_by_recursion(0))
AWAITS(retest_through_a_copy, wait_with_a_copy())
AWAITS(if_around_do_while, if (!ready) do wait_once(); while (!ready))
AWAITS(wait_as_a_mere_hint, if (!ready) wait_once(); data++)
AWAITS(time_out_is_handled, wait_until_a_deadline())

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

// ---- Objects that are initialised, if not in the usual way ----

struct account {
    char tag;
    pthread_mutex_t lock;
    int balance, users;
};

THREAD(deposit)
{
    struct account *account = argument;
    pthread_mutex_lock(&account->lock);
    account->balance++;
    pthread_mutex_unlock(&account->lock);
    return NULL;
}

static void deposit_twice(struct account *account)
{
    pthread_t thread;
    pthread_create(&thread, NULL, deposit, account);
    deposit(account);
    pthread_join(thread, NULL);
    assert(account->balance == 2);
}

CASE(lock_from_calloc)
{
    deposit_twice(calloc(1, sizeof(struct account)));
}

CASE(lock_from_memset)
{
    deposit_twice(memset(malloc(sizeof(struct account)), 0, sizeof(struct account)));
}

CASE(lock_assigned)
{
    struct account *account = malloc(sizeof *account);
    account->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    account->balance = 0;
    deposit_twice(account);
}

CASE(lock_on_the_stack)
{
    struct account account = {.lock = PTHREAD_MUTEX_INITIALIZER};
    deposit_twice(&account);
}

CASE(lock_static_without_initialiser)
{
    static struct account account;
    deposit_twice(&account);
}

CASE(lock_destroyed_and_made_again)
{
    for (int round = 0; round < 2; round++) {
        struct account account;
        account.balance = 0;
        pthread_mutex_init(&account.lock, NULL);
        deposit_twice(&account);
        pthread_mutex_destroy(&account.lock);
    }
}

static void make_mutex(void)
{
    pthread_mutex_init(&mutex, NULL);
}

THREAD(make_once_and_add)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, make_mutex);
    return add_locked(argument);
}

CASE(lock_made_once)
{
    run_both(make_once_and_add, make_once_and_add);
}

// ---- Memory at the edge of its block, or of its life ----

THREAD(leave_and_free_if_last)
{
    struct account *account = argument;
    pthread_mutex_lock(&account->lock);
    int is_last = --account->users == 0;
    pthread_mutex_unlock(&account->lock);
    if (is_last) {
        pthread_mutex_destroy(&account->lock);
        free(account);
    }
    return NULL;
}

CASE(last_user_frees)
{
    struct account *account = calloc(1, sizeof *account);
    account->users = 2;
    pthread_create(&threads[thread_count++], NULL, leave_and_free_if_last, account);
    leave_and_free_if_last(account);
    join_all();
}

THREAD(copy_and_post)
{
    int copy = *(int *)argument;
    sem_post(&semaphore);
    LOCKED(data += copy);
    return NULL;
}

static void lend_until_copied(int local)
{
    pthread_create(&threads[thread_count++], NULL, copy_and_post, &local);
    sem_wait(&semaphore);
}

CASE(local_lent_until_copied)
{
    sem_init(&semaphore, 0, 0);
    lend_until_copied(1);
    lend_until_copied(2);
    join_all();
    assert(data == 3);
}

THREAD(post_argument)
{
    sem_post(argument);
    return NULL;
}

static void wait_on_a_local(void)
{
    sem_t done;
    sem_init(&done, 0, 0);
    pthread_create(&threads[thread_count++], NULL, post_argument, &done);
    sem_wait(&done);
    sem_destroy(&done);
}

CASE(semaphore_dies_once_posted)
{
    wait_on_a_local();
    wait_on_a_local();
    join_all();
}

static void *new_page(int sharing)
{
    return mmap(NULL, 4096, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS, -1, 0);
}

CASE(unmapped_after_join)
{
    struct account *account = new_page(MAP_PRIVATE);
    deposit_twice(account);
    munmap(account, 4096);
}

THREAD(fill_odd_block)
{
    struct {
        int length;
        char bytes[];
    } *block = malloc(sizeof *block + 3);
    memcpy(block->bytes, "ab", 3);
    block->length = strlen(block->bytes);
    assert(block->length == 2 && !strchr(block->bytes, 'c'));
    free(block);
    return NULL;
}

CASE(last_byte_of_a_block)
{
    run_both(fill_odd_block, fill_odd_block);
}

THREAD(grow_and_append)
{
    static int *items;
    pthread_mutex_lock(&mutex);
    int *longer = realloc(items, (count + 1) * sizeof *items);
    items = longer;
    items[count++] = 7;
    assert(items[0] == 7);
    pthread_mutex_unlock(&mutex);
    return NULL;
}

CASE(grown_by_realloc)
{
    run_both(grow_and_append, grow_and_append);
}

THREAD(copy_half_written)
{
    struct pair {
        char tag;
        int written, unwritten;
    } *pair = malloc(sizeof *pair), copy;
    pair->written = 1;
    copy = *pair;
    assert(copy.written == 1);
    free(pair);
    return NULL;
}

CASE(struct_copied_with_holes)
{
    run_both(copy_half_written, copy_half_written);
}

THREAD(set_fresh_bits)
{
    struct {
        unsigned low : 1, high : 1;
    } *bits = malloc(sizeof *bits);
    bits->low = 1;
    assert(bits->low);
    free(bits);
    return NULL;
}

CASE(bit_field_in_a_fresh_block)
{
    run_both(set_fresh_bits, set_fresh_bits);
}

THREAD(let_the_library_write)
{
    int *number = malloc(sizeof *number);
    char *digits = malloc(3);
    snprintf(digits, 3, "%d", 42);
    assert(sscanf(digits, "%d", number) == 1 && *number == 42 && digits[1] == '2');
    sem_getvalue(&semaphore, number);
    assert(*number == 0);
    free(digits);
    free(number);
    return NULL;
}

CASE(block_written_by_the_library)
{
    sem_init(&semaphore, 0, 0);
    run_both(let_the_library_write, let_the_library_write);
}

// ---- The library, on memory that is shared but not contended ----

THREAD(write_own_half)
{
    strncpy(text + (argument ? 3 : 0), "xyz!", 3);
    return NULL;
}

CASE(neighbouring_bytes)
{
    run_both(write_own_half, write_own_half);
    assert(strcmp(text, "xyzxyz") == 0);
}

THREAD(read_the_start)
{
    assert(strncmp(text, "abc", 3) == 0);
    printf("%.3s\n", text);
    return NULL;
}

CASE(reads_stop_short_of_a_write)
{
    strcpy(text, "abcdef");
    start(read_the_start);
    text[3] = 'x';
    join_all();
}

THREAD(use_own_state)
{
    char words[] = "a b", *rest;
    unsigned seed = 1;
    struct tm date;
    time_t moment = 0;
    assert(*strtok_r(words, " ", &rest) == 'a' && *strtok_r(NULL, " ", &rest) == 'b');
    assert(rand_r(&seed) >= 0 && gmtime_r(&moment, &date)->tm_year == 70);
    errno = (long)argument;
    assert(errno == (long)argument);
    return NULL;
}

CASE(reentrant_functions)
{
    run_both(use_own_state, use_own_state);
}

THREAD(split_under_a_lock)
{
    char words[] = "a b";
    LOCKED(assert(*strtok(words, " ") == 'a' && *strtok(NULL, " ") == 'b'));
    return NULL;
}

CASE(strtok_under_a_lock)
{
    run_both(split_under_a_lock, split_under_a_lock);
}

THREAD(read_own_handle)
{
    LOCKED(assert(pthread_equal(threads[0], pthread_self())));
    return NULL;
}

CASE(handle_read_under_a_lock)
{
    LOCKED(start(read_own_handle));
    join_all();
}

// ---- Atomic operations ----

THREAD(add_by_weak_swap)
{
    int old = flag;
    while (!atomic_compare_exchange_weak(&flag, &old, old + 1)) {
    }
    return NULL;
}

CASE(weak_swap_in_a_loop)
{
    run_both(add_by_weak_swap, add_by_weak_swap);
    assert(flag == 2);
}

THREAD(publish_by_fence)
{
    data = 1;
    atomic_thread_fence(memory_order_release);
    atomic_store_explicit(&flag, 1, memory_order_relaxed);
    return NULL;
}

THREAD(pass_on_by_update)
{
    int expected = 1;
    atomic_compare_exchange_strong_explicit(&flag, &expected, 2, memory_order_relaxed,
                                            memory_order_relaxed);
    return NULL;
}

CASE(release_sequence)
{
    start(publish_by_fence);
    start(pass_on_by_update);
    while (!atomic_load_explicit(&flag, memory_order_acquire))
        sched_yield();
    assert(data == 1);
    join_all();
}

THREAD(check_twice)
{
    if (!flag)
        LOCKED(if (!flag)(data++, flag = 1));
    assert(data == 1);
    return NULL;
}

CASE(double_checked)
{
    run_both(check_twice, check_twice);
}

THREAD(take_tickets_for_ever)
{
    for (;;) {
        int ticket = flag;
        while (!atomic_compare_exchange_strong(&flag, &ticket, (ticket + 1) % 3)) {
        }
        while (other_flag != ticket) {
        }
        data = !data;
        other_flag = (ticket + 1) % 3;
    }
}

CASE(tickets_that_wrap)
{
    run_both(take_tickets_for_ever, take_tickets_for_ever);
}

// ---- Time, chance, processes and signals ----

THREAD(nap_and_count_for_ever)
{
    static int visits;
    for (int round = 0;; round++) {
        sleep(rand() % 9);
        LOCKED(data = !data; printf("round %d, visit %d\n", round, ++visits));
    }
}

CASE(counters_only_printed)
{
    srand(time(NULL));
    run_both(nap_and_count_for_ever, nap_and_count_for_ever);
}

CASE(long_time_out_as_a_guard)
{
    sem_init(&semaphore, 0, 0);
    pthread_create(&threads[thread_count++], NULL, post_argument, &semaphore);
    struct timespec deadline = in_milliseconds(60000);
    assert(sem_timedwait(&semaphore, &deadline) == 0);
    join_all();
}

CASE(polls_with_naps)
{
    start(announce);
    for (int seen = 0; !seen; usleep(1000))
        LOCKED(seen = ready);
    join_all();
}

static pthread_barrier_t barrier;

THREAD(swap_across_a_barrier)
{
    for (int round = 1;; round = 3 - round) {
        text[(long)argument] = round;
        pthread_barrier_wait(&barrier);
        assert(text[!argument] == round);
        pthread_barrier_wait(&barrier);
    }
}

CASE(barrier_for_ever)
{
    pthread_barrier_init(&barrier, NULL, 2);
    run_both(swap_across_a_barrier, swap_across_a_barrier);
}

CASE(ordered_by_a_pipe)
{
    int *shared = new_page(MAP_SHARED), ends[2];
    assert(pipe(ends) == 0);
    if (fork() == 0) {
        *shared = 1;
        exit(write(ends[1], "x", 1) != 1);
    }
    assert(read(ends[0], text, 1) == 1 && *shared == 1);
    wait(NULL);
}

CASE(each_process_has_its_own)
{
    if (fork() == 0)
        exit(++data != 1);
    int status;
    data++;
    assert(data == 1 && wait(&status) > 0 && status == 0);
}

static void post_on_signal(int number)
{
    sem_post(&semaphore);
}

CASE(handler_posts)
{
    sem_init(&semaphore, 0, 0);
    signal(SIGUSR1, post_on_signal);
    if (fork() == 0)
        exit(kill(getppid(), SIGUSR1));
    while (sem_wait(&semaphore) != 0) {
    }
    wait(NULL);
}

THREAD(poll_for_jobs)
{
    for (;; usleep(100))
        if (atomic_exchange(&flag, 0))
            sem_post(&semaphore);
}

CASE(pollers_left_behind)
{
    sem_init(&semaphore, 0, 0);
    start(poll_for_jobs);
    start(poll_for_jobs);
    flag = 1;
    sem_wait(&semaphore);
}

THREAD(retry_within_each_job)
{
    pthread_mutex_t *first = argument ? &mutex : &other_mutex;
    pthread_mutex_t *second = argument ? &other_mutex : &mutex;
    while (sem_wait(&semaphore) == 0) {
        for (pthread_mutex_lock(first); pthread_mutex_trylock(second); pthread_mutex_lock(first)) {
            pthread_mutex_unlock(first);
            usleep(10);
        }
        pthread_mutex_unlock(second);
        pthread_mutex_unlock(first);
    }
    return NULL;
}

CASE(idle_after_retries)
{
    sem_init(&semaphore, 0, 2);
    start(retry_within_each_job);
    start(retry_within_each_job);
    sleep(1);
}

THREAD(print_late)
{
    puts("late");
    return NULL;
}

CASE(prints_as_main_ends)
{
    start(print_late);
}

// ---- What a process did comes before the news of its end ----

// The child ends with the unit, and SEM_UNDO gives it back.
CASE(unit_comes_back_from_the_dead)
{
    int *count = shared_page(), set = semget(IPC_PRIVATE, 1, IPC_CREAT | 0600);
    semctl(set, 0, SETVAL, 1);
    pid_t child = fork();
    semop(set, &(struct sembuf){0, -1, SEM_UNDO}, 1);
    ++*count;
    if (child)
        assert(semctl(set, 0, GETPID) == getpid());
}

CASE(orphan_reads_what_was_left)
{
    int *left = shared_page(), parent = getpid();
    if (fork() != 0) {
        *left = 1;
        return;
    }
    while (getppid() == parent)
        usleep(100);
    assert(*left);
}

CASE(polls_until_the_child_has_gone)
{
    int *left = shared_page();
    signal(SIGCHLD, SIG_IGN);
    pid_t child = fork();
    if (child == 0) {
        *left = 1;
        return;
    }
    while (kill(child, 0) == 0)
        usleep(100);
    assert(*left);
}

CASE(kills_a_child_at_once)
{
    pid_t child = fork();
    if (child == 0)
        pause();
    kill(child, SIGKILL);
    waitpid(child, NULL, 0);
}

// ---- Loops without end, whose count is never looked at ----

static int set;
static pthread_barrier_t meeting;

THREAD(count_under_a_set)
{
    for (;;) {
        semop(set, (struct sembuf[]){{0, 0, 0}, {0, 1, 0}}, 2);
        count++;
        semop(set, &(struct sembuf){0, -1, 0}, 1);
    }
}

CASE(counts_under_a_set)
{
    set = semget(IPC_PRIVATE, 1, IPC_CREAT | 0600);
    run_both(count_under_a_set, count_under_a_set);
}

THREAD(count_meetings)
{
    for (;;) {
        pthread_barrier_wait(&meeting);
        if (argument)
            count++;
    }
}

CASE(counts_meetings)
{
    pthread_barrier_init(&meeting, NULL, 2);
    run_both(count_meetings, count_meetings);
}

static atomic_int spinlock, is_stopping;

THREAD(take_and_release)
{
    for (;; spinlock = 0)
        while (atomic_exchange(&spinlock, 1)) {
        }
}

CASE(exits_with_a_spinlock)
{
    start(take_and_release);
    start(take_and_release);
    while (atomic_exchange(&spinlock, 1)) {
    }
    is_stopping = 1;
}
