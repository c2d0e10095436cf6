// Reading from a stream. Each call is atomic.
#include <stdlib.h>
#include <string.h>

#include "user/lib/runtime/runtime.h"
#include "user/lib/stdio/stream.h"

int __next_byte(FILE *file)
{
    if (!file->can_read) {
        file->has_failed = true;
        return (int)posix_result(-EBADF);
    }
    if (file->unget) {
        unsigned char byte = file->unget;
        file->unget >>= PUSHED_BITS;
        return byte;
    }
    return file->has_ended ? EOF : file->get(file);
}

void __push_back(FILE *file, int byte)
{
    file->unget = file->unget << PUSHED_BITS | (unsigned char)byte | PUSHED_BACK;
    file->has_ended = false;
}

int fgetc(FILE *file)
{
    __begin_call(file);
    int byte = __next_byte(file);
    __end_call(file);
    return byte;
}

int(getc)(FILE *file) __attribute__((alias("fgetc")));

int(getchar)(void)
{
    return fgetc(stdin);
}

int vfscanf(FILE *file, const char *format, va_list arguments)
{
    __begin_call(file);
    int assigned = __scan(file, format, arguments);
    __end_call(file);
    return assigned;
}

int ungetc(int character, FILE *file)
{
    __begin_call(file);
    bool has_room = character != EOF && file->can_read && !(file->unget >> 5 * PUSHED_BITS);
    if (has_room)
        __push_back(file, character);
    __end_call(file);
    return has_room ? (unsigned char)character : EOF;
}

__thread unsigned __line_length;

char *fgets(char *line, int size, FILE *file)
{
    int length = 0, byte = 0;
    __begin_call(file);
    while (length + 1 < size && byte != '\n' && (byte = __next_byte(file)) != EOF)
        line[length++] = (char)byte;
    bool failed = byte == EOF && (length == 0 || !file->has_ended);
    __end_call(file);
    __line_length = length;
    if (failed || size < 1)
        return NULL;
    line[length] = '\0';
    return line;
}

static size_t take_buffered(FILE *file, char *bytes, size_t wanted)
{
    size_t count = file->is_reading && !file->unget ? file->length - file->position : 0;
    count = count < wanted ? count : wanted;
    memcpy(bytes, file->buffer + file->position, count);
    file->position += count;
    return count;
}

size_t fread(void *items, size_t size, size_t count, FILE *file)
{
    size_t done = 0;
    __begin_call(file);
    for (int byte; done < size * count && (byte = __next_byte(file)) != EOF;) {
        ((char *)items)[done++] = (char)byte;
        done += take_buffered(file, (char *)items + done, size * count - done);
    }
    __end_call(file);
    return size ? done / size : 0;
}

bool __make_room(char **line, size_t *capacity, size_t needed)
{
    if (*line && *capacity >= needed)
        return true;
    size_t larger = needed < 64 ? 128 : 2 * needed;
    char *moved = realloc(*line, larger);
    if (!moved)
        return false;
    *line = moved;
    *capacity = larger;
    return true;
}

ssize_t getdelim(char **line, size_t *capacity, int delimiter, FILE *file)
{
    if (!line || !capacity)
        return posix_result(-EINVAL);
    ssize_t length = 0;
    bool has_room;
    __begin_call(file);
    for (int byte; (has_room = __make_room(line, capacity, length + 2)) &&
                   (byte = __next_byte(file)) != EOF;) {
        (*line)[length++] = (char)byte;
        if (byte == (unsigned char)delimiter)
            break;
    }
    __end_call(file);
    if (!has_room)
        return posix_result(-ENOMEM);
    (*line)[length] = '\0';
    return length > 0 ? length : -1;
}

REPLACEABLE ssize_t getline(char **line, size_t *capacity, FILE *file)
{
    return getdelim(line, capacity, '\n', file);
}

static bool read_flag(FILE *file, const bool *flag)
{
    __begin_call(file);
    bool is_set = *flag;
    __unlock(&file->lock);
    return is_set;
}

int feof(FILE *file)
{
    return read_flag(file, &file->has_ended);
}

int ferror(FILE *file)
{
    return read_flag(file, &file->has_failed);
}

void clearerr(FILE *file)
{
    __begin_call(file);
    file->has_ended = file->has_failed = false;
    __end_call(file);
}
