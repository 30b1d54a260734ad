/* SPDX-License-Identifier: MIT */
/* Memory is zero at power-on and .data is loaded in place: little is left. */

    .section .text.start, "ax"
    .globl _start
    .type _start, @function
_start:
    .cfi_startproc
    .cfi_undefined ra
    .option push
    .option norelax
    la gp, __global_pointer$
    .option pop
    la sp, __stack_top
    la tp, __tls_base
    la t0, trap
    csrw mtvec, t0
    call main
    unimp
    .cfi_endproc
    .size _start, . - _start

/* There are no interrupts, so every trap is fatal.  The stack may be why. */
    .balign 4
    .type trap, @function
trap:
    csrr a0, mcause
    csrr a1, mepc
    csrr a2, mtval
    mv a3, ra
    mv a4, sp
    la sp, __trap_stack_top
    tail fatal_trap
    .size trap, . - trap
