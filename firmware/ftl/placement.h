/* SPDX-License-Identifier: MIT */
/* The policy that spreads the host's pages over the dies. */
#ifndef FTL_PLACEMENT_H
#define FTL_PLACEMENT_H

#include "firmware/ftl/state.h"

void placement_init(void);

/* The die for the next row of pages: one that has room, or NULL if none has. */
struct die *placement_next_die(void);

/* The most rows that a die is given before the other dies have had a turn. */
uint32_t placement_burst_rows(void);

#endif
