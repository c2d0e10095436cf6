// Parses a built-in program's command line, explains mistakes in it, and prints --help.
#include "user/programs/common/options.h"

#include <ctype.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_WORD 40 // how much of a mistyped word is compared, and shown

struct settings settings = {.seed = 1, .no_pauses = USUALLY(false, true)};

static bool wants_help;

static const struct program_option common_options[] = {
    NUMBER_OPTION("--seed", "seed of the random choices", settings.seed, 0, INT_MAX),
    FLAG_OPTION("--verbose", "narrate each step", settings.verbose),
    FLAG_OPTION("--no-pauses", "force no interleaving: leave it to the scheduler",
                settings.no_pauses),
    FLAG_OPTION("--help", "show this text", wants_help),
};

// The program's own options, then the common ones, then NULL.
static const struct program_option *option_at(const struct program *program, int index)
{
    if (index < program->option_count)
        return &program->options[index];
    index -= program->option_count;
    return index < COUNT_OF(common_options) ? &common_options[index] : NULL;
}

static const struct variant *variant_at(const struct program_option *option, int index)
{
    if (!option->variants || index > option->highest)
        return NULL;
    return (const void *)((const char *)option->variants + (size_t)index * option->variant_size);
}

void usage_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s: ", settings.program_name);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fprintf(stderr, "\nTry '%s --help'.\n", settings.program_name);
    exit(2);
}

static int smaller(int a, int b)
{
    return a < b ? a : b;
}

// How many letters must be added, dropped or changed to turn `typed` into `name`. An abbreviation
// counts as one slip.
static int slips_between(const char *typed, const char *name)
{
    typed += strspn(typed, "-");
    name += strspn(name, "-");
    int length = (int)strnlen(typed, LONGEST_WORD);
    if (length > 0 && strncmp(typed, name, length) == 0)
        return name[length] != '\0';

    int row[LONGEST_WORD + 1] = {0};
    for (int i = 0; i <= length; i++)
        row[i] = i;
    for (; *name; name++) {
        int diagonal = row[0]++;
        for (int i = 1; i <= length; i++) {
            int changed = diagonal + (tolower((unsigned char)typed[i - 1]) != *name);
            diagonal = row[i];
            row[i] = smaller(changed, smaller(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

static const struct variant *nearest_variant(const struct program_option *option, const char *typed)
{
    const struct variant *nearest = variant_at(option, 0);
    for (int i = 1; variant_at(option, i); i++)
        if (slips_between(typed, variant_at(option, i)->name) < slips_between(typed, nearest->name))
            nearest = variant_at(option, i);
    return nearest;
}

static _Noreturn void reject_word(const struct program *program, const char *typed)
{
    const struct program_option *nearest = option_at(program, 0), *option;
    for (int i = 0; (option = option_at(program, i)); i++) {
        const struct variant *variant = nearest_variant(option, typed);
        if (variant && slips_between(typed, variant->name) == 0)
            usage_error("unknown option '%.*s'; did you mean '%s %s'?", LONGEST_WORD, typed,
                        option->name, variant->name);
        if (slips_between(typed, option->name) < slips_between(typed, nearest->name))
            nearest = option;
    }
    if (isdigit((unsigned char)typed[0]))
        usage_error("the number '%.*s' needs an option before it", LONGEST_WORD, typed);
    usage_error("unknown option '%.*s'; did you mean '%s'?", LONGEST_WORD, typed, nearest->name);
}

static int parse_variant(const struct program_option *option, const char *text)
{
    for (int i = 0; variant_at(option, i); i++)
        if (strcmp(text, variant_at(option, i)->name) == 0)
            return i;
    usage_error("%s has no variant '%.*s'; did you mean '%s'?", option->name, LONGEST_WORD, text,
                nearest_variant(option, text)->name);
}

static int parse_number(const struct program_option *option, const char *text)
{
    char *end;
    long number = strtol(text, &end, 10); // on overflow, a value beyond every option's range
    const char *problem = NULL;
    if (end == text || *end != '\0')
        problem = "not a whole number";
    else if (number < option->lowest)
        problem = "too small";
    else if (number > option->highest)
        problem = "too large";
    if (problem)
        usage_error("%s takes a number from %d to %d, and '%.*s' is %s", option->name,
                    option->lowest, option->highest, LONGEST_WORD, text, problem);
    return (int)number;
}

static void print_help(const struct program *program)
{
    printf("Usage: %s [OPTIONS]\n%s\n\n", program->name, program->about);
    const struct program_option *option;
    for (int i = 0; (option = option_at(program, i)); i++) {
        const char *operand = option->flag ? "" : option->variants ? "NAME" : "N";
        printf("  %s %-*s %s", option->name, 17 - (int)strlen(option->name), operand,
               option->about);
        if (option->variants)
            printf(" (default %s)", variant_at(option, *option->value)->name);
        else if (option->value && *option->value < option->lowest) // the program will choose
            printf(" (%d to %d)", option->lowest, option->highest);
        else if (option->value && option->highest == INT_MAX)
            printf(" (default %d)", *option->value);
        else if (option->value)
            printf(" (%d to %d, default %d)", option->lowest, option->highest, *option->value);
        printf("\n");
        for (int j = 0; variant_at(option, j); j++)
            printf("      %-16s %s\n", variant_at(option, j)->name, variant_at(option, j)->about);
    }
}

// Accepts "--name" and "--name=value".
static const struct program_option *find_option(const struct program *program, const char *word)
{
    size_t length = strcspn(word, "=");
    const struct program_option *option;
    for (int i = 0; (option = option_at(program, i)); i++)
        if (strlen(option->name) == length && strncmp(option->name, word, length) == 0)
            return option;
    reject_word(program, word);
}

void parse_options(const struct program *program, int argc, char **argv)
{
    settings.program_name = program->name;
    for (int i = 1; i < argc; i++) {
        if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0) {
            print_help(program);
            exit(0);
        }
    }
    for (int i = 1; i < argc; i++) {
        const struct program_option *option = find_option(program, argv[i]);
        const char *equals = strchr(argv[i], '=');
        if (option->flag) {
            if (equals)
                usage_error("%s takes no value", option->name);
            *option->flag = true;
            continue;
        }
        const char *text = equals ? equals + 1 : argv[++i];
        if (!text && option->variants)
            usage_error("%s needs a name after it, such as '%s'", option->name,
                        variant_at(option, 0)->name);
        if (!text)
            usage_error("%s needs a number after it", option->name);
        *option->value =
            option->variants ? parse_variant(option, text) : parse_number(option, text);
    }
}
