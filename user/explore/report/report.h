// What the user sees of a failure. The run that fails prints it, just before it ends.
#pragma once

#include "user/explore/record.h"

#define NAME_SIZE 64
#define LOG_SIZE 2048
#define LOGGED_CALLERS 4

struct task;

// ---- print.c: past the program's streams, which every run must find untouched. ----

void print(const char *format, ...) __attribute__((format(printf, 1, 2)));
void print_output(void); // of the latest run
const char *plural(uint64_t count);

// ---- log.c ----

struct entry {
    struct step step;
    uint32_t callers[LOGGED_CALLERS]; // the calls that led to it, innermost first
    int score;                        // how much it matters; 0 if not at all
};

extern struct entry log_entries[LOG_SIZE];
extern int log_length;

void log_callers(void); // of the running task's step, as it begins
void log_step(const struct step *step);

// Finds a step, or puts it back if it has been dropped.
struct entry *log_entry_for(const struct step *step);

// ---- names.c: each gives its text by value, for use within one call of print. ----

struct name {
    char text[NAME_SIZE];
};

void remember_name(uintptr_t address); // while the variable is still there
bool is_own_line(uint32_t site);       // as opposed to code that the built-in programs share
struct name line_name(uint32_t site);
struct name line_among(const uint32_t callers[LOGGED_CALLERS]);
struct name variable_name(uintptr_t address);
struct name task_name(unsigned number);
struct name step_name(const struct step *step); // "read counter = 5"

// ---- table.c and failure.c ----

void print_table(const struct task *failed);
void print_failure(const struct task *failed);
