// Atomic operations on 1 and 2 bytes, which GCC leaves to a library because RISC-V has none that
// narrow. Each is a compare-and-swap on the aligned word around the bytes, sequentially consistent.
#include <stdint.h>

#include "user/lib/runtime/atomic.h"

// Replaces the `size` bytes at `place` with `desired` if they hold `expected`. Gives what they
// held.
static unsigned swap_part(volatile void *place, unsigned size, unsigned expected, unsigned desired)
{
    volatile uint32_t *word = (volatile uint32_t *)((uintptr_t)place & ~3UL);
    unsigned shift = 8 * ((uintptr_t)place & 3);
    unsigned long mask = ((1UL << 8 * size) - 1) << shift;
    unsigned long seen, scratch;
    __asm__ volatile("1: lr.w.aqrl %[seen], %[word]\n"
                     "   and %[scratch], %[seen], %[mask]\n"
                     "   bne %[scratch], %[expected], 2f\n"
                     "   xor %[scratch], %[seen], %[change]\n"
                     "   sc.w.aqrl %[scratch], %[scratch], %[word]\n"
                     "   bnez %[scratch], 1b\n"
                     "2:"
                     : [seen] "=&r"(seen), [scratch] "=&r"(scratch), [word] "+A"(*word)
                     : [mask] "r"(mask), [expected] "r"((unsigned long)expected << shift),
                       [change] "r"((unsigned long)(expected ^ desired) << shift)
                     : "memory");
    return (seen & mask) >> shift;
}

#define UPDATE(type, name, formula, result)                                \
    BUILT_IN(type, name, (volatile type * place, type operand))            \
    {                                                                      \
        type before, after;                                                \
        do {                                                               \
            before = *place;                                               \
            after = (formula);                                             \
        } while (swap_part(place, sizeof(type), before, after) != before); \
        return result;                                                     \
    }

#define OPERATION(type, size, name, formula)                        \
    UPDATE(type, __atomic_fetch_##name##_##size, formula, before)   \
    UPDATE(type, __atomic_##name##_fetch_##size, formula, after)    \
    UPDATE(type, __sync_fetch_and_##name##_##size, formula, before) \
    UPDATE(type, __sync_##name##_and_fetch_##size, formula, after)

#define ATOMICS(type, size)                                        \
    OPERATION(type, size, add, before + operand)                   \
    OPERATION(type, size, sub, before - operand)                   \
    OPERATION(type, size, and, before &operand)                    \
    OPERATION(type, size, or, before | operand)                    \
    OPERATION(type, size, xor, before ^ operand)                   \
    OPERATION(type, size, nand, ~(before & operand))               \
    UPDATE(type, __atomic_exchange_##size, operand, before)        \
    UPDATE(type, __sync_lock_test_and_set_##size, operand, before) \
    BUILT_IN(type, __sync_val_compare_and_swap_##size,             \
             (volatile type * place, type old, type new))          \
    {                                                              \
        return swap_part(place, size, old, new);                   \
    }                                                              \
    BUILT_IN(bool, __sync_bool_compare_and_swap_##size,            \
             (volatile type * place, type old, type new))          \
    {                                                              \
        return swap_part(place, size, old, new) == old;            \
    }                                                              \
    BUILT_IN(bool, __atomic_compare_exchange_##size,               \
             (volatile type * place, type * old, type new))        \
    {                                                              \
        type seen = swap_part(place, size, *old, new);             \
        if (seen == *old)                                          \
            return true;                                           \
        *old = seen;                                               \
        return false;                                              \
    }

ATOMICS(uint8_t, 1)
ATOMICS(uint16_t, 2)
