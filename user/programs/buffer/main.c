// Runs producers and consumers over a bounded buffer, and checks every item on its way through.
#include <stdio.h>

#include "user/programs/buffer/buffer.h"

#define MAX_PER_SIDE (MAX_ACTORS / 2)

static const struct method {
    struct variant variant;
    void (*put)(struct buffer *, struct item);
    struct item (*take)(struct buffer *);
} methods[] = {
    {{"semaphores", "empty, full and mutex"}, semaphores_put, semaphores_take},
    {{"monitor", "a monitor with two conditions"}, monitor_put, monitor_take},
    {{"counter", "broken: nothing guards the count"}, counter_put, counter_take},
    {{"swapped", "broken: mutex is taken before empty"}, swapped_put, semaphores_take},
};

static int method, producers = 2, consumers = 2;
static int capacity = USUALLY(4, 1), rounds = USUALLY(100, 2);
static bool processes;

static const struct program_option options[] = {
    VARIANT_OPTION("--method", "how the buffer is guarded", method, methods),
    NUMBER_OPTION("--producers", "how many put items in", producers, 1, MAX_PER_SIDE),
    NUMBER_OPTION("--consumers", "how many take items out", consumers, 1, MAX_PER_SIDE),
    NUMBER_OPTION("--capacity", "slots in the buffer", capacity, 1, MAX_CAPACITY),
    NUMBER_OPTION("--rounds", "items from each producer", rounds, 1, MAX_ROUNDS),
    FLAG_OPTION("--processes", "use processes and shared memory, not threads", processes),
};

static const struct program program = {"buffer", "Producers and consumers share a bounded buffer.",
                                       options, COUNT_OF(options)};

struct ledger {
    tally held, most_held, lost_updates, delivered;
    tally last_removed[MAX_PER_SIDE]; // of each producer
};

// Threads use these two; processes use a pair in shared memory.
static struct buffer buffer;
static struct ledger thread_ledger;
static struct buffer *shared_buffer = &buffer;
static struct ledger *ledger = &thread_ledger;

// What to add to a failure, if the count is to blame.
static const char *cause(void)
{
    static _Thread_local char text[64];
    long lost = tally_get(&ledger->lost_updates);
    snprintf(text, sizeof(text), ", after count lost %ld update%s", lost, plural(lost));
    return lost ? text : "";
}

void check_count(int when_read, int when_written)
{
    if (when_read == when_written)
        return;
    tally_add(&ledger->lost_updates, 1);
    narrate("read count as %d, and now writes over another's %d", when_read, when_written);
}

void check_insert(struct item item)
{
    long held = tally_add(&ledger->held, 1);
    note_progress();
    narrate("puts item %d (%ld of %d slots full)", item.number, held, capacity);
    if (held > capacity)
        fail("over capacity: %s put an item into a full buffer of %d%s", actor_name(), capacity,
             cause());
    tally_raise(&ledger->most_held, held);
}

void check_remove(struct item item)
{
    long held = tally_add(&ledger->held, -1);
    note_progress();
    if (held < 0 || item.number == 0)
        fail("%s took an item from an empty slot%s", actor_name(), cause());
    narrate("takes item %d of producer %d (%ld of %d slots full)", item.number, item.producer, held,
            capacity);
    long expected = tally_add(&ledger->last_removed[item.producer], 1);
    if (item.number < expected)
        fail("item %d of producer %d arrived twice%s", item.number, item.producer, cause());
    if (item.number > expected)
        fail("item %d of producer %d arrived before item %ld%s", item.number, item.producer,
             expected, cause());
}

static void report_stall(void)
{
    long held = tally_get(&ledger->held);
    fail("everyone left waits for ever, with %ld item%s in the buffer%s", held, plural(held),
         cause());
}

static void producer(int me)
{
    for (int number = 1; number <= rounds; number++)
        methods[method].put(shared_buffer, (struct item){me, number});
}

static void consumer(int me)
{
    for (int i = me; i < producers * rounds; i += consumers)
        tally_add(&ledger->delivered, methods[method].take(shared_buffer).number);
}

// Gives the producers a head start, until one has tried to put an item into the full buffer.
static void let_buffer_fill(void)
{
    int full = capacity < producers * rounds ? capacity : producers * rounds;
    while (in_lock_step() && tally_get(&ledger->held) < full)
        pause_point();
    pause_point();
    pause_point();
}

int main(int argc, char **argv)
{
    parse_options(&program, argc, argv);
    if (processes) {
        use_processes();
        shared_buffer = shared_memory(sizeof(*shared_buffer));
        ledger = shared_memory(sizeof(*ledger));
    }
    buffer_init(shared_buffer, capacity, processes);
    on_stall(report_stall);

    open_in_lock_step(3L * capacity + 10L * (producers + consumers));
    for (int i = 0; i < producers; i++)
        start_actor("producer %d", producer, i);
    let_buffer_fill();
    for (int i = 0; i < consumers; i++)
        start_actor("consumer %d", consumer, i);
    join_actors();

    if (tally_get(&ledger->delivered) != (long)producers * rounds * (rounds + 1) / 2)
        fail("the consumers did not get the items that left the buffer%s", cause());
    if (tally_get(&ledger->lost_updates) > 0 || shared_buffer->count != 0)
        fail("the items arrived only by luck: count ended on %d%s", shared_buffer->count, cause());
    pass("%d item%s arrived once each, in order; at most %ld of %d slots were full",
         producers * rounds, plural((long)producers * rounds), tally_get(&ledger->most_held),
         capacity);
}
