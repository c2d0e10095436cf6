// For programs that hold many mistakes: the argument names the one to make.
#pragma once

#include <pthread.h>

#include "process_cases.h"

#define RUN_NAMED_CASE(name, ...) \
    run_named_case(name, (const struct process_case[]){__VA_ARGS__, {NULL, NULL}})

static inline int run_named_case(const char *name, const struct process_case *cases)
{
    for (; name && cases->name; cases++) {
        if (strcmp(cases->name, name) == 0) {
            cases->run();
            puts("carried on");
            return 0;
        }
    }
    puts("no such case");
    return 2;
}

static inline pthread_t start(void *(*routine)(void *), void *argument)
{
    pthread_t thread;
    EXPECT(pthread_create(&thread, NULL, routine, argument) == 0);
    return thread;
}

static inline void *spin(void *unused)
{
    for (;;)
        continue;
    return unused;
}
