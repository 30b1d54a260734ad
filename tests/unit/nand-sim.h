/* SPDX-License-Identifier: MIT */
/*
 * A NAND array in memory, behind firmware/hw/nand.h.  Dies finish their
 * operations in a seeded random order, and any misuse aborts.
 */
#ifndef TESTS_NAND_SIM_H
#define TESTS_NAND_SIM_H

#include "firmware/hw/nand.h"

enum sim_operation {
    SIM_READ,
    SIM_PROGRAM,
    SIM_ERASE,
};

/* Operations ended, of each kind; and pages and blocks left torn by cuts. */
extern struct sim_counts {
    uint64_t ended[3];
    uint64_t torn[3];
    uint64_t fillers;
} sim_counts;

/* Replaces the array with an erased one. */
void sim_create(const struct nand_geometry *geometry, uint32_t seed);
void sim_destroy(void);

/* A number below `limit`, from the seed. */
uint32_t sim_random(uint32_t limit);

/* Finishes one operation.  Returns false if there was none, or no power. */
bool sim_step(void);

/* The power fails after so many more steps. */
void sim_fail_power_after(uint32_t steps);
bool sim_has_power(void);

/* Each die does some of what it was given, tears the next, and reports none. */
void sim_cycle_power(void);

/* After `count` more programs or erases, the block of the next goes bad. */
void sim_fail_after(enum sim_operation operation, uint32_t count);
void sim_make_bad(uint32_t block);
/* The data of a programmed page is uncorrectable until the next erase. */
void sim_decay(uint32_t ppa);
/* Programs and erases end with NAND_OFFLINE, until the power is cycled. */
void sim_go_offline(void);

/* NULL if the page is erased. */
const struct nand_spare *sim_spare(uint32_t ppa);
uint32_t sim_erases(uint32_t block);

#endif
