// What works on Turnstile, and not on Linux. That is no failure, but a proof says so.
#include "user/explore/hooks/hooks.h"

// A child has its parent's objects, so these notes are kept by address alone.
static struct object *notes_on(const volatile void *object)
{
    location place = location_of(object);
    return object_at(place < FIRST_SHARED ? place % SPACE_SIZE : place);
}

void note_init(const volatile void *object, bool is_process_shared)
{
    struct object *notes = notes_on(object);
    notes->is_initialised = true;
    notes->is_process_shared = is_process_shared;
    notes->user = NULL;
}

// On x86, one that is zero is held.
void note_spinlock_use(const pthread_spinlock_t *lock)
{
    if (!notes_on(lock)->is_initialised)
        assume(ASSUMES_TURNSTILES_OBJECTS, running->step.site, 0);
}

// On Linux, one process would not wake the other.
void note_object_use(const struct __sync_header *header)
{
    if (location_of(header) < FIRST_SHARED)
        return;
    struct object *notes = notes_on(header);
    notes->user = notes->user ?: this_process;
    if (notes->user != this_process &&
        (notes->is_initialised ? !notes->is_process_shared : !header->made_at))
        assume(ASSUMES_TURNSTILES_OBJECTS, running->step.site, 0);
}

void __explore_restore_errno(void)
{
    if (running)
        assume(ASSUMES_RESTORED_ERRNO, 0, 0);
}

void note_unsafe_call(void)
{
    if (running && running->is_in_handler)
        assume(ASSUMES_SAFE_HANDLER, program_site(), 0);
}
