// A monitor that gives one resource to the shortest request first, by the conditional wait
// x.wait(c).
#include <stdio.h>
#include <turnstile/monitor.h>

#include "user/programs/common/program.h"

#define LONGEST_REQUEST 99

static int clients = USUALLY(6, 3), rounds = USUALLY(5, 1);

static const struct program_option options[] = {
    NUMBER_OPTION("--threads", "clients", clients, 2, MAX_ACTORS),
    NUMBER_OPTION("--rounds", "times that every client asks", rounds, 1, MAX_ROUNDS),
};

static const struct program program = {
    "allocator", "Clients say how long they need a resource, and the shortest is served first.",
    options, COUNT_OF(options)};

static struct monitor allocator;
static struct monitor_condition available;

// Guarded by the monitor.
static bool busy;
static int pending[MAX_ACTORS]; // each client's request, or 0
static int asked[MAX_ACTORS], served[MAX_ACTORS], asked_count, served_count; // in this round

static void note_request(int me, int time)
{
    narrate("asks for %d", time);
    pending[me] = time;
    asked[asked_count++] = time;
}

static void check_grant(int me, int time)
{
    narrate("is granted its %d", time);
    pending[me] = 0;
    served[served_count++] = time;
    for (int i = 0; i < clients; i++)
        if (pending[i] != 0 && pending[i] < time)
            fail("a request for %d was served while one for %d waited", time, pending[i]);
}

static void acquire(int me, int time)
{
    monitor_enter(&allocator);
    note_request(me, time);
    if (busy)
        monitor_wait_priority(&available, time);
    busy = true;
    check_grant(me, time);
    monitor_leave(&allocator);
}

static void release(void)
{
    monitor_enter(&allocator);
    busy = false;
    monitor_signal(&available);
    monitor_leave(&allocator);
}

static int request[MAX_ACTORS]; // set by main before the clients start

static void client(int me)
{
    acquire(me, request[me]);
    critical_section();
    release();
}

static void print_requests(const char *label, const int *times)
{
    printf("%-7s", label);
    for (int i = 0; i < clients; i++)
        printf(" %2d", times[i]);
    printf("\n");
}

int main(int argc, char **argv)
{
    parse_options(&program, argc, argv);
    monitor_init(&allocator, SIGNAL_AND_WAIT);
    monitor_condition_init(&available, &allocator);

    // In lock-step the first client finds the resource free, and the rest queue while it pauses.
    open_in_lock_step(4L * clients);
    for (int round = 0; round < rounds; round++) {
        asked_count = served_count = 0;
        for (int i = 0; i < clients; i++) {
            request[i] = 1 + random_below(LONGEST_REQUEST);
            start_actor("client %d", client, i);
        }
        join_actors();
        if (round == 0) {
            print_requests("asked:", asked);
            print_requests("served:", served);
        }
    }
    pass("%ld requests served one at a time, never while a shorter one waited", section_entries());
}
