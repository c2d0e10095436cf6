// Showing the line that is being edited. The cursor moves only by text and backspaces, which every
// terminal obeys. A backspace cannot climb to the row above, so a long line scrolls sideways.
#include "kernel/shell/input.h"

#define PROMPT "turnstile> "
#define PROMPT_WIDTH ((int)sizeof PROMPT - 1)
#define WINDOW_WIDTH (SCREEN_WIDTH - PROMPT_WIDTH - 1)

static bool is_inside_character(char byte)
{
    return (byte & 0xc0) == 0x80; // UTF-8
}

size_t character_before(const struct editor *editor, size_t place)
{
    while (place > 0 && is_inside_character(editor->line[--place]))
        continue;
    return place;
}

size_t character_after(const struct editor *editor, size_t place)
{
    while (place < editor->length && is_inside_character(editor->line[++place]))
        continue;
    return place;
}

// Combining accents take no column; the main East Asian scripts and emoji take two.
static int character_width(const char *text)
{
    static const struct {
        uint32_t first, last;
        int width;
    } ranges[] = {{0x300, 0x36f, 0},   {0x2e80, 0xa4cf, 2},   {0xac00, 0xd7a3, 2},
                  {0xff00, 0xff60, 2}, {0x1f300, 0x1faff, 2}, {0x20000, 0x3ffff, 2}};
    uint8_t lead = (uint8_t)text[0];
    if (lead < 0xc0)
        return 1;
    int length = 2 + (lead >= 0xe0) + (lead >= 0xf0);
    uint32_t code = lead & (0x7f >> length);
    for (int i = 1; i < length && is_inside_character(text[i]); i++)
        code = code << 6 | (text[i] & 0x3f);
    for (size_t i = 0; i < ARRAY_LENGTH(ranges); i++)
        if (code >= ranges[i].first && code <= ranges[i].last)
            return ranges[i].width;
    return 1;
}

static int columns_between(const struct editor *editor, size_t start, size_t end)
{
    int columns = 0;
    for (size_t place = start; place < end; place = character_after(editor, place))
        columns += character_width(editor->line + place);
    return columns;
}

// Where the window starts if it is to end at `end`.
static size_t window_before(const struct editor *editor, size_t end)
{
    for (int columns = 0; end > 0; end = character_before(editor, end)) {
        columns += character_width(editor->line + character_before(editor, end));
        if (columns > WINDOW_WIDTH)
            break;
    }
    return end;
}

static size_t window_after(const struct editor *editor, size_t start)
{
    for (int columns = 0; start < editor->length; start = character_after(editor, start)) {
        columns += character_width(editor->line + start);
        if (columns > WINDOW_WIDTH)
            break;
    }
    return start;
}

static void back_up(int columns)
{
    while (columns-- > 0)
        console_write("\b", 1);
}

void display_update(struct editor *editor)
{
    struct window *window = &editor->window;
    if (window->cursor_column > WINDOW_WIDTH) { // what was typed may have wrapped
        console_print("\n%*s", PROMPT_WIDTH, "> ");
        *window = (struct window){0};
    }
    // Scroll no further than it takes to keep the window full and the cursor in it.
    size_t start = MIN(window->start, window_before(editor, editor->length));
    start = MAX(MIN(start, editor->cursor), window_before(editor, editor->cursor));
    size_t end = window_after(editor, start);
    int columns = columns_between(editor, start, end);
    int left_over = MAX(window->columns - columns, 0);

    back_up(window->cursor_column);
    console_write(editor->line + start, end - start);
    console_print("%*s", left_over, "");
    *window = (struct window){start, columns, columns_between(editor, start, editor->cursor)};
    back_up(columns + left_over - window->cursor_column);
}

void display_last_byte(struct editor *editor)
{
    struct window *window = &editor->window;
    if (window->start > 0)
        return display_update(editor);
    console_write(editor->line + editor->length - 1, 1);
    if (window->columns <= WINDOW_WIDTH + 1) // past that, only the fact that it is too wide matters
        window->columns = window->cursor_column = columns_between(editor, 0, editor->length);
}

void display_prompt(struct editor *editor)
{
    console_fresh_line();
    console_print(PROMPT);
    editor->window = (struct window){0};
}
