// What the hooks share. The compiler calls those named __tsan_; the linker sends calls to the
// __wrap_ ones, as user/explore/link.flags tells it.
#pragma once

#include "user/explore/run/run.h"

// Declares the library's function as __real_NAME, and starts the definition of its wrapper.
#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)

// Takes a step that reads or writes memory, and checks it for races.
void access_memory(enum operation operation, const volatile void *address, size_t size,
                   uint32_t site);
