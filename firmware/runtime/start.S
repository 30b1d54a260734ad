/* SPDX-License-Identifier: MIT */
/* A compute core's entry and its trap handler. */
#include "firmware/runtime/mailbox.h"
#include "isa-ext/table.h"

    .section .entry, "ax"
    .globl _start
_start:
    j       start

    .text
start:
    .option push
    .option norelax
    la      gp, __global_pointer$
    .option pop
    la      sp, __stack_top
    la      tp, __tls_base
    la      t0, trap
    csrw    mtvec, t0
    li      t0, CSD_SEND_TRAP
    csrw    CSD_CSR_SEND, t0

    /* A reset leaves the scratchpad zero.  A restart finds it set up. */
    lw      t0, started
    bnez    t0, 2f
    la      t0, __data_image
    la      t1, __data_start
    la      t2, __data_end
1:  lw      t3, 0(t0)
    addi    t0, t0, 4
    sw      t3, 0(t1)
    addi    t1, t1, 4
    bltu    t1, t2, 1b
2:  j       runtime_main

/*
 * At the end of a stream, goes on at the label that .stream_ends gives for the
 * load, with every register as it was.  A load with no label is run again with
 * the trap off, and hangs.
 */
trap:
    csrw    mscratch, t0
    csrr    t0, mcause
    addi    t0, t0, -CSD_CAUSE_STREAM_END
    bnez    t0, fault
    la      t0, saved
    sw      t1, 0(t0)
    sw      t2, 4(t0)
    csrr    t2, mepc
    la      t0, __stream_ends - 8
1:  addi    t0, t0, 8
    lw      t1, 0(t0)
    beqz    t1, 2f
    bne     t1, t2, 1b
    lw      t1, 4(t0)
    csrw    mepc, t1
    j       3f
2:  csrw    CSD_CSR_SEND, zero
3:  la      t0, saved
    lw      t1, 0(t0)
    lw      t2, 4(t0)
    csrr    t0, mscratch
    mret

fault:
    csrw    mtvec, zero /* a second fault locks the core */
    la      sp, __stack_top
    csrr    a0, mcause
    csrr    a1, mepc
    csrr    a2, mtval
    j       runtime_trapped

    .data
    .balign 4
started:
    .word   1
saved:
    .word   0, 0
