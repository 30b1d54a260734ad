/* SPDX-License-Identifier: MIT */
/* The flash translation layer: page-mapped, asynchronous, with no heap. */
#ifndef FTL_FTL_H
#define FTL_FTL_H

#include "firmware/ftl/nand.h"

/* The map is whole in DRAM, and takes 1 GiB at this capacity. */
#define FTL_MAX_CAPACITY_PAGES (1u << 27)

/*
 * There are twice capacity_pages logical pages, of which capacity_pages can be
 * mapped at once.  The upper half is scratch space, which mounting forgets.
 */
struct ftl_config {
    struct nand_geometry nand;
    uint32_t capacity_pages;
    uint32_t skew_ppm;  /* see placement.c */
    bool channel_local; /* keep long runs of pages on one channel */
};

enum ftl_status {
    FTL_OK,
    FTL_FULL,         /* capacity_pages are mapped already */
    FTL_READ_FAILED,  /* also of the rest of a partly written page */
    FTL_WRITE_FAILED, /* now or earlier: the FTL is read-only */
};

/* A read or write of part of a logical page. */
struct ftl_request {
    uint32_t lpn;
    uint32_t offset;
    uint32_t size_bytes;
    /*
     * A whole page, with the data at `offset`.  A write fills in the rest, and
     * widens offset and size_bytes to match.
     */
    uint8_t *page;
    /* A write that fails may call this before ftl_write() returns. */
    void (*done)(struct ftl_request *request, enum ftl_status status);

    /* The FTL's own. */
    struct nand_op op;
    struct ftl_request *next_in_bucket;
    struct ftl_request *next_waiting;
    uint32_t ppa;
};

struct ftl_stats {
    uint64_t host_pages;
    uint64_t moved_pages;
    uint64_t collected_blocks;
    uint32_t mapped_pages;
    /* A program, an erase or a collection's read has failed since mounting. */
    bool read_only;
};

/* How much memory ftl_mount() needs.  Most is touched only when it is used. */
uint64_t ftl_memory_bytes(const struct ftl_config *config);

/*
 * Rebuilds the map from flash.  `memory` is zero and aligned to a page.
 * Nothing below may be called until `mounted` has reported success.
 */
void ftl_mount(const struct ftl_config *config, void *memory,
               void (*mounted)(bool ok));

/* What ftl_lookup() may answer, besides a page and NAND_NO_PAGE. */
#define FTL_LOST_PAGE 0xfffffffeu /* it could not be read, and is gone */
#define FTL_MAP_MISS  0xfffffffdu /* ask again after ftl_fetch() */

/*
 * Where a logical page is now.  This pins nothing, but a read given to the die
 * at once comes before any erase of that page.
 */
uint32_t ftl_lookup(uint32_t lpn);

/* Whether an answer of ftl_lookup() can be given to the flash controllers. */
static inline bool ftl_is_readable(uint32_t ppa)
{
    return ppa - FTL_MAP_MISS >= 2;
}

struct ftl_fetch {
    /* While this runs, ftl_lookup() of the page does not miss. */
    void (*done)(struct ftl_fetch *fetch);
    struct ftl_fetch *next; /* the FTL's own */
    uint32_t lpn;
};

/* Brings in the map for fetch->lpn.  It is done after this returns. */
void ftl_fetch(struct ftl_fetch *fetch);

/* Never waits for a write, or for space.  Unmapped pages read as zeros. */
void ftl_read(struct ftl_request *request);

/* Is done once programmed.  Writes to one page take effect in call order. */
void ftl_write(struct ftl_request *request);

/* Unmaps scratch pages, except those that are being written. */
void ftl_discard(uint32_t first_lpn, uint32_t pages);

const struct ftl_stats *ftl_stats(void);

#endif
