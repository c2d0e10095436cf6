// Stages each use or misuse of a semaphore, and checks what its name promises.
#include <stdio.h>

#include "user/programs/semaphores/shows.h"

static int show, threads = USUALLY(4, 3), units = 2, rounds = USUALLY(10, 2);

static struct queued_semaphore queued;

// Order: S2 must see what S1 did.

static int s1_runs; // guarded by the order itself
static int current_round;

void run_s1(void)
{
    pause_point();
    s1_runs++;
    narrate("runs S1");
}

void run_s2(void)
{
    narrate("runs S2");
    if (s1_runs != current_round + 1)
        fail("the order broke: S2 ran before S1");
}

// The two threads take turns to start first.
static void stage_order(void)
{
    open_in_lock_step(12);
    for (current_round = 0; current_round < rounds; current_round++) {
        if (current_round % 2 == 0)
            start_actor("second", second_statement, 0);
        start_actor("first", first_statement, 0);
        if (current_round % 2 == 1)
            start_actor("second", second_statement, 0);
        join_actors();
    }
    pass("S2 ran after S1 in %d round%s, whichever thread started first", rounds, plural(rounds));
}

// Value: threads wait one by one on a semaphore that starts at 0, and main lets them go one by one.

static tally waiting;

static void wait_once(int me)
{
    (void)me;
    tally_add(&waiting, 1);
    queued_wait(&queued);
    tally_add(&waiting, -1);
}

static void check_value(const char *event)
{
    let_others_block();
    int value, sleepers;
    queued_inspect(&queued, &value, &sleepers);
    printf("after a %-7s value %3d, %2d in the queue\n", event, value, sleepers);
    if (sleepers != (value < 0 ? -value : 0))
        fail("the value is %d, but the queue holds %d", value, sleepers);
    if (in_lock_step() && tally_get(&waiting) != -value)
        fail("the value is %d, but %ld threads are blocked", value, tally_get(&waiting));
}

static void stage_value(void)
{
    queued_init(&queued, 0, false);
    open_in_lock_step(4L * threads);
    for (int i = 0; i < threads; i++) {
        start_actor("thread %d", wait_once, i);
        check_value("wait:");
    }
    for (int i = 0; i < threads; i++) {
        queued_signal(&queued);
        check_value("signal:");
    }
    join_actors();
    pass("whenever the value was -n, n threads were waiting");
}

// All the rest send threads through a critical section.

static void queued_visit(int me)
{
    (void)me;
    queued_wait(&queued);
    critical_section();
    queued_signal(&queued);
}

static void stage_mutex(void), stage_pool(void), stage_fifo(void), stage_lifo(void);

static const struct show {
    struct variant variant;
    void (*stage)(void);
    void (*visit)(int me);
} shows[] = {
    {{"order", "S2 runs only after S1"}, stage_order, NULL},
    {{"pool", "at most --units threads are inside"}, stage_pool, pool_visit},
    {{"value", "a value of -n means that n threads wait"}, stage_value, NULL},
    {{"from-binary", "a counting semaphore built from binary ones"}, stage_pool, from_binary_visit},
    {{"from-monitor", "a semaphore built from a monitor"}, stage_pool, from_monitor_visit},
    {{"fifo", "a first-in, first-out queue bounds waiting"}, stage_fifo, queued_visit},
    {{"lifo", "broken: a last-in, first-out queue starves a waiter"}, stage_lifo, queued_visit},
    {{"same-order", "everyone takes S and then Q"}, stage_mutex, same_order_visit},
    {{"crossed", "broken: S then Q, against Q then S"}, stage_mutex, crossed_visit},
    {{"mutex", "wait, critical section, signal"}, stage_mutex, mutex_visit},
    {{"signal-first", "broken: signal, critical section, wait"}, stage_mutex, signal_first_visit},
    {{"wait-twice", "broken: wait, critical section, wait"}, stage_mutex, wait_twice_visit},
    {{"no-signal", "broken: the signal is left out"}, stage_mutex, no_signal_visit},
    {{"no-wait", "broken: the wait is left out"}, stage_mutex, no_wait_visit},
};

static void visitor(int me)
{
    for (int round = 0; round < rounds; round++)
        shows[show].visit(me);
}

static void run_visitors(int capacity, int bound)
{
    section_promise(capacity, bound);
    open_in_lock_step(20 + 6L * threads);
    for (int i = 0; i < threads; i++)
        start_actor("thread %d", visitor, i);
    join_actors();
}

static void stage_mutex(void)
{
    run_visitors(1, NO_BOUND);
    pass("%ld entries, one at a time", section_entries());
}

static void stage_pool(void)
{
    run_visitors(units, NO_BOUND);
    long most = section_most_inside();
    if (!settings.no_pauses && most < units && most < threads)
        fail("units went unused: threads waited while only %ld of %d were taken", most, units);
    pass("%ld entries; at most %ld inside, where %d may be", section_entries(), most, units);
}

static void stage_queue(bool last_in_first_out)
{
    queued_init(&queued, 1, last_in_first_out);
    run_visitors(1, threads - 1);
    pass("%ld entries, one at a time; worst overtaking %ld (the bound is %d)", section_entries(),
         section_worst_overtaking(), threads - 1);
}

static void stage_fifo(void)
{
    stage_queue(false);
}

static void stage_lifo(void)
{
    stage_queue(true);
}

static const struct program_option options[] = {
    VARIANT_OPTION("--show", "what to show", show, shows),
    NUMBER_OPTION("--threads", "threads that share the semaphore", threads, 2, MAX_ACTORS),
    NUMBER_OPTION("--units", "first value of a counting semaphore", units, 1, MAX_ACTORS),
    NUMBER_OPTION("--rounds", "entries by each thread", rounds, 1, MAX_ROUNDS),
};

static const struct program program = {
    "semaphores", "What semaphores do, how to build them, and how to misuse them.", options,
    COUNT_OF(options)};

int main(int argc, char **argv)
{
    parse_options(&program, argc, argv);
    uses_init(units);
    built_init(units);
    shows[show].stage();
}
