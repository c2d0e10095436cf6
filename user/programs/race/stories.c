// Four race conditions. Each reads shared data, pauses, and then acts on what may no longer be so.
#include "user/programs/race/stories.h"

// The atomic versions use the compiler's built-ins, which work on the same plain variables.
static int load(int *variable)
{
    return __atomic_load_n(variable, __ATOMIC_SEQ_CST);
}

static bool compare_and_swap(int *variable, int expected, int new_value)
{
    return __sync_bool_compare_and_swap(variable, expected, new_value);
}

// Starts again whenever another thread has got in between the load and the store.
static void atomic_add(int *variable, int amount)
{
    int value;
    do {
        value = load(variable);
        narrate("reads %d", value);
        pause_point();
    } while (!compare_and_swap(variable, value, value + amount));
    narrate("swaps in %d", value + amount);
}

// Counter: even threads do counter++ and odd ones counter--.

static int counter;

static void counter_reset(void)
{
    counter = 5;
}

static void counter_plain(int me)
{
    int reg = counter;
    narrate("reads %d", reg);
    pause_point();
    reg += me % 2 == 0 ? +1 : -1;
    counter = reg;
    narrate("writes %d", reg);
}

static void counter_atomic(int me)
{
    atomic_add(&counter, me % 2 == 0 ? +1 : -1);
}

static int counter_result(void)
{
    return counter;
}

// Bank: each thread withdraws 100.

static int balance;

static void bank_reset(void)
{
    balance = 1000;
}

static void bank_plain(int me)
{
    (void)me;
    int before = balance;
    narrate("sees a balance of %d", before);
    pause_point();
    balance = before - 100;
    narrate("pays out 100, leaving %d", before - 100);
}

static void bank_atomic(int me)
{
    (void)me;
    atomic_add(&balance, -100);
}

static int bank_result(void)
{
    return balance;
}

// Seat: each thread sells the last seat, if it is free.

static int seat_taken;
static tally tickets_sold;

static void seat_reset(void)
{
    seat_taken = false;
    tally_set(&tickets_sold, 0);
}

static void sell_ticket(void)
{
    tally_add(&tickets_sold, 1);
    narrate("sells the seat");
}

static void seat_plain(int me)
{
    (void)me;
    if (!seat_taken) {
        narrate("sees that the seat is free");
        pause_point();
        seat_taken = true;
        sell_ticket();
    }
}

static void seat_atomic(int me)
{
    (void)me;
    if (!load(&seat_taken)) {
        narrate("sees that the seat is free");
        pause_point();
        if (compare_and_swap(&seat_taken, false, true))
            sell_ticket();
    }
}

static int seat_result(void)
{
    return (int)tally_get(&tickets_sold);
}

// Echo: each thread reads a letter of its own into one shared variable, and prints that.

static int character;
static tally times_printed[MAX_RACERS];

static void echo_reset(void)
{
    character = 0;
    for (int i = 0; i < MAX_RACERS; i++)
        tally_set(&times_printed[i], 0);
}

static void print_letter(int letter)
{
    tally_add(&times_printed[letter - 'a'], 1);
    narrate("prints '%c'", letter);
}

static void echo_plain(int me)
{
    character = 'a' + me;
    narrate("reads '%c'", 'a' + me);
    pause_point();
    print_letter(character);
}

// The variable is 0 when free, so claiming it and filling it are one step.
static void echo_atomic(int me)
{
    while (!compare_and_swap(&character, 0, 'a' + me))
        busy_wait();
    narrate("reads '%c'", 'a' + me);
    pause_point();
    print_letter(__atomic_exchange_n(&character, 0, __ATOMIC_SEQ_CST));
}

static int echo_result(void)
{
    tally most = 0;
    for (int i = 0; i < MAX_RACERS; i++)
        tally_raise(&most, tally_get(&times_printed[i]));
    return (int)tally_get(&most);
}

const struct story stories[STORY_COUNT] = {
    {{"counter", "from 5, one ++ against one --"},
     "the counter",
     counter_reset,
     counter_plain,
     counter_atomic,
     counter_result},
    {{"bank", "two withdrawals of 100 from 1000"},
     "the balance",
     bank_reset,
     bank_plain,
     bank_atomic,
     bank_result},
    {{"seat", "two agents sell the last seat"},
     "the number of tickets for the one seat",
     seat_reset,
     seat_plain,
     seat_atomic,
     seat_result},
    {{"echo", "two echoes through one shared character"},
     "the number of echoes of one letter",
     echo_reset,
     echo_plain,
     echo_atomic,
     echo_result},
};
