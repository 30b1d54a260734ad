/* SPDX-License-Identifier: MIT */
/*
 * What the firmware and a kernel's runtime know of each other.  The runtime
 * owns this contract.
 *
 * A kernel's image is loaded at CSD_CODE_BASE, and is a jump followed by its
 * struct csd_kernel.  A core asks for something by filling in its mailbox and
 * writing the scall CSR; the firmware answers in the same place.
 */
#ifndef RUNTIME_MAILBOX_H
#define RUNTIME_MAILBOX_H

#include "qemu-hw/registers.h"

#define MAILBOX_BYTES 0x1600
#define MAILBOX_ADDRESS                                                        \
    (CSD_SCRATCHPAD_BASE + CSD_SCRATCHPAD_BYTES - MAILBOX_BYTES)
#define KERNEL_HEADER_OFFSET 4

#ifndef __ASSEMBLER__
#include "firmware/scomp.h"

#define CSD_PARTIAL_BYTES 1024

/* Where the input may be cut, to be shared among the cores. */
enum csd_split {
    CSD_SPLIT_NONE,
    CSD_SPLIT_RECORDS, /* at multiples of record_bytes, in every input alike */
    CSD_SPLIT_LINES,   /* after a newline; for one input */
};

struct csd_kernel {
    struct csd_scomp_kernel about;
    uint32_t split; /* enum csd_split */
    uint32_t record_bytes;

    /* Runs first, on each core.  May be NULL. */
    void (*setup)(void);
    /* Runs for each split.  Output comes out in the order of the input. */
    void (*run)(void);

    /*
     * For a kernel that reduces.  Each core gathers its splits, which are not
     * neighbours, in `partial`.  The last core to end is given each other's to
     * merge into its own, and then writes the result in `finish`.
     */
    void *partial;
    uint32_t partial_bytes;
    void (*merge)(const void *other);
    void (*finish)(void);
};

enum mailbox_call {
    CALL_READY = 1, /* the last order is carried out */
    CALL_SEEK,
    CALL_FAILED,
};

enum mailbox_order {
    ORDER_SETUP, /* the mailbox as a reset leaves it */
    ORDER_SPLIT,
    ORDER_MERGE,
    ORDER_FINISH,
};

struct mailbox {
    /* From the core. */
    uint32_t call;
    uint32_t seek_stream;
    uint64_t seek_offset;
    uint32_t outcome; /* CSD_JOB_* */
    char message[248];

    /* From the firmware. */
    uint32_t order;
    uint64_t split_offset;
    /*
     * The lines that start this near to split_offset are the split's.  It is
     * cleared once the core is 2 GiB beyond, as Head comes round again at 4
     * GiB.
     */
    uint32_t line_span;
    uint32_t input_ends[CSD_SCOMP_STREAMS]; /* the Head at which each ends */
    uint32_t input_count;
    uint64_t input_bytes[CSD_SCOMP_STREAMS];
    uint64_t other_partial[CSD_PARTIAL_BYTES / 8];
    uint32_t param_bytes;
    char params[CSD_SCOMP_PARAM_BYTES];
};

_Static_assert(sizeof(struct mailbox) <= MAILBOX_BYTES, "the linker's room");

#endif /* __ASSEMBLER__ */
#endif
