/* SPDX-License-Identifier: MIT */
/* The list of firmware/hw/backup.h, beside the flash of nand-sim.h. */
#ifndef TESTS_BACKUP_SIM_H
#define TESTS_BACKUP_SIM_H

#include "firmware/hw/backup.h"

/* Pages that cuts have saved, and volatile ones that they have not. */
extern struct backup_counts {
    uint64_t saved, lost;
} backup_counts;

/* Replaces the list with an empty one. */
void backup_sim_create(uint32_t page_bytes);
void backup_sim_destroy(void);

/* Call this before the pages that are on the list are freed. */
void backup_sim_cycle_power(void);

#endif
