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
    CSD_SPLIT_LINES,   /* after a newline */
    CSD_SPLIT_CSV,     /* after a newline that is not in quotes: see csv.h */
};

struct csd_kernel {
    struct csd_scomp_kernel about;
    uint32_t split;        /* enum csd_split */
    uint32_t record_bytes; /* 0 if setup calls csd_set_records() */
    /* If not 0, only this many inputs are split; the rest are for setup. */
    uint32_t split_inputs;

    /*
     * Runs first, on each core, and may be NULL.  It may read any input from
     * its start, such as a header or a table.  It may not write.  If input 0 is
     * a pipe, what it takes of that is gone for `run`.
     */
    void (*setup)(void);
    /* Runs for each split.  Output comes out in the order of the input. */
    void (*run)(void);

    /*
     * MapReduce.  If there is a `reduce`, what `run` and `flush` write to
     * output 0 is gathered, and is input 0 of `reduce`, which runs once: on one
     * of the cores, or on the host.  Each core calls `flush`, if any, after its
     * last split; that must leave it as `setup` did.  The output of a split or
     * of a flush is never cut, and the splits keep their order.
     */
    void (*flush)(void);
    void (*reduce)(void);

    /*
     * The same, for a state of fixed size.  Each core gathers its splits, which
     * are not neighbours, in `partial`, and writes nothing.  All are then
     * merged into a fresh one, and `finish` writes the result.  It holds no
     * pointers, and is at most CSD_PARTIAL_BYTES.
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
