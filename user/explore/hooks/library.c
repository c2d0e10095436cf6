// The C library is not instrumented, so these say what its functions do to the program's memory.
#include "user/explore/hooks/hooks.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>

// A freed block is kept from malloc for a while, so that a late use of it shows.
#define QUARANTINED_BLOCKS 256
#define LARGEST_QUARANTINED 8192

// ---- The heap ----

void __real_free(void *block);

static void give_back(void *block)
{
    if (block)
        forget_accesses((uintptr_t)block, malloc_usable_size(block));
    __real_free(block);
}

static void free_block(void *block, uint32_t site)
{
    static void *quarantine[QUARANTINED_BLOCKS];
    static unsigned count;
    if (!block || !running || task_count < 2 || !is_in_program(site)) {
        give_back(block);
        return;
    }
    size_t size = malloc_usable_size(block);
    access_memory(OP_FREE, block, size, site);
    if (size > LARGEST_QUARANTINED) {
        give_back(block);
        return;
    }
    void **place = &quarantine[count++ % QUARANTINED_BLOCKS];
    give_back(*place);
    *place = block;
}

void __wrap_free(void *block)
{
    free_block(block, CALL_SITE);
}

WRAP(void *, realloc, void *block, size_t size)
{
    if (block) {
        size_t old_size = malloc_usable_size(block);
        access_memory(OP_WRITE, block, old_size, CALL_SITE);
        forget_accesses((uintptr_t)block, old_size);
    }
    return __real_realloc(block, size);
}

// ---- Strings ----

size_t __real_strlen(const char *text);

// The length is measured again after the step, but the race check needs one before it.
static size_t read_string(const char *text, size_t limit, uint32_t site)
{
    size_t size = 0;
    if (!is_in_program(site))
        return 0;
    while (size < limit && text[size++]) {
    }
    access_memory(OP_READ, text, size, site);
    return size;
}

#define COPIES(name)                                            \
    WRAP(void *, name, void *to, const void *from, size_t size) \
    {                                                           \
        if (is_in_program(CALL_SITE)) {                         \
            access_memory(OP_READ, from, size, CALL_SITE);      \
            access_memory(OP_WRITE, to, size, CALL_SITE);       \
        }                                                       \
        return __real_##name(to, from, size);                   \
    }

COPIES(memcpy)
COPIES(memmove)

WRAP(void *, memset, void *to, int byte, size_t size)
{
    if (is_in_program(CALL_SITE))
        access_memory(OP_WRITE, to, size, CALL_SITE);
    return __real_memset(to, byte, size);
}

WRAP(int, memcmp, const void *first, const void *second, size_t size)
{
    access_memory(OP_READ, first, size, CALL_SITE);
    access_memory(OP_READ, second, size, CALL_SITE);
    return __real_memcmp(first, second, size);
}

size_t __wrap_strlen(const char *text)
{
    read_string(text, SIZE_MAX, CALL_SITE);
    return __real_strlen(text);
}

WRAP(int, strcmp, const char *first, const char *second)
{
    read_string(first, SIZE_MAX, CALL_SITE);
    read_string(second, SIZE_MAX, CALL_SITE);
    return __real_strcmp(first, second);
}

WRAP(char *, strcpy, char *to, const char *from)
{
    access_memory(OP_WRITE, to, read_string(from, SIZE_MAX, CALL_SITE), CALL_SITE);
    return __real_strcpy(to, from);
}

WRAP(char *, strncpy, char *to, const char *from, size_t size)
{
    read_string(from, size, CALL_SITE);
    access_memory(OP_WRITE, to, size, CALL_SITE);
    return __real_strncpy(to, from, size);
}

WRAP(char *, strcat, char *to, const char *from)
{
    size_t size = read_string(from, SIZE_MAX, CALL_SITE);
    access_memory(OP_WRITE, to + __real_strlen(to), size, CALL_SITE);
    return __real_strcat(to, from);
}

static int format_into(char *to, size_t size, uint32_t site, const char *format, va_list arguments)
{
    if (is_in_program(site) && task_count > 1) {
        va_list copy;
        va_copy(copy, arguments);
        size_t needed = (size_t)vsnprintf(NULL, 0, format, copy) + 1;
        va_end(copy);
        access_memory(OP_WRITE, to, needed < size ? needed : size, site);
    }
    return vsnprintf(to, size, format, arguments);
}

int __wrap_snprintf(char *to, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = format_into(to, size, CALL_SITE, format, arguments);
    va_end(arguments);
    return length;
}

int __wrap_sprintf(char *to, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    int length = format_into(to, INT32_MAX, CALL_SITE, format, arguments);
    va_end(arguments);
    return length;
}

// ---- Random numbers: a loop that draws them is not stuck, though it changes no variable. ----

WRAP(int, rand, void)
{
    note_change();
    return __real_rand();
}

WRAP(long, random, void)
{
    note_change();
    return __real_random();
}
