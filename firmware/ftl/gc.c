/* SPDX-License-Identifier: MIT */
/*
 * Garbage collection.  A die moves its victim's valid pages to its own open
 * block, a row at a time so that reads get their turn in between, and erases
 * the victim.
 */
#include "firmware/ftl/state.h"
#include "firmware/ftl/victim.h"

static void collect_row(struct die *die);

static uint8_t *buffer_of(const struct visit *move)
{
    size_t index = move - move->die->visits;

    return move->die->move_buffer + index * ftl.config.nand.page_bytes;
}

static void erased(struct nand_op *op, bool ok, const struct nand_spare *spare)
{
    struct die *die = container_of(op, struct die, erase);

    (void)spare;
    if (!ok) {
        write_fail_from_now_on();
        return;
    }
    space_add_block(die, die->walked);
    die->walked = NULL;
    ftl.stats.collected_blocks++;
    gc_consider(die);
    write_room_made();
}

static void programmed(struct nand_op *op, bool ok,
                       const struct nand_spare *spare)
{
    struct visit *move = container_of(op, struct visit, op);

    (void)spare;
    if (!ok) {
        write_fail_from_now_on();
        return;
    }

    block_of(move->other_ppa)->programmed_pages++;
    ftl.stats.moved_pages++;
    /* If the host wrote it meanwhile, the new copy is garbage from birth. */
    if (page_is_valid(move->ppa))
        map_set(move->spare.lpn, move->other_ppa);
    if (!--move->die->visits_pending)
        collect_row(move->die);
}

static void program_row(struct die *die)
{
    for (uint32_t i = 0; i < die->visits_started; i++) {
        struct visit *move = &die->visits[i];

        if (!page_is_valid(move->ppa))
            continue;
        die->visits_pending++;
        move->other_ppa = space_take_page(die);
        move->spare.moves++;
        move->op.done = programmed;
        nand_program(&move->op, move->other_ppa, buffer_of(move), &move->spare);
    }
    if (!die->visits_pending)
        collect_row(die);
}

/* Flash names the logical page, and flash may have been tampered with. */
static bool spare_matches_map(uint32_t ppa, const struct nand_spare *spare)
{
    return !page_is_valid(ppa) ||
           (spare->lpn < ftl.map_end_lpn && ftl_lookup(spare->lpn) == ppa);
}

static void was_read(struct nand_op *op, bool ok,
                     const struct nand_spare *spare)
{
    struct visit *move = container_of(op, struct visit, op);

    if (!ok || !spare_matches_map(move->ppa, spare))
        write_fail_from_now_on();
    if (ftl.stats.read_only)
        return;

    move->spare = *spare;
    if (!--move->die->visits_pending)
        program_row(move->die);
}

static void collect_row(struct die *die)
{
    uint32_t valid_pages = die->walked->valid_pages;
    uint32_t count = space_left_in_row(die);

    if (!valid_pages) {
        die->erase.done = erased;
        nand_erase(&die->erase, block_first_ppa(die->walked));
        return;
    }

    if (count > valid_pages)
        count = valid_pages;
    die->visits_started = count;
    die->visits_pending = count;
    for (uint32_t i = 0; i < count; i++) {
        struct visit *move = &die->visits[i];

        while (!page_is_valid(die->walk_ppa))
            die->walk_ppa++;
        move->ppa = die->walk_ppa++;
        move->op.done = was_read;
        nand_read(&move->op, move->ppa, buffer_of(move), 0,
                  ftl.config.nand.page_bytes);
    }
}

void gc_consider(struct die *die)
{
    uint32_t max_valid_pages = ftl.block_pages - 1;

    if (die_has_room(die) || die->walked || !ftl.mounted || ftl.stats.read_only)
        return;

    /* Only after a restart in the middle of a collection, or a failure. */
    if (max_valid_pages > die->free_pages)
        max_valid_pages = die->free_pages;

    die->walked = victim_choose(die, max_valid_pages);
    if (die->walked) {
        die->walk_ppa = block_first_ppa(die->walked);
        collect_row(die);
    }
}
