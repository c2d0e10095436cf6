// The shell's grammar, which is a small part of sh's: quotes, backslash, `#`, `$?`, `;`, `&&`, `&`.
#include "kernel/shell/parse.h"

#include <stdbool.h>
#include <stddef.h>

#define WIDEST_STATUS 255

struct parser {
    const char *next;
    struct parsed_command *command;
    size_t length; // of command->text, had it no limit
    int last_status;
};

// In bytes, or 0 for no blank. Text copied from a slide or a web page brings no-break spaces.
static int blank_length(const char *text)
{
    if (text[0] == '\xc2' && text[1] == '\xa0')
        return 2;
    return *text == ' ' || *text == '\t' || *text == '\r';
}

static bool ends_command(char c)
{
    return c == '\0' || c == '\n' || c == ';' || c == '&';
}

static void skip_blanks_and_comment(struct parser *parser)
{
    while (blank_length(parser->next))
        parser->next += blank_length(parser->next);
    if (*parser->next == '#')
        while (*parser->next && *parser->next != '\n')
            parser->next++;
}

static void put(struct parser *parser, char c)
{
    if (parser->length < LINE_SIZE)
        parser->command->text[parser->length] = c;
    parser->length++;
}

static void put_status(struct parser *parser)
{
    for (int unit = 100; unit > 0; unit /= 10)
        if (parser->last_status >= unit || unit == 1)
            put(parser, (char)('0' + parser->last_status / unit % 10));
}

// Between double quotes, a backslash before anything else is only a backslash.
static bool is_escapable(char c, char quote)
{
    return !quote || c == '"' || c == '\\' || c == '$';
}

static const char *parse_word(struct parser *parser)
{
    char quote = 0;
    while (quote || !(blank_length(parser->next) || ends_command(*parser->next))) {
        char c = *parser->next++;
        if (c == '\0')
            return quote == '"' ? "unclosed quote: a \" is missing"
                                : "unclosed quote: a ' is missing";
        if (c == quote) {
            quote = 0;
        } else if (!quote && (c == '\'' || c == '"')) {
            quote = c;
        } else if (quote != '\'' && c == '\\' && is_escapable(*parser->next, quote)) {
            if (*parser->next == '\0')
                return "nothing follows the backslash; a command cannot go on to the next line";
            put(parser, *parser->next++);
        } else if (quote != '\'' && c == '$' && *parser->next == '?') {
            parser->next++;
            put_status(parser);
        } else if (!quote && (c == '|' || c == '<' || c == '>')) {
            return "there is no |, ||, < or > here; quote the character to pass it on";
        } else {
            put(parser, c);
        }
    }
    put(parser, '\0');
    return parser->length > LINE_SIZE ? "the command is too long" : NULL;
}

static const char *parse_separator(struct parser *parser)
{
    struct parsed_command *command = parser->command;
    char first = *parser->next;
    parser->next += first != '\0';
    command->separator = first == '&' ? SEPARATOR_BACKGROUND : SEPARATOR_THEN;
    if (first == '&' && *parser->next == '&') {
        command->separator = SEPARATOR_AND;
        parser->next++;
        for (skip_blanks_and_comment(parser); *parser->next == '\n';
             skip_blanks_and_comment(parser))
            parser->next++;
        if (ends_command(*parser->next))
            return "a command must follow &&";
    }
    return first == '&' && command->argc == 0 ? "a command must come before & or &&" : NULL;
}

const char *parse_command(const char **line, int last_status, struct parsed_command *command)
{
    struct parser parser = {.next = *line, .command = command, .last_status = last_status};
    command->argc = 0;
    skip_blanks_and_comment(&parser);
    while (!ends_command(*parser.next)) {
        if (command->argc == MAX_WORDS)
            return "the command has too many words: the limit is 1000";
        command->argv[command->argc++] = command->text + parser.length;
        const char *problem = parse_word(&parser);
        if (problem)
            return problem;
        skip_blanks_and_comment(&parser);
    }
    command->argv[command->argc] = NULL;
    const char *problem = parse_separator(&parser);
    *line = parser.next;
    return problem;
}

const char *parse_check_line(const char *line, struct parsed_command *scratch)
{
    const char *problem = NULL;
    while (*line && !problem)
        problem = parse_command(&line, WIDEST_STATUS, scratch);
    return problem;
}
