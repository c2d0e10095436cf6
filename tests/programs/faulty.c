// Fatal faults, and SYS_describe. tests/test_faults.py finds lines by the @ tags.
#include "stuck.h"

struct node {
    struct node *next;
    int value;
} nodes[3];

const int primes[] = {2, 3, 5};

void set(struct node *node)
{
    node->value = 1; // @set
}

void *worker(void *node)
{
    set(node); // @worker
    return NULL;
}

void null_write(void)
{
    pthread_join(start(worker, 0), NULL);
}

void in_library(void)
{
    char *volatile text = (char *)0x80200000;
    printf("%zu\n", strlen(text)); // @strlen
}

void constant(void)
{
    *(volatile int *)&primes[1] = 4; // @constant
}

void null_call(void)
{
    void (*volatile function)(void) = NULL;
    function(); // @call
}

void illegal(void)
{
    __asm__("unimp"); // @illegal
}

void *recurse(void *unused)
{
    volatile char room[4000];
    room[0] = 0;
    recurse(unused); // @recurse
    return NULL;
}

void overflow(void)
{
    pthread_join(start(recurse, 0), NULL);
}

void huge_local(void)
{
    volatile char room[9 << 20];
    room[0] = 0; // @huge
}

void wrecked_stack(void)
{
    __asm__("li sp, 1; li s0, 1; li ra, 1; ret");
}

void touch_too_much(void)
{
    char plenty[7 << 20];
    while (malloc(1 << 20))
        continue;
    for (size_t i = 0; i < sizeof plenty; i += 4096)
        plenty[i] = 1; // @touch
}

void show(int what, const void *address, size_t size)
{
    char text[96] = "";
    long length = turnstile_syscall(SYS_describe, what, address, text, size);
    puts(length == (long)strlen(text) ? text : strerror(-length));
}

void show_caller(void)
{
    show(DESCRIBE_LINE, (char *)__builtin_return_address(0) - 1, 96);
}

void describe(void)
{
    show_caller(); // @describe
    show(DESCRIBE_FUNCTION, worker, 96);
    show(DESCRIBE_VARIABLE, &nodes[2].value, 96);
    show(DESCRIBE_VARIABLE, &nodes[2].value, 6);
    nodes[1].next = malloc(sizeof(struct node));
    show(DESCRIBE_VARIABLE, &nodes[1].next->value, 96);
    show(DESCRIBE_OBJECT, (void *)-8L, 96);
    show(DESCRIBE_VARIABLE, NULL, 96);
    show(DESCRIBE_LINE, (void *)-1L, 96);
    show(DESCRIBE_FUNCTION, worker, 0);
    show(99, worker, 96);
    puts(strerror(-turnstile_syscall(SYS_describe, DESCRIBE_FUNCTION, worker, 0x80200000, 96)));
}

SCENARIOS(SCENARIO(null_write), SCENARIO(in_library), SCENARIO(constant), SCENARIO(null_call),
          SCENARIO(illegal), SCENARIO(overflow), SCENARIO(huge_local), SCENARIO(wrecked_stack),
          SCENARIO(describe), SCENARIO(touch_too_much))
