// The POSIX limits that <limits.h> gives.
#pragma once

#include_next <sys/syslimits.h>

#undef ARG_MAX // sysconf gives these three
#undef CHILD_MAX
#undef OPEN_MAX
#undef PATH_MAX
#undef PIPE_BUF

#define PATH_MAX 4096
#define MQ_PRIO_MAX 32768
#define PIPE_BUF 4096
#define SSIZE_MAX __LONG_MAX__
#define SEM_VALUE_MAX 2147483647
#define PTHREAD_STACK_MIN 16384
#define PTHREAD_KEYS_MAX 1024
#define PTHREAD_DESTRUCTOR_ITERATIONS 4

// The least that POSIX allows.
#define _POSIX_NAME_MAX 14
#define _POSIX_PATH_MAX 256
#define _POSIX_PIPE_BUF 512
#define _POSIX_SEM_NSEMS_MAX 256
#define _POSIX_SEM_VALUE_MAX 32767
#define _POSIX_THREAD_DESTRUCTOR_ITERATIONS 4
#define _POSIX_THREAD_KEYS_MAX 128
#define _POSIX_THREAD_THREADS_MAX 64
