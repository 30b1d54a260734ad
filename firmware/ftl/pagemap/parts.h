/* SPDX-License-Identifier: MIT */
/*
 * The parts of the context that belong to one file each.  They are here only
 * because struct pagemap, in state.h, holds them.
 */
#ifndef PAGEMAP_PARTS_H
#define PAGEMAP_PARTS_H

#include "firmware/ftl/ftl.h"

struct die;
struct pagemap;

/* table.c */

struct table_read {
    struct nand_op op;
    uint32_t page;
    void *to;
    bool is_second_copy;
    void (*done)(struct pagemap *ftl, struct table_read *read,
                 enum nand_result result);
};

/* ring.c */

struct ring_writer {
    struct nand_op op;
    uint32_t next_ppa;
    uint32_t pages_left;
    /* No block has been opened if ftl->is_frozen. */
    void (*opened)(struct pagemap *ftl, struct ring_writer *writer);
};

/* root.c */

/* The root has not been saved if ftl->is_frozen. */
struct root_waiter {
    void (*done)(struct pagemap *ftl, struct root_waiter *waiter);
    struct root_waiter *next;
};

struct saver {
    struct ring_writer writer;
    uint64_t sequence;
    struct nand_op copies[2];
    uint32_t pending;
    bool has_failed;
    uint32_t old_blocks; /* of the ring, which the next root does not need */
    bool is_busy;
    struct root_waiter *waiting;
    struct root_waiter *being_served;
};

/* cache.c */

#define MAX_LOADS 32

struct fetch_queue {
    struct ftl_fetch *first;
    struct ftl_fetch *last;
};

struct load {
    struct table_read read;
    bool is_busy;
    uint32_t frame;
    struct fetch_queue waiting;
};

struct cache {
    struct load loads[MAX_LOADS];
    uint32_t load_count;
    uint32_t next_frame;
    struct fetch_queue queued; /* for a load, or only for the event loop */
    struct nand_op deferral;
    bool is_deferred;
};

/* checkpoint.c */

/* The most blocks that a checkpoint writes side by side. */
#define CHECKPOINT_LANES 16
/* Pages of the tables that a lane of a checkpoint writes at once. */
#define LANE_PAGES 4

struct lane_slot {
    struct table_read read; /* .to is where the page is in memory */
    struct lane *lane;
    struct copy {
        struct nand_op op;
        struct lane *lane;
    } copies[2];
};

/* A lane keeps its block from one checkpoint to the next. */
struct lane {
    struct ring_writer writer;
    struct lane_slot slots[LANE_PAGES];
    uint32_t count;
    uint32_t first_ppa; /* of the first slot */
    uint32_t pending;
    bool has_failed;
};

struct checkpoint {
    struct lane lanes[CHECKPOINT_LANES];
    uint32_t lane_count;
    uint32_t busy_lanes;
    bool is_full;        /* it writes clean pages too */
    uint32_t old_blocks; /* of the ring, when it began */
    uint32_t level_first, level_end, next_page;
    bool is_clean;
    struct root_waiter saved;
    void (*done)(struct pagemap *ftl);
};

/* mount.c */

#define MOUNT_READERS 64

struct mount {
    const char *failure;
    struct table_read readers[MOUNT_READERS]; /* .page is an address at first */
    uint32_t pending;
    uint32_t next, end; /* of the ring's blocks, or of a level's pages */

    bool is_foreign; /* a system block holds what this FTL never puts there */
    uint64_t root_sequence;
    uint32_t block_ppa;
    /* In that block.  Pages before `low` are used; from `high` on, erased. */
    uint32_t low, high;
    uint32_t candidate;
    uint64_t decayed_sequence; /* of a root that could not be read */
    struct ftl_task forgetting, saving;
    struct ftl_fetch loaders[MAX_LOADS]; /* of the map, from .next to .end */
    uint32_t frames_left;
};

/* recover.c */

struct recovery {
    void (*done)(struct pagemap *ftl, const char *failure);
    const char *failure;
    uint32_t dies_pending;
    uint32_t log_end;
    uint32_t next_entry;
    uint32_t next_note;
    struct ftl_fetch fetch;
};

/* pause.c */

struct pause {
    struct ftl_task *first_waiting;
    struct ftl_task *last_waiting;
    struct ftl_task *first_taken;
    struct ftl_task *current;
    struct ftl_fetch fetch;
    struct nand_op deferral;
    struct root_waiter saved;
    bool is_working;
    bool needs_root;
    bool needs_checkpoint;
    bool is_stopped;
};

/* trim.c */

struct trim_walk {
    struct ftl_fetch fetch; /* .lpn is the next to do */
    uint32_t end_lpn;
    uint32_t ppa;
    bool changed;
    void (*done)(struct pagemap *ftl, uint32_t lpn, bool changed);
};

/* write.c */

/* What a request keeps in its `own`. */
struct progress {
    union {
        struct ftl_fetch fetch;
        struct ftl_task unmapping;
    };
    struct ftl_request *next_in_bucket;
    uint16_t given_offset;
    uint16_t given_bytes;
    bool has_claim;
    bool is_programming;
    bool rest_is_stale;
    bool may_unmap;
};

_Static_assert(sizeof(struct progress) <= FTL_OWN_BYTES, "too large");

struct writer {
    struct ftl_request *first_waiting; /* for an erased page */
    struct ftl_request *last_waiting;
    struct ftl_fetch fetch; /* the first's map, if it has gone meanwhile */
    bool is_fetching;
    struct die *row_die; /* takes the host's pages until its row is full */
    bool out_of_room;    /* on every die, until write_resume() */
    uint32_t max_programs;
    uint32_t programs; /* in flight, in all dies */
    struct nand_op deferral;
    bool is_deferred;
};

#endif
