/* SPDX-License-Identifier: MIT */
/*
 * What the firmware, a core's monitor and a kernel's runtime know of each
 * other.  The runtime owns this contract.
 *
 * A core asks for something by filling in its mailbox and writing the scall
 * CSR; the firmware answers in the same place, and trusts nothing in it.
 */
#ifndef CSD_MAILBOX_H
#define CSD_MAILBOX_H

#include "include/csd/registers.h"

/* A core's code memory holds the monitor, a jump, and the kernel's header. */
#define KERNEL_ENTRY  (CSD_CODE_BASE + 0x1000)
#define KERNEL_HEADER (KERNEL_ENTRY + 4)

#define MAILBOX_BYTES 0x1200
#define MAILBOX_ADDRESS                                                        \
    (CSD_SCRATCHPAD_BASE + CSD_SCRATCHPAD_BYTES - MAILBOX_BYTES)

/* For the monitor. */
#define MAILBOX_CALL        0
#define MAILBOX_STREAM_ENDS 4
#define MAILBOX_ARGUMENTS   8

#define CALL_READY   1 /* the last order is carried out */
#define CALL_SEEK    2 /* the stream; the offset's halves */
#define CALL_STATE   3 /* the transitions, which the state replaces */
#define CALL_LOG     4 /* the length of the text */
#define CALL_FAILED  5 /* a CSD_JOB_ outcome; the text says why */
#define CALL_TRAPPED 6 /* mcause, mepc, mtval, ra; and trapped_sp */
#define CALL_CLAIM   7 /* a mask, which its bits not yet claimed replace */
#define CALL_LINES                                                             \
    8 /* a count's halves, which the earlier splits' sum replaces */
#define CALL_REGISTER 9 /* its number; a value's halves; whether to add it */

#ifndef __ASSEMBLER__
#include <stddef.h>

#include "include/csd/kernel-header.h"

enum mailbox_order {
    ORDER_SETUP, /* the mailbox as a reset leaves it */
    ORDER_SPLIT,
    ORDER_FLUSH,
    ORDER_REDUCE,
};

struct mailbox {
    /* From the core. */
    uint32_t call;
    uint32_t stream_ends; /* the address of that table */
    uint32_t arguments[4];
    union {
        char text[248];
        uint32_t trapped_sp;
    };
    uint32_t record_bytes, halo_before, halo_after;
    uint8_t record_shifts[CSD_SCOMP_STREAMS];
    uint32_t skips_reduce;

    /* From the firmware. */
    uint32_t order;
    uint64_t split_start, split_end;
    /*
     * A line is the split's if it starts at most line_span after line_base.
     * The firmware moves these before Head can wrap round to them again.
     */
    uint32_t line_base, line_span;
    uint32_t continues; /* there is a split before this one */
    uint32_t is_pipe;
    uint32_t input_count;
    uint32_t param_bytes;
    uint64_t input_bytes[CSD_SCOMP_STREAMS];
    char params[CSD_SCOMP_PARAM_BYTES];

    /* From the core.  A kernel that predates it leaves it 0. */
    uint32_t expansion;
};

_Static_assert(sizeof(struct mailbox) <= MAILBOX_BYTES, "the linker's room");
_Static_assert(offsetof(struct mailbox, call) == MAILBOX_CALL &&
                   offsetof(struct mailbox, stream_ends) ==
                       MAILBOX_STREAM_ENDS &&
                   offsetof(struct mailbox, arguments) == MAILBOX_ARGUMENTS,
               "the monitor's offsets");

#endif /* __ASSEMBLER__ */
#endif
