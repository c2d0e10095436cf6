// Included ahead of every file that is built for explore. The compiler calls a hook at the start of
// each block of code and at both ends of each function, and under QEMU such a call costs several
// times the block. So `call` becomes a macro of the assembler's, which seldom makes those calls.
//
// code/instruction.c knows these sequences, and tells unoptimized code by the size of the shift.
#pragma once
#pragma GCC system_header

#ifdef __OPTIMIZE__
#define __EXPLORE_SHIFT "12"
#else
#define __EXPLORE_SHIFT "13"
#endif

// These attributes would hide a function's accesses from the search.
#define no_sanitize_thread unused
#define __no_sanitize_thread__ unused
#define no_sanitize(...) unused
#define __no_sanitize__(...) unused

#ifndef __ASSEMBLER__
__asm__(".macro __call_if_above limit, hook\n"
        "    lui   t0, %hi(\\limit)\n"
        "    ld    t0, %lo(\\limit)(t0)\n"
        "    bgeu  t0, s0, . + 12\n"
        "    call  \\hook\n"
        ".endm\n"
        ".macro __count_block\n"
        "    lui   t0, %hi(__explore_blocks)\n"
        "    lw    t1, %lo(__explore_blocks)(t0)\n"
        "    lbu   t2, %lo(__explore_blocks + 4)(t0)\n"
        "    addiw t1, t1, -1\n"
        "    sw    t1, %lo(__explore_blocks)(t0)\n"
        "    slli  t2, t2, " __EXPLORE_SHIFT "\n"
        "    bgt   t1, t2, . + 12\n"
        "    call  __explore_block\n"
        ".endm\n"
        ".macro __fixed sequence:vararg\n"
        "    .option push\n"
        "    .option norvc\n"
        "    .option norelax\n"
        "    \\sequence\n"
        "    .option pop\n"
        ".endm\n"
        ".macro __define_call\n"
        ".macro call operands:vararg\n"
        "    .purgem call\n"
        "    .ifc \"\\operands\", \"__sanitizer_cov_trace_pc\"\n"
        "        __fixed __count_block\n"
        "    .else\n"
        "    .ifc \"\\operands\", \"__tsan_func_entry\"\n"
        "        __fixed __call_if_above __explore_entry_limit, __tsan_func_entry\n"
        "    .else\n"
        "    .ifc \"\\operands\", \"__tsan_func_exit\"\n"
        "        __fixed __call_if_above __explore_exit_limit, __tsan_func_exit\n"
        "    .else\n"
        "        call \\operands\n"
        "    .endif\n"
        "    .endif\n"
        "    .endif\n"
        "    __define_call\n"
        ".endm\n"
        ".endm\n"
        "__define_call");
#endif
