// News of something that the search does not try, and that a proof must therefore name.
#include "user/explore/run/run.h"

void on_taker_picked(void)
{
    assume(ASSUMES_FIRST_TAKER, 0, 0);
}

void on_mapped_beyond_file(void)
{
    assume(ASSUMES_NO_BUS_ERROR, program_site(), 0);
}

void on_letting_go(bool may_be_several)
{
    if (may_be_several || (is_walking() && record->states->rules.watches_processes))
        assume(ASSUMES_CLOSING_AT_ONCE, 0, 0);
}

void on_condition_interrupted(void)
{
    assume(ASSUMES_HANDLER_WAKES, running->step.site, 0);
}

void on_doorway_found(uint32_t request_site)
{
    assume(ASSUMES_DOORWAY, request_site, 0);
}

void on_overtaken_twice(uint32_t entry_site)
{
    assume(ASSUMES_FIXED_BOUND, entry_site, 0);
}

void on_unit_handed_over(void)
{
    if (record->plan.has_freedoms)
        assume(ASSUMES_HANDED_UNIT, program_site(), 0);
}

void on_input_used(void)
{
    assume(ASSUMES_READY_INPUT, program_site(), 0);
}

void on_stdout_redirected(void)
{
    assume(ASSUMES_FLUSHED_LINES, program_site(), 0);
}

void on_several_polled(void)
{
    assume(ASSUMES_WHOLE_POLL, program_site(), 0);
}

void on_device_read(void)
{
    assume(ASSUMES_DEVICE_BYTES, program_site(), 0);
}

void on_trusted_wake(uint32_t wait_site)
{
    assume(ASSUMES_HARMLESS_WAKE, wait_site, 0);
}
