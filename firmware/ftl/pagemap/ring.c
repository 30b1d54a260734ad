/* SPDX-License-Identifier: MIT */
/*
 * The system blocks, which hold roots and tables.  They form a ring that goes
 * over the dies, and each is erased when its turn comes.  Once half the ring is
 * in use, a checkpoint writes all the tables anew and frees what came before.
 * A bad block is not remembered: it fails again and is passed over.
 */
#include "firmware/ftl/pagemap/state.h"

uint32_t ring_block_ppa(const struct pagemap *ftl, uint32_t index)
{
    return index % ftl->die_count * ftl->die_pages +
           index / ftl->die_count * ftl->block_pages;
}

bool ring_has_room(const struct pagemap *ftl, uint32_t blocks)
{
    return ftl->root->ring_used + blocks <= ftl->ring_blocks / 2;
}

void ring_fill_page(struct pagemap *ftl, struct ring_writer *writer)
{
    uint32_t units = ftl->base.config.nand.page_units;

    for (; units > 1 && writer->next_ppa % units; writer->pages_left--) {
        nand_fill(writer->next_ppa++);
        ftl->root->life.system_pages++;
    }
}

static void erased(struct nand_op *op, enum nand_result result,
                   const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct ring_writer *writer = container_of(op, struct ring_writer, op);

    (void)spare;
    if (result == NAND_FAILED) {
        ring_open_block(ftl, writer);
        return;
    }
    if (result == NAND_OK) {
        writer->pages_left = ftl->block_pages;
        ftl->root->life.erases++;
    } else {
        state_freeze(ftl);
    }
    writer->opened(ftl, writer);
}

static void ring_is_full(struct nand_op *op, enum nand_result result,
                         const struct nand_spare *spare)
{
    (void)result;
    erased(op, NAND_OFFLINE, spare);
}

void ring_open_block(struct pagemap *ftl, struct ring_writer *writer)
{
    struct root *root = ftl->root;

    writer->pages_left = 0;
    if (root->ring_used >= ftl->ring_blocks) {
        nand_defer(nand_prepare(&writer->op, ring_is_full, ftl));
        return;
    }
    writer->next_ppa = ring_block_ppa(ftl, root->ring_next);
    root->ring_used++;
    if (++root->ring_next == ftl->ring_blocks)
        root->ring_next = 0;
    nand_prepare(&writer->op, erased, ftl);
    nand_erase(&writer->op, writer->next_ppa);
}
