// The compiler turns each atomic operation into a call to here. Only one task runs, so plain code
// does the work. The memory order decides what the operation puts in order for the race detector,
// and on weak memory what a load may see.
#include "user/explore/hooks/hooks.h"

#include <string.h>

// If every access is seq_cst, weak memory allows no more than sequential memory does.
static bool uses_weak_memory(int order)
{
    if (!is_weak() || record->plan.method != METHOD_STATES || record->states->rules.has_weak_access)
        return is_weak();
    if (is_sequential(order))
        return false;
    LEARN(has_weak_access, true);
    pause_search(PAUSED_TO_LEARN);
}

void treat_as_relaxed(bool is_librarys)
{
    const struct step *step = &running->step;
    const struct task *owner = owner_of_stack(step->address);
    if (owner && owner != running && record->plan.method == METHOD_STATES &&
        step->address < (owner->heirs & set_of(running) ? owner->lowest_kept : owner->stack_top))
        beyond_proof("weak memory cannot follow a local that another thread gets by a pointer, "
                     "other than from pthread_create");
    if (is_private_local(step->address) || !uses_weak_memory(__ATOMIC_RELAXED))
        return;
    if (is_librarys || step->size > 8 || step->size & (step->size - 1) ||
        (step->operation == OP_WRITE && !stores_at_once(step->site)))
        weak_copy();
    else
        weak_access(step->operation == OP_READ ? OP_LOAD : OP_STORE, __ATOMIC_RELAXED, 0, NULL);
}

// On sequential memory a variable has one clock. A plain store ends what other tasks have released
// through it; an update carries that on.
static void pass_clocks(enum operation operation, int order)
{
    struct object *object = object_at(running->step.object);
    if (operation != OP_STORE)
        clock_merge(acquires(order) ? &running->clock : &running->seen_relaxed, &object->clock);
    if ((operation != OP_STORE && !acquires(order)) || (operation != OP_LOAD && !releases(order)))
        LEARN(has_weak_order, true);
    if (operation == OP_LOAD)
        return;
    if (operation == OP_STORE && object->last_storer != running)
        clock_clear(&object->clock);
    if (operation == OP_STORE || object->last_storer != running)
        object->last_storer = operation == OP_STORE ? running : NULL;
    clock_merge(&object->clock, &running->at_fence);
    if (releases(order))
        clock_merge_task(&object->clock, running);
}

// Returns false if there is no step to take.
static bool begin(enum operation operation, const volatile void *address, size_t size,
                  uint32_t site)
{
    if (running && run->before_access)
        run->before_access(address, true);
    if (has_rivals()) {
        take_step(operation, (uintptr_t)address, size, site);
        return true;
    }
    check_only(operation == OP_STORE ? OP_WRITE : OP_READ, address, size, site);
    if (running && record->plan.method == METHOD_STATES)
        learn_use(location_of(address), size, false);
    return false;
}

static void access_atomically(enum operation operation, const volatile void *address, size_t size,
                              int order, uint32_t site, bool steers)
{
    if (!begin(operation, address, size, site))
        return;
    if (uses_weak_memory(order))
        weak_access(operation, order, 0, NULL);
    else
        pass_clocks(operation, order);
    inspect_access(&running->step, steers);
}

static bool result_is_used(uint32_t site)
{
    return !running || record->plan.method != METHOD_STATES ||
           result_steers(call_at(record->code, site));
}

// Returns whether it is to store. One that fails is a load.
static bool compare(const volatile void *address, const void *expected, size_t size, int order,
                    int failure_order, bool is_weak_form, uint32_t site)
{
    check_only(OP_READ, expected, size, site);
    if (running && !is_private_local((uintptr_t)expected))
        see_read(expected, size, site);
    else if (running && record->plan.method == METHOD_STATES)
        learn_use(location_of(expected), size, false);
    if (!begin(OP_COMPARE_AND_SWAP, address, size, site))
        return memcmp((const void *)address, expected, size) == 0;
    struct task *self = running;
    note_use(location_of(address), size, true); // whether there is a choice depends on it
    uint64_t wanted = 0;
    memcpy(&wanted, expected, size);
    bool is_weak_access = uses_weak_memory(is_sequential(order) ? failure_order : order);
    bool may_be_unlucky = is_weak_form && record->plan.has_freedoms && plan_counts(THIRD_FORMAT) &&
                          !self->was_unlucky &&
                          (is_weak_access || memcmp((const void *)address, expected, size) == 0);
    self->was_unlucky = may_be_unlucky && choose_value(CHOICE_SPURIOUS, 2);
    if (is_weak_access)
        weak_access(self->was_unlucky ? OP_LOAD : OP_COMPARE_AND_SWAP,
                    self->was_unlucky ? failure_order : order, failure_order,
                    self->was_unlucky ? NULL : &wanted);
    bool is_equal = memcmp((const void *)address, expected, size) == 0;
    if (is_equal && self->was_unlucky)
        note_freedom(&record->outcome.spurious_failure, self, self);
    is_equal &= !self->was_unlucky;
    if (!is_weak_access)
        pass_clocks(is_equal ? OP_UPDATE : OP_LOAD, is_equal ? order : failure_order);
    self->step.result = is_equal ? RESULT_DONE : RESULT_REFUSED;
    struct step step = self->step;
    step.operation = is_equal ? OP_COMPARE_AND_SWAP : OP_LOAD;
    inspect_access(&step, true);
    return is_equal;
}

// An older value must not be left in the variable while the program goes on.
static void end_access(void)
{
    if (running && __explore_blocks.closes_step)
        close_step();
}

// To a proof, a call on a futex is an update that changes nothing.
void announce_futex(uint32_t *word)
{
    access_atomically(OP_UPDATE, word, sizeof *word, __ATOMIC_RELAXED, program_site(), true);
}

void __tsan_atomic_thread_fence(int order)
{
    if (!running)
        return;
    bool is_step = is_weak() && begin(OP_FENCE, NULL, 0, CALL_SITE);
    if (acquires(order))
        clock_merge(&running->clock, &running->seen_relaxed);
    if (is_step && uses_weak_memory(order))
        weak_fence(order);
    if (releases(order))
        clock_merge_task(&running->at_fence, running);
}

void __tsan_atomic_signal_fence(int order)
{
    (void)order;
}

#define UPDATE_HOOK(bits, name, operation, new_value)                              \
    uint##bits##_t __tsan_atomic##bits##_##name(volatile uint##bits##_t *address,  \
                                                uint##bits##_t operand, int order) \
    {                                                                              \
        access_atomically(operation, address, sizeof *address, order, CALL_SITE,   \
                          result_is_used(CALL_SITE));                              \
        uint##bits##_t old = *address;                                             \
        *address = (new_value);                                                    \
        end_access();                                                              \
        return old;                                                                \
    }

#define SWAP_HOOK(bits, name, is_weak_form)                                                       \
    bool __tsan_atomic##bits##_##name(volatile uint##bits##_t *address, uint##bits##_t *expected, \
                                      uint##bits##_t desired, int order, int failure_order)       \
    {                                                                                             \
        bool stores = compare(address, expected, sizeof *address, order, failure_order,           \
                              is_weak_form, CALL_SITE);                                           \
        uint##bits##_t found = *address;                                                          \
        if (stores)                                                                               \
            *address = desired;                                                                   \
        end_access();                                                                             \
        if (!stores && running && !is_private_local((uintptr_t)expected))                         \
            see_write(expected, sizeof *expected, CALL_SITE);                                     \
        if (!stores)                                                                              \
            *expected = found;                                                                    \
        return stores;                                                                            \
    }

// On weak memory a volatile access is a relaxed atomic one, as it is to the processor.
#define VOLATILE_HOOK(name, plain, atomic, size)                                             \
    void __tsan_volatile_##name##size(const void *address)                                   \
    {                                                                                        \
        if (!is_weak() || (size) > 8 || ((plain) == OP_WRITE && !stores_at_once(CALL_SITE))) \
            access_memory(plain, address, size, CALL_SITE);                                  \
        else                                                                                 \
            access_atomically(atomic, address, size, __ATOMIC_RELAXED, CALL_SITE, true);     \
    }
#define VOLATILE_HOOKS(size) \
    VOLATILE_HOOK(read, OP_READ, OP_LOAD, size) VOLATILE_HOOK(write, OP_WRITE, OP_STORE, size)

#define ATOMIC_HOOKS(bits)                                                                       \
    uint##bits##_t __tsan_atomic##bits##_load(const volatile uint##bits##_t *address, int order) \
    {                                                                                            \
        access_atomically(OP_LOAD, address, sizeof *address, order, CALL_SITE,                   \
                          result_is_used(CALL_SITE));                                            \
        uint##bits##_t value = *address;                                                         \
        end_access();                                                                            \
        return value;                                                                            \
    }                                                                                            \
    UPDATE_HOOK(bits, store, OP_STORE, operand)                                                  \
    UPDATE_HOOK(bits, exchange, OP_UPDATE, operand)                                              \
    UPDATE_HOOK(bits, fetch_add, OP_UPDATE, old + operand)                                       \
    UPDATE_HOOK(bits, fetch_sub, OP_UPDATE, old - operand)                                       \
    UPDATE_HOOK(bits, fetch_and, OP_UPDATE, (old & operand))                                     \
    UPDATE_HOOK(bits, fetch_or, OP_UPDATE, old | operand)                                        \
    UPDATE_HOOK(bits, fetch_xor, OP_UPDATE, old ^ operand)                                       \
    UPDATE_HOOK(bits, fetch_nand, OP_UPDATE, ~(old & operand))                                   \
    SWAP_HOOK(bits, compare_exchange_strong, false)                                              \
    SWAP_HOOK(bits, compare_exchange_weak, true)

ATOMIC_HOOKS(8)
ATOMIC_HOOKS(16)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)

VOLATILE_HOOKS(1)
VOLATILE_HOOKS(2)
VOLATILE_HOOKS(4)
VOLATILE_HOOKS(8)
VOLATILE_HOOKS(16)
