// The shell's grammar. The shell runs a line that has passed the check without looking for errors.
#include <stdlib.h>
#include <string.h>

#include "kernel/shell/parse.h"
#include "tests/fuzz/fuzz.h"

static struct parsed_command command;

static void check_words(void)
{
    assert(command.argc <= MAX_WORDS && command.argv[command.argc] == NULL);
    const char *next = command.text;
    for (int i = 0; i < command.argc; i++) {
        assert(command.argv[i] == next);
        next += strlen(next) + 1;
        assert(next <= command.text + LINE_SIZE);
    }
}

bool fuzz_parse(const uint8_t *input, size_t size)
{
    char *line = strndup((const char *)input, size);
    bool accepted = !parse_check_line(line, &command);
    for (const char *rest = line; accepted && *rest;) {
        const char *before = rest;
        const char *problem = parse_command(&rest, (int)(size % 256), &command);
        assert(!problem && rest > before);
        check_words();
    }
    free(line);
    return accepted;
}
