// The command line of a built-in program: one table gives the parsing, the errors and --help.
#pragma once

#include <stdbool.h>
#include <stddef.h>

#define COUNT_OF(array) ((int)(sizeof(array) / sizeof((array)[0])))
#define MAX_ROUNDS 1000000

// `explore` runs a program a thousand times and picks the interleavings itself, so its build has
// small defaults and no pauses.
#ifdef TURNSTILE_EXPLORE
#define USUALLY(usual, when_explored) (when_explored)
#else
#define USUALLY(usual, when_explored) (usual)
#endif

// The first member of each row in a program's table of variants.
struct variant {
    const char *name;
    const char *about;
};

// Make these with the macros below. What a variable holds beforehand is its default.
struct program_option {
    const char *name;
    const char *about;
    bool *flag;
    int *value; // a number, or the index of the chosen variant
    int lowest, highest;
    const void *variants;
    size_t variant_size;
};

#define FLAG_OPTION(name, about, variable)            \
    {                                                 \
        name, about, &(variable), NULL, 0, 0, NULL, 0 \
    }
#define NUMBER_OPTION(name, about, variable, lowest, highest)    \
    {                                                            \
        name, about, NULL, &(variable), lowest, highest, NULL, 0 \
    }
#define VARIANT_OPTION(name, about, variable, table)                                      \
    {                                                                                     \
        name, about, NULL, &(variable), 0, COUNT_OF(table) - 1, table, sizeof((table)[0]) \
    }

struct program {
    const char *name;
    const char *about;
    const struct program_option *options;
    int option_count;
};

// The options that every program has. Nothing changes them once threads run.
struct settings {
    const char *program_name;
    int seed;
    bool verbose;
    bool no_pauses;
};

extern struct settings settings;

// Fills in the options' variables. Exits after --help, and with status 2 after a mistake.
void parse_options(const struct program *program, int argc, char **argv);

// Says what is wrong with the command line, and exits with status 2.
_Noreturn void usage_error(const char *format, ...) __attribute__((format(printf, 1, 2)));
