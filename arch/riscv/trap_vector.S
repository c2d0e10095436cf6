// The way into the kernel, and out again.
//
// While user code runs, sscratch holds its thread. While the kernel runs, sscratch is 0. A thread
// begins with its user trap frame, and its kernel stack grows down from the same address.
//
// sstatus.SPP is kept clear, except for a moment at each end of a trap from the kernel. So the way
// back to user code never has to touch sstatus, which is slow under QEMU.
#include "arch/riscv/csr.h"

#define FRAME_SIZE (32 * 8)
#define PC (0 * 8)
#define SP (2 * 8)
#define TP (4 * 8)

// Each applies `op` (sd or ld) to some registers: s1 to s11, and the others but for sp and tp.
.macro each_preserved_register op
    .irp n, 9,18,19,20,21,22,23,24,25,26,27
    \op     x\n, \n * 8(sp)
    .endr
.endm

.macro each_other_register op
    .irp n, 1,3,5,6,7,8,10,11,12,13,14,15,16,17,28,29,30,31
    \op     x\n, \n * 8(sp)
    .endr
.endm

// The dummy sc drops any reservation, so an lr/sc pair that a trap came between always fails.
.macro restore_pc
    ld      t0, PC(sp)
    csrw    sepc, t0
    sc.d    zero, t0, (sp)
.endm

// Tells gdb that sp points at a whole trap frame, so that a backtrace goes on into the code that
// was interrupted. It makes no instructions. DWARF's register 64 is the address to return to.
.macro describe_frame
    .cfi_signal_frame
    .cfi_return_column 64
    .cfi_offset 64, PC
    .irp n, 1,2,3,4,5,6,7,8,9,10,11,12,13,14,15,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31
    .cfi_offset \n, \n * 8
    .endr
.endm

    .cfi_sections .debug_frame
    .text
    .balign 4
    .globl trap_vector
trap_vector:
    csrrw   tp, sscratch, tp
    beqz    tp, kernel_trap

    .globl user_trap
user_trap:
    sd      sp, SP(tp)
    mv      sp, tp
    each_preserved_register sd
    each_other_register sd
    csrrw   t0, sscratch, zero
    sd      t0, TP(sp)
    csrr    t0, sepc
    sd      t0, PC(sp)
    li      s0, 0                   // the kernel's backtrace ends here
    .cfi_startproc
    describe_frame
    csrr    a0, scause
    call    trap_from_user          // like any C function, it returns with s1 to s11 as they were

    .globl trap_return_to_user
trap_return_to_user:
    restore_pc
    csrw    sscratch, tp
    each_other_register ld
    ld      tp, TP(sp)
    ld      sp, SP(sp)
    .cfi_endproc
    sret

    .globl trap_enter_user
trap_enter_user:
    mv      sp, tp
    each_preserved_register ld
    j       trap_return_to_user

    .globl kernel_trap
kernel_trap:
    csrrw   tp, sscratch, zero      // undo the swap
    addi    sp, sp, -FRAME_SIZE
    each_preserved_register sd
    each_other_register sd
    addi    t0, sp, FRAME_SIZE
    sd      t0, SP(sp)
    sd      tp, TP(sp)
    csrr    t0, sepc
    sd      t0, PC(sp)
    .cfi_startproc
    describe_frame
    li      t0, SSTATUS_SPP
    csrc    sstatus, t0
    csrr    a0, scause
    mv      a1, sp
    call    trap_from_kernel

    // The thread may have been preempted, and be on another hart by now. Only interrupts come
    // back here, so interrupts were on before the trap.
    restore_pc
    li      t0, SSTATUS_SPP | SSTATUS_SPIE
    csrs    sstatus, t0
    each_other_register ld
    addi    sp, sp, FRAME_SIZE
    .cfi_endproc
    sret
