// Formatted output and input, and streams that several threads use.
#include "posix_cases.h"

#include <err.h>
#include <error.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <stdio_ext.h>

#pragma GCC diagnostic ignored "-Wformat"
#pragma GCC diagnostic ignored "-Wformat-overflow"
#pragma GCC diagnostic ignored "-Wformat-truncation"

static char text[8192];

#define EXPECT_FORMAT(wanted, ...)                             \
    do {                                                       \
        int length = snprintf(text, sizeof text, __VA_ARGS__); \
        EXPECT_TEXT(text, wanted);                             \
        EXPECT(length == (int)strlen(wanted));                 \
    } while (0)

static void integers_and_text(void)
{
    int count;
    EXPECT_FORMAT("-9223372036854775808 18446744073709551615", "%ld %zu", LONG_MIN, -1L);
    EXPECT_FORMAT("44 4464 ffffffff", "%hhd %hd %x", 300, 70000, -1);
    EXPECT_FORMAT("0xff 010 0 +1  1 -0042 42   |", "%#x %#o %#X %+d % d %05d %-5d|", 255, 8, 0, 1,
                  1, -42, 42);
    EXPECT_FORMAT("  007||0|1  |1234", "%05.3d|%.0d|%#.0o|%*d|%'d", 7, 0, 0, -3, 1, 1234);
    EXPECT_FORMAT("(nil) 0x12 (null)", "%p %p %s", NULL, (void *)18, NULL);
    EXPECT_FORMAT("   ab|x  |%|%y 3", "%5.2s|%-3c|%%|%y %d", "abc", 'x', 3);
    EXPECT_FORMAT("b 1.5 a   7", "%3$s %2$.1Lf %1$s %5$*4$d", "a", 1.5L, "b", 3, 7);
    EXPECT_FORMAT("ab wide", "ab%n %ls", &count, L"wide");
    errno = EAGAIN;
    EXPECT_FORMAT("Resource temporarily unavailable 2", "%m %d", count);
    EXPECT(snprintf(text, 3, "%d", 12345) == 5 && strcmp(text, "12") == 0);
}

static void real_numbers(void)
{
    EXPECT_FORMAT("3.1415926535897931159979635", "%.25f", M_PI);
    EXPECT_FORMAT("1.000000000000000000867 7", "%.21Lf %d", 1 + 0x1p-60L, 7);
    EXPECT_FORMAT("1000000000000000019884624838656.000000", "%f", 1e30);
    EXPECT_FORMAT("0 2 2 0.2 2.67 10.0 0.00", "%.0f %.0f %.0f %.1f %.2f %.1f %.2f", 0.5, 1.5, 2.5,
                  0.25, 2.675, 9.96, 1e-9);
    EXPECT_FORMAT("100000 1e+06 0.0001 1e-05 1.00000 0 1e+06", "%g %g %g %g %#g %g %g", 1e5, 1e6,
                  1e-4, 1e-5, 1.0, 0.0, 999999.5);
    EXPECT_FORMAT("4.940656E-324 1.797693e+308 0e+00", "%E %e %.0e", 0x1p-1074, DBL_MAX, 0.0);
    EXPECT_FORMAT("1.19e+4932 3.36e-4932", "%.2Le %.2Le", LDBL_MAX, LDBL_MIN);
    EXPECT_FORMAT("-001.50|+2.  |  inf|NAN|-0.0", "%07.2f|%-+#5.0f|%05f|%F|%.1f", -1.5, 2.0,
                  INFINITY, NAN, -0.0);
    EXPECT_FORMAT("0x1.8p+0 -0X1.33P-2 0x0p+0", "%a %.2A %a", 1.5, -0.3, 0.0);
}

static void scanning(void)
{
    int first = 0, second = 0;
    short small[2] = {0, 9};
    char letter, *word;
    float single;
    double real;
    long double precise;
    EXPECT(sscanf(" 12,-13", "%d ,%d", &first, &second) == 2 && first == 12 && second == -13);
    EXPECT(sscanf("0x1f 017", "%i%i", &first, &second) == 2 && first == 31 && second == 15);
    EXPECT(sscanf("12345", "%2hd%*1d%x", small, &first) == 2 && first == 0x45);
    EXPECT(small[0] == 12 && small[1] == 9);
    EXPECT(sscanf(" ", "%d", &first) == EOF && sscanf("x", "%d", &first) == 0);
    EXPECT(sscanf("1", "%d %d", &first, &second) == 1 && sscanf("-", "%d", &first) == 0);
    EXPECT(sscanf(".5 -1e3x 2.25", "%f%lf%c%Lf", &single, &real, &letter, &precise) == 4);
    EXPECT(single == 0.5f && real == -1000 && letter == 'x' && precise == 2.25L);
    EXPECT(sscanf("a b-]c\nrest", "%[]a-b -]%*[^\n]%n%ms", text, &first, &word) == 2 && first == 6);
    EXPECT_TEXT(text, "a b-]");
    EXPECT_TEXT(word, "rest");
}

static void reading_to_the_end(void)
{
    int ends[2], number;
    char *line = NULL;
    size_t capacity = 0;
    EXPECT(pipe(ends) == 0 && dup2(ends[0], 0) == 0);
    dprintf(ends[1], "5 dropped\n");
    EXPECT(scanf("%d", &number) == 1 && number == 5);
    __fpurge(stdin);
    dprintf(ends[1], "42 one\ntwo\n\377last");
    close(ends[1]);
    EXPECT(scanf("%d", &number) == 1 && number == 42 && getchar() == ' ');
    EXPECT(fgets(text, sizeof text, stdin) && strcmp(text, "one\n") == 0);
    EXPECT(getline(&line, &capacity, stdin) == 4 && strcmp(line, "two\n") == 0);
    EXPECT(getchar() == 255 && ungetc('b', stdin) == 'b' && feof(stdin) == 0);
    EXPECT(fgets(text, sizeof text, stdin) && strcmp(text, "blast") == 0 && feof(stdin) == 1);
    EXPECT(getchar() == EOF && scanf("%d", &number) == EOF && !fgets(text, sizeof text, stdin));
}

enum { LINES = 40, LINE_LENGTH = 300 };

static void *print_lines(void *number)
{
    char half[LINE_LENGTH / 2 + 1] = {0};
    memset(half, 'a' + (int)(long)number, LINE_LENGTH / 2);
    for (int i = 0; i < LINES / 2; i++) {
        printf("%s%s\n", half, half);
        flockfile(stdout);
        fputs(half, stdout);
        sched_yield();
        puts(half);
        funlockfile(stdout);
    }
    return NULL;
}

static void no_line_is_cut_into(void)
{
    char *line = OUTPUT_OF(run_crowd(print_lines));
    EXPECT(strlen(line) == CROWD * LINES * (LINE_LENGTH + 1));
    for (; *line; line += LINE_LENGTH + 1)
        EXPECT(strspn(line, (char[]){*line, '\0'}) == LINE_LENGTH);
}

static void error_messages(void)
{
    EXPECT(ETIMEDOUT == 110 && EDEADLK == 35 && ENOSYS == 38);
    EXPECT_OUTPUT("lock: Resource deadlock avoided\n", errno = EDEADLK; perror("lock"));
    EXPECT_TEXT(strerror(999), "Unknown error 999");
    EXPECT_TEXT(strsignal(SIGUSR1), "User defined signal 1");
    EXPECT(
        strstr(OUTPUT_OF(errno = EPERM; err(4, "no %d", 1)), ": no 1: Operation not permitted\n"));
    EXPECT(WEXITSTATUS(last_status) == 4);
    EXPECT(strstr(OUTPUT_OF(error(0, 0, "plain")), ": plain\n") && last_status == 0);
}

int main(void)
{
    RUN_CASES(CASE(integers_and_text), CASE(real_numbers), CASE(scanning), CASE(reading_to_the_end),
              CASE(no_line_is_cut_into), CASE(error_messages));
}
