// Printing for the driver and the report.
#include "user/explore/report/report.h"

#include <stdarg.h>
#include <stdio.h>
#include <turnstile/syscall.h>

#define LINE_SIZE 512
#define OUTPUT_LINES 20

void print(const char *format, ...)
{
    char line[LINE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    turnstile_syscall(SYS_write, 1, line, length < LINE_SIZE ? length : LINE_SIZE - 1);
}

void print_output(void)
{
    char text[OUTPUT_SIZE + 1];
    uint64_t end = record->outcome.output_length, start = end;
    for (int lines = 0; start > 0 && end - start < OUTPUT_SIZE; start--)
        if (start < end && record->output[(start - 1) % OUTPUT_SIZE] == '\n' &&
            ++lines == OUTPUT_LINES)
            break;
    if (start > 0)
        print("[%lu earlier bytes are left out]\n", start);
    size_t length = 0;
    while (start < end)
        text[length++] = record->output[start++ % OUTPUT_SIZE];
    if (length > 0 && text[length - 1] != '\n')
        text[length++] = '\n';
    turnstile_syscall(SYS_write, 1, text, length);
}

const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
