// Splitting a shell line into commands and words. It needs nothing else of the kernel, so it also
// builds on the host.
#pragma once

#define LINE_SIZE 8192 // with the terminator
#define MAX_WORDS 1000 // in one command

// What follows a command: `;` or the end of the line, `&&`, or `&`.
enum separator { SEPARATOR_THEN, SEPARATOR_AND, SEPARATOR_BACKGROUND };

struct parsed_command {
    int argc; // 0 if only blanks or a comment were left
    char *argv[MAX_WORDS + 1];
    enum separator separator;
    char text[LINE_SIZE]; // what argv points into
};

// Takes one command from the front of *line, and moves *line past its separator. `$?` becomes
// `last_status`, from 0 to 255. Returns NULL, or what is wrong.
const char *parse_command(const char **line, int last_status, struct parsed_command *command);

// Returns NULL if every command of the line will parse, whatever `$?` is, or else what is wrong.
const char *parse_check_line(const char *line, struct parsed_command *scratch);
