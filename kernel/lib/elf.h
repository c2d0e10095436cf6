// A reader for the program headers of a static RISC-V executable. It checks every offset.
#pragma once

#include "kernel/lib/base.h"

#define ELF_MAX_SEGMENTS 8

struct elf_segment {
    uintptr_t address;
    const uint8_t *bytes;
    size_t file_size;
    size_t memory_size; // the part past file_size is zero
    bool writable, executable;
};

// Segments are in ascending order, and no two share a page. None is both writable and executable.
// A read-only one is all in the file, at the same offset within a page as in memory.
struct elf_program {
    uintptr_t entry;
    int segment_count;
    struct elf_segment segments[ELF_MAX_SEGMENTS];
};

// Returns NULL, or what is wrong with the file.
const char *elf_parse(const uint8_t *file, size_t size, struct elf_program *program);
