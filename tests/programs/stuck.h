// What the programs that deadlock, fault or merely look as if they might have in common.
#pragma once

#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <turnstile/syscall.h>
#include <unistd.h>

struct scenario {
    const char *name;
    void (*function)(void);
};

#define SCENARIO(function)  \
    {                       \
#function, function \
    }

// Defines a main that runs the scenario that its argument names.
#define SCENARIOS(...)                                                       \
    int main(int argc, char **argv)                                          \
    {                                                                        \
        static const struct scenario all[] = {__VA_ARGS__};                  \
        for (size_t i = 0; argc == 2 && i < sizeof all / sizeof *all; i++) { \
            if (strcmp(argv[1], all[i].name) == 0) {                         \
                all[i].function();                                           \
                return 0;                                                    \
            }                                                                \
        }                                                                    \
        return 2;                                                            \
    }

static inline pthread_t start(void *(*routine)(void *), long argument)
{
    pthread_t thread;
    if (pthread_create(&thread, NULL, routine, (void *)argument) != 0)
        abort();
    return thread;
}

// Returns once this many threads wait on the object.
static inline void await_waiters(void *object, int count)
{
    while (turnstile_syscall(SYS_word_waiters, object) < count)
        usleep(500);
}

static inline void *shared_page(void)
{
    return mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}
