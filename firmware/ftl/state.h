/* SPDX-License-Identifier: MIT */
/*
 * What the files of the FTL share.
 *
 * The map changes only when a program has finished, so the copy that it names
 * is always in flash, and no block is erased before its successors are.
 *
 * Each die keeps a block's worth of erased pages back from the host.  That is
 * enough to collect any block, so collection never waits for anything.
 */
#ifndef FTL_STATE_H
#define FTL_STATE_H

#include "firmware/ftl/ftl.h"

#define FTL_WRITE_BUCKETS 1024

struct block {
    uint32_t valid_pages;
    /* Those whose program has ended.  With all of them, the block is sealed. */
    uint32_t programmed_pages;
    struct block *next_free;
};

/* A page on its way out of a victim, or being looked at by the mount. */
struct visit {
    struct nand_op op;
    struct die *die;
    uint32_t ppa;
    uint32_t other_ppa; /* where it goes; or its rival for the logical page */
    struct nand_spare spare;
};

struct die {
    struct block *blocks;
    struct block *first_free;
    struct block *last_free;
    uint32_t free_pages; /* in the free blocks and the open one */
    uint32_t open_pages; /* left in the open block, from next_ppa on */
    uint32_t next_ppa;
    uint32_t host_programs; /* in flight */

    /* Collecting and mounting both walk through a block a row at a time. */
    struct block *walked;
    uint32_t walk_ppa;
    struct visit *visits; /* one for each plane */
    uint32_t visits_started;
    uint32_t visits_pending;
    uint8_t *move_buffer; /* a page for each visit */
    struct nand_op erase;
};

struct ftl {
    struct ftl_config config;
    uint32_t die_count;
    uint32_t block_pages;
    struct die *dies;
    struct block *blocks;

    uint32_t *map;        /* ppa + 1, so that zeroed memory maps nothing */
    uint32_t map_end_lpn; /* nothing from here on has ever been mapped */
    uint32_t *valid_bits; /* by ppa */
    uint64_t next_sequence;
    bool mounted;
    struct ftl_stats stats;

    struct ftl_request *writes[FTL_WRITE_BUCKETS]; /* by lpn, oldest first */
    struct ftl_request *first_waiting;             /* for an erased page */
    struct ftl_request *last_waiting;
    uint32_t claimed_pages; /* unmapped, and being written */
    struct die *row_die;    /* takes the host's pages until its row is full */
    bool out_of_room;       /* on every die, until the next erase */
};

extern struct ftl ftl;

static inline struct block *block_of(uint32_t ppa)
{
    return &ftl.blocks[ppa / ftl.block_pages];
}

static inline uint32_t block_first_ppa(const struct block *block)
{
    return (uint32_t)(block - ftl.blocks) * ftl.block_pages;
}

static inline bool block_is_sealed(const struct block *block)
{
    return block->programmed_pages == ftl.block_pages;
}

static inline struct die *die_of(uint32_t ppa)
{
    return &ftl.dies[ppa / (ftl.block_pages * ftl.config.nand.blocks)];
}

/* Whether the host may have a page of it. */
static inline bool die_has_room(const struct die *die)
{
    return die->free_pages > ftl.block_pages;
}

static inline bool page_is_valid(uint32_t ppa)
{
    return ftl.valid_bits[ppa / 32] >> ppa % 32 & 1;
}

/* state.c */
void state_init(const struct ftl_config *config, void *memory);

/* map.c.  `ppa` may be NAND_NO_PAGE. */
void map_set(uint32_t lpn, uint32_t ppa);

/* space.c */
void space_add_block(struct die *die, struct block *block);
void space_reopen_block(struct die *die, struct block *block);
uint32_t space_take_page(struct die *die);
uint32_t space_left_in_row(const struct die *die);

/* write.c */
bool write_in_progress(uint32_t lpn);
void write_room_made(void);
void write_fail_from_now_on(void);

/* gc.c.  Starts collecting if the die has no room, and a block to gain from. */
void gc_consider(struct die *die);

#endif
