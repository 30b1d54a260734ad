/* SPDX-License-Identifier: MIT */
/*
 * The flash translation layer, as the rest of the firmware uses it.  Every call
 * names an instance, and none blocks.  ops.h is the other side: what an FTL
 * implements.
 */
#ifndef FTL_FTL_H
#define FTL_FTL_H

#include "firmware/ftl/ops.h"

/* Starting */

/* The FTLs of this firmware, and then NULL. */
extern const struct ftl_ops *const ftl_table[];

/*
 * Makes an instance of the FTL in `table` that the setting ftl.type names, or
 * of the first if it is "default".  `ftl` is the start of FTL_CONTEXT_BYTES of
 * zeros.  On failure, ftl->refusal says what is wrong with the configuration.
 */
bool ftl_create(struct ftl *ftl, const struct ftl_ops *const *table,
                const struct ftl_config *config);

/* How much memory ftl_mount() needs. */
uint64_t ftl_memory_bytes(struct ftl *ftl);

/*
 * Recovers from flash.  `memory` is zero and aligned to a page.  Nothing below
 * may be used until `mounted` has been called, with NULL for its `failure`.
 */
void ftl_mount(struct ftl *ftl, void *memory,
               void (*mounted)(struct ftl *ftl, const char *failure));

/* Brings all of ftl->stats up to date, which may take a while. */
const struct ftl_stats *ftl_count(struct ftl *ftl);

/* The map */

/*
 * Where a logical page is now.  This pins nothing, but a read given to the die
 * at once comes before any erase of that page.
 */
static inline uint32_t ftl_lookup(struct ftl *ftl, uint32_t lpn)
{
    return ftl->ops.lookup(ftl, lpn);
}

/* Whether an answer of ftl_lookup() can be given to the flash controllers. */
static inline bool ftl_is_readable(uint32_t ppa)
{
    return ppa - FTL_MAP_MISS >= 2;
}

/* Ends a miss of fetch->lpn.  It is done after this returns. */
void ftl_fetch(struct ftl *ftl, struct ftl_fetch *fetch);

/* The first page from lpn on that may be mapped, or end_lpn. */
uint32_t ftl_skip_unmapped(struct ftl *ftl, uint32_t lpn, uint32_t end_lpn);

/* Reading and writing */

/* Never waits for a write, or for space.  Unmapped pages read as zeros. */
void ftl_read(struct ftl *ftl, struct ftl_request *request);

/*
 * Is done once it would survive a cut, unless ftl->is_volatile.  Writes to one
 * page take effect in call order.
 */
void ftl_write(struct ftl *ftl, struct ftl_request *request);

/* A write that is done once programmed, whatever else would do. */
void ftl_write_through(struct ftl *ftl, struct ftl_request *request);

/* A write of zeros, after which a page of nothing else may be unmapped. */
void ftl_clear(struct ftl *ftl, struct ftl_request *request);

/*
 * Whole pages for the data of writes, which then need not be copied; or NULL.
 * Each page serves one write, and all are given back when those are done.
 */
static inline uint8_t *ftl_borrow(struct ftl *ftl, uint32_t size_bytes)
{
    return ftl->ops.borrow ? ftl->ops.borrow(ftl, size_bytes) : NULL;
}

static inline void ftl_give_back(struct ftl *ftl, uint8_t *memory)
{
    ftl->ops.give_back(ftl, memory);
}

/* Tasks.  Each is done after its call returns. */

/* Waits until the writes that are done have been programmed. */
void ftl_flush(struct ftl *ftl, struct ftl_task *task);

/* Unmaps pages for good.  A write that is under way comes after it. */
void ftl_trim(struct ftl *ftl, struct ftl_task *task, uint32_t first_lpn,
              uint32_t pages);

/* Prepares for the power to go, and leaves flash alone until ftl_save(). */
void ftl_stop(struct ftl *ftl, struct ftl_task *task);

/* Puts ftl->memo and ftl->life in flash, as the FTL does now and then. */
void ftl_save(struct ftl *ftl, struct ftl_task *task);

#endif
