// Atomic instructions, and the ordering that locks need.
//
// RISC-V's memory model, RVWMO, lets other harts see one hart's loads and stores in almost any
// order. A lock needs two one-way barriers to keep its critical section inside:
//
//   acquire: nothing after it in the program may take effect before it;
//   release: nothing before it in the program may take effect after it.
//
// An atomic instruction gets them from its .aq and .rl bits, and a plain load or store from a
// fence. The "memory" clobbers ask the same of the compiler.
#pragma once

#include <stdbool.h>
#include <stdint.h>

// One access, which the compiler may not repeat, split or drop. It orders nothing. An aligned
// load or store is indivisible already; GCC would spend an amoswap on even a relaxed atomic store.
#define load_once(place) (*(const volatile __typeof__(place) *)&(place))
#define store_once(place, value) ((void)(*(volatile __typeof__(place) *)&(place) = (value)))

// After a load, this makes it an acquire: earlier reads before later reads and writes.
static inline void fence_acquire(void)
{
    asm volatile("fence r, rw" : : : "memory");
}

// Before a store, this makes it a release: earlier reads and writes before later writes.
static inline void fence_release(void)
{
    asm volatile("fence rw, w" : : : "memory");
}

// Orders everything, device registers included.
static inline void fence_all(void)
{
    asm volatile("fence iorw, iorw" : : : "memory");
}

// Each of these changes the word in one indivisible step, and returns what it held before.

static inline uint32_t atomic_swap_acquire(uint32_t *word, uint32_t value)
{
    uint32_t old;
    asm volatile("amoswap.w.aq %0, %2, %1" : "=r"(old), "+A"(*word) : "r"(value) : "memory");
    return old;
}

static inline uint32_t atomic_or_acquire(uint32_t *word, uint32_t bits)
{
    uint32_t old;
    asm volatile("amoor.w.aq %0, %2, %1" : "=r"(old), "+A"(*word) : "r"(bits) : "memory");
    return old;
}

// Both an acquire and a release.
static inline uint32_t atomic_add(uint32_t *word, int32_t amount)
{
    uint32_t old;
    asm volatile("amoadd.w.aqrl %0, %2, %1" : "=r"(old), "+A"(*word) : "r"(amount) : "memory");
    return old;
}

// If the word holds `expected`, stores `desired` and returns true.
//
// lr loads the word and reserves it. sc stores only if no other hart has written there since, and
// may also fail for no reason, so it goes round again. The loop must be this short, and free of
// other memory accesses, for the architecture to promise that it ends.
static inline bool atomic_compare_and_swap_acquire(uint32_t *word, uint32_t expected,
                                                   uint32_t desired)
{
    long wanted = (int32_t)expected; // lr.w extends the sign
    long seen;
    long failed;
    asm volatile("1: lr.w.aq %[seen], %[word]\n"
                 "   bne     %[seen], %[wanted], 2f\n"
                 "   sc.w    %[failed], %[desired], %[word]\n"
                 "   bnez    %[failed], 1b\n"
                 "2:"
                 : [seen] "=&r"(seen), [failed] "=&r"(failed), [word] "+A"(*word)
                 : [wanted] "r"(wanted), [desired] "r"(desired)
                 : "memory");
    return seen == wanted;
}
