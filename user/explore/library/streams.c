// printf, scanf and the rest of stdio. A stream's own state is under its lock.
#define _GNU_SOURCE 1
#include "user/explore/library/table.h"
#include "user/lib/stdio/stream.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static seer *seer_for(const FILE *file)
{
    return file == stdout || file == stderr ? see_shown : see_read;
}

static size_t read_count(const char **format)
{
    size_t count = 0;
    for (; **format >= '0' && **format <= '9'; ++*format)
        count = 10 * count + (**format - '0');
    return count;
}

// The size of the number that a conversion such as %hd or %Lf is about. Stops at the letter.
static size_t read_size(const char **format)
{
    size_t size = sizeof(int);
    bool is_longest = **format == 'L' || (**format == 'l' && (*format)[1] == 'l');
    for (char next; (next = **format | ' ') == 'h' || next == 'l' || next == 'q' || next == 'j' ||
                    next == 'z' || next == 't';
         ++*format)
        size = next != 'h' ? sizeof(long) : size == sizeof(short) ? 1 : sizeof(short);
    return is_longest && **format && strchr("aAeEfFgG", **format) ? sizeof(long double) : size;
}

// ---- printf ----

struct printing {
    seer *see;
    unsigned index; // of the next argument among all of the call's; 0 if nobody asks
    uint32_t site;
    bool has_shown_text;
    va_list arguments;
};

// A double that is passed this way takes the room of a long.
static long take(struct printing *printing)
{
    printing->index += printing->index > 0;
    return va_arg(printing->arguments, long);
}

static size_t read_amount(const char **format, struct printing *printing)
{
    if (**format != '*')
        return read_count(format);
    ++*format;
    return (int)take(printing); // a negative precision is as good as none
}

// Follows the conversion after a %, and gives its last byte.
static const char *see_conversion(const char *format, struct printing *printing)
{
    uint32_t site = printing->site;
    while (*format == '-' || *format == '+' || *format == ' ' || *format == '#' ||
           *format == '\'' || *format == '0')
        format++;
    read_amount(&format, printing);
    size_t limit = SIZE_MAX;
    if (*format == '.') {
        format++;
        if (*format == '*' && printing->index) // it may decide how much of a text is read
            see_pointer_argument(printing->index, site);
        limit = read_amount(&format, printing);
    }
    size_t size = read_size(&format);
    if (*format == '%' || *format == 'm')
        return format;
    if (*format == 's' && size == sizeof(int)) {
        if (printing->index)
            see_pointer_argument(printing->index, site);
        long pointer = take(printing);
        if (!is_constant(pointer))
            see_bytes(printing->see, pointer, text_size(pointer, limit), site);
        printing->has_shown_text |= printing->see == see_shown;
    } else if (*format == 'n' && !printing->has_shown_text) {
        for (unsigned index = 1; index <= printing->index; index++)
            see_pointer_argument(index, site); // the count depends on them all
        WRITE(take(printing), size);
    } else if (size == sizeof(long double)) {
        printing->index += printing->index ? 2 + printing->index % 2 : 0; // an even pair
        (void)va_arg(printing->arguments, long double);
    } else if (*format == 'd' || (*format && strchr("uifcxpgXobFeEGaA", *format))) {
        take(printing);
    } else {
        MISS("this format of printf"); // such as %ls or %1$s
        return NULL;
    }
    return format;
}

static void see_format(seer *see, const char *format, va_list arguments, unsigned index,
                       uint32_t site)
{
    if (!is_watched(site) || !format)
        return;
    if (!is_constant((long)format))
        READ_TEXT(format);
    struct printing printing = {.see = see, .index = index, .site = site};
    va_copy(printing.arguments, arguments);
    for (; *format; format++)
        if (*format == '%' && !(format = see_conversion(format + 1, &printing)))
            break;
    va_end(printing.arguments);
}

int __real_vfprintf(FILE *file, const char *format, va_list arguments);
int __real_vsnprintf(char *to, size_t size, const char *format, va_list arguments);

static int print_to(FILE *file, const char *format, va_list arguments, unsigned index,
                    uint32_t site)
{
    see_format(seer_for(file), format, arguments, index, site);
    return __real_vfprintf(file, format, arguments);
}

static size_t measure(seer *see, const char *format, va_list arguments, uint32_t site)
{
    see_format(see, format, arguments, 0, site);
    va_list copy;
    va_copy(copy, arguments);
    size_t size = (size_t)__real_vsnprintf(NULL, 0, format, copy) + 1;
    va_end(copy);
    return size;
}

static void write_in_step(const volatile void *address, size_t size, uint32_t site)
{
    access_in_call(OP_WRITE, address, size, site);
}

static int print_into(seer *write, char *to, size_t size, const char *format, va_list arguments,
                      uint32_t site)
{
    if (is_watched(site))
        write(to, at_most(measure(see_read, format, arguments, site), size), site);
    return __real_vsnprintf(to, size, format, arguments);
}

static int print_to_descriptor(int descriptor, const char *format, va_list arguments, uint32_t site)
{
    see_format(descriptor == 1 || descriptor == 2 ? see_shown : see_read, format, arguments, 0,
               site);
    return vdprintf(descriptor, format, arguments);
}

static int print_to_heap(char **text, const char *format, va_list arguments, uint32_t site)
{
    see_format(see_read, format, arguments, 0, site);
    int length = vasprintf(text, format, arguments);
    PUT(text, char *);
    WRITE(*text, length + 1);
    return length;
}

// ---- scanf ----

// Goes through the format again, once it is known how many conversions have stored a value.
static int see_scanned(int result, const char *format, va_list arguments, uint32_t site)
{
    READ_TEXT(format);
    for (int left = result; is_watched(site) && (format = strchr(format, '%')); format++) {
        bool stores = *++format != '*' && *format != '%';
        format += *format == '*';
        size_t width = read_count(&format);
        bool allocates = *format == 'm';
        format += allocates;
        size_t size = read_size(&format);
        char letter = *format;
        if (letter == '[' && format[1] && format[1 + (format[1] == '^')])
            format = strchr(format + 2 + (format[1] == '^'), ']');
        if (!letter || (stores && letter != 'n' && left-- <= 0))
            break;
        void *place = stores ? va_arg(arguments, void *) : NULL;
        if (place && allocates) {
            PUT(place, char *);
            place = *(char **)place;
        }
        if (letter == 's' || letter == '[')
            WRITE_TEXT(place);
        else
            WRITE(place, letter == 'c' ? (width ?: 1) : letter == 'p' ? sizeof(void *) : size);
        if (!format)
            break;
    }
    return result;
}

int __real_vfscanf(FILE *file, const char *format, va_list arguments);
int __real_vsscanf(const char *text, const char *format, va_list arguments);

static int scan(FILE *file, const char *text, const char *format, va_list arguments, uint32_t site)
{
    if (is_watched(site))
        begin_call(site);
    READ_TEXT(text);
    va_list copy;
    va_copy(copy, arguments);
    int result = file ? __real_vfscanf(file, format, copy) : __real_vsscanf(text, format, copy);
    va_end(copy);
    if (__has_scanned_zero && is_watched(site))
        beyond_proof_at("scanf reads a word that has a 0 byte in it", site);
    return see_scanned(result, format, arguments, site);
}

static size_t take_line_length(void)
{
    size_t length = __line_length;
    __line_length = 0; // or it would keep states apart
    return length;
}

// The size is not looked at if there is no buffer yet.
static void see_line_buffer(long buffer, long size, uint32_t site)
{
    CHANGE(buffer, sizeof(char *));
    GET(buffer && *(char **)buffer ? size : 0, size_t);
    PUT(size, size_t);
}

// It also stores the bytes of an item that is not whole, though it does not count them.
WRAP(size_t, fread, void *buffer, size_t size, size_t count, FILE *file)
{
    uint32_t site = CALL_SITE;
    if (!is_watched(site) || !size || count > SIZE_MAX / size)
        return __real_fread(buffer, size, count, file);
    begin_call(site);
    size_t bytes = __real_fread(buffer, 1, size * count, file);
    WRITE(buffer, bytes);
    return bytes / size;
}

// ---- Closed streams ----

// For the functions that do without __begin_call.
static void see_stream(FILE *file)
{
    if (!file)
        return;
    __explore_use_library(&file->lock);
    __explore_check_stream(file);
}

// A proof gives no stream twice: a pointer to a closed one must stay wrong.
static void retire(FILE *file)
{
    if (record->plan.is_timeless)
        file->descriptor = STREAM_IS_RETIRED;
}

// ---- The table ----

// Each takes a format after these parameters, and then `arguments`: one by one, or as a list.
#define VARIADIC(name, call, ...)                                         \
    int __wrap_##name(__VA_ARGS__ __VA_OPT__(, ) const char *format, ...) \
    {                                                                     \
        uint32_t site = CALL_SITE;                                        \
        va_list arguments;                                                \
        va_start(arguments, format);                                      \
        int result = call;                                                \
        va_end(arguments);                                                \
        return result;                                                    \
    }
#define LISTED(name, call, ...)                                                         \
    int __wrap_##name(__VA_ARGS__ __VA_OPT__(, ) const char *format, va_list arguments) \
    {                                                                                   \
        uint32_t site = CALL_SITE;                                                      \
        return call;                                                                    \
    }

// These have no form that takes a list, so they get the finished text.
#define COMPLAINS(name, call, ...)                                                        \
    void __real_##name(__VA_ARGS__ __VA_OPT__(, ) const char *format, ...);               \
    VARIADIC(name, ({                                                                     \
                 char text[format ? measure(see_shown, format, arguments, site) + 1 : 1]; \
                 if (format)                                                              \
                     __real_vsnprintf(text, sizeof text, format, arguments);              \
                 format = format ? "%s" : NULL;                                           \
                 call;                                                                    \
                 0;                                                                       \
             }),                                                                          \
             __VA_ARGS__)

// clang-format off
VARIADIC(printf,   print_to(stdout, format, arguments, 1, site))
VARIADIC(fprintf,  print_to(file, format, arguments, 2, site), FILE *file)
LISTED(vprintf,    print_to(stdout, format, arguments, 0, site))
LISTED(vfprintf,   print_to(file, format, arguments, 0, site), FILE *file)
VARIADIC(sprintf,  print_into(write_in_step, to, INT32_MAX, format, arguments, site), char *to)
VARIADIC(snprintf, print_into(write_in_step, to, size, format, arguments, site),
                   char *to, size_t size)
LISTED(vsprintf,   print_into(see_write, to, INT32_MAX, format, arguments, site), char *to)
LISTED(vsnprintf,  print_into(see_write, to, size, format, arguments, site), char *to, size_t size)
VARIADIC(dprintf,  print_to_descriptor(descriptor, format, arguments, site), int descriptor)
VARIADIC(asprintf, print_to_heap(text, format, arguments, site), char **text)
COMPLAINS(warn,    __real_warn(format, text))
COMPLAINS(warnx,   __real_warnx(format, text))
COMPLAINS(err,     __real_err(status, format, text), int status)
COMPLAINS(errx,    __real_errx(status, format, text), int status)
VARIADIC(scanf,    scan(stdin, NULL, format, arguments, site))
VARIADIC(fscanf,   scan(file, NULL, format, arguments, site), FILE *file)
VARIADIC(sscanf,   scan(NULL, text, format, arguments, site), const char *text)
LISTED(vfscanf,    scan(file, NULL, format, arguments, site), FILE *file)
LISTED(vsscanf,    scan(NULL, text, format, arguments, site), const char *text)

BEFORE(puts,    SHOW_TEXT(a))
BEFORE(perror,  SHOW_TEXT(a))
BEFORE(fputs,   see_bytes(seer_for((FILE *)b), a, text_size(a, SIZE_MAX), site))
BEFORE(fwrite,  see_bytes(seer_for((FILE *)d), a, b * c, site))
AFTER(fgets,    WRITE(a, take_line_length() + (result != 0)))
AFTER(gets,     WRITE(a, take_line_length()); WRITE_TEXT(result))
CALL(getline,   see_line_buffer(a, b, site), if (result > 0) WRITE(*(char **)a, result + 1))
CALL(getdelim,  see_line_buffer(a, b, site), if (result > 0) WRITE(*(char **)a, result + 1))
BEFORE(fopen,   READ_TEXT(a); READ_TEXT(b))
BEFORE(freopen, READ_TEXT(a); READ_TEXT(b))
BEFORE(fdopen,  READ_TEXT(b))
AFTER(fclose,   retire((FILE *)a))
BEFORE(fflush,  see_stream((FILE *)a))
BEFORE(fileno,  see_stream((FILE *)a))
// Linux would use the buffer, and the library here does not.
BEFORE(setvbuf, see_stream((FILE *)a); if (b) MISS("setvbuf"))
BEFORE(setbuf,  see_stream((FILE *)a); if (b) MISS("setbuf"))
BEFORE(setlinebuf, see_stream((FILE *)a))
// clang-format on
