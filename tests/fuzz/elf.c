// The ELF reader. The loader maps what it accepts without looking again, so all must hold here.
#include "kernel/lib/elf.h"

#include <abi/layout.h>

#include "tests/fuzz/fuzz.h"

#define PAGE 4096

bool fuzz_parse(const uint8_t *input, size_t size)
{
    struct elf_program program;
    if (elf_parse(input, size, &program))
        return false;
    assert(program.segment_count <= ELF_MAX_SEGMENTS);
    uintptr_t first_free_page = USER_PROGRAM_START / PAGE;
    for (int i = 0; i < program.segment_count; i++) {
        const struct elf_segment *segment = &program.segments[i];
        size_t offset = (uintptr_t)segment->bytes - (uintptr_t)input;
        assert(offset <= size && segment->file_size <= size - offset);
        assert(segment->file_size <= segment->memory_size);
        assert(segment->address / PAGE >= first_free_page && segment->address < USER_PROGRAM_END);
        assert(segment->memory_size <= USER_PROGRAM_END - segment->address);
        assert(!(segment->writable && segment->executable));
        assert(segment->writable || (segment->file_size == segment->memory_size &&
                                     offset % PAGE == segment->address % PAGE));
        first_free_page = (segment->address + segment->memory_size - 1) / PAGE + 1;
    }
    return true;
}
