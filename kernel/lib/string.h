// The few string and memory functions that the kernel needs.
#pragma once

#include "kernel/lib/base.h"

void *memset(void *destination, int value, size_t length);
void *memcpy(void *destination, const void *source, size_t length);
void *memmove(void *destination, const void *source, size_t length);
int memcmp(const void *left, const void *right, size_t length);
size_t strlen(const char *text);
int strcmp(const char *left, const char *right);

bool string_starts_with(const char *text, const char *prefix);

// Copies as much as fits, and always terminates. `size` must not be 0.
void string_copy(char *destination, const char *source, size_t size);
