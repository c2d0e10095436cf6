// Reading a command's arguments, and finding what a mistyped one was meant to be.
#include "kernel/shell/internal.h"

#define LONGEST_COMPARED 63

static const struct unit {
    const char *name;
    int64_t nanoseconds;
} units[] = {
    {"s", SECONDS}, {"ms", MILLISECONDS}, {"us", MICROSECONDS}, {"µs", MICROSECONDS}, {"ns", 1}};

static char lower_case(char c)
{
    return c >= 'A' && c <= 'Z' ? (char)(c - 'A' + 'a') : c;
}

// -1 if it is not a digit.
static int digit_value(char c, int base)
{
    c = lower_case(c);
    if (c >= '0' && c <= '9')
        return c - '0';
    return base == 16 && c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}

// Moves *text past the digits. Returns false if there are none, or too many.
static bool take_digits(const char **text, int base, int64_t *number)
{
    const char *start = *text;
    for (*number = 0; digit_value(**text, base) >= 0; ++*text)
        if (__builtin_mul_overflow(*number, base, number) ||
            __builtin_add_overflow(*number, digit_value(**text, base), number))
            return false;
    return *text != start;
}

bool shell_parse_number(const char *what, const char *text, int64_t least, int64_t most,
                        int64_t *number)
{
    const char *next = text + (*text == '-' || *text == '+');
    bool is_hexadecimal = string_starts_with(next, "0x");
    next += is_hexadecimal ? 2 : 0;
    if (take_digits(&next, is_hexadecimal ? 16 : 10, number) && !*next) {
        *number = *text == '-' ? -*number : *number;
        if (*number >= least && *number <= most)
            return true;
    }
    console_print("%s must be a whole number from %ld to %ld, not '%s'.\n", what, least, most,
                  text);
    return false;
}

static bool read_duration(const char *text, const char *default_unit, int64_t *duration)
{
    int64_t whole;
    bool starts_with_point = text[0] == '.' && digit_value(text[1], 10) >= 0;
    if (!take_digits(&text, 10, &whole) && !starts_with_point)
        return false;
    int64_t billionths = 0;
    if (*text == '.')
        for (int64_t place = SECONDS / 10; digit_value(*++text, 10) >= 0; place /= 10)
            billionths += place * digit_value(*text, 10);
    for (const struct unit *unit = units; unit < units + ARRAY_LENGTH(units); unit++)
        if (strcmp(*text ? text : default_unit, unit->name) == 0)
            return !__builtin_mul_overflow(whole, unit->nanoseconds, duration) &&
                   !__builtin_add_overflow(*duration, billionths * unit->nanoseconds / SECONDS,
                                           duration);
    return false;
}

char *format_duration(int64_t duration, char text[DURATION_SIZE])
{
    const struct unit *unit = units;
    while (duration % unit->nanoseconds != 0)
        unit++;
    format_text(text, DURATION_SIZE, "%ld%s", duration / unit->nanoseconds, unit->name);
    return text;
}

bool parse_duration(const char *what, const char *text, const char *default_unit, int64_t least,
                    int64_t most, int64_t *duration)
{
    if (read_duration(text, default_unit, duration) && *duration >= least && *duration <= most)
        return true;
    char least_text[DURATION_SIZE];
    char most_text[DURATION_SIZE];
    console_print("%s must be a time from %s to %s, with its unit (us, ms or s), not '%s'.\n", what,
                  format_duration(least, least_text), format_duration(most, most_text), text);
    return false;
}

int shell_parse_choice(const char *what, const char *text, const char *const *choices)
{
    struct suggestion suggestion = {.typed = text};
    for (int i = 0; choices[i]; i++) {
        if (strcmp(choices[i], text) == 0)
            return i;
        suggestion_offer(&suggestion, choices[i]);
    }
    console_print("%s must be ", what);
    for (int i = 0; choices[i]; i++)
        console_print("%s%s", choices[i], choices[i + 1] && !choices[i + 2] ? " or " : ", ");
    console_print("not '%s'.", text);
    suggestion_print(&suggestion);
    return -1;
}

// How many letters must be added, dropped, changed or swapped with a neighbour. Row i of the
// usual table is kept at i % 3.
static int edit_distance(const char *typed, int typed_length, const char *word, int word_length)
{
    uint8_t rows[3][LONGEST_COMPARED + 1] = {0};
    for (int i = 0; i <= typed_length; i++) {
        uint8_t *row = rows[i % 3];
        const uint8_t *above = rows[(i + 2) % 3];
        const uint8_t *two_above = rows[(i + 1) % 3];
        for (int j = 0; j <= word_length; j++) {
            int best = i + j;
            if (i > 0 && j > 0)
                best = MIN(MIN(above[j], row[j - 1]) + 1,
                           above[j - 1] + (lower_case(typed[i - 1]) != lower_case(word[j - 1])));
            if (i > 1 && j > 1 && typed[i - 1] == word[j - 2] && typed[i - 2] == word[j - 1])
                best = MIN(best, two_above[j - 2] + 1);
            row[j] = (uint8_t)best;
        }
    }
    return rows[typed_length % 3][word_length];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    int typed_length = (int)MIN(strlen(suggestion->typed), LONGEST_COMPARED);
    int length = (int)MIN(strlen(candidate), LONGEST_COMPARED);
    int distance = edit_distance(suggestion->typed, typed_length, candidate, length);
    bool is_close = distance <= (typed_length + 1) / 3 ||
                    (typed_length >= 3 && string_starts_with(candidate, suggestion->typed));
    if (is_close && (!suggestion->nearest || distance < suggestion->distance)) {
        suggestion->nearest = candidate;
        suggestion->distance = distance;
    }
}

void suggestion_print(const struct suggestion *suggestion)
{
    if (suggestion->nearest)
        console_print(" Did you mean '%s'?", suggestion->nearest);
    console_print("\n");
}
