/* SPDX-License-Identifier: MIT */
/* The erased pages of a die: a queue of free blocks, and one open block. */
#include <assert.h>

#include "firmware/ftl/state.h"

void space_add_block(struct die *die, struct block *block)
{
    block->programmed_pages = 0;
    block->next_free = NULL;
    if (die->first_free)
        die->last_free->next_free = block;
    else
        die->first_free = block;
    die->last_free = block;
    die->free_pages += ftl.block_pages;
}

void space_reopen_block(struct die *die, struct block *block)
{
    die->next_ppa = block_first_ppa(block) + block->programmed_pages;
    die->open_pages = ftl.block_pages - block->programmed_pages;
    die->free_pages += die->open_pages;
}

uint32_t space_take_page(struct die *die)
{
    assert(die->free_pages > 0);

    if (!die->open_pages) {
        die->next_ppa = block_first_ppa(die->first_free);
        die->open_pages = ftl.block_pages;
        die->first_free = die->first_free->next_free;
    }
    die->open_pages--;
    die->free_pages--;
    return die->next_ppa++;
}

/* How many of the next pages can share one multi-plane program. */
uint32_t space_left_in_row(const struct die *die)
{
    uint32_t planes = ftl.config.nand.planes;

    return planes - (die->next_ppa & (planes - 1));
}
