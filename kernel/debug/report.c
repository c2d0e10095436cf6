// Lines break only between phrases, so that a name stays together with what it is.
#include "kernel/debug/report.h"

#include "kernel/console/console.h"

#define COLUMNS 80
#define PHRASE_SIZE 256

static void put(struct report *report, char c)
{
    if (report->length < report->size)
        report->text[report->length++] = c;
    if (c == '\n')
        report->line_start = report->length;
}

// Programs choose their threads' names, and must not be able to drive the terminal with them.
static void gather(char c, void *phrase)
{
    put(phrase, (unsigned char)c < ' ' && c != '\n' ? '?' : c);
}

void report_add(struct report *report, const char *format, ...)
{
    char text[PHRASE_SIZE];
    struct report phrase = REPORT_IN(text);
    va_list arguments;
    va_start(arguments, format);
    format_each(gather, &phrase, format, arguments);
    va_end(arguments);

    size_t width = 0, start = 0;
    while (width < phrase.length && text[width] != '\n')
        width++;
    size_t column = report->length - report->line_start;
    if (width > 0 && text[0] == ' ' && column > report->indent && column + width > COLUMNS) {
        put(report, '\n');
        for (size_t i = 0; i < report->indent; i++)
            put(report, ' ');
        start = 1;
    }
    for (size_t i = start; i < phrase.length; i++)
        put(report, text[i]);
}

void report_print(const struct report *report)
{
    console_hold();
    console_fresh_line();
    console_write(report->text, report->length);
    if (report->length == report->size)
        console_print("...\n");
    console_release();
}
