/* SPDX-License-Identifier: MIT */
/*
 * Checkpoints.  The dirty pages of the tables go to new places, a level of the
 * directory's tree at a time from the bottom up, over several lanes.  The root
 * that names the new top makes it all count at once, and starts a new log.
 */
#include <string.h>

#include "firmware/ftl/pagemap/state.h"

/* Fewer dirty pages than this are not worth another lane. */
#define PAGES_FOR_LANE 16

static void fill_lane(struct pagemap *ftl, struct lane *lane);
static void program_lane(struct pagemap *ftl, struct ring_writer *writer);

static void committed(struct pagemap *ftl, struct root_waiter *waiter)
{
    (void)waiter;
    ftl->root->is_clean = false;
    ftl->base.stats.checkpoints++;
    state_check_spares(ftl);
    ftl->checkpoint.done(ftl);
}

static void commit(struct pagemap *ftl)
{
    struct root *root = ftl->root;

    root->top = ftl->directory[0];
    root->first_sequence += root->logged_pages;
    root->logged_pages = 0;
    root->note_words = 0;
    root->mapped_pages = ftl->base.stats.mapped_pages;
    root->scratch_pages = ftl->base.stats.scratch_pages;
    root->bad_blocks = ftl->base.stats.bad_blocks;
    root->is_clean = ftl->checkpoint.is_clean;
    ftl->checkpoint.saved.done = committed;
    if (ftl->checkpoint.is_full)
        root_save_and_release(ftl, &ftl->checkpoint.saved,
                              ftl->checkpoint.old_blocks);
    else
        root_save(ftl, &ftl->checkpoint.saved);
}

static void lane_ended(struct pagemap *ftl);

/* Starts on the level that ends at `end`. */
static void write_level(struct pagemap *ftl, uint32_t end)
{
    uint32_t first = 0;

    while (table_level_end(ftl, first) < end)
        first = table_level_end(ftl, first);
    ftl->checkpoint.level_first = ftl->checkpoint.next_page = first;
    ftl->checkpoint.level_end = end;
    ftl->checkpoint.busy_lanes = ftl->checkpoint.lane_count + 1;
    for (uint32_t i = 0; i < ftl->checkpoint.lane_count; i++)
        fill_lane(ftl, &ftl->checkpoint.lanes[i]);
    lane_ended(ftl);
}

static void lane_ended(struct pagemap *ftl)
{
    if (--ftl->checkpoint.busy_lanes)
        return;
    if (ftl->checkpoint.level_first && !ftl->is_frozen)
        write_level(ftl, ftl->checkpoint.level_first);
    else
        commit(ftl);
}

static void page_stored(struct pagemap *ftl, uint32_t page, uint32_t entry)
{
    ftl->directory[page] = entry;
    if (ftl->is_dirty[page]) {
        ftl->is_dirty[page] = false;
        ftl->dirty_pages--;
        ftl->dirty_frames -= page >= ftl->first_map_page;
    }
}

static void copy_programmed(struct nand_op *op, enum nand_result result,
                            const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct lane *lane = container_of(op, struct copy, op)->lane;

    (void)spare;
    if (result == NAND_OFFLINE)
        state_freeze(ftl);
    lane->has_failed |= result != NAND_OK;
    if (--lane->pending)
        return;
    if (lane->has_failed) {
        lane->writer.pages_left = 0;
        program_lane(ftl, &lane->writer);
        return;
    }
    for (uint32_t i = 0; i < lane->count; i++)
        page_stored(ftl, lane->slots[i].read.page, lane->first_ppa + 2 * i + 1);
    fill_lane(ftl, lane);
}

static void program_lane(struct pagemap *ftl, struct ring_writer *writer)
{
    struct lane *lane = container_of(writer, struct lane, writer);

    if (ftl->is_frozen || !lane->count) {
        lane_ended(ftl);
        return;
    }
    if (writer->pages_left < 2 * lane->count) {
        writer->opened = program_lane;
        ring_open_block(ftl, writer);
        return;
    }
    lane->has_failed = false;
    lane->first_ppa = writer->next_ppa;
    lane->pending = 2 * lane->count;
    writer->pages_left -= lane->pending;
    ftl->root->life.system_pages += lane->pending;
    for (uint32_t i = 0; i < 2 * lane->count; i++) {
        struct lane_slot *slot = &lane->slots[i / 2];
        struct copy *copy = &slot->copies[i % 2];
        struct nand_spare spare = {slot->read.page, SPARE_TABLE, 0};

        copy->lane = lane;
        nand_prepare(&copy->op, copy_programmed, ftl);
        nand_program(&copy->op, writer->next_ppa++, slot->read.to, &spare);
    }
    ring_fill_page(ftl, writer);
}

static void slot_filled(struct pagemap *ftl, struct table_read *read,
                        enum nand_result result)
{
    struct lane *lane = container_of(read, struct lane_slot, read)->lane;

    if (result == NAND_OFFLINE)
        state_freeze(ftl);
    else if (result == NAND_FAILED) /* every entry is FTL_LOST_PAGE */
        memset(read->to, 0xff, ftl->base.config.nand.page_bytes);
    if (!--lane->pending)
        program_lane(ftl, &lane->writer);
}

/* NULL for a clean page of the map, whose frame may be reused at any time. */
static uint32_t *in_memory(const struct pagemap *ftl, uint32_t page)
{
    if (page < ftl->first_map_page)
        return ftl->directory + ((size_t)page << ftl->entry_shift);
    return ftl->is_dirty[page] ? ftl->map[page - ftl->first_map_page] : NULL;
}

static void add_page(struct pagemap *ftl, struct lane *lane, uint32_t page,
                     uint32_t *entries)
{
    size_t index = (lane - ftl->checkpoint.lanes) * LANE_PAGES + lane->count;
    struct lane_slot *slot = &lane->slots[lane->count++];

    slot->lane = lane;
    slot->read.page = page;
    slot->read.to = entries;
    if (!entries) {
        lane->pending++;
        slot->read.to =
            ftl->lane_buffers + index * ftl->base.config.nand.page_bytes;
        slot->read.done = slot_filled;
        table_read(ftl, &slot->read);
    }
}

static void fill_lane(struct pagemap *ftl, struct lane *lane)
{
    uint32_t pages_left = lane->writer.pages_left;
    uint32_t room = (pages_left < 2 ? ftl->block_pages : pages_left) / 2;

    lane->count = 0;
    lane->pending = 0;
    while (lane->count < room && lane->count < LANE_PAGES) {
        uint32_t page =
            table_next(ftl, ftl->checkpoint.next_page,
                       ftl->checkpoint.level_end, ftl->checkpoint.is_full);
        uint32_t *entries;

        ftl->checkpoint.next_page = page;
        if (page == ftl->checkpoint.level_end)
            break;
        ftl->checkpoint.next_page++;
        entries = in_memory(ftl, page);
        if (entries && page_is_zeros(ftl, entries))
            page_stored(ftl, page, 0);
        else
            add_page(ftl, lane, page, entries);
    }
    if (!lane->pending)
        program_lane(ftl, &lane->writer);
}

static uint32_t blocks_for(const struct pagemap *ftl, uint32_t pages)
{
    return pages / (ftl->block_pages / 2) + 1;
}

/* No more than checkpoint_most_blocks() allows for. */
static uint32_t lanes_for(const struct pagemap *ftl, uint32_t pages)
{
    uint32_t lanes = pages / PAGES_FOR_LANE + 1;

    if (lanes > blocks_for(ftl, ftl->table_pages))
        lanes = blocks_for(ftl, ftl->table_pages);
    return lanes < CHECKPOINT_LANES ? lanes : CHECKPOINT_LANES;
}

/* Each lane may end each level with fillers, and leave a block part empty. */
static uint32_t most_blocks_for(const struct pagemap *ftl, uint32_t pages)
{
    uint32_t units = ftl->base.config.nand.page_units;
    uint32_t lanes = lanes_for(ftl, pages);

    for (uint32_t first = 0; units > 2 && first < ftl->table_pages;
         first = table_level_end(ftl, first))
        pages += lanes * (units / 2 - 1);
    return blocks_for(ftl, pages) + lanes;
}

uint32_t checkpoint_most_blocks(const struct pagemap *ftl)
{
    return most_blocks_for(ftl, ftl->table_pages) + 1;
}

void checkpoint_write(struct pagemap *ftl, bool is_clean,
                      void (*done)(struct pagemap *ftl))
{
    ftl->checkpoint.is_clean = is_clean;
    ftl->checkpoint.done = done;
    ftl->checkpoint.lane_count = lanes_for(ftl, ftl->dirty_pages);
    ftl->checkpoint.old_blocks = ftl->root->ring_used;
    ftl->checkpoint.is_full =
        ftl->copy_has_decayed ||
        !ring_has_room(ftl, most_blocks_for(ftl, ftl->dirty_pages));
    if (ftl->checkpoint.is_full) {
        ftl->copy_has_decayed = false;
        ftl->checkpoint.lane_count =
            lanes_for(ftl, ftl->dirty_pages + (ftl->base.stats.mapped_pages >>
                                               ftl->entry_shift));
        for (uint32_t i = 0; i < CHECKPOINT_LANES; i++)
            ftl->checkpoint.lanes[i].writer.pages_left = 0;
    }
    write_level(ftl, ftl->table_pages);
}
