/* SPDX-License-Identifier: MIT */
/*
 * Mounting.  All dies at once read the spare area of every programmed page.
 * Of two copies of a logical page the later write wins, and of two copies of
 * one write the later move, so that an interrupted collection goes on from
 * where it was, in the space that it had left.
 */
#include "firmware/ftl/placement.h"
#include "firmware/ftl/state.h"

static struct {
    void (*done)(bool ok);
    uint32_t dies_pending;
    bool failed;
} mount;

static void scan_row(struct die *die);

static void finish_die(struct die *die)
{
    die->walked = NULL;
    if (--mount.dies_pending)
        return;

    ftl.mounted = !mount.failed;
    for (uint32_t d = 0; d < ftl.die_count; d++)
        gc_consider(&ftl.dies[d]);
    mount.done(ftl.mounted);
}

static void scan_block(struct die *die, struct block *block)
{
    die->walked = block;
    die->walk_ppa = block_first_ppa(block);
    scan_row(die);
}

static void finish_block(struct die *die)
{
    struct block *block = die->walked;

    if (!block->programmed_pages)
        space_add_block(die, block);
    else if (!block_is_sealed(block) && !die->open_pages)
        space_reopen_block(die, block);
    else
        block->programmed_pages = ftl.block_pages;

    if (block + 1 < die->blocks + ftl.config.nand.blocks)
        scan_block(die, block + 1);
    else
        finish_die(die);
}

static void finish_visit(struct visit *visit)
{
    struct die *die = visit->die;
    struct block *block = die->walked;
    uint32_t scanned_pages = die->walk_ppa - block_first_ppa(block);

    if (--die->visits_pending)
        return;
    if (mount.failed)
        finish_die(die);
    else if (block->programmed_pages < scanned_pages || block_is_sealed(block))
        finish_block(die);
    else
        scan_row(die);
}

static bool is_later(const struct nand_spare *a, const struct nand_spare *b)
{
    if (a->sequence != b->sequence)
        return a->sequence > b->sequence;
    return (int32_t)(a->moves - b->moves) > 0;
}

static void claim(struct visit *visit);

static void rival_was_read(struct nand_op *op, bool ok,
                           const struct nand_spare *spare)
{
    struct visit *visit = container_of(op, struct visit, op);

    mount.failed |= !ok;
    if (ok && is_later(&visit->spare, spare))
        claim(visit);
    else
        finish_visit(visit);
}

/*
 * Maps the visited page if the map still names other_ppa, which it has beaten.
 * Reading rivals again spares a table of sequence numbers as large as the map.
 */
static void claim(struct visit *visit)
{
    uint32_t rival_ppa = ftl_lookup(visit->spare.lpn);

    if (rival_ppa == visit->other_ppa) {
        map_set(visit->spare.lpn, visit->ppa);
        finish_visit(visit);
        return;
    }
    visit->other_ppa = rival_ppa;
    visit->op.done = rival_was_read;
    nand_read(&visit->op, rival_ppa, visit->die->move_buffer, 0, 0);
}

static void page_was_read(struct nand_op *op, bool ok,
                          const struct nand_spare *spare)
{
    struct visit *visit = container_of(op, struct visit, op);

    mount.failed |= !ok;
    if (!ok || spare->lpn == NAND_NO_PAGE) {
        finish_visit(visit);
        return;
    }

    visit->die->walked->programmed_pages++;
    if (!spare->sequence || spare->lpn >= ftl.config.capacity_pages) {
        finish_visit(visit);
        return;
    }
    if (spare->sequence >= ftl.next_sequence)
        ftl.next_sequence = spare->sequence + 1;
    visit->spare = *spare;
    visit->other_ppa = NAND_NO_PAGE;
    claim(visit);
}

static void scan_row(struct die *die)
{
    uint32_t planes = ftl.config.nand.planes;
    /* One page tells that a block is free, as most are on a new drive. */
    uint32_t count =
        die->walked->programmed_pages ? planes - die->walk_ppa % planes : 1;

    die->visits_pending = count;
    for (uint32_t i = 0; i < count; i++) {
        struct visit *visit = &die->visits[i];

        visit->ppa = die->walk_ppa++;
        visit->op.done = page_was_read;
        nand_read(&visit->op, visit->ppa, die->move_buffer, 0, 0);
    }
}

void ftl_mount(const struct ftl_config *config, void *memory,
               void (*mounted)(bool ok))
{
    state_init(config, memory);
    placement_init();

    mount.done = mounted;
    mount.dies_pending = ftl.die_count;
    mount.failed = false;
    for (uint32_t d = 0; d < ftl.die_count; d++)
        scan_block(&ftl.dies[d], ftl.dies[d].blocks);
}
