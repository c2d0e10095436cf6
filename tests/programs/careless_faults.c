// Mistakes that the hardware catches. The report must name the line that is marked `blamed`.
#include <abi/layout.h>
#include <assert.h>

#include "careless.h"

#define KERNEL_CODE 0x80200000UL
#define SERIAL_PORT 0x10000000UL

static int *volatile null;

static void null_read(void)
{
    printf("%d\n", *null); // blamed
}

static void null_write(void)
{
    *null = 1; // blamed
}

static void null_call(void)
{
    ((void (*)(void))null)(); // blamed
}

static void null_in_library(void)
{
    printf("%zu\n", strlen((char *)null)); // blamed
}

static void kernel_read(void)
{
    printf("%d\n", *(int *)KERNEL_CODE); // blamed
}

static void kernel_write(void)
{
    *(int *)(KERNEL_CODE + 0x1000000) = 1; // blamed
}

static void kernel_call(void)
{
    ((void (*)(void))KERNEL_CODE)(); // blamed
}

static void device_write(void)
{
    *(char *)SERIAL_PORT = 'x'; // blamed
}

static void impossible_address(void)
{
    *(int *)0x4141414141414140 = 1; // blamed
}

static void code_write(void)
{
    *(char *)code_write = 0; // blamed
}

static void data_call(void)
{
    static unsigned return_instruction = 0x8067;
    ((void (*)(void)) & return_instruction)(); // blamed
}

static void use_after_unmap(void)
{
    int *memory = shared(4096);
    *memory = 1;
    munmap(memory, 4096);
    *memory = 2; // blamed
}

static void endless_recursion(void)
{
    volatile char frame[8000];
    frame[0] = 1, endless_recursion(); // blamed
}

static void *fill_huge_local(void *size)
{
    volatile char local[(size_t)size];
    local[0] = 1; // blamed
    return NULL;
}

static void huge_local_in_thread(void)
{
    pthread_join(start(fill_huge_local, (void *)(USER_STACK_SIZE + 4096)), NULL);
}

static void smashed_stack(void)
{
    char word[8];
    volatile size_t length = 64;
    memset(word, 'A', length);
}

static void wild_stack_pointer(void)
{
    __asm__ volatile("li sp, %0; li a7, %1; ecall" : : "i"(KERNEL_CODE), "i"(SYS_yield));
    __asm__ volatile("sd ra, 0(sp)"); // blamed
}

static void illegal_instruction(void)
{
    __asm__ volatile("unimp"); // blamed
}

static void interrupts_off(void)
{
    __asm__ volatile("csrci sstatus, 2"); // blamed
}

static void halt(void)
{
    __asm__ volatile("wfi"); // blamed
}

static void trap_instruction(void)
{
    __builtin_trap(); // blamed
}

static void misaligned_atomic(void)
{
    static long words[2];
    __sync_fetch_and_add((int *)((char *)words + 1), 1); // blamed
}

static void failed_assertion(void)
{
    assert(null != NULL); // blamed
}

static void huge_global(void)
{
    static char global[1 << 28];
    for (size_t i = 0; i < sizeof global; i += 4096)
        global[i] = 1; // blamed
}

static void *write_after_barrier(void *barrier)
{
    pthread_barrier_wait(barrier);
    *null = 1; // blamed
    return NULL;
}

static void many_faults_at_once(void)
{
    pthread_barrier_t barrier;
    pthread_barrier_init(&barrier, NULL, 8);
    for (int i = 0; i < 8; i++)
        start(write_after_barrier, &barrier);
    spin(NULL);
}

int main(int argc, char **argv)
{
    return RUN_NAMED_CASE(argv[argc > 0], CASE(null_read), CASE(null_write), CASE(null_call),
                          CASE(null_in_library), CASE(kernel_read), CASE(kernel_write),
                          CASE(kernel_call), CASE(device_write), CASE(impossible_address),
                          CASE(code_write), CASE(data_call), CASE(use_after_unmap),
                          CASE(endless_recursion), CASE(huge_local_in_thread), CASE(smashed_stack),
                          CASE(wild_stack_pointer), CASE(illegal_instruction), CASE(interrupts_off),
                          CASE(halt), CASE(trap_instruction), CASE(misaligned_atomic),
                          CASE(failed_assertion), CASE(huge_global), CASE(many_faults_at_once));
}
