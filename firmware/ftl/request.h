/* SPDX-License-Identifier: MIT */
/*
 * What an FTL is asked to do.  The caller owns each of these structs, sets its
 * first fields, and leaves it alone until `done` is called.  So an FTL needs no
 * heap.  The call sets `ftl` to the instance that it was given.
 */
#ifndef FTL_REQUEST_H
#define FTL_REQUEST_H

#include "firmware/hw/nand.h"

struct ftl;

enum ftl_status {
    FTL_OK,
    FTL_FULL,         /* capacity_pages are mapped already */
    FTL_READ_FAILED,  /* also of the rest of a partly written page */
    FTL_WRITE_FAILED, /* the FTL is read-only */
};

/* What a lookup may answer, besides a page and NAND_NO_PAGE. */
#define FTL_LOST_PAGE 0xfffffffeu /* it could not be read, and is gone */
#define FTL_MAP_MISS  0xfffffffdu /* ask again after ftl_fetch() */

struct ftl_fetch {
    /* As this begins, ftl_lookup() of the page does not miss. */
    void (*done)(struct ftl_fetch *fetch);
    uint32_t lpn;
    struct ftl *ftl;

    /* For the FTL's use. */
    union {
        struct ftl_fetch *next;
        struct nand_op op;
    };
};

/* Work that moves none of the caller's data. */
struct ftl_task {
    void (*done)(struct ftl_task *task, enum ftl_status status);
    struct ftl *ftl;

    /* For the FTL's use. */
    union {
        struct ftl_task *next;
        struct nand_op op;
    };
    uint32_t kind;
    uint32_t first_lpn;
    uint32_t pages;
    uint32_t ppa;
};

#define FTL_OWN_BYTES (12 * sizeof(void *))

/* A read or write of part of a logical page. */
struct ftl_request {
    uint32_t lpn;
    uint32_t offset;
    uint32_t size_bytes;
    /*
     * A whole page, with the data at `offset`.  A write may fill in the rest,
     * and widen offset and size_bytes to match.
     */
    uint8_t *page;
    /* A write that waits for no flash may call this before its call returns. */
    void (*done)(struct ftl_request *request, enum ftl_status status);
    struct ftl *ftl;

    /* For the FTL's use. */
    struct ftl_request *next;
    struct nand_op op;
    uint32_t ppa;
    _Alignas(void *) unsigned char own[FTL_OWN_BYTES];
};

#endif
