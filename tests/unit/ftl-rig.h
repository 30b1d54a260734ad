/* SPDX-License-Identifier: MIT */
/*
 * The FTL on the simulated NAND, beside a shadow array of what it should hold.
 * Every read is checked against the shadow as it ends.
 */
#ifndef TESTS_FTL_RIG_H
#define TESTS_FTL_RIG_H

#include "firmware/ftl/ftl.h"
#include "tests/unit/nand-sim.h"

#define RIG_SECTORS 8  /* in a page, whatever its size */
#define RIG_DEPTH   48 /* requests at once; more wait by running the NAND */

/* How many requests have ended with each status. */
extern uint32_t rig_outcomes[FTL_WRITE_FAILED + 1];

/* Sizes `config->nand.blocks` as the controller does, and mounts new flash. */
void rig_create(struct ftl_config *config, double overprovision, uint32_t seed);

/* A cmocka teardown.  Prints the seed unless rig_finish() was reached. */
int rig_teardown(void **state);

/* Checks everything a last time. */
void rig_finish(void);

void rig_read(uint32_t lpn, uint32_t first_sector, uint32_t sectors);
void rig_write(uint32_t lpn, uint32_t first_sector, uint32_t sectors);
void rig_write_pages(uint32_t first_lpn, uint32_t pages);
void rig_discard(uint32_t first_lpn, uint32_t pages);

/* Runs the NAND until it is idle, by when every request must have ended. */
void rig_drain(void);

/* Mounts idle flash, for at most max_steps.  Returns whether that did it. */
bool rig_mount(uint32_t max_steps);

/* Cuts the power and mounts: a write in flight may count or not, as a whole. */
void rig_power_cycle(void);

/* The FTL's tables must agree with each other and with flash. */
void rig_check_invariants(void);

#endif
