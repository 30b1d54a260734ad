/* SPDX-License-Identifier: MIT */
/* The policy that picks the block to collect. */
#ifndef PAGEMAP_VICTIM_H
#define PAGEMAP_VICTIM_H

#include "firmware/ftl/pagemap/state.h"

struct victim_policy {
    const char *name; /* the value of the key ftl.victim */
    /* One of the die's blocks that is_worth_collecting(), if there is any. */
    struct block *(*choose)(const struct pagemap *ftl, const struct die *die);
};

static inline bool is_worth_collecting(const struct pagemap *ftl,
                                       const struct block *block)
{
    return block->state == BLOCK_CLOSED &&
           block->valid_pages + ftl->program_pages <= ftl->block_pages;
}

extern const struct victim_policy victim_greedy;
extern const struct victim_policy victim_cost_benefit;

#endif
