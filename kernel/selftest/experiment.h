// Commands that run under the self-tests' supervision, so that they may use all of check.h.
#pragma once

#include "kernel/selftest/check.h"
#include "kernel/shell/command.h"

// As selftest_run, for a function with an argument. The time limit may be FOREVER.
struct selftest_result supervise(void (*function)(void *), void *argument, uint64_t time_limit);

// Supervises the function, and returns a command's status. If that is not 0, it has said why.
int experiment_run(const char *command, void (*function)(void *), void *argument);

void print_verdict(bool passed, const char *command, const char *format, ...) PRINTF_LIKE(3);

// `--name NUMBER` or `--name=NUMBER`. If `most` is 0 it is a bare `--name`, which stores 1.
struct number_option {
    const char *name;
    int64_t *value;
    int64_t least, most;
};

#define OPTIONS(...) ((const struct number_option[]){__VA_ARGS__, {NULL, NULL, 0, 0}})

// Returns false after a message.
bool parse_options(int argc, char **argv, const struct number_option *options);
