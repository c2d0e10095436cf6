// `if` for `while`, in a program that checks nothing itself.
//
// A thread reads some variables, and decides to wait. It wakes for no reason, and they are all as
// they were. If it then changes one on which it had branched, and unlocks without having waited
// again, it has taken the wake-up for proof. After a timed wait a thread may rightly go on.
#include "user/explore/checks/checks.h"

#include <string.h>
#include <threads.h>

#define MAX_HASHED_BYTES 256

static bool keeps_the_mutex(uintptr_t function)
{
    return function != (uintptr_t)pthread_mutex_unlock && function != (uintptr_t)mtx_unlock;
}

// The code has no loop round that wait, at least in the same function.
static bool may_go_on_untested(uint32_t wait_site)
{
    return !leads_to(wait_site, wait_site, keeps_the_mutex);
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

void note_reasons_to_wait(void)
{
    struct test *test = running->test;
    for (uint32_t i = 0; i < LESSER(test->count, MAX_REASONS); i++)
        if (!test->reasons[i].has_value)
            test->reasons[i].value = hash_of_bytes(&test->reasons[i]);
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
static bool is_reason_to_wait(const struct reason *reason, uint32_t wait_site)
{
    const struct call *read = call_at(analysed_code(), reason->read.site);
    bool is_before_loop =
        read && read->function == function_around(analysed_code(), wait_site - 1) &&
        !may_go_on_untested(wait_site) && !leads_to(wait_site, read->site, keeps_the_mutex);
    return !(read && read->read_is_idle) && !is_before_loop;
}

static bool leads_to_change(uint32_t start, uint32_t site)
{
    const struct function *function = function_around(analysed_code(), site - 1);
    return leads_to(start, site, keeps_the_mutex) ||
           (function && leads_to(start, function->start, keeps_the_mutex));
}

// A second test counts if only one of its answers leads to the change.
static bool decides_change(uint32_t branch, uint32_t site)
{
    return branch && leads_to_change(branch + decode(branch).offset, site) !=
                         leads_to_change(branch + decode(branch).length, site);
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
    if (is_known && (value_before != reason->value || step->value == value_before ||
                     undoes_own_change(test, step)))
        return;
    on_trusted_wake(test->wait_site);
    if (step->operation != OP_WRITE || !is_known || test->changed || reason->is_read_again ||
        !is_reason_to_wait(reason, test->wait_site) || decides_change(reason->branch, step->site))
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
        reason->is_read_again |= fresh.read.site == reason->read.site;
        reason->branch = branch_after(fresh.read.site) ?: reason->branch;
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
    if (step->object != test->condition && may_go_on_untested(test->wait_site))
        on_trusted_wake(test->wait_site);
    if (unlocks && test->changed && !test->has_news)
        found_blind_change(test);
    forget_test(test);
}

static void watch_idle_wake(struct test *test, const struct step *step)
{
    bool can_follow = record->plan.checks_misuse && test->count <= MAX_REASONS;
    if (!can_follow && may_go_on_untested(step->site))
        on_trusted_wake(step->site);
    test->is_owed = can_follow;
    for (uint32_t i = 0; test->is_owed && i < test->count; i++)
        test->is_owed = is_unchanged(&test->reasons[i]);
    test->wait_site = step->site;
    test->condition = step->object;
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
        watch_idle_wake(test, step);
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
