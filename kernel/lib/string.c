// memset and memcpy go by words where they can, since whole pages pass through them.
#include "kernel/lib/string.h"

#define WORD sizeof(uint64_t)

void *memset(void *destination, int value, size_t length)
{
    uint8_t *to = destination;
    uint8_t *end = to + length;
    if ((uintptr_t)to % WORD == 0) {
        uint64_t pattern = (uint8_t)value * 0x0101010101010101UL;
#pragma GCC unroll 8
        for (size_t words = length / WORD; words > 0; words--, to += WORD)
            *(uint64_t *)to = pattern;
    }
    while (to < end)
        *to++ = value;
    return destination;
}

void *memcpy(void *destination, const void *source, size_t length)
{
    uint8_t *to = destination;
    uint8_t *end = to + length;
    const uint8_t *from = source;
    if (((uintptr_t)to | (uintptr_t)from) % WORD == 0) {
#pragma GCC unroll 8
        for (size_t words = length / WORD; words > 0; words--, to += WORD, from += WORD)
            *(uint64_t *)to = *(const uint64_t *)from;
    }
    while (to < end)
        *to++ = *from++;
    return destination;
}

void *memmove(void *destination, const void *source, size_t length)
{
    if (destination <= source)
        return memcpy(destination, source, length); // ours copies forwards
    while (length-- > 0)
        ((uint8_t *)destination)[length] = ((const uint8_t *)source)[length];
    return destination;
}

int memcmp(const void *left, const void *right, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        int difference = ((const uint8_t *)left)[i] - ((const uint8_t *)right)[i];
        if (difference)
            return difference;
    }
    return 0;
}

size_t strlen(const char *text)
{
    size_t length = 0;
    while (text[length])
        length++;
    return length;
}

int strcmp(const char *left, const char *right)
{
    return memcmp(left, right, strlen(left) + 1); // stops at the shorter one's terminator
}

bool string_starts_with(const char *text, const char *prefix)
{
    while (*prefix && *prefix == *text) {
        prefix++;
        text++;
    }
    return !*prefix;
}

void string_copy(char *destination, const char *source, size_t size)
{
    size_t length = MIN(strlen(source), size - 1);
    memcpy(destination, source, length);
    destination[length] = '\0';
}
