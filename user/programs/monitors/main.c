// What a signal does inside a monitor, under each of the three disciplines. The first scene shows
// who runs after a signal, and the second why that decides between `if` and `while`.
#include <stdio.h>
#include <turnstile/monitor.h>

#include "user/programs/common/program.h"

enum role { WAITER, SIGNALLER, NEWCOMER, ROLE_COUNT };

static const char *const role_names[] = {"waiter", "signaller", "newcomer"};

static const struct rule {
    struct variant variant;
    enum monitor_discipline discipline;
    enum role runs_next; // after a signal
} rules[] = {
    {{"wait", "Hoare: the signaller steps aside for the waiter"}, SIGNAL_AND_WAIT, WAITER},
    {{"continue", "Mesa: the signaller goes on"}, SIGNAL_AND_CONTINUE, SIGNALLER},
    {{"exit", "Concurrent Pascal: the signaller leaves"}, SIGNAL_AND_EXIT, WAITER},
};

static int rule, consumers = 2, rounds = USUALLY(10, 1);
static bool waits_with_if;

static const struct program_option options[] = {
    VARIANT_OPTION("--signal", "what a signaller does next", rule, rules),
    FLAG_OPTION("--if", "wait with `if`, not `while`: broken under `continue`", waits_with_if),
    NUMBER_OPTION("--threads", "consumers in the second scene", consumers, 2, MAX_ACTORS - 1),
    NUMBER_OPTION("--rounds", "tokens for each consumer", rounds, 1, MAX_ROUNDS),
};

static const struct program program = {
    "monitors", "Who runs after a signal in a monitor, and what a waiter may assume.", options,
    COUNT_OF(options)};

static struct monitor monitor;
static struct monitor_condition condition;

// The monitor's operations, with the checker told whenever a thread comes in or goes out.

static void enter(void)
{
    monitor_enter(&monitor);
    section_enter();
}

static void leave(void)
{
    section_leave();
    monitor_leave(&monitor);
}

static void wait_for_signal(void)
{
    narrate("waits on the condition");
    section_leave();
    monitor_wait(&condition);
    section_enter();
}

// Gives whether the caller is inside afterwards.
static bool send_signal(void)
{
    narrate("signals");
    if (rules[rule].discipline == SIGNAL_AND_CONTINUE) {
        monitor_signal(&condition);
        return true;
    }
    section_leave();
    if (rules[rule].discipline == SIGNAL_AND_EXIT) {
        monitor_signal_and_leave(&condition);
        return false;
    }
    monitor_signal(&condition);
    section_enter();
    return true;
}

// Scene 1: a signal with nobody waiting; then a waiter; then a signal with a newcomer at the door.

static sem_t signaller_cue, newcomer_cue;

// Guarded by the monitor.
static bool signalled;
static enum role order[ROLE_COUNT];
static int order_length;

static void waiter(int role)
{
    enter();
    sem_post(&signaller_cue);
    wait_for_signal();
    if (!signalled)
        fail("a wait returned on a signal sent before it began, which should have been lost");
    order[order_length++] = role;
    leave();
}

static void signaller(int role)
{
    sem_wait(&signaller_cue);
    enter();
    sem_post(&newcomer_cue);
    let_others_block();
    signalled = true;
    if (send_signal()) {
        order[order_length++] = role;
        pause_point();
        leave();
    }
}

static void newcomer(int role)
{
    sem_wait(&newcomer_cue);
    narrate("queues to enter");
    enter();
    order[order_length++] = role;
    leave();
}

static void show_who_runs_next(void)
{
    sem_init(&signaller_cue, 0, 0);
    sem_init(&newcomer_cue, 0, 0);
    enter();
    if (send_signal())
        leave();

    open_in_lock_step(20);
    start_actor("waiter", waiter, WAITER);
    start_actor("signaller", signaller, SIGNALLER);
    start_actor("newcomer", newcomer, NEWCOMER);
    join_actors();

    printf("A signal with no waiter was lost.\nAfter a signal with one, the monitor went to:");
    for (int i = 0; i < order_length; i++)
        printf("%s %s", i == 0 ? "" : ",", role_names[order[i]]);
    printf("\n");
    if (order[0] != rules[rule].runs_next)
        fail("the %s ran first after a signal, not the %s", role_names[order[0]],
             role_names[rules[rule].runs_next]);
    if (rules[rule].discipline == SIGNAL_AND_WAIT && order[1] != SIGNALLER)
        fail("a newcomer got in ahead of the signaller in the urgent queue");
}

// Scene 2: a producer signals each token that it makes. Can another consumer take it first?

static long tokens, empty_wakeups; // guarded by the monitor

static void take_token(void)
{
    enter();
    if (waits_with_if) {
        if (tokens == 0)
            wait_for_signal();
    } else {
        while (tokens == 0) {
            wait_for_signal();
            empty_wakeups += tokens == 0;
        }
    }
    if (tokens == 0)
        fail("%s woke to find its token taken by a newcomer: wait with `while`, not `if`",
             actor_name());
    tokens--;
    narrate("takes a token");
    pause_point();
    leave();
}

static void make_token(void)
{
    enter();
    tokens++;
    narrate("makes a token");
    pause_point();
    if (send_signal()) {
        pause_point();
        leave();
    }
}

static void consumer(int me)
{
    (void)me;
    for (int round = 0; round < rounds; round++) {
        take_token();
        pause_point();
    }
}

static void producer(int unused)
{
    (void)unused;
    for (int round = 0; round < consumers * rounds; round++) {
        make_token();
        pause_point();
    }
}

// In this order, consumer 0 is waiting and the others are at the door when the first signal comes.
static void show_what_a_waiter_finds(void)
{
    open_in_lock_step(20 + 4L * consumers);
    start_actor("consumer %d", consumer, 0);
    start_actor("producer", producer, 0);
    for (int i = 1; i < consumers; i++)
        start_actor("consumer %d", consumer, i);
    join_actors();

    if (!waits_with_if)
        printf("A waiter woke to find its token gone %ld time%s.\n", empty_wakeups,
               plural(empty_wakeups));
    if (tokens != 0)
        fail("%ld tokens are left over", tokens);
}

int main(int argc, char **argv)
{
    parse_options(&program, argc, argv);
    monitor_init(&monitor, rules[rule].discipline);
    monitor_condition_init(&condition, &monitor);
    show_who_runs_next();
    show_what_a_waiter_finds();
    pass("one thread inside at a time; the %s runs after a signal; `%s` was enough",
         role_names[order[0]], waits_with_if ? "if" : "while");
}
