/* SPDX-License-Identifier: MIT */
/*
 * What an FTL implements: a struct of operations on a context.  The context is
 * a struct of the FTL's own that begins with a struct ftl.  It is in SRAM, and
 * holds all the FTL's state but what is too large, which goes in the DRAM that
 * is given to `mount`.
 */
#ifndef FTL_OPS_H
#define FTL_OPS_H

#include "firmware/ftl/request.h"

/* The most that a context may take. */
#define FTL_CONTEXT_BYTES (8192 * sizeof(void *))
#define FTL_MEMO_BYTES    64
#define FTL_NAME_BYTES    32

/*
 * There are twice capacity_pages logical pages, of which capacity_pages can be
 * mapped at once.  The upper half is scratch space, which mounting forgets.
 */
struct ftl_config {
    struct nand_geometry nand;
    uint32_t capacity_pages;
    /* Of nand.blocks, those that the image adds for an FTL's own records. */
    uint32_t system_blocks;
    uint32_t skew_ppm;  /* an extra share of the pages for channel 0 */
    bool channel_local; /* keep long runs of pages on one channel */
    /* The drive's keys, as KEY=VALUE lines.  Valid only during `configure`. */
    const char *settings;
};

/*
 * ftl.h says what each of these must do.  Those that are optional may be NULL,
 * and then behave as their comment says.
 */
struct ftl_ops {
    const char *name; /* the value of the key ftl.type */
    size_t context_bytes;
    bool knows_units; /* it can work with a nand.page_units over 1 */

    /* Optional: accepts any.  Checks ftl->config, and may ftl_refuse() it. */
    bool (*configure)(struct ftl *ftl);
    uint64_t (*memory_bytes)(struct ftl *ftl);
    /* Sets ftl->life and ftl->memo, and later calls ftl->mounted. */
    void (*mount)(struct ftl *ftl, void *memory);

    uint32_t (*lookup)(struct ftl *ftl, uint32_t lpn);
    void (*read)(struct ftl *ftl, struct ftl_request *request);
    void (*write)(struct ftl *ftl, struct ftl_request *request);
    void (*trim)(struct ftl *ftl, struct ftl_task *task, uint32_t first_lpn,
                 uint32_t pages);

    /* Optional if `lookup` never misses: has nothing to do. */
    void (*fetch)(struct ftl *ftl, struct ftl_fetch *fetch);
    /* Optional: skips nothing. */
    uint32_t (*skip_unmapped)(struct ftl *ftl, uint32_t lpn, uint32_t end_lpn);
    /* Optional: is a write. */
    void (*clear)(struct ftl *ftl, struct ftl_request *request);
    /* Optional: these two have nothing to do. */
    void (*stop)(struct ftl *ftl, struct ftl_task *task);
    void (*save)(struct ftl *ftl, struct ftl_task *task);

    /* The rest are for a layer that holds writes back.  Optional: a write. */
    void (*write_through)(struct ftl *ftl, struct ftl_request *request);
    /* Optional: these two have nothing to do. */
    void (*flush)(struct ftl *ftl, struct ftl_task *task);
    void (*count)(struct ftl *ftl);
    /* Optional, together: has nothing to lend. */
    uint8_t *(*borrow)(struct ftl *ftl, uint32_t size_bytes);
    void (*give_back)(struct ftl *ftl, uint8_t *memory);
};

/* The counts are since mounting.  Those that an FTL does not keep stay zero. */
struct ftl_stats {
    uint64_t host_pages;
    uint64_t moved_pages;
    uint64_t collected_blocks;
    uint32_t levelled_blocks; /* collected for being little worn */
    uint32_t checkpoints;
    uint32_t replayed_pages;
    uint32_t mapped_pages;
    uint32_t scratch_pages; /* of the mapped ones */
    uint32_t bad_blocks;
    uint32_t spare_blocks; /* with this many bad, the FTL is read-only */
    bool read_only;
};

/* Since the drive was new. */
struct ftl_life {
    uint64_t host_pages;
    uint64_t moved_pages;
    uint64_t system_pages;
    uint64_t erases;
    uint32_t most_erases; /* of one block of data */
    uint32_t mounts;
    uint32_t unsafe_shutdowns;
    uint32_t lost_pages;
};

/* An instance. */
struct ftl {
    /* A copy, with the defaults filled in.  It saves each call a load, too. */
    struct ftl_ops ops;
    struct ftl_config config;

    /*
     * The FTL keeps these up to date, for its user to read.  One that has a
     * `count` may leave the counts of pages and of collection to that.
     */
    struct ftl_stats stats;
    struct ftl_life *life;
    /* FTL_MEMO_BYTES that the FTL stores for its user.  Zero on a new drive. */
    void *memo;

    void (*mounted)(struct ftl *ftl, const char *failure);
    /* The user may set this, to learn of bad blocks and of stats.read_only. */
    void (*health_changed)(struct ftl *ftl);
    void *user;       /* for the user's callbacks */
    bool is_buffered; /* a write may be done before it is programmed */
    bool is_volatile; /* a cut may undo a write that has not been flushed */
    char refusal[160];
};

/* For `configure`.  Says in ftl->refusal what is wrong, and returns false. */
bool ftl_refuse(struct ftl *ftl, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* For `configure`.  Copies a key's value, or `fallback` if it has none. */
void ftl_setting(const struct ftl *ftl, const char *key, const char *fallback,
                 char value[FTL_NAME_BYTES]);

#endif
