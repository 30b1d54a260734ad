/* SPDX-License-Identifier: MIT */
/*
 * A NAND array in memory, behind firmware/ftl/nand.h.  Dies finish their
 * operations in a seeded random order, and any misuse aborts.
 */
#ifndef TESTS_NAND_SIM_H
#define TESTS_NAND_SIM_H

#include "firmware/ftl/nand.h"

enum sim_operation {
    SIM_READ = 1,
    SIM_PROGRAM,
    SIM_ERASE,
};

/* Replaces the array with an erased one. */
void sim_create(const struct nand_geometry *geometry, uint32_t seed);
void sim_destroy(void);

/* A number below `limit`, from the seed. */
uint32_t sim_random(uint32_t limit);

/* Finishes one operation.  Returns false if there was none. */
bool sim_step(void);

/* Each die carries out some of what it was given, and reports none of it. */
void sim_cut_power(void);

/* After `count` more of these, one fails.  A program uses its page up. */
void sim_fail_after(enum sim_operation operation, uint32_t count);

/* NULL if the page is erased. */
const struct nand_spare *sim_spare(uint32_t ppa);

#endif
