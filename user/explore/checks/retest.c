// `if` for `while`, in a program that checks nothing itself.
//
// A thread reads some variables, and decides to wait. It wakes for no reason, and they are all as
// they were. If it then changes one on which it had branched, and unlocks without having waited
// again, it has taken the wake-up for proof. After a timed wait a thread may rightly go on.
#include "user/explore/checks/checks.h"

#include <string.h>
#include <threads.h>

static bool keeps_the_mutex(uintptr_t function)
{
    return function != (uintptr_t)pthread_mutex_unlock && function != (uintptr_t)mtx_unlock;
}

bool may_go_on_untested(uint32_t wait_site)
{
    return !leads_to(wait_site, wait_site, keeps_the_mutex);
}

static bool are_all_unchanged(const struct test *test)
{
    for (const struct reason *reason = test->reasons; reason < test->reasons + test->count;
         reason++)
        if (is_bad_access(OP_WRITE, reason->address, reason->size) ||
            memcmp((void *)reason->address, &reason->value, reason->size) != 0)
            return false;
    return true;
}

// A test before a loop is no reason for a wait inside it. The analysis is slow, but this is seldom
// asked.
static bool is_reason_to_wait(const struct reason *reason, uint32_t wait_site)
{
    static struct code code;
    if (!code.function_count)
        analyse_program(&code);
    const struct call *read = call_at(&code, reason->read.site);
    bool is_before_loop = read && read->function == function_around(&code, wait_site - 1) &&
                          !may_go_on_untested(wait_site) &&
                          !leads_to(wait_site, read->site, keeps_the_mutex);
    return !(read && read->read_is_idle) && !is_before_loop;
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

static void watch_retest(struct test *test, const struct step *step, uint64_t value_before)
{
    bool writes = is_access(step->operation) && !only_reads(step) && !ends_life(step->operation);
    bool is_undoing = step->address == test->own_change && step->value == test->before_own_change;
    for (uint32_t i = 0; i < test->count; i++) {
        const struct reason *reason = &test->reasons[i];
        test->has_tested |= step->site == reason->read.site;
        if (!writes || step->address != reason->address || is_undoing ||
            (step->result == RESULT_VALUE && step->value == value_before))
            continue;
        on_change_after_idle_wake(test->wait_site);
        if (step->operation == OP_WRITE && reason->size && value_before == reason->value &&
            !test->changed && !test->has_tested && is_reason_to_wait(reason, test->wait_site)) {
            test->changed = i + 1;
            test->change = event_of(step);
            test->new_value = step->value;
        }
    }
    if (step->operation == OP_UNLOCK && step->object == running->offered_mutex) {
        if (test->changed && !test->has_tested)
            found_blind_change(test);
        test->is_owed = false;
    }
    test->is_owed &= step->operation != OP_WAIT;
    if (!test->is_owed)
        test->count = test->changed = 0;
}

// What it has changed itself was no reason. It may undo that after the wait, as for a count of
// waiters.
static void drop_reasons_at(struct test *test, uintptr_t address, uint64_t value_before)
{
    for (uint32_t i = test->count <= MAX_REASONS ? test->count : 0; i-- > 0;) {
        if (test->reasons[i].address != address)
            continue;
        test->reasons[i] = test->reasons[--test->count];
        test->own_change = address;
        test->before_own_change = value_before;
    }
}

void watch_test(const struct step *step, uint64_t value_before)
{
    struct test *test = running->test;
    if (test->is_owed)
        watch_retest(test, step, value_before);
    if (test->is_owed)
        return;
    if (step->result == RESULT_UNSIGNALLED) {
        test->is_owed = record->plan.checks_misuse && !step->value && test->count <= MAX_REASONS &&
                        are_all_unchanged(test);
        test->wait_site = step->site;
        test->has_tested = false;
    } else if ((step->operation == OP_READ || step->operation == OP_LOAD) &&
               test->count <= MAX_REASONS) {
        uint32_t size = step->result == RESULT_VALUE ? step->size : 0; // a text has no value
        if (test->count++ < MAX_REASONS)
            test->reasons[test->count - 1] =
                (struct reason){step->address, step->value, event_of(step), size};
    } else if (is_access(step->operation) && !only_reads(step)) {
        drop_reasons_at(test, step->address, value_before);
    } else if (step->operation == OP_LOCK || step->operation == OP_UNLOCK ||
               (step->operation == OP_WAIT && step->result != RESULT_BLOCKED)) {
        test->count = test->own_change = 0;
    }
}
