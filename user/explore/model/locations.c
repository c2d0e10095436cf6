// Locations. Private memory is told apart by its address space. Shared memory is told apart by the
// file or the anonymous mapping that it belongs to, since each process may map that elsewhere.
#include "user/explore/model/model.h"

#include <errno.h>

#define MAX_MAPPINGS 512
#define PAGE_SIZE 4096UL

location private_base;

// A fork copies these, as it does the memory.
struct mapping mappings[MAX_MAPPINGS];
int mapping_count;
uintptr_t heap_size;
static SAVED uintptr_t heap_in_use;

void enter_new_space(void)
{
    private_base = run->space_count++ * SPACE_SIZE;
}

location mapped_location(uintptr_t address)
{
    for_each_mapping (mapping)
        if (address - mapping->address < mapping->length && mapping->start)
            return mapping->start + (address - mapping->address);
    return address >= RECORD_ADDRESS ? address : private_base + address;
}

void *address_of(location place)
{
    for_each_mapping (mapping)
        if (place - mapping->start < mapping->length && mapping->start)
            return (void *)(mapping->address + (place - mapping->start));
    return this_process && place - private_base < SPACE_SIZE ? (void *)(place - private_base)
                                                             : NULL;
}

static location new_shared_location(void)
{
    return FIRST_SHARED + run->shared_count++ * SPACE_SIZE;
}

struct shared_file *file_with(uint64_t identity)
{
    for (struct shared_file *file = run->shared_files; file; file = file->next)
        if (file->identity == identity)
            return file;
    struct shared_file *file = arena_demand(sizeof *file);
    *file = (struct shared_file){identity, new_shared_location(), .next_weight = 1,
                                 .next = run->shared_files};
    run->shared_files = file;
    return file;
}

struct shared_file *file_behind(int descriptor)
{
    struct file_info info = {0};
    turnstile_syscall(SYS_file_info, descriptor, &info);
    return file_with(info.identity);
}

static void add_mapping(struct mapping mapping)
{
    if (mapping_count == MAX_MAPPINGS)
        refuse("it has more mappings than explore can follow");
    mappings[mapping_count++] = mapping;
}

static size_t whole_pages(size_t length)
{
    return (length + PAGE_SIZE - 1) & -PAGE_SIZE;
}

// The arguments are those of SYS_map.
long map_memory(const long arguments[7])
{
    size_t length = whole_pages(arguments[0]);
    int descriptor = (int)arguments[2];
    if (record->plan.is_timeless && has_rivals() && !running->is_in_object &&
        (descriptor >= 0 || (has_live_sibling(running) && !has_step_in_call())))
        take_step(OP_ASK, 0, 0, program_site()); // another may set its size, or take the address
    long address = turnstile_syscall(SYS_map, arguments[0], arguments[1], descriptor, arguments[3]);
    if (address == -ENOMEM && descriptor >= 0)
        refuse(NO_ROOM_FOR_FILES);
    if (address < 0)
        return address;
    bool is_writable = arguments[1] & MAPPING_WRITE;
    struct file_info file = {0};
    if (descriptor >= 0 && record->plan.is_timeless && !running->is_in_object) {
        turnstile_syscall(SYS_file_info, descriptor, &file);
        struct shared_file *mapped = file_with(file.identity);
        *(arguments[1] & MAPPING_SHARED ? &mapped->is_mapped : &mapped->is_mapped_privately) = true;
        if (mapped->is_mapped && mapped->is_mapped_privately)
            beyond_proof("a file is mapped both as shared and as private");
        if (whole_pages(file.size) < arguments[3] + length)
            on_mapped_beyond_file();
    }
    bool is_shared = arguments[1] & MAPPING_SHARED;
    if (is_shared || record->plan.is_timeless) {
        location start = descriptor >= 0 ? file_behind(descriptor)->start + arguments[3]
                         : is_shared     ? new_shared_location()
                                         : 0;
        add_mapping((struct mapping){address, length, is_shared ? start : 0, is_writable,
                                     mix(start, arguments[1])});
    }
    run->has_changed_kernel = true;
    on_mapped(address, length);
    return address;
}

// What is left of a mapping lies before the hole, or after it, or both.
static void cut_mappings(uintptr_t start, uintptr_t end)
{
    for (int i = mapping_count - 1; i >= 0; i--) {
        struct mapping old = mappings[i];
        uintptr_t old_end = old.address + old.length;
        if (old.address >= end || old_end <= start)
            continue;
        mappings[i] = mappings[--mapping_count];
        if (old.address < start)
            add_mapping((struct mapping){old.address, start - old.address, old.start,
                                         old.is_writable, old.source});
        if (old_end > end)
            add_mapping((struct mapping){end, old_end - end,
                                         old.start ? old.start + (end - old.address) : 0,
                                         old.is_writable, old.source});
    }
}

long unmap_memory(uintptr_t start, size_t length)
{
    if (start >= RECORD_ADDRESS || length > RECORD_ADDRESS - start)
        return -EINVAL;
    on_unmapping(start, length);
    on_losing_mappings();
    if (location_of((void *)start) >= FIRST_SHARED)
        tell_of_departure();
    if (is_access(running->step.operation))
        close_step(); // while its memory is still there
    note_awaited_words();
    long result = turnstile_syscall(SYS_unmap, start, length);
    if (result == 0)
        cut_mappings(start, start + whole_pages(length));
    run->has_changed_kernel = true;
    return result;
}

// In a timeless run the real heap never shrinks, so that an earlier state can be put back into it.
// The driver allocates nothing, so it starts empty.
long grow_heap(long change)
{
    if (!record->plan.is_timeless)
        return turnstile_syscall(SYS_grow_heap, change);
    if (heap_in_use + change > heap_size) {
        long result = turnstile_syscall(SYS_grow_heap, heap_in_use + change - heap_size);
        if (result < 0)
            return result;
        heap_size = heap_in_use + change;
    }
    heap_in_use += change;
    return (long)(USER_HEAP_START + heap_in_use - change);
}
