// Mutexes. inheritance.c and ceiling.c test what they do to priorities.
#include "kernel/selftest/actor.h"

SELFTEST(mutex, try_lock_succeeds_only_if_it_is_free)
{
    struct mutex *mutex = new_mutex("mutex");
    struct actor *owner = new_actor("owner", LOW);
    actor_lock(owner, mutex);
    CHECK(!mutex_try_lock(mutex));
    CHECK(!mutex_is_held(mutex));
    CHECK_EQUAL(actor_priority(owner), LOW);
    actor_unlock(owner, mutex);
    CHECK(mutex_try_lock(mutex));
    CHECK(mutex_is_held(mutex));
}

// On one hart, the waiter cannot have run by the time that the test tries to barge in.
SELFTEST(mutex, unlock_hands_it_to_the_most_urgent_waiter)
{
    stay_on_hart(0);
    struct mutex *mutex = new_mutex("mutex");
    struct actor *low = new_actor("low", LOW), *high = new_actor("high", HIGH);
    mutex_lock(mutex);
    actor_lock(low, mutex);
    actor_lock(high, mutex);
    mutex_unlock(mutex);
    CHECK(!mutex_try_lock(mutex));
    CHECK(actor_holds(high, mutex) && actor_is_waiting(low));
    actor_unlock(high, mutex);
    CHECK(actor_holds(low, mutex));
    CHECK_EQUAL(actor_result(low), 0);
}

SELFTEST(mutex, a_timed_lock_gives_up_at_its_deadline)
{
    struct mutex *mutex = new_mutex("mutex");
    struct actor *owner = new_actor("owner", LOW);
    actor_lock(owner, mutex);
    uint64_t deadline = clock_now() + MILLISECONDS;
    CHECK_EQUAL(mutex_lock_until(mutex, deadline), -ETIMEDOUT);
    CHECK(clock_now() >= deadline);
    actor_unlock(owner, mutex);
    CHECK(!mutex_is_held(mutex));
}

SELFTEST(mutex, a_timed_lock_takes_a_free_one_even_after_its_deadline)
{
    struct mutex *mutex = new_mutex("mutex");
    CHECK_EQUAL(mutex_lock_until(mutex, 0), 0);
    CHECK(mutex_is_held(mutex));
}

#define DEPOSITORS 4
#define DEPOSITS 15

struct account {
    struct mutex mutex;
    int balance;
};

static void deposit(void *argument)
{
    struct account *account = argument;
    for (int i = 0; i < DEPOSITS; i++) {
        mutex_lock(&account->mutex);
        int balance = account->balance;
        scheduler_yield(); // the worst moment for it
        account->balance = balance + 1;
        mutex_unlock(&account->mutex);
    }
}

SELFTEST(mutex, excludes_others_while_its_owner_is_off_the_hart)
{
    struct account *account = NEW(struct account, {.mutex = MUTEX("account")});
    for (int i = 0; i < DEPOSITORS; i++)
        SPAWN(deposit, account, "depositor", LOW, .affinity = hart_bit(&harts[i / 2 % hart_count]));
    join_all();
    CHECK_EQUAL(account->balance, DEPOSITORS * DEPOSITS);
}
