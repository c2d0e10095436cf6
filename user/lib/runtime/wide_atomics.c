// Atomic operations on 16 bytes and on structures, under a lock. So they are atomic among the
// threads of one process only.
#include <string.h>

#include "user/lib/runtime/atomic.h"
#include "user/lib/runtime/lock.h"

typedef unsigned __int128 wide;

// Gives the old value in `seen` and stores `desired`, if they are not null. With `must_match`, it
// stores only if `seen` held the old value already. Tells whether it would store.
static bool transact(size_t size, void *place, void *seen, const void *desired, bool must_match)
{
    __lock(LIBRARY_LOCK);
    bool stores = !must_match || memcmp(place, seen, size) == 0;
    for (size_t i = 0; i < size; i++) { // byte by byte, as `seen` may be `desired`
        char old = ((char *)place)[i];
        if (stores && desired)
            ((char *)place)[i] = ((const char *)desired)[i];
        if (seen)
            ((char *)seen)[i] = old;
    }
    __unlock(LIBRARY_LOCK);
    return stores;
}

BUILT_IN(void, __atomic_load, (size_t size, void *place, void *seen))
{
    transact(size, place, seen, NULL, false);
}

BUILT_IN(void, __atomic_store, (size_t size, void *place, void *desired))
{
    transact(size, place, NULL, desired, false);
}

BUILT_IN(void, __atomic_exchange, (size_t size, void *place, void *desired, void *seen))
{
    transact(size, place, seen, desired, false);
}

BUILT_IN(bool, __atomic_compare_exchange, (size_t size, void *place, void *seen, void *desired))
{
    return transact(size, place, seen, desired, true);
}

BUILT_IN(bool, __atomic_is_lock_free, (size_t size, void *place))
{
    return size <= sizeof(long) && (size & (size - 1)) == 0 && (uintptr_t)place % size == 0;
}

BUILT_IN(wide, __atomic_load_16, (wide * place))
{
    wide seen;
    transact(sizeof seen, place, &seen, NULL, false);
    return seen;
}

BUILT_IN(void, __atomic_store_16, (wide * place, wide desired))
{
    transact(sizeof desired, place, NULL, &desired, false);
}

BUILT_IN(bool, __atomic_compare_exchange_16, (wide * place, wide *seen, wide desired))
{
    return transact(sizeof desired, place, seen, &desired, true);
}

#define UPDATE(name, formula)                          \
    BUILT_IN(wide, name, (wide * place, wide operand)) \
    {                                                  \
        __lock(LIBRARY_LOCK);                          \
        wide before = *place;                          \
        *place = (formula);                            \
        __unlock(LIBRARY_LOCK);                        \
        return before;                                 \
    }

UPDATE(__atomic_exchange_16, operand)
UPDATE(__atomic_fetch_add_16, before + operand)
UPDATE(__atomic_fetch_sub_16, before - operand)
UPDATE(__atomic_fetch_and_16, (before & operand))
UPDATE(__atomic_fetch_or_16, before | operand)
UPDATE(__atomic_fetch_xor_16, before ^ operand)
UPDATE(__atomic_fetch_nand_16, ~(before &operand))
