// picolibc's types, and those that this header also brings on Linux.
#pragma once

#include_next <sys/types.h>

#undef quad // these two old BSD macros take names that belong to the program
#undef physadr

#include <sys/_pthreadtypes.h>
#if __BSD_VISIBLE
#include <sys/select.h>
#endif
