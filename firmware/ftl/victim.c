/* SPDX-License-Identifier: MIT */
/* Greedy choice: the block with the fewest pages to move. */
#include "firmware/ftl/victim.h"

struct block *victim_choose(const struct die *die, uint32_t max_valid_pages)
{
    struct block *end = die->blocks + ftl.config.nand.blocks;
    struct block *best = NULL;
    uint32_t to_beat = max_valid_pages + 1;

    for (struct block *block = die->blocks; block < end && to_beat; block++) {
        if (block->valid_pages < to_beat && block_is_sealed(block)) {
            best = block;
            to_beat = block->valid_pages;
        }
    }
    return best;
}
