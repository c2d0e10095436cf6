// The layouts are those of the System V ABI, for 64-bit little-endian files.
#include "kernel/lib/elf.h"

#include "kernel/lib/string.h"

#include <abi/layout.h>

#define ELF_PAGE 4096

enum { TYPE_EXECUTABLE = 2, MACHINE_RISCV = 243, SEGMENT_LOAD = 1 };
enum { FLAG_EXECUTE = 1, FLAG_WRITE = 2 };

struct file_header {
    uint8_t identity[16];
    uint16_t type, machine;
    uint32_t version;
    uint64_t entry, segments_offset, sections_offset;
    uint32_t flags;
    uint16_t header_size, segment_header_size, segment_count;
};

struct segment_header {
    uint32_t type, flags;
    uint64_t offset, address, physical_address, file_size, memory_size, alignment;
};

static bool fits(uint64_t start, uint64_t length, uint64_t limit)
{
    return start <= limit && length <= limit - start;
}

static const char *check_segment(const struct segment_header *header, size_t size, uintptr_t lowest)
{
    bool writable = header->flags & FLAG_WRITE;
    if (header->file_size > header->memory_size ||
        (header->file_size && !fits(header->offset, header->file_size, size)))
        return "a segment runs past the end of the file";
    if (!fits(header->address, header->memory_size, USER_PROGRAM_END))
        return "its static data is too large";
    if (header->address < lowest)
        return "its segments are out of order, or share a page";
    if (writable && (header->flags & FLAG_EXECUTE))
        return "a segment is both writable and executable";
    if (!writable && (header->file_size != header->memory_size ||
                      header->offset % ELF_PAGE != header->address % ELF_PAGE))
        return "a read-only segment cannot be mapped from the file";
    return NULL;
}

const char *elf_parse(const uint8_t *file, size_t size, struct elf_program *program)
{
    struct file_header header;
    if (size < sizeof header || memcmp(file, "\177ELF\2\1", 6) != 0)
        return "it is not a 64-bit ELF file";
    memcpy(&header, file, sizeof header);
    if (header.type != TYPE_EXECUTABLE || header.machine != MACHINE_RISCV)
        return "it is not a RISC-V executable";
    if (header.segment_header_size != sizeof(struct segment_header) ||
        !fits(header.segments_offset, header.segment_count * sizeof(struct segment_header), size))
        return "its table of segments is damaged";

    *program = (struct elf_program){.entry = header.entry};
    uintptr_t lowest = USER_PROGRAM_START;
    for (size_t i = 0; i < header.segment_count; i++) {
        struct segment_header segment;
        memcpy(&segment, file + header.segments_offset + i * sizeof segment, sizeof segment);
        if (segment.type != SEGMENT_LOAD || segment.memory_size == 0)
            continue;
        const char *problem = check_segment(&segment, size, lowest);
        if (problem)
            return problem;
        if (program->segment_count == ELF_MAX_SEGMENTS)
            return "it has too many segments";
        program->segments[program->segment_count++] = (struct elf_segment){
            .address = segment.address,
            .bytes = segment.file_size ? file + segment.offset : file,
            .file_size = segment.file_size,
            .memory_size = segment.memory_size,
            .writable = segment.flags & FLAG_WRITE,
            .executable = segment.flags & FLAG_EXECUTE,
        };
        lowest = ROUND_UP(segment.address + segment.memory_size, ELF_PAGE);
    }
    return NULL;
}
