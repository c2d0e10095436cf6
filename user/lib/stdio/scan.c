// scanf's formats, as on Linux.
// The toolchain's reads only from its own kind of FILE.
#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "user/lib/stdio/stream.h"

enum outcome { MATCHED, MISMATCHED, INPUT_ENDED };

struct input {
    FILE *file;
    long consumed;
    long room;      // how many more bytes the field may take
    char text[512]; // a number, as far as it has been read
    size_t length;
};

static int peek_byte(struct input *input)
{
    int byte = input->room > 0 ? __next_byte(input->file) : EOF;
    if (byte != EOF)
        __push_back(input->file, byte);
    return byte;
}

static char take_byte(struct input *input)
{
    input->consumed++;
    input->room--;
    return (char)__next_byte(input->file);
}

static void skip_spaces(struct input *input)
{
    while (isspace(peek_byte(input)))
        take_byte(input);
}

// Adds the next byte to the number if it is one of these, in either case.
static bool accept(struct input *input, const char *choices, size_t count)
{
    int byte = peek_byte(input);
    if (byte == EOF || !memchr(choices, tolower(byte), count) ||
        input->length + 1 == sizeof input->text)
        return false;
    input->text[input->length++] = take_byte(input);
    input->text[input->length] = '\0';
    return true;
}

static bool accept_digits(struct input *input, int base)
{
    size_t before = input->length;
    while (accept(input, "0123456789abcdef", base))
        continue;
    return input->length > before;
}

static bool accept_word(struct input *input, const char *word)
{
    while (*word && accept(input, word, 1))
        word++;
    return !*word;
}

// A base of 0 is decided by the prefix, as in C.
static bool scan_integer(struct input *input, int base, bool is_signed, void *place, int size)
{
    accept(input, "+-", 2);
    bool has_zero = accept(input, "0", 1);
    if (has_zero && (base == 0 || base == 16) && accept(input, "x", 1))
        base = 16;
    else if (base == 0)
        base = has_zero ? 8 : 10;
    if (!accept_digits(input, base) && !has_zero)
        return false;
    uint64_t value =
        is_signed ? (uint64_t)strtol(input->text, NULL, base) : strtoul(input->text, NULL, base);
    if (place)
        memcpy(place, &value, size);
    return true;
}

static bool accept_real(struct input *input)
{
    accept(input, "+-", 2);
    if (accept(input, "n", 1))
        return accept_word(input, "an");
    if (accept(input, "i", 1))
        return accept_word(input, "nf") && (!accept(input, "i", 1) || accept_word(input, "nity"));
    bool has_digits = accept(input, "0", 1);
    int base = has_digits && accept(input, "x", 1) ? 16 : 10;
    has_digits |= accept_digits(input, base);
    if (accept(input, ".", 1))
        has_digits |= accept_digits(input, base);
    if (has_digits && accept(input, base == 16 ? "p" : "e", 1)) {
        accept(input, "+-", 2);
        accept_digits(input, 10);
    }
    return has_digits;
}

static bool scan_real(struct input *input, void *place, int size)
{
    if (!accept_real(input))
        return false;
    if (place && size == sizeof(long double))
        *(long double *)place = strtold(input->text, NULL);
    else if (place && size == sizeof(double))
        *(double *)place = strtod(input->text, NULL);
    else if (place)
        *(float *)place = strtof(input->text, NULL);
    return true;
}

// Fills in which bytes %c, %s or %[ takes, and gives the format's last byte for it.
static const char *read_set(const char *format, bool takes[UCHAR_MAX + 1])
{
    bool is_inverse = *format != '[' || format[1] == '^';
    for (int byte = 0; byte <= UCHAR_MAX; byte++)
        takes[byte] = is_inverse && !(*format == 's' && isspace(byte));
    if (*format != '[')
        return format;

    const unsigned char *first = (const unsigned char *)format + 1 + is_inverse, *each = first;
    for (; *each && (*each != ']' || each == first); each++) {
        bool is_range = *each == '-' && each != first && each[1] != ']' && each[-1] <= each[1];
        for (int byte = each[-is_range]; byte <= each[is_range]; byte++)
            takes[byte] = !is_inverse;
    }
    return (const char *)each - !*each;
}

__thread bool __has_scanned_zero;

// If it `allocates`, `place` is where to put the address of the text.
static bool scan_text(struct input *input, const bool *takes, bool terminates, void *place,
                      bool allocates)
{
    char *text = allocates ? NULL : place;
    size_t length = 0, capacity = 0;
    for (int byte; (byte = peek_byte(input)) != EOF && takes[byte]; length++) {
        if (allocates && !__make_room(&text, &capacity, length + 2)) {
            free(text);
            return false;
        }
        take_byte(input);
        __has_scanned_zero |= text && terminates && !byte;
        if (text)
            text[length] = (char)byte;
    }
    if (text && length > 0 && terminates)
        text[length] = '\0';
    if (allocates)
        *(char **)place = text;
    return length > 0;
}

static bool scan_field(struct input *input, const char **format, void *place, int size,
                       bool allocates)
{
    char letter = **format;
    input->length = 0;
    if (strchr("cs[", letter)) {
        bool takes[UCHAR_MAX + 1];
        *format = read_set(*format, takes);
        return scan_text(input, takes, letter != 'c', place, allocates && place);
    }
    if (strchr("aAeEfFgG", letter))
        return scan_real(input, place, size);
    if (size > (int)sizeof(long) || letter == 'p')
        size = sizeof(long);
    int base = strchr("xXp", letter) ? 16 : letter == 'o' ? 8 : letter == 'i' ? 0 : 10;
    return strchr("diuoxXp", letter) &&
           scan_integer(input, base, letter == 'd' || letter == 'i', place, size);
}

static enum outcome match_byte(struct input *input, unsigned char wanted)
{
    int byte = peek_byte(input);
    if (byte != wanted)
        return byte == EOF ? INPUT_ENDED : MISMATCHED;
    take_byte(input);
    return MATCHED;
}

// Follows the conversion that starts after a %, and leaves `format` at its last byte.
static enum outcome convert(struct input *input, const char **format, va_list *arguments,
                            int *assigned)
{
    bool assigns = **format != '*';
    *format += !assigns;
    int width = __read_count(format);
    bool allocates = **format == 'm';
    *format += allocates;
    bool is_longest = **format == 'L' || strncmp(*format, "ll", 2) == 0;
    int size = __read_size(format);
    char letter = **format;
    if (letter == '\0')
        return MISMATCHED;
    if (!strchr("c[n", letter))
        skip_spaces(input);
    if (letter == '%')
        return match_byte(input, '%');

    void *place = assigns ? va_arg(*arguments, void *) : NULL;
    if (letter == 'n') {
        if (place)
            memcpy(place, &input->consumed, size);
        return MATCHED;
    }
    if (peek_byte(input) == EOF)
        return INPUT_ENDED;
    if (width || letter == 'c')
        input->room = width ? width : 1;
    if (!scan_field(input, format, place, is_longest ? (int)sizeof(long double) : size, allocates))
        return MISMATCHED;
    *assigned += assigns;
    return MATCHED;
}

int __scan(FILE *file, const char *format, va_list list)
{
    struct input input = {.file = file};
    enum outcome outcome = MATCHED;
    int assigned = 0;
    va_list arguments;
    va_copy(arguments, list);
    for (; outcome == MATCHED && *format; format++) {
        input.room = LONG_MAX;
        if (isspace((unsigned char)*format)) {
            skip_spaces(&input);
        } else if (*format == '%') {
            format++;
            outcome = convert(&input, &format, &arguments, &assigned);
        } else {
            outcome = match_byte(&input, *format);
        }
    }
    va_end(arguments);
    return outcome == INPUT_ENDED && assigned == 0 ? EOF : assigned;
}
