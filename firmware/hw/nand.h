/* SPDX-License-Identifier: MIT */
/*
 * The NAND contract: all that an FTL needs of flash.  nand.c implements it on
 * the controller, and tests/unit/nand-sim.c natively.
 *
 * Every operation ends by calling op->done, never before the call that started
 * it has returned.  A die carries out its operations in the order given.
 *
 * A block, here, is the blocks of one number in all planes of a die.  Its
 * pages have consecutive addresses, a row of one page from each plane at a
 * time, and the blocks of a die follow each other.
 *
 * A page is void if its program failed or was cut short: its spare area reads
 * as zeros, and its data not at all.  An erase that fails or is cut short
 * leaves any mix of old, void and seemingly erased pages.  A page whose data
 * has decayed still gives its spare area, which has a code of its own.
 */
#ifndef HW_NAND_H
#define HW_NAND_H

#include <stdbool.h>
#include <stdint.h>

#include "firmware/hw/waiter.h"

#define NAND_NO_PAGE      0xffffffffu
#define NAND_MAX_CHANNELS 64

struct nand_geometry {
    uint32_t channels;
    uint32_t dies;   /* on each channel; die d is on channel d % channels */
    uint32_t planes; /* a power of two */
    uint32_t blocks; /* in each die */
    uint32_t rows;   /* in each block */
    uint32_t page_bytes;
    /*
     * If this is over 1, each "page" is a unit of a real page that has so many,
     * and each "plane" a unit of the row.  The units of a real page must be
     * programmed by consecutive calls; nand_fill() is for those left over.
     */
    uint32_t page_units;
};

/* The kinds of page that flash itself makes.  An FTL defines the others. */
#define SPARE_VOID   0
#define SPARE_FILLER 0xfffffffeu
#define SPARE_ERASED 0xffffffffu

/* What is stored beside a page.  Its meaning is the FTL's to decide. */
struct nand_spare {
    uint32_t number;
    uint32_t kind;
    uint64_t sequence;
};

enum nand_result {
    NAND_OK,
    NAND_FAILED,  /* the page is uncorrectable, or the block is bad */
    NAND_OFFLINE, /* no fault of the cells: the host's disk is full, say */
};

struct nand_op;

/* After a read, `spare` is the page's, until this returns. */
typedef void nand_callback(struct nand_op *op, enum nand_result result,
                           const struct nand_spare *spare);

struct nand_op {
    struct hw_waiter waiter; /* the implementation's */
    nand_callback *done;
    void *context; /* the caller's */
};

static inline struct nand_op *nand_prepare(struct nand_op *op,
                                           nand_callback *done, void *context)
{
    op->done = done;
    op->context = context;
    return op;
}

/* Reads part of a page, maybe none of it.  NAND_NO_PAGE reads as zeros. */
void nand_read(struct nand_op *op, uint32_t ppa, void *to, uint32_t offset,
               uint32_t size_bytes);

/* The pages of a block are programmed in order, once between erases. */
void nand_program(struct nand_op *op, uint32_t ppa, const void *from,
                  const struct nand_spare *spare);

/* Programs nothing of value, and gives no answer.  A failure shows later. */
void nand_fill(uint32_t ppa);

/* Erases the block that holds ppa. */
void nand_erase(struct nand_op *op, uint32_t ppa);

/* Does nothing but call op->done from the event loop. */
static inline void nand_defer(struct nand_op *op)
{
    nand_read(op, NAND_NO_PAGE, op, 0, 0);
}

#endif
