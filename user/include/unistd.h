// picolibc's header, with the POSIX options that Turnstile supports.
#pragma once

#include_next <unistd.h>

#define _POSIX_VERSION 200809L
#define _XOPEN_VERSION 700

#define _POSIX_BARRIERS 200809L
#define _POSIX_CLOCK_SELECTION 200809L
#define _POSIX_CPUTIME 200809L
#define _POSIX_MESSAGE_PASSING 200809L
#define _POSIX_MONOTONIC_CLOCK 200809L
#define _POSIX_PRIORITY_SCHEDULING 200809L
#define _POSIX_READER_WRITER_LOCKS 200809L
#define _POSIX_SEMAPHORES 200809L
#define _POSIX_SHARED_MEMORY_OBJECTS 200809L
#define _POSIX_SPIN_LOCKS 200809L
#define _POSIX_THREADS 200809L
#define _POSIX_THREAD_ATTR_STACKADDR 200809L
#define _POSIX_THREAD_ATTR_STACKSIZE 200809L
#define _POSIX_THREAD_CPUTIME 200809L
#define _POSIX_THREAD_PRIORITY_SCHEDULING 200809L
#define _POSIX_THREAD_PRIO_INHERIT 200809L
#define _POSIX_THREAD_PRIO_PROTECT 200809L
#define _POSIX_THREAD_PROCESS_SHARED 200809L
#define _POSIX_THREAD_SAFE_FUNCTIONS 200809L
#define _POSIX_TIMEOUTS 200809L
#define _POSIX_TIMERS 200809L // the clocks and sleeps; there is no timer_create

#if __MISC_VISIBLE
long syscall(long, ...);
#endif
#if __GNU_VISIBLE
pid_t gettid(void);

#define TEMP_FAILURE_RETRY(call)                 \
    __extension__({                              \
        long __result = (call);                  \
        while (__result == -1 && errno == EINTR) \
            __result = (call);                   \
        __result;                                \
    })
#endif
