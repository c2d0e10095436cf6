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

CASE(blocks_with_no_bytes)
{
    free(malloc(0));
    free(realloc(calloc(0, sizeof(int)), sizeof(int)));
    free(aligned_alloc(256, 0));
}

THREAD(change_the_height)
{
    text[5] = '0';
    return argument;
}

CASE(reads_only_the_width)
{
    strcpy(text, "641x480");
    start(change_the_height);
    assert(strtol(text, NULL, 0) == 641 && atof(text) == 641);
    join_all();
}
