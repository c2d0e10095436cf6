// picolibc's header, and what it also brings on Linux.
#pragma once

#include_next <sys/wait.h>

#include <signal.h>

#define WCONTINUED 8
#define WIFCONTINUED(status) ((status) == 0xffff)
#define WCOREDUMP(status) ((status)&0x80)
