// The checks and bookkeeping around the algorithms in spin_algorithms.h.
#include "kernel/sync/spinlock.h"

#include "kernel/debug/lock_order.h"

enum spinlock_kind spinlock_kind = SPINLOCK_SWAP;

static void note_acquired(struct spinlock *lock, struct hart *hart)
{
    store_once(lock->holder, hart);
    lock->outer = hart->innermost_lock;
    hart->innermost_lock = lock;
}

static void note_released(struct spinlock *lock, struct hart *hart)
{
    struct spinlock **link = &hart->innermost_lock;
    while (*link != lock)
        link = &(*link)->outer;
    *link = lock->outer;
    store_once(lock->holder, NULL);
}

// Reading `holder` without the lock is safe: only this hart could have stored its own name there.
void spinlock_acquire(struct spinlock *lock)
{
    interrupts_disable();
    struct hart *hart = this_hart();
    struct hart *holder = load_once(lock->holder);
    if (unlikely(holder == hart))
        panic("spinlock \"%s\" taken twice by one hart", lock->name);
    if (LOCK_ORDER_CHECKS)
        lock_order_check_spinlock(lock, __builtin_return_address(0));

    if (spinlock_kind == SPINLOCK_SWAP)
        swap_lock(&lock->locked);
    else if (spinlock_kind == SPINLOCK_COMPARE_AND_SWAP)
        compare_and_swap_lock(&lock->locked);
    else
        ticket_lock(&lock->tickets);

    if (unlikely(holder))
        lock->contended++;
    note_acquired(lock, hart);
}

static bool try_once(struct spinlock *lock)
{
    if (spinlock_kind == SPINLOCK_SWAP)
        return atomic_swap_acquire(&lock->locked, 1) == 0;
    if (spinlock_kind == SPINLOCK_COMPARE_AND_SWAP)
        return atomic_compare_and_swap_acquire(&lock->locked, 0, 1);
    // Take a ticket only if it is the one being served.
    uint32_t serving = load_once(lock->tickets.serving);
    fence_acquire();
    return atomic_compare_and_swap_acquire(&lock->tickets.next, serving, serving + 1);
}

bool spinlock_try_acquire(struct spinlock *lock)
{
    if (spinlock_is_held(lock))
        panic("spinlock \"%s\" taken twice by one hart", lock->name);
    interrupts_disable();
    if (!try_once(lock)) {
        interrupts_restore();
        return false;
    }
    note_acquired(lock, this_hart());
    return true;
}

void spinlock_release_leaving_interrupts_off(struct spinlock *lock)
{
    if (unlikely(!spinlock_is_held(lock)))
        panic("releasing spinlock \"%s\", which this hart does not hold", lock->name);
    if (LOCK_ORDER_CHECKS)
        lock_order_note_release(lock);
    note_released(lock, this_hart());
    if (spinlock_kind == SPINLOCK_TICKET)
        ticket_unlock(&lock->tickets);
    else
        flag_unlock(&lock->locked);
}

void spinlock_refuse_sleep(const char *object, const struct spinlock *held)
{
    if (held)
        panic("sleeping on \"%s\" while holding spinlock \"%s\"", object, held->name);
    panic("sleeping on \"%s\" in an interrupt handler", object);
}
