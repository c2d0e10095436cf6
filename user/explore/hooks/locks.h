// What the hooks of synchronization objects share. The functions are in locks.c.
#pragma once

#include "user/explore/hooks/hooks.h"
#include "user/lib/pthread/object.h"

typedef const struct timespec *when;

#define SITE (is_in_program(CALL_SITE) ? CALL_SITE : program_site())

#define ANNOUNCE(operation, object)                                 \
    do {                                                            \
        announce_object(operation, object, sizeof *(object), SITE); \
        check_object_state((object)->state);                        \
        note_object_use(&(object)->header);                         \
    } while (0)

#define TIMED                    \
    LEARN(sees_who_holds, true); \
    see_deadline(time, CALL_SITE)

void inspect_object(const volatile void *object, size_t size, bool is_written);
void announce_object(enum operation operation, const volatile void *object, size_t size,
                     uint32_t site);
void check_object_state(unsigned state);
int note_refusal(int error);
int locked(const volatile void *lock, int error);
void unlocking(const volatile void *lock);
int acquired(const volatile void *object, int error);
int note_taker(const volatile void *object, int error);
