// States that differ only where a search could overlook it. No random schedule finds these bugs.
#include "../programs/explore/cases.h"

static int items;
static atomic_int wheels[2];

// ---- A known move meets the other state ----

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

// ---- Two paths meet ----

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

static char *text;

MERGED(end_of_a_text, , text = strcpy(malloc(8), "abcdef"); text[0] = is_in_step() ? 'a' : 0;
       pass(); strcat(text, "xyz"))
MERGED(exponent, , static char number[8] = "123e"; number[4] = is_in_step() ? '5' : 0; pass();
       assert(atof(number) == 123))

static unsigned long tagged;

static void hide_block(void)
{
    int *number = calloc(1, sizeof *number);
    tagged = (unsigned long)number | 1UL << 48;
    if (is_in_step())
        free(number);
}

MERGED(tagged_pointer, , hide_block(); pass(); items = *(int *)(tagged << 16 >> 16))

// ---- With --no-races, another thread runs just before a call ----

static char word[4] = "abc";

THREAD(change_word_once_begun)
{
    if (items)
        word[0] = 'x';
    return argument;
}

THREAD(lengthen_once_begun)
{
    if (items)
        word[1] = 'b';
    return argument;
}

CASE(before_a_copy)
{
    char *copy = malloc(2);
    word[1] = 0;
    start(lengthen_once_begun);
    items = 1;
    strcpy(copy, word);
}

CASE(before_a_search)
{
    start(change_word_once_begun);
    items = 1;
    assert(!strchr(word, 'x') || rand() % 16 != 3 || rand() % 16 != 11);
}

// ---- Two known moves race ----

static atomic_int turn;

THREAD(write_in_turn)
{
    for (long me = (long)argument;; turn = !me) {
        while (turn != me) {
        }
        items = 1;
    }
}

THREAD(count_for_ever)
{
    for (int i = 1;; i = i % 6 + 1)
        step = i;
}

CASE(race_of_known_moves)
{
    start(write_in_turn);
    start(write_in_turn);
    start(count_for_ever);
    for (;;)
        if (is_in_step())
            turn = 1;
}
