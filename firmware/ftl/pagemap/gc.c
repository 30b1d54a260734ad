/* SPDX-License-Identifier: MIT */
/*
 * Garbage collection.  A die reads through its victim for the pages that the
 * map still names, moves them a row at a time so that reads get their turn in
 * between, notes the victim in the root, and erases it.
 *
 * The pages stay in their die, unless that has no erased page left or they are
 * moved to level wear.  Another die then lends its room, and takes nothing from
 * the host meanwhile.
 */
#include "firmware/ftl/pagemap/victim.h"

#define FOR_EACH_VISIT(each, ftl, die)                                         \
    for (struct visit *each = (die)->visits;                                   \
         each < (die)->visits + (ftl)->base.config.nand.planes; each++)

static uint8_t *buffer_of(const struct pagemap *ftl, const struct visit *visit)
{
    size_t index = visit - visit->die->visits;

    return visit->die->buffers + index * ftl->base.config.nand.page_bytes;
}

static void step_ended(struct pagemap *ftl, struct die *die)
{
    die->pending--;
    gc_consider(ftl, die);
}

/* Where the pages go */

static void borrow(struct die *die, struct die *lender)
{
    if (die->lender)
        die->lender->borrowers--;
    die->lender = lender;
    if (lender)
        lender->borrowers++;
}

/* A borrower that has nothing may have one of the blocks that are kept back. */
static bool can_lend_now(const struct pagemap *ftl, const struct die *die,
                         const struct die *borrower)
{
    return borrower->free_pages ? die_has_room(ftl, die)
                                : die->free_pages > ftl->block_pages;
}

static bool can_lend(const struct pagemap *ftl, const struct die *die,
                     const struct die *borrower)
{
    return can_lend_now(ftl, die, borrower) || (die->walked && !die->lender);
}

static struct die *find_lender(const struct pagemap *ftl,
                               const struct die *borrower)
{
    for (struct die *die = ftl->dies; die < ftl->dies + ftl->die_count; die++) {
        if (die != borrower && can_lend(ftl, die, borrower))
            return die;
    }
    return NULL;
}

static void end_collection(struct pagemap *ftl, struct die *die)
{
    FOR_EACH_VISIT (visit, ftl, die)
        visit->is_found = false;
    borrow(die, NULL);
    die->walked = NULL;
    gc_resume(ftl);
    write_resume(ftl);
}

/* NULL if the die has to wait for its lender, or has given its victim up. */
static struct die *destination(struct pagemap *ftl, struct die *die)
{
    if (die->lender && !can_lend(ftl, die->lender, die))
        borrow(die, NULL);
    if (!die->lender) {
        if (die->free_pages)
            return die;
        borrow(die, find_lender(ftl, die));
    }
    if (!die->lender) {
        end_collection(ftl, die);
        return NULL;
    }
    return can_lend_now(ftl, die->lender, die) ? die->lender : NULL;
}

/* Erasing */

static void erased(struct nand_op *op, enum nand_result result,
                   const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct die *die = container_of(op, struct die, erase);
    struct block *block = die->walked;
    struct ftl_life *life = &ftl->root->life;

    (void)spare;
    if (result == NAND_OK) {
        space_add_block(ftl, die, block);
        wear_block_erased(ftl, die, block);
        ftl->base.stats.collected_blocks++;
        life->erases++;
        if (block->erases > life->most_erases)
            life->most_erases = block->erases;
    } else if (result == NAND_FAILED) {
        block->state = BLOCK_BAD;
        space_count_bad_block(ftl);
    } else {
        state_freeze(ftl);
    }
    die->pending--;
    pause_operation_ended(ftl);
    end_collection(ftl, die);
}

static void victim_noted(struct pagemap *ftl, struct root_waiter *waiter)
{
    struct die *die = container_of(waiter, struct die, noted);

    nand_prepare(&die->erase, erased, ftl);
    if (ftl->is_frozen)
        erased(&die->erase, NAND_OFFLINE, NULL);
    else
        nand_erase(&die->erase, block_first_ppa(ftl, die->walked));
}

static void recycle(struct pagemap *ftl, struct die *die)
{
    struct block *block = die->walked;

    table_touch(ftl, block);
    if (block->state == BLOCK_FAILING) {
        block->state = BLOCK_BAD;
        table_touch(ftl, die->space);
        die->space->failing_blocks--;
        end_collection(ftl, die);
    } else if (!root_has_room(ftl, 1)) {
        pause_for_checkpoint(ftl);
    } else {
        block->erases++;
        die->pending++;
        ftl->in_flight++;
        root_note(ftl, block - ftl->blocks);
        die->noted.done = victim_noted;
        root_save(ftl, &die->noted);
    }
}

/* Moving */

static void programmed(struct nand_op *op, enum nand_result result,
                       const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct visit *visit = container_of(op, struct visit, op);

    (void)spare;
    space_programmed(ftl, visit->new_ppa, result);
    if (result == NAND_OK) {
        visit->is_found = false;
        ftl->base.stats.moved_pages++;
        ftl->root->life.moved_pages++;
        /* If the host wrote it meanwhile, the copy is garbage from birth. */
        if (map_lookup(&ftl->base, visit->spare.number) == visit->ppa)
            map_set(ftl, visit->spare.number, visit->new_ppa);
    }
    pause_operation_ended(ftl);
    gc_consider(ftl, die_of(ftl, visit->new_ppa));
    step_ended(ftl, visit->die);
}

static void page_given_up(struct ftl_task *task, enum ftl_status status)
{
    struct pagemap *ftl = pagemap_of(task->ftl);

    (void)status;
    step_ended(ftl, container_of(task, struct die, loss));
}

static void give_up(struct pagemap *ftl, const struct visit *visit)
{
    struct die *die = visit->die;

    die->pending++;
    die->loss.done = page_given_up;
    pause_for_loss(ftl, &die->loss, visit->spare.number, visit->ppa);
}

static inline void move(struct pagemap *ftl, struct visit *visit,
                        struct die *to)
{
    visit->die->pending++;
    nand_prepare(&visit->op, programmed, ftl);
    visit->new_ppa = space_program(ftl, to, &visit->op, buffer_of(ftl, visit),
                                   visit->spare.number, SPARE_MOVED);
}

/* All that was found, or none: only a victim's last row may have fillers. */
static void move_together(struct pagemap *ftl, struct die *die, struct die *to,
                          uint32_t room)
{
    uint32_t found = 0;

    FOR_EACH_VISIT (visit, ftl, die) {
        if (!visit->is_found)
            continue;
        if (write_is_programming(ftl, visit->spare.number))
            return;
        if (visit->is_unreadable) {
            give_up(ftl, visit);
            return;
        }
        if (!log_has_room(ftl) || !map_hold(ftl, visit->spare.number))
            return;
        found++;
    }
    space_fill_row(ftl, to, found);
    FOR_EACH_VISIT (visit, ftl, die) {
        if (visit->is_found && room) {
            room--;
            move(ftl, visit, to);
        }
    }
}

static void move_row(struct pagemap *ftl, struct die *die)
{
    struct die *to = destination(ftl, die);
    uint32_t room = to ? space_left_in_row(ftl, to) : 0;

    if (room && ftl->program_pages > 1) {
        move_together(ftl, die, to, room);
        return;
    }
    FOR_EACH_VISIT (visit, ftl, die) {
        uint32_t lpn = visit->spare.number;

        /* The end of the host's program brings us back here. */
        if (!room || !visit->is_found || write_is_programming(ftl, lpn))
            continue;
        if (visit->is_unreadable) {
            give_up(ftl, visit);
            return;
        }
        if (!log_has_room(ftl) || !map_hold(ftl, lpn))
            return;
        room--;
        move(ftl, visit, to);
    }
}

/* Finding */

static void map_fetched(struct ftl_fetch *fetch)
{
    struct pagemap *ftl = pagemap_of(fetch->ftl);
    struct visit *visit = container_of(fetch, struct visit, fetch);

    visit->is_found = map_lookup(&ftl->base, fetch->lpn) == visit->ppa;
    step_ended(ftl, visit->die);
}

/* Returns how many valid pages are in the buffers, unless it has to wait. */
static uint32_t count_found(struct pagemap *ftl, struct die *die)
{
    uint32_t count = 0;

    FOR_EACH_VISIT (visit, ftl, die) {
        uint32_t ppa;

        if (!visit->is_found)
            continue;
        ppa = map_lookup(&ftl->base, visit->spare.number);
        if (ppa == FTL_MAP_MISS) {
            die->pending++;
            visit->fetch.done = map_fetched;
            visit->fetch.lpn = visit->spare.number;
            cache_fetch(ftl, &visit->fetch);
        } else {
            visit->is_found = ppa == visit->ppa;
            count += visit->is_found;
        }
    }
    return count;
}

static void was_read(struct nand_op *op, enum nand_result result,
                     const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct visit *visit = container_of(op, struct visit, op);

    if (result == NAND_OFFLINE)
        state_freeze(ftl);
    visit->spare = *spare;
    visit->is_unreadable = result != NAND_OK;
    visit->is_found =
        (spare->kind == SPARE_HOST || spare->kind == SPARE_MOVED) &&
        spare->number / 2 < ftl->base.config.capacity_pages;
    step_ended(ftl, visit->die);
}

static void read_on(struct pagemap *ftl, struct die *die, uint32_t end_ppa)
{
    FOR_EACH_VISIT (visit, ftl, die) {
        if (visit->is_found || die->walk_ppa == end_ppa)
            continue;
        die->pending++;
        visit->ppa = die->walk_ppa++;
        nand_prepare(&visit->op, was_read, ftl);
        nand_read(&visit->op, visit->ppa, buffer_of(ftl, visit), 0,
                  ftl->base.config.nand.page_bytes);
    }
}

static void collect(struct pagemap *ftl, struct die *die)
{
    struct block *victim = die->walked;
    uint32_t end_ppa = block_first_ppa(ftl, victim + 1);
    uint32_t found = count_found(ftl, die);

    if (die->pending)
        return;
    if (!victim->valid_pages) {
        recycle(ftl, die);
    } else if (found < victim->valid_pages &&
               found < ftl->base.config.nand.planes &&
               die->walk_ppa < end_ppa) {
        read_on(ftl, die, end_ppa);
    } else if (found) {
        move_row(ftl, die);
    } else {
        /* The page of the map that named the rest has been lost. */
        table_touch(ftl, victim);
        victim->valid_pages = 0;
        pause_for_checkpoint(ftl);
    }
}

/* Choosing */

static struct block *failing_block(const struct pagemap *ftl,
                                   const struct die *die)
{
    for (struct block *block = die_first_block(ftl, die);
         block < die_end_block(ftl, die); block++) {
        if (block->state == BLOCK_FAILING)
            return block;
    }
    return NULL;
}

static struct block *cold_block(struct pagemap *ftl, struct die *die)
{
    bool die_is_behind;
    struct block *block = wear_cold_block(ftl, die, &die_is_behind);

    if (block && die_is_behind && die->worn_die != die)
        borrow(die, die->worn_die);
    ftl->base.stats.levelled_blocks += block != NULL;
    die->worn_die = NULL;
    die->worn_erases = 0;
    return block;
}

/* Erasing what a trim has emptied gives its space back to the host's disk. */
static struct block *emptied_block(const struct pagemap *ftl, struct die *die)
{
    while (die->blocks_to_sweep) {
        struct block *block =
            die_first_block(ftl, die) + --die->blocks_to_sweep;

        if (block->state == BLOCK_CLOSED && !block->valid_pages)
            return block;
    }
    return NULL;
}

static struct block *block_with_garbage(struct pagemap *ftl, struct die *die,
                                        bool is_short)
{
    const struct victim_policy *policy =
        is_short ? &victim_greedy : ftl->victim;
    struct block *block = policy->choose(ftl, die);

    die->has_no_garbage = !block;
    if (block && block->valid_pages && !die->free_pages &&
        !find_lender(ftl, die))
        return NULL;
    return block;
}

static struct block *choose(struct pagemap *ftl, struct die *die)
{
    /* Only after a cut or a failure.  Nothing matters then but to gain room. */
    bool is_short = die->free_pages < ftl->kept_pages;
    struct block *block = NULL;

    if (!is_short && die->space->failing_blocks)
        block = failing_block(ftl, die);
    if (!block && !is_short && die->worn_die)
        block = cold_block(ftl, die);
    if (!block && !die_has_room(ftl, die) && !die->has_no_garbage)
        block = block_with_garbage(ftl, die, is_short);
    return block ? block : emptied_block(ftl, die);
}

void gc_consider(struct pagemap *ftl, struct die *die)
{
    if (die->pending || ftl->is_paused || ftl->base.stats.read_only)
        return;
    if (!die->walked) {
        die->walked = choose(ftl, die);
        if (!die->walked)
            return;
        die->walk_ppa = block_first_ppa(ftl, die->walked);
    }
    collect(ftl, die);
}

void gc_resume(struct pagemap *ftl)
{
    for (uint32_t d = 0; d < ftl->die_count; d++)
        gc_consider(ftl, &ftl->dies[d]);
}
