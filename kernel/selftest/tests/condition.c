// Condition variables.
#include "kernel/selftest/actor.h"

struct monitor {
    struct mutex mutex;
    struct condition changed;
};

#define new_monitor() NEW(struct monitor, {MUTEX("monitor"), CONDITION("changed")})

static int wait_inside(void *argument)
{
    struct monitor *monitor = argument;
    mutex_lock(&monitor->mutex);
    int result = condition_wait_until(&monitor->changed, &monitor->mutex, DISTANT_DEADLINE);
    CHECK(mutex_is_held(&monitor->mutex));
    note_own_name(NULL);
    mutex_unlock(&monitor->mutex);
    return result;
}

static struct actor *new_waiter(const char *name, int priority, struct monitor *monitor)
{
    struct actor *actor = new_actor(name, priority);
    actor_do(actor, wait_inside, monitor);
    return actor;
}

static void signal_inside(void *argument)
{
    struct monitor *monitor = argument;
    mutex_lock(&monitor->mutex);
    condition_signal(&monitor->changed);
    mutex_unlock(&monitor->mutex);
}

// The signaller is more urgent and waits for the mutex, so it would run in any gap between the two.
SELFTEST(condition, wait_unlocks_and_blocks_in_one_step)
{
    stay_on_hart(0);
    struct monitor *monitor = new_monitor();
    mutex_lock(&monitor->mutex);
    int signaller = SPAWN(signal_inside, monitor, "signaller", PRIORITY_TEST + 1);
    CHECK(is_blocked(signaller));
    CHECK_EQUAL(condition_wait_until(&monitor->changed, &monitor->mutex, clock_now() + PATIENCE),
                0);
    CHECK(mutex_is_held(&monitor->mutex));
}

SELFTEST(condition, signal_wakes_only_the_most_urgent_waiter)
{
    struct monitor *monitor = new_monitor();
    struct actor *low = new_waiter("low", LOW, monitor);
    struct actor *high = new_waiter("high", HIGH, monitor);
    signal_inside(monitor);
    CHECK_EQUAL(actor_result(high), 0);
    CHECK(actor_is_waiting(low));
    CHECK_EVENTS("high");
}

SELFTEST(condition, the_signaller_continues_and_broadcast_wakes_everyone)
{
    struct monitor *monitor = new_monitor();
    struct actor *low = new_waiter("low", LOW, monitor);
    new_waiter("high", HIGH, monitor);
    new_waiter("medium", MEDIUM, monitor);
    mutex_lock(&monitor->mutex);
    condition_broadcast(&monitor->changed);
    AWAIT(LOCKED(wait_queue_length(&monitor->mutex.queue)) == 3);
    note_event("signaller");
    mutex_unlock(&monitor->mutex);
    CHECK_EQUAL(actor_result(low), 0);
    CHECK_EVENTS("signaller high medium low");
}

SELFTEST(condition, a_signal_with_no_waiter_is_lost)
{
    struct monitor *monitor = new_monitor();
    signal_inside(monitor);
    CHECK(actor_is_waiting(new_waiter("late", LOW, monitor)));
}

SELFTEST(condition, a_wait_that_times_out_takes_the_mutex_again)
{
    struct monitor *monitor = new_monitor();
    struct actor *waiter = new_waiter("waiter", LOW, monitor);
    mutex_lock(&monitor->mutex);
    actor_time_out(waiter);
    AWAIT(LOCKED(wait_queue_length(&monitor->mutex.queue)) == 1);
    mutex_unlock(&monitor->mutex);
    CHECK_EQUAL(actor_result(waiter), -ETIMEDOUT);
}

SELFTEST(condition, a_killed_waiter_takes_the_mutex_again_and_no_signal)
{
    struct monitor *monitor = new_monitor();
    struct actor *killed = new_waiter("killed", HIGH, monitor);
    struct actor *other = new_waiter("other", LOW, monitor);
    actor_kill(killed);
    CHECK_EQUAL(killed->result, -EINTR);
    signal_inside(monitor);
    CHECK_EQUAL(actor_result(other), 0);
}
