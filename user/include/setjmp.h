// picolibc's header, and the jumps that also restore the signal mask.
#pragma once

#include_next <setjmp.h>

typedef struct __jump {
    jmp_buf __registers;
    unsigned long __mask;
    int __has_mask;
} sigjmp_buf[1];

struct __jump *__save_mask(sigjmp_buf, int);
#define sigsetjmp(jump, saves_mask) setjmp(__save_mask(jump, saves_mask)->__registers)
void siglongjmp(sigjmp_buf, int) __attribute__((__noreturn__));
