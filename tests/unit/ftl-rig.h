/* SPDX-License-Identifier: MIT */
/*
 * An FTL on the simulated NAND, beside a shadow array of what it should hold.
 * Every read is checked against the shadow as it ends.  With the power off,
 * requests are dropped.
 */
#ifndef TESTS_FTL_RIG_H
#define TESTS_FTL_RIG_H

#include "firmware/ftl/pagemap/placement.h"
#include "firmware/ftl/pagemap/victim.h"
#include "tests/unit/nand-sim.h"

#define RIG_SECTORS    8   /* in a page, whatever its size */
#define RIG_DEPTH      48  /* requests at once; more wait by running the NAND */
#define RIG_PAGE_BYTES 256 /* the least that holds a root */

/* What is left at zero has a default. */
struct rig_config {
    const struct ftl_ops *type; /* pagemap_ftl */
    struct nand_geometry nand;
    uint32_t capacity_pages;
    uint32_t system_blocks; /* set by rig_create(), as is nand.blocks */
    uint32_t skew_ppm;
    bool channel_local;

    /* The write buffer over it. */
    const char *buffer_mode; /* "off" */
    uint32_t buffer_pages;
    uint32_t linger_percent;

    /* For pagemap_ftl. */
    uint32_t cache_pages;
    uint32_t checkpoint_pages;
    const char *placement;
    const char *victim;
};

extern const struct ftl_ops pagemap_ftl;

/* The instance that was mounted last; and its FTL, if that is of this type. */
extern struct ftl *rig_ftl;
extern struct pagemap *rig_pagemap;

/* How many requests have ended with each status. */
extern uint32_t rig_outcomes[FTL_WRITE_FAILED + 1];

/* How often a cut has undone writes that had ended, as a volatile one may. */
extern uint32_t rig_undone_pages;

/* Whether CSD_LONG asks for the tests in full. */
bool rig_is_long(void);

/* Sizes the flash as an image is sized, and fills in the defaults. */
void rig_complete_config(struct rig_config *config, double overprovision);

/* Makes rig_ftl for such a configuration.  Returns its refusal, or NULL. */
const char *rig_configure(const struct rig_config *config);

/* Completes `config`, and mounts new flash. */
void rig_create(struct rig_config *config, double overprovision, uint32_t seed);

/* A cmocka teardown.  Prints the seed unless rig_finish() was reached. */
int rig_teardown(void **state);

/* Checks everything a last time. */
void rig_finish(void);

void rig_read(uint32_t lpn, uint32_t first_sector, uint32_t sectors);
void rig_write(uint32_t lpn, uint32_t first_sector, uint32_t sectors);
void rig_write_through(uint32_t lpn, uint32_t first_sector, uint32_t sectors);
void rig_clear(uint32_t lpn, uint32_t first_sector, uint32_t sectors);
void rig_write_pages(uint32_t first_lpn, uint32_t pages);
void rig_trim(uint32_t first_lpn, uint32_t pages);
void rig_flush(void);
/* Reads a page as an offload does: from flash, after a fetch. */
void rig_read_flash(uint32_t lpn);
/*
 * A read, a write or rarely a clear or trim, below `pages`; and some steps.
 * With a write buffer, it may be any of the requests above.
 */
void rig_random_request(uint32_t pages);

/* Where a page is, once its map has been fetched. */
uint32_t rig_locate(uint32_t lpn);
/* Makes its present copy unreadable: the only way that a read may fail. */
void rig_decay(uint32_t lpn);

/* Runs the NAND until it is idle, by when every request must have ended. */
void rig_drain(void);

/* Shuts down, as far as the power lasts. */
void rig_stop(void);

/* Cycles the power, and mounts for at most so many steps.  NULL is success. */
const char *rig_mount(uint32_t max_steps);

/*
 * Cycles the power, mounts, and reads every page: a write or a trim that was
 * under way may count or not, for each page as a whole.  A volatile buffer may
 * take a page back to any content that it has had since it was made durable.
 */
void rig_power_cycle(void);

/* The next mount is of another FTL, on the same flash. */
void rig_change_type(const struct ftl_ops *type);

/* The next mount has another write buffer. */
void rig_change_buffer(const char *mode, uint32_t pages);

/* The FTL's tables must agree with each other and with flash, once idle. */
void rig_check_invariants(void);

#endif
