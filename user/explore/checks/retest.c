// `if` for `while`, in a program that checks nothing itself.
//
// A thread reads some variables, and decides to wait. It wakes for no reason, and they are all as
// they were. If it then changes one on which it had branched, and unlocks without having waited
// again, it has taken the wake-up for proof. After a timed wait a thread may rightly go on.
#include "user/explore/checks/checks.h"

#include <string.h>
#include <threads.h>

#define MAX_HASHED_BYTES 256

static bool takes_no_mutex(uintptr_t function)
{
    return function != (uintptr_t)pthread_mutex_lock && function != (uintptr_t)mtx_lock;
}

static bool stands_for(uintptr_t function, uintptr_t unlock)
{
    return function == unlock ||
           (is_in_program(function) && leads_to(function, unlock, takes_no_mutex));
}

static bool keeps_the_mutex(uintptr_t function)
{
    return !stands_for(function, (uintptr_t)pthread_mutex_unlock) &&
           !stands_for(function, (uintptr_t)mtx_unlock);
}

// Among the calls that the running task is in, the innermost that a loop can make again while
// it keeps the mutex.
static uint32_t find_repeated_call(void)
{
    for (const uintptr_t *frame = WHOLE_FRAME;
         frame[-2] > (uintptr_t)frame && frame[-2] <= running->stack_top;
         frame = (const uintptr_t *)frame[-2]) {
        if (!is_in_program(frame[-1]))
            continue;
        if (leads_to(frame[-1], frame[-1], keeps_the_mutex))
            return frame[-1];
        if (!leads_to(frame[-1], A_RETURN, keeps_the_mutex))
            break;
    }
    return 0;
}

static uint64_t hash_of_bytes(const struct reason *reason)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < LESSER(reason->size, MAX_HASHED_BYTES); i++)
        hash = stir(hash, ((const uint8_t *)reason->address)[i]);
    return hash;
}

static struct reason reason_of(const struct step *step)
{
    return (struct reason){.address = step->address,
                           .value = step->value,
                           .read = event_of(step),
                           .size = step->size,
                           .has_value = step->result == RESULT_VALUE};
}

void prepare_idle_wake(void)
{
    struct test *test = running->test;
    for (uint32_t i = 0; i < LESSER(test->count, MAX_REASONS); i++)
        if (!test->reasons[i].has_value)
            test->reasons[i].value = hash_of_bytes(&test->reasons[i]);
    test->wait_site = running->step.site;
    test->repeated_call = find_repeated_call();
    if (!test->repeated_call)
        on_trusted_wake(test->wait_site);
}

static bool is_unchanged(const struct reason *reason)
{
    if (is_bad_access(OP_WRITE, reason->address, reason->size))
        return false;
    return reason->has_value ? memcmp((void *)reason->address, &reason->value, reason->size) == 0
                             : hash_of_bytes(reason) == reason->value;
}

// The analysis is slow, but this is seldom asked.
static struct code *analysed_code(void)
{
    static struct code code;
    if (!code.function_count)
        analyse_program(&code);
    return &code;
}

// A test before a loop is no reason for a wait inside it.
static bool is_reason_to_wait(const struct test *test, const struct reason *reason)
{
    const struct call *read = call_at(analysed_code(), reason->read.site);
    return !(read && read->read_is_idle) &&
           (!test->repeated_call ||
            leads_to(test->repeated_call, reason->read.site, keeps_the_mutex));
}

// Any branch after a second read may be a second test. It has not helped if a count falls below 0.
static bool was_tested_again(const struct reason *reason, const struct step *change)
{
    if (!reason->second_read)
        return false;
    bool falls_below_zero = reason->value == 0 && (int64_t)change->value == -1 &&
                            leads_straight_to(reason->last_read, change->site);
    return !falls_below_zero && !leads_straight_to(reason->second_read, change->site);
}

// As for a count of waiters, or a flag that is set for the time of the wait.
static bool undoes_own_change(const struct test *test, const struct step *step)
{
    for (int i = 0; i < MAX_OWN_CHANGES; i++)
        if (test->own_changes[i].address == step->address)
            return test->own_changes[i].value_before == step->value;
    return false;
}

static void found_blind_change(const struct test *test)
{
    const struct reason *reason = &test->reasons[test->changed - 1];
    location object = location_of((void *)reason->address);
    if (run->blind_change.number)
        return;
    run->blind_change = step_of(test->change, object);
    run->blind_change.value = test->new_value;
    record->outcome.earlier = step_of(reason->read, object);
    record->outcome.earlier.value = reason->value;
    if (record->plan.is_timeless)
        end_run(ENDING_CUT, 0, 0);
    end_soon();
}

void forget_test(struct test *test)
{
    test->count = test->changed = test->is_owed = test->has_news = 0;
    memset(test->own_changes, 0, sizeof test->own_changes);
}

static void judge_store(struct test *test, struct reason *reason, const struct step *step,
                        uint64_t value_before)
{
    bool is_known = step->result == RESULT_VALUE && reason->has_value;
    if (is_known && (value_before != reason->value || undoes_own_change(test, step)))
        return;
    on_trusted_wake(test->wait_site);
    if (step->operation != OP_WRITE || !is_known || step->value == value_before || test->changed ||
        was_tested_again(reason, step) || !is_reason_to_wait(test, reason))
        return;
    test->changed = (uint32_t)(reason - test->reasons) + 1;
    test->change = event_of(step);
    test->new_value = step->value;
}

static void note_new_read(struct test *test, struct reason fresh)
{
    bool is_by_same_code = false, is_known = false;
    for (struct reason *reason = test->reasons; reason < test->reasons + test->count; reason++) {
        is_by_same_code |= fresh.read.site == reason->read.site;
        if (fresh.address != reason->address)
            continue;
        is_known |= reason->has_value ? fresh.value == reason->value : is_unchanged(reason);
        reason->second_read = reason->second_read ?: fresh.read.site;
        reason->last_read = fresh.read.site;
    }
    test->has_news |= is_by_same_code && !is_known;
}

static void watch_retest(struct test *test, const struct step *step, uint64_t value_before)
{
    if (only_reads(step))
        note_new_read(test, reason_of(step));
    for (uint32_t i = 0; i < test->count; i++)
        if (stores_value(step) && step->address == test->reasons[i].address)
            judge_store(test, &test->reasons[i], step, value_before);
    bool unlocks = step->operation == OP_UNLOCK && step->object == running->offered_mutex;
    if (!unlocks && step->operation != OP_WAIT)
        return;
    if (unlocks && test->changed && !test->has_news)
        found_blind_change(test);
    forget_test(test);
}

static void watch_idle_wake(struct test *test)
{
    test->is_owed = record->plan.checks_misuse && test->count <= MAX_REASONS;
    for (uint32_t i = 0; test->is_owed && i < test->count; i++)
        test->is_owed = is_unchanged(&test->reasons[i]);
}

// What it had read there was no reason.
static void note_own_change(struct test *test, uintptr_t address, uint64_t value_before)
{
    for (uint32_t i = test->count <= MAX_REASONS ? test->count : 0; i-- > 0;)
        if (test->reasons[i].address == address)
            test->reasons[i] = test->reasons[--test->count];
    for (int i = MAX_OWN_CHANGES - 1; i > 0; i--)
        test->own_changes[i] = test->own_changes[i - 1];
    test->own_changes[0] = (struct own_change){address, value_before};
}

void watch_test(const struct step *step, uint64_t value_before)
{
    struct test *test = running->test;
    if (test->is_owed)
        watch_retest(test, step, value_before);
    if (test->is_owed || (is_access(step->operation) && is_private_local(step->address)))
        return;
    if (step->result == RESULT_UNSIGNALLED && !step->value) {
        watch_idle_wake(test);
    } else if ((step->operation == OP_READ || step->operation == OP_LOAD) &&
               test->count <= MAX_REASONS) {
        if (test->count++ < MAX_REASONS)
            test->reasons[test->count - 1] = reason_of(step);
    } else if (is_access(step->operation) && !only_reads(step)) {
        note_own_change(test, step->address, value_before);
    } else if (step->operation == OP_LOCK || step->operation == OP_UNLOCK ||
               (step->operation == OP_WAIT && step->result != RESULT_BLOCKED)) {
        forget_test(test);
    }
}
