// The C library is not instrumented, so the tables in this folder say what each of its functions
// does to the program's memory. A size is exact: it has no byte that the call leaves alone. What is
// only written does not steer, so a row must also name each read of it.
#pragma once

#include "user/explore/hooks/hooks.h"

#include <errno.h>
#include <string.h>

// The library's calls of its own functions come to the wrappers too.
static inline bool is_watched(uint32_t site)
{
    return running && is_in_program(site);
}

// If races are allowed, another thread may have to run first though the call has taken no step yet.
static inline void begin_call(uint32_t site)
{
    site_set_add(&record->reached_sites, site);
    if (record->plan.races == RACES_IGNORED)
        announce_look();
}

// A bit for each register that holds an argument. What is left in the rest would keep states apart.
static inline unsigned given_arguments(uint32_t site)
{
    const struct call *call =
        record->plan.method == METHOD_STATES ? call_at(record->code, site) : NULL;
    return call ? call->given_arguments : UINT8_MAX;
}

// A row of a table. Integers and pointers all travel in the same registers, so the arguments are
// the longs `a` to `f`, in order. `before` is for the accesses whose size is known beforehand, as
// other threads may run during the call. `after` is for the rest, and can use `result`.
// The wrapper ends in a jump, so that no frame is left with what the other registers held.
#define AROUND(type, name, before, after)                                               \
    type __real_##name(long a, long b, long c, long d, long e, long f);                 \
    static __attribute__((noinline))                                                    \
    type watch_##name(long a, long b, long c, long d, long e, long f, uint32_t site)    \
    {                                                                                   \
        begin_call(site);                                                               \
        before;                                                                         \
        type result = __real_##name(a, b, c, d, e, f);                                  \
        after;                                                                          \
        return result;                                                                  \
    }                                                                                   \
    type __wrap_##name(long a, long b, long c, long d, long e, long f)                  \
    {                                                                                   \
        if (!is_watched(CALL_SITE))                                                     \
            return __real_##name(a, b, c, d, e, f);                                     \
        unsigned given = given_arguments(CALL_SITE);                                    \
        return watch_##name(a, given & 2 ? b : 0, given & 4 ? c : 0, given & 8 ? d : 0, \
                            given & 16 ? e : 0, given & 32 ? f : 0, CALL_SITE);         \
    }
#define CALL(name, before, after) AROUND(long, name, before, after)
// This one ends in a jump, so the function can still tell which line has called it.
#define BEFORE(name, before) AROUND(long, name, before, )
#define AFTER(name, after) AROUND(long, name, , after)

// Each of these does nothing for a null pointer.
#define READ(address, size) see_bytes(see_read, (long)(address), size, site)
#define WRITE(address, size) see_bytes(see_write, (long)(address), size, site)
#define SHOW(address, size) see_bytes(see_shown, (long)(address), size, site)
#define GET(address, type) READ(address, sizeof(type))
#define PUT(address, type) WRITE(address, sizeof(type))
#define CHANGE(address, size) (READ(address, size), WRITE(address, size))
#define READ_TEXT(text) READ(text, text_size((long)(text), SIZE_MAX))
#define WRITE_TEXT(text) WRITE(text, text_size((long)(text), SIZE_MAX))
#define SHOW_TEXT(text) SHOW(text, text_size((long)(text), SIZE_MAX))
#define HIDDEN(address, type, name) (name_hidden((void *)(address), name), PUT(address, type))
#define MISS(name) miss_call(name, site)

typedef void seer(const volatile void *address, size_t size, uint32_t site);

// Nothing can race with a read of the constants, which user/program.ld puts before this symbol.
static inline bool is_constant(long address)
{
    extern const char __thread_locals[];
    return address >= (long)PROGRAM_BASE && address < (long)__thread_locals;
}

static inline void see_bytes(seer *see, long address, size_t size, uint32_t site)
{
    if (!address || !size || is_constant(address))
        return;
    int error = errno;
    see((const void *)address, size, site);
    errno = error;
}

static inline size_t at_most(size_t size, size_t limit)
{
    return size < limit ? size : limit;
}

// With its final 0, if that comes within the limit.
static inline size_t text_size(long text, size_t limit)
{
    size_t size = 0;
    while (text && size < limit && ((const char *)text)[size++]) {
    }
    return size;
}

static inline size_t length_of(long text)
{
    return text_size(text, SIZE_MAX) - 1;
}
