// A value that is out of a search's sight while its thread waits must still be part of the state.
// Each case reads 0, 1 or 2, waits until the writer has ended, and only then prints it.
#include "cases.h"

#include <signal.h>
#include <stdarg.h>

static long shared;
static sem_t finished;

THREAD(count_and_clear)
{
    LOCKED(shared = 1);
    LOCKED(shared = 2);
    LOCKED(shared = 0);
    sem_post(&finished);
    return argument;
}

static long read_beside_writer(void)
{
    sem_init(&finished, 0, 0);
    start(count_and_clear);
    pthread_mutex_lock(&mutex);
    long value = shared;
    pthread_mutex_unlock(&mutex);
    return value;
}

static void await_writer(void)
{
    sem_wait(&finished);
    join_all();
    LOCKED();
}

static void show_variadic(int count, ...)
{
    va_list arguments;
    va_start(arguments, count);
    await_writer();
    printf("%ld\n", va_arg(arguments, long));
    va_end(arguments);
}

CASE(variadic)
{
    show_variadic(1, read_beside_writer());
}

static void show_ninth(int a, int b, int c, int d, int e, int f, int g, int h, long value)
{
    await_writer();
    printf("%ld\n", value + a + b + c + d + e + f + g + h);
}

CASE(ninth_argument)
{
    show_ninth(0, 0, 0, 0, 0, 0, 0, 0, read_beside_writer());
}

CASE(copied_whole)
{
    static struct message {
        long type, value, rest[40];
    } box;
    struct message local;
    local.value = read_beside_writer();
    assert(local.value >= 0);
    await_writer();
    box = local;
    printf("%ld\n", box.value);
}

CASE(indexed)
{
    static int index = 1;
    long values[3];
    values[1] = read_beside_writer();
    assert(values[1] >= 0);
    await_writer();
    printf("%ld\n", values[index]);
}

static void show_from_large_frame(const long *value)
{
    char line[600] = "";
    printf("%s%ld\n", line, *value);
}

CASE(large_frame)
{
    long value = read_beside_writer();
    await_writer();
    show_from_large_frame(&value);
}

// ---- Other ways to print 0, 1 or 2 ----

static volatile sig_atomic_t rings;

static void ring(int signal)
{
    rings += signal == SIGALRM;
}

CASE(alarms)
{
    signal(SIGALRM, ring);
    for (int i = 0; i < 2; i++) {
        alarm(1);
        sleep(1);
    }
    alarm(0);
    printf("%d\n", rings);
}

struct entry {
    long key, value;
};

static void fill_entry(struct entry *entry)
{
    *entry = (struct entry){0, 0};
    entry->value = read_beside_writer();
}

static void show_entry(const struct entry *entry)
{
    printf("%ld\n", entry->value);
}

static void ignore_entry(struct entry entry)
{
    (void)entry;
}

CASE(also_passed_by_value)
{
    struct entry entry;
    fill_entry(&entry);
    ignore_entry(entry);
    await_writer();
    show_entry(&entry);
}

static int compare_keys(const void *first, const void *second)
{
    return (int)(((const struct entry *)second)->key - ((const struct entry *)first)->key);
}

CASE(moved_by_qsort)
{
    static struct entry entries[2] = {{0, 0}, {1, 0}};
    entries[1].value = read_beside_writer();
    await_writer();
    qsort(entries, 2, sizeof *entries, compare_keys);
    show_entry(&entries[0]);
}

CASE(place_of_strsep)
{
    static char digits[] = "0,1,2", *rest;
    rest = digits + 2 * read_beside_writer();
    await_writer();
    puts(strsep(&rest, ","));
}

static char text[8];

static void format_later(long double none, int value)
{
    await_writer();
    snprintf(text, sizeof text, "%.0Lf%d", none, value);
}

CASE(after_a_long_double)
{
    format_later(0, (int)read_beside_writer());
    puts(text + 1);
}
