// The kernel's side of a trap. arch/riscv/trap.h declares the two handlers.
#pragma once

// The last thing before user code runs again: lets a more urgent thread go first, and ends the
// caller if it has been killed. Called, and returns, with interrupts off.
void prepare_to_leave_kernel(void);
