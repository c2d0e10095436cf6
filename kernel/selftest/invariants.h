// What must be true of the scheduler whenever its lock is free.
#pragma once

// Checks every thread and hart, and fails the running test if something is wrong.
void check_scheduler_invariants(void);
