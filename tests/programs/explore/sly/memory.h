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

struct pupil {
    char name[100];
    int id;
};

static void fill_one_too_many(void)
{
    struct pupil *pupils = calloc(2, sizeof *pupils), *others = calloc(2, sizeof *others);
    pupils[2].id = others[0].id;
}

static void keep_the_first_line(void)
{
    size_t size = 2;
    char *line = calloc(1, size), *first = line;
    pipe(ends), write(ends[1], "longer\n", 7);
    getline(&line, &size, fdopen(ends[0], "r"));
    data = *first;
}

static void read_part_of_an_item(void)
{
    pipe(ends), write(ends[1], "twelve bytes", 12), close(ends[1]);
    fread(new_bytes(8), 100, 1, fdopen(ends[0], "r"));
}

static void use_after_the_clean_up(void)
{
    int *number = calloc(1, sizeof *number);
    pthread_cleanup_push(free, number);
    pthread_cleanup_pop(1);
    pointer = calloc(1, sizeof *number);
    data = *number;
}

static void add_to_fresh_sums(int count)
{
    int sums[count];
    data = sums[0] > 0;
}

static char *own_local(void)
{
    char local[16], *start = local;
    return start;
}

static void clear_first(char *first)
{
    char room[64] = "";
    *first = *room;
}

static _Atomic(int *) published;

static void read_if_published(void)
{
    int *number = atomic_load_explicit(&published, memory_order_relaxed);
    data = number && *number;
}

static void read_in_a_large_frame(const char *digits)
{
    char line[4096] = "";
    int number;
    sscanf(digits, "%d", &number);
    data = number > line[0];
}

static void read_a_line_with_a_zero(void)
{
    pipe(ends), write(ends[1], "a\0cdefgh", 8), close(ends[1]);
    fgets(new_bytes(4), 100, fdopen(ends[0], "r"));
}

BESIDE(unwritten_in_a_large_frame, , read_in_a_large_frame("none"))              // misuse
BESIDE(unwritten_from_alloca, , data = *(int *)__builtin_alloca(16) > 0)         // misuse
BESIDE(unwritten_seed, , rand_r(malloc(sizeof(unsigned))))                       // misuse
BESIDE(line_with_a_zero, , read_a_line_with_a_zero())                            // overflow
BESIDE(buffer_of_a_stream, , static char buffer[BUFSIZ]; setbuf(stdout, buffer)) // no failure
static void swap_with_no_expected_value(void)
{
    int expected;
    atomic_compare_exchange_strong(&flag, &expected, 1);
}

CASE(atomic_past_a_block_with_no_thread) // overflow
{
    atomic_init((atomic_int *)malloc(4) + 1, 0);
}

CASE(expected_is_shared) // race
{
    int expected = 1;
    pthread_create(&threads[thread_count++], NULL, read_argument, &expected);
    atomic_compare_exchange_strong(&flag, &expected, 2);
    join_all();
}

BESIDE(nothing_expected, , swap_with_no_expected_value())    // misuse
BESIDE(part_of_an_item, , read_part_of_an_item())            // overflow
BESIDE(freed_by_a_handler, , use_after_the_clean_up())       // use after free
BESIDE(unwritten_of_variable_length, , add_to_fresh_sums(2)) // misuse
BESIDE(dead_local_scanned, , sscanf("a", "%c", own_local())) // dead stack
BESIDE(own_dead_local, , clear_first(own_local()))           // dead stack
BESIDE(zeroes_published, atomic_store_explicit(&published, calloc(1, 4), memory_order_relaxed),
       read_if_published())                                         // race
BESIDE(element_past_a_block, , fill_one_too_many())                 // overflow
BESIDE(far_past_a_block, , new_bytes(8)[4000] = 1)                  // overflow
BESIDE(past_a_huge_block, , ((char *)malloc(5000000))[5000000] = 1) // no failure
BESIDE(moved_by_getline, , keep_the_first_line())                   // use after free

static pthread_barrier_t barrier;

TWICE(write_past_a_block, new_bytes(5)[5] = 1)                               // overflow
TWICE(read_past_a_block, LOCKED(data = ((int *)new_bytes(12))[3]))           // overflow
TWICE(no_room_for_the_end, strcpy(new_bytes(strlen(text)), text))            // overflow
TWICE(mutex_never_made, pthread_mutex_lock(malloc(sizeof(pthread_mutex_t)))) // misuse
TWICE(condition_never_made, wait_on_fresh_condition())                       // misuse
TWICE(barrier_never_made, pthread_barrier_wait(&barrier))                    // misuse
TWICE(number_never_written, if (*new_number() == 7) puts("seven"))           // misuse

static void leave_a_pointer(void)
{
    int local = 1;
    pointer = &local;
}

CASE(dead_local_with_no_thread) // dead stack
{
    leave_a_pointer();
    data = *(int *)pointer;
}
