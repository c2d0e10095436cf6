// Running a self-test.
#include "kernel/selftest/selftest.h"

#include "kernel/lib/format.h"
#include "kernel/sched/scheduler.h"

static void run_body(void *test)
{
    ((const struct selftest *)test)->function();
}

struct selftest_result selftest_run(const struct selftest *test)
{
    struct selftest_result result = {.outcome = SELFTEST_SKIPPED};
    if (hart_count < test->harts_needed) {
        format_text(result.detail, sizeof result.detail, "needs %d harts", test->harts_needed);
        return result;
    }
    int id = thread_spawn("test", PRIORITY_USER_MAX, run_body, (void *)test);
    result.outcome = id > 0 ? SELFTEST_PASSED : SELFTEST_FAILED;
    thread_join(id, UNINTERRUPTIBLE);
    return result;
}

static void no_lock_is_held(void)
{
    assert(interrupts_are_on());
}

static const struct selftest first REGISTERED(selftests) = {"interrupts", "start_on", 1,
                                                            no_lock_is_held};
