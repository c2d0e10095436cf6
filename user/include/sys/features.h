// Chooses what the headers declare. `gcc -pthread` makes POSIX threads visible even under a strict
// -std=c99, so the same happens here.
#pragma once

#if defined(__STRICT_ANSI__) && !defined(_POSIX_C_SOURCE) && !defined(_XOPEN_SOURCE)
#define _POSIX_C_SOURCE 199506L
#endif

// Outside the strict modes, gcc on Linux defines these too. Course code tests `#ifdef linux`.
#if defined(__linux__) && !defined(__STRICT_ANSI__)
#define linux 1
#define unix 1
#endif

// clock_t is signed, as on Linux.
#define __machine_clock_t_defined
#define _CLOCK_T_ long

// On a byte, GCC 12 only sets the lowest bit, and leaves the others as they were.
#define __sync_lock_test_and_set(place, value) __atomic_exchange_n(place, value, __ATOMIC_ACQUIRE)

#include_next <sys/features.h>
