/* SPDX-License-Identifier: MIT */
/*
 * The erased pages of a die: one open block, the blocks that are still new,
 * and a queue of those that have been erased.  They are used in that order, so
 * recovery can tell from a checkpoint where the pages after it have gone.
 */
#include <assert.h>

#include "firmware/ftl/pagemap/state.h"

static uint32_t new_blocks(const struct pagemap *ftl, const struct die *die)
{
    return ftl->base.config.nand.blocks - ftl->base.config.system_blocks -
           die->space->begun_blocks;
}

void space_count(const struct pagemap *ftl, struct die *die)
{
    const struct space *space = die->space;

    die->free_pages =
        space->open_pages +
        (new_blocks(ftl, die) + space->erased_blocks) * ftl->block_pages;
}

void space_add_block(struct pagemap *ftl, struct die *die, struct block *block)
{
    struct space *space = die->space;
    uint32_t number = block - die->blocks;

    table_touch(ftl, space);
    table_touch(ftl, block);
    block->state = BLOCK_FREE;
    if (space->erased_blocks++) {
        table_touch(ftl, &die->blocks[space->last_erased]);
        die->blocks[space->last_erased].next_free = number;
    } else {
        space->first_erased = number;
    }
    space->last_erased = number;
    die->free_pages += ftl->block_pages;
}

struct block *space_next_block(const struct pagemap *ftl, const struct die *die)
{
    if (new_blocks(ftl, die))
        return die_end_block(ftl, die);
    return die->space->erased_blocks ? &die->blocks[die->space->first_erased]
                                     : NULL;
}

void space_remove_next_block(struct pagemap *ftl, struct die *die)
{
    struct space *space = die->space;

    table_touch(ftl, space);
    if (new_blocks(ftl, die)) {
        space->begun_blocks++;
    } else {
        space->erased_blocks--;
        space->first_erased = die->blocks[space->first_erased].next_free;
    }
}

/* How many of the next pages can share one multi-plane program. */
uint32_t space_left_in_row(const struct pagemap *ftl, const struct die *die)
{
    return ((die->space->open_pages - 1) & (ftl->base.config.nand.planes - 1)) +
           1;
}

static void open_block(struct pagemap *ftl, struct die *die)
{
    struct block *block = space_next_block(ftl, die);

    space_remove_next_block(ftl, die);
    table_touch(ftl, block);
    block->state = BLOCK_OPEN;
    die->space->next_ppa = block_first_ppa(ftl, block);
    die->space->open_pages = ftl->block_pages;
}

static inline uint32_t take_page(struct pagemap *ftl, struct die *die)
{
    struct space *space = die->space;

    assert(die->free_pages > 0);
    if (!space->open_pages)
        open_block(ftl, die);
    table_touch(ftl, space);
    space->open_pages--;
    die->free_pages--;
    return space->next_ppa++;
}

/* The data comes last, so its answer stands for the fillers' too. */
void space_fill_row(struct pagemap *ftl, struct die *die, uint32_t pages)
{
    while (space_left_in_row(ftl, die) > pages)
        nand_fill(take_page(ftl, die));
}

uint32_t space_program(struct pagemap *ftl, struct die *die, struct nand_op *op,
                       const void *from, uint32_t lpn, uint32_t kind)
{
    uint32_t ppa = take_page(ftl, die);
    struct nand_spare spare = {
        .number = lpn,
        .kind = kind,
        .sequence = ftl->root->first_sequence + ftl->root->logged_pages++,
    };

    ftl->in_flight++;
    nand_program(op, ppa, from, &spare);
    return ppa;
}

/* A cut before the checkpoint forgets this, and the block then fails again. */
void space_count_bad_block(struct pagemap *ftl)
{
    pause_for_checkpoint(ftl);
    ftl->base.stats.bad_blocks++;
}

static void abandon_block(struct pagemap *ftl, struct die *die,
                          struct block *block)
{
    struct space *space = die->space;

    table_touch(ftl, space);
    table_touch(ftl, block);
    block->state = BLOCK_FAILING;
    space->failing_blocks++;
    if (space->open_pages && block_of(ftl, space->next_ppa) == block) {
        die->free_pages -= space->open_pages;
        space->open_pages = 0;
    }
    space_count_bad_block(ftl);
}

void space_programmed(struct pagemap *ftl, uint32_t ppa,
                      enum nand_result result)
{
    struct block *block = block_of(ftl, ppa);

    if (result == NAND_OFFLINE) {
        state_freeze(ftl);
    } else if (block->state != BLOCK_OPEN) {
        /* An earlier page of it has failed. */
    } else if (result == NAND_FAILED) {
        abandon_block(ftl, die_of(ftl, ppa), block);
    } else if (ppa + 1 == block_first_ppa(ftl, block + 1)) {
        table_touch(ftl, block);
        block->state = BLOCK_CLOSED;
        block->closed_at = block_clock(ftl);
        die_of(ftl, ppa)->has_no_garbage = false;
    }
}
