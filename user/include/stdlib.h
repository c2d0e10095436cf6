// picolibc's header, without two functions that Linux lacks and programs therefore write
// themselves.
#pragma once

#define itoa __picolibc_itoa
#define utoa __picolibc_utoa
#include_next <stdlib.h>
#undef itoa
#undef utoa

#include <sys/_wait.h>
#include <sys/types.h>
