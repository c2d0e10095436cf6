// Strings, numbers, sorting and dates.
#define _GNU_SOURCE 1
#include "user/explore/library/table.h"

#include <ctype.h>
#include <getopt.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

// ---- The commonest are steps, so another thread may run between a read and a write. ----

#define STEP(operation, address, size) access_in_call(operation, (void *)(address), size, site)

// The length is measured again after the step, but the race check needs one before it.
static size_t step_through(long text, size_t limit, uint32_t site)
{
    size_t size = text_size(text, limit);
    STEP(OP_READ, text, size);
    return size;
}

// clang-format off
BEFORE(memcpy,  STEP(OP_READ, b, c); STEP(OP_WRITE, a, c))
BEFORE(memmove, STEP(OP_READ, b, c); STEP(OP_WRITE, a, c))
BEFORE(memset,  STEP(OP_WRITE, a, c))
BEFORE(memcmp,  STEP(OP_READ, a, c); STEP(OP_READ, b, c))
BEFORE(strlen,  step_through(a, SIZE_MAX, site))
BEFORE(strcmp,  step_through(a, SIZE_MAX, site); step_through(b, SIZE_MAX, site))
BEFORE(strcpy,  STEP(OP_WRITE, a, step_through(b, SIZE_MAX, site)))
BEFORE(strncpy, step_through(b, c, site); STEP(OP_WRITE, a, c))
BEFORE(strcat,  size_t size = step_through(b, SIZE_MAX, site);
                STEP(OP_WRITE, a + length_of(a), size); READ_TEXT(a))
// clang-format on

// ---- The other string functions ----

// Two strings are read as far as their first difference.
static void compare(long first, long second, size_t limit, bool ignores_case, uint32_t site)
{
    size_t size = 0;
    for (bool goes_on = true; goes_on && size < limit; size++) {
        char one = ((char *)first)[size], other = ((char *)second)[size];
        goes_on = one && (ignores_case ? tolower(one) == tolower(other) : one == other);
    }
    READ(first, size);
    READ(second, size);
}

static size_t size_through(long bytes, long last, size_t limit)
{
    const char *found = memchr((void *)bytes, (int)last, limit);
    return found ? (size_t)((long)found - bytes) + 1 : limit;
}

// A search stops at the end of what it has found.
static void search(long text, long found, size_t length, uint32_t site)
{
    READ(text, found ? found - text + length : text_size(text, SIZE_MAX));
}

// What strtok_r and strsep do: `skipped` separators come first, and the next one becomes a 0.
static void cut(char *text, size_t skipped, long separators, uint32_t site)
{
    size_t end = skipped + strcspn(text + skipped, (char *)separators);
    READ_TEXT(separators);
    READ(text, end + 1);
    WRITE(text + end, text[end] != '\0');
}

static void cut_token(long text, long separators, char **rest, uint32_t site)
{
    GET(text ? NULL : rest, char *);
    PUT(rest, char *);
    char *start = text ? (char *)text : *rest;
    if (start)
        cut(start, strspn(start, (char *)separators), separators, site);
}

// clang-format off
BEFORE(strnlen,     READ(a, text_size(a, b)))
BEFORE(strncmp,     compare(a, b, c, false, site))
BEFORE(strcoll,     compare(a, b, SIZE_MAX, false, site))
BEFORE(strcasecmp,  compare(a, b, SIZE_MAX, true, site))
BEFORE(strncasecmp, compare(a, b, c, true, site))
BEFORE(bcmp,        READ(a, c); READ(b, c))
BEFORE(bcopy,       READ(a, c); WRITE(b, c))
BEFORE(bzero,       WRITE(a, b))
BEFORE(explicit_bzero, WRITE(a, b))
BEFORE(mempcpy,     READ(b, c); WRITE(a, c))
BEFORE(memccpy,     READ(b, size_through(b, c, d)); WRITE(a, size_through(b, c, d)))
BEFORE(stpcpy,      READ_TEXT(b); WRITE(a, length_of(b) + 1))
BEFORE(stpncpy,     READ(b, text_size(b, c)); WRITE(a, c))
BEFORE(strlcpy,     READ_TEXT(b); WRITE(a, text_size(b, c)))
BEFORE(strlcat,     size_t kept = strnlen((char *)a, c);
                    READ_TEXT(b); READ(a, text_size(a, c)); WRITE(a + kept, text_size(b, c - kept)))
BEFORE(strncat,     READ(b, text_size(b, c)); READ_TEXT(a);
                    WRITE(a + length_of(a), strnlen((char *)b, c) + 1))
CALL(strdup,        READ_TEXT(a), WRITE_TEXT(result))
CALL(strndup,       READ(a, text_size(a, b)), WRITE_TEXT(result))
BEFORE(memchr,      READ(a, size_through(a, b, c)))
AFTER(memrchr,      long first = result ?: a; READ(first, a + c - first))
AFTER(strchr,       search(a, result, 1, site))
AFTER(index,        search(a, result, 1, site))
AFTER(strchrnul,    search(a, result, 1, site))
BEFORE(strrchr,     READ_TEXT(a))
BEFORE(rindex,      READ_TEXT(a))
CALL(strstr,        READ_TEXT(b), search(a, result, length_of(b), site))
CALL(strcasestr,    READ_TEXT(b), search(a, result, length_of(b), site))
CALL(strpbrk,       READ_TEXT(b), search(a, result, 1, site))
CALL(strspn,        READ_TEXT(b), READ(a, result + 1))
CALL(strcspn,       READ_TEXT(b), READ(a, result + 1))
BEFORE(strtok_r,    cut_token(a, b, (char **)c, site))
BEFORE(strsep,      CHANGE(a, sizeof(char *)); if (*(char **)a) cut(*(char **)a, 0, b, site))
// Only the message for an unknown number is made in a buffer.
AFTER(strerror,     WRITE_TEXT(result))
AFTER(strerror_r,   if (result == b) WRITE(b, text_size(b, c)))
AFTER(__xpg_strerror_r, WRITE(b, text_size(b, c)))
// clang-format on

char *__wrap_strtok(char *text, const char *separators)
{
    static __attribute__((section(".state"))) char *rest; // as the program's own variables are
    on_change();
    if (is_watched(CALL_SITE)) {
        name_hidden(&rest, "strtok's place");
        cut_token((long)text, (long)separators, &rest, CALL_SITE);
    }
    return (char *)__real_strtok_r((long)text, (long)separators, (long)&rest, 0, 0, 0);
}

// ---- Numbers, sorting and options ----

#define REAL (-1) // in place of a base

// How many more bytes show that an exponent, "0x", "inf" or "nan" does not go on at `end`.
static size_t look_ahead(const char *start, const char *end, long base)
{
    bool is_real = base == REAL, follows_digit = end > start && isxdigit(end[-1]);
    if (tolower(*end) == 'x' && follows_digit && end[-1] == '0' && base != 10)
        return 1 + (is_real && end[1] == '.');
    if (is_real && end > start && (tolower(*end) == 'e' || tolower(*end) == 'p'))
        return 1 + (end[1] == '+' || end[1] == '-');
    return is_real ? strspn(end, ".(infatyINFATY") : 0;
}

// A number is read up to the first byte that is no part of it.
static void read_number(long text, long end_pointer, long base, uint32_t site)
{
    char *start = (char *)text + strspn((char *)text, " \t\n\v\f\r"), *end = start;
    int error = errno;
    if (base == REAL)
        (void)strtod(start, &end);
    else
        (void)strtol(start, &end, (int)base);
    errno = error;
    end += end == start && (*end == '-' || *end == '+');
    READ(text, (long)end - text + 1 + look_ahead(start, end, base));
    PUT(end_pointer, char *);
}

// It may move the arguments round.
static void read_option(long count, char **arguments, long letters, uint32_t site)
{
    HIDDEN(&optind, int, "optind");
    GET(&optind, int);
    PUT(&optopt, int);
    PUT(&optarg, char *);
    GET(&opterr, int);
    READ_TEXT(letters);
    CHANGE(arguments, count * sizeof *arguments);
    for (long i = 0; i < count; i++)
        READ_TEXT(arguments[i]);
}

static void read_long_options(const struct option *option, uint32_t site)
{
    for (; option && option->name; option++) {
        GET(option, struct option);
        READ_TEXT(option->name);
        if (option->flag)
            MISS("getopt_long");
    }
    GET(option, char *); // the null name that ends them
}

static bool prints_zone(const char *format)
{
    while ((format = strchr(format, '%'))) {
        format += 1 + strspn(format + 1, "-_0^EO");
        if (*format == 'Z')
            return true;
        format += *format != '\0';
    }
    return false;
}

// For a function of one real number that gives a second result through a pointer.
#define SPLITS(type, name, part)                   \
    WRAP(type, name, type number, void *place)     \
    {                                              \
        see_write(place, sizeof(part), CALL_SITE); \
        return __real_##name(number, place);       \
    }

// clang-format off
BEFORE(atoi,      read_number(a, 0, 10, site))
BEFORE(atol,      read_number(a, 0, 10, site))
BEFORE(atoll,     read_number(a, 0, 10, site))
BEFORE(strtol,    read_number(a, b, c, site))
BEFORE(strtoll,   read_number(a, b, c, site))
BEFORE(strtoul,   read_number(a, b, c, site))
BEFORE(strtoull,  read_number(a, b, c, site))
BEFORE(strtoimax, read_number(a, b, c, site))
BEFORE(strtoumax, read_number(a, b, c, site))
AROUND(double, atof,         read_number(a, 0, REAL, site), )
AROUND(double, strtod,       read_number(a, b, REAL, site), )
AROUND(float, strtof,        read_number(a, b, REAL, site), )
AROUND(long double, strtold, read_number(a, b, REAL, site), )
SPLITS(double, frexp, int)
SPLITS(float, frexpf, int)
SPLITS(double, modf, double)
SPLITS(float, modff, float)
BEFORE(nrand48,         CHANGE(a, sizeof(short[3])))
BEFORE(jrand48,         CHANGE(a, sizeof(short[3])))
AROUND(double, erand48, CHANGE(a, sizeof(short[3])), )
// The function that compares may let another thread in, so the array is seen at both ends.
CALL(qsort,         CHANGE(a, b > 1 ? b * c : 0), WRITE(a, b > 1 ? b * c : 0))
CALL(qsort_r,       CHANGE(a, b > 1 ? b * c : 0), WRITE(a, b > 1 ? b * c : 0))
BEFORE(getopt,      read_option(a, (char **)b, c, site))
CALL(getopt_long,   read_option(a, (char **)b, c, site); read_long_options((void *)d, site),
                    if (result != -1) PUT(e, int))

// ---- The environment, for which `environ` stands, and dates ----

BEFORE(getenv,   READ_TEXT(a); GET(&environ, char **))
BEFORE(setenv,   READ_TEXT(a); READ_TEXT(b); HIDDEN(&environ, char **, "the environment"))
BEFORE(unsetenv, READ_TEXT(a); HIDDEN(&environ, char **, "the environment"))
BEFORE(setlocale, READ_TEXT(b))
#define SHARED_DATE(date) long shared = (long)(date); HIDDEN(shared, struct tm, "localtime's date")
#define DATE_TEXT(text) HIDDEN(text, char[26], "ctime's text")
CALL(gmtime,      GET(a, time_t), SHARED_DATE(result))
CALL(localtime,   GET(a, time_t), SHARED_DATE(result))
BEFORE(gmtime_r,    GET(a, time_t); PUT(b, struct tm))
BEFORE(localtime_r, GET(a, time_t); PUT(b, struct tm))
BEFORE(mktime,    CHANGE(a, sizeof(struct tm)))
BEFORE(timegm,    CHANGE(a, sizeof(struct tm)))
CALL(asctime,     GET(a, struct tm), DATE_TEXT(result))
CALL(asctime_r,   GET(a, struct tm), WRITE_TEXT(result))
CALL(ctime,       GET(a, time_t); SHARED_DATE(gmtime(&(time_t){0})), DATE_TEXT(result))
CALL(ctime_r,     GET(a, time_t), WRITE_TEXT(result))
CALL(strftime,    READ_TEXT(c); GET(d, struct tm);
                  if (prints_zone((char *)c)) READ_TEXT(((struct tm *)d)->tm_zone),
                  WRITE(a, result ? result + 1 : b))
// clang-format on
