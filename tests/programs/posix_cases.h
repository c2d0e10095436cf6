// For the conformance programs. They also build on Linux, which shows that what they expect is
// right.
#pragma once

#define _GNU_SOURCE 1
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <time.h>

#include "process_cases.h"

#define EXPECT_TEXT(actual, wanted) \
    EXPECT(strcmp(actual, wanted) == 0 || !printf("got '%s', not '%s'\n", actual, wanted))

#define CROWD 4

static inline pthread_t start(void *(*routine)(void *), void *argument)
{
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, routine, argument) == 0);
    return thread;
}

static inline void *finish(pthread_t thread)
{
    void *result;
    EXPECT(pthread_join(thread, &result) == 0);
    return result;
}

// Runs CROWD threads, each with its number, to their end.
static inline void run_crowd(void *(*routine)(void *))
{
    pthread_t threads[CROWD];
    for (long i = 0; i < CROWD; i++)
        threads[i] = start(routine, (void *)i);
    for (int i = 0; i < CROWD; i++)
        finish(threads[i]);
}

static inline struct timespec soon(clockid_t clock)
{
    struct timespec time;
    EXPECT(clock_gettime(clock, &time) == 0);
    time.tv_nsec += 2000000;
    return (struct timespec){time.tv_sec + time.tv_nsec / 1000000000, time.tv_nsec % 1000000000};
}

static inline bool has_passed(clockid_t clock, struct timespec time)
{
    struct timespec now;
    clock_gettime(clock, &now);
    return now.tv_sec > time.tv_sec || (now.tv_sec == time.tv_sec && now.tv_nsec >= time.tv_nsec);
}

// Runs the statements in a child. Gives what it printed on either stream, and sets `last_status`.
static __attribute__((unused)) int last_status;
#define OUTPUT_OF(...)                                                               \
    ({                                                                               \
        int ends_[2];                                                                \
        EXPECT(pipe(ends_) == 0);                                                    \
        pid_t writer_ = IN_CHILD(dup2(ends_[1], 1); dup2(ends_[1], 2); __VA_ARGS__); \
        close(ends_[1]);                                                             \
        static char text_[65536];                                                    \
        FILE *reader_ = fdopen(ends_[0], "r");                                       \
        text_[fread(text_, 1, sizeof text_ - 1, reader_)] = '\0';                    \
        fclose(reader_);                                                             \
        last_status = status_of(writer_);                                            \
        text_;                                                                       \
    })
#define EXPECT_OUTPUT(wanted, ...)                    \
    do {                                              \
        const char *output_ = OUTPUT_OF(__VA_ARGS__); \
        EXPECT_TEXT(output_, wanted);                 \
    } while (0)

static inline bool died_of(int status, int signal)
{
    return WIFSIGNALED(status) && WTERMSIG(status) == signal;
}

__attribute__((constructor)) static void print_as_at_a_terminal(void)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
}
