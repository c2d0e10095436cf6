// Sv39 paging: three levels of 512 entries, over 4 KiB pages.
#pragma once

#include "arch/riscv/csr.h"

#include <stdint.h>

#define PAGE_SIZE 4096UL
#define PAGE_TABLE_ENTRIES 512
#define PAGE_TABLE_TOP_LEVEL 2

typedef uint64_t pte_t;

// A valid entry with none of READ, WRITE and EXECUTE points at the next table.
#define PTE_VALID (1UL << 0)
#define PTE_READ (1UL << 1)
#define PTE_WRITE (1UL << 2)
#define PTE_EXECUTE (1UL << 3)
#define PTE_USER (1UL << 4)
#define PTE_TOUCHED (3UL << 6) // accessed and dirty: set from the start, so no hart has to
#define PTE_COUNTED (1UL << 8) // the kernel's own bit: the entry holds a reference to its page
#define PTE_SHARED (1UL << 9)  // the kernel's own bit: fork shares the page instead of copying it
#define PTE_FLAGS 0x3ffUL

// Low addresses belong to user programs, so the kernel sees devices at this offset.
#define DEVICE_WINDOW 0xffffffc000000000UL

// How many bytes one entry covers at a level.
static inline uintptr_t pte_span(int level)
{
    return PAGE_SIZE << (9 * level);
}

static inline unsigned pte_index(uintptr_t address, int level)
{
    return (address >> (12 + 9 * level)) % PAGE_TABLE_ENTRIES;
}

static inline pte_t pte_make(const void *page, pte_t flags)
{
    return (uintptr_t)page >> 12 << 10 | flags;
}

static inline void *pte_page(pte_t entry)
{
    return (void *)(entry >> 10 << 12);
}

// Makes this hart's later accesses see every earlier change to the page tables.
static inline void tlb_flush(void)
{
    asm volatile("sfence.vma" : : : "memory");
}

// There are no address-space ids, so the old space's translations must go.
static inline void page_table_activate(const pte_t *root)
{
    const uint64_t sv39_mode = 8UL << 60;
    csr_write(satp, sv39_mode | (uintptr_t)root >> 12);
    tlb_flush();
}
