/* SPDX-License-Identifier: MIT */
/* The policy that picks the block to collect. */
#ifndef FTL_VICTIM_H
#define FTL_VICTIM_H

#include "firmware/ftl/state.h"

/* A sealed block with at most max_valid_pages, or NULL if the die has none. */
struct block *victim_choose(const struct die *die, uint32_t max_valid_pages);

#endif
