// Mutual exclusion for two threads from loads and stores alone: four attempts, and two solutions.
#include "user/programs/exclusion/algorithms.h"

static atomic_bool flag[2]; // flag[i]: thread i wants to enter
static atomic_int turn;

static void raise_flag(int me)
{
    flag[me] = true;
    narrate("raises its flag");
}

void lower_flag(int me)
{
    flag[me] = false;
    narrate("lowers its flag");
}

// Broken: strict turns. Once one thread stops coming, the other never gets its turn back.
void alternate_enter(int me)
{
    section_requested();
    pause_point();
    while (turn != me)
        busy_wait();
}

void alternate_leave(int me)
{
    turn = 1 - me;
}

// Broken: both can look before either has raised its flag.
void check_then_set_enter(int me)
{
    while (flag[1 - me])
        busy_wait();
    narrate("sees the other's flag down");
    pause_point();
    raise_flag(me);
    section_requested();
}

// Broken: both can raise their flags before either looks. That is a deadlock, not starvation.
void set_then_check_enter(int me)
{
    raise_flag(me);
    section_requested();
    pause_point();
    while (flag[1 - me])
        busy_wait();
}

// Broken: both can give way, and try again, in step for ever.
void back_off_enter(int me)
{
    raise_flag(me);
    section_requested();
    pause_point();
    while (flag[1 - me]) {
        pause_point();
        lower_flag(me);
        busy_wait();
        raise_flag(me);
        section_requested();
        pause_point();
    }
}

// Dekker: back off as above, but only if it is the other's turn.
void dekker_enter(int me)
{
    raise_flag(me);
    section_requested();
    pause_point();
    while (flag[1 - me]) {
        pause_point();
        if (turn != me) {
            lower_flag(me);
            while (turn != me)
                busy_wait();
            raise_flag(me);
        }
        busy_wait();
    }
}

void dekker_leave(int me)
{
    turn = 1 - me;
    lower_flag(me);
}

// Peterson: if both want to enter, the one that wrote `turn` last waits.
void peterson_enter(int me)
{
    int other = 1 - me;
    raise_flag(me);
    pause_point();
    turn = other;
    section_requested();
    narrate("gives the turn to thread %d", other);
    pause_point();
    while (flag[other] && turn == other)
        busy_wait();
}
