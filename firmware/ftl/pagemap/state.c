/* SPDX-License-Identifier: MIT */
/* Lays the FTL out in the memory that it is given, and keeps its health. */
#include "firmware/ftl/pagemap/state.h"

/* Offsets into that memory, and the sizes that they follow from. */
struct layout {
    uint32_t first_map_page;
    uint32_t table_pages;
    uint32_t frame_count;
    uint64_t directory, spaces, blocks;
    uint64_t root, root_buffer, lane_buffers, move_buffers, frames;
    uint64_t frame_owners, map, is_dirty, log, dies, visits;
    uint64_t end;
};

static uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    return (value + divisor - 1) / divisor;
}

static uint64_t append(struct layout *layout, uint64_t count, size_t size_bytes)
{
    uint64_t start = layout->end;

    layout->end += divide_up(count * size_bytes, 64) * 64;
    return start;
}

static struct layout lay_out(const struct pagemap *ftl)
{
    const struct ftl_config *config = &ftl->base.config;
    const struct nand_geometry *nand = &config->nand;
    uint32_t page_bytes = nand->page_bytes;
    uint32_t entries = page_bytes / sizeof(uint32_t);
    uint64_t dies = (uint64_t)nand->channels * nand->dies;
    uint32_t die_pages = divide_up(dies * sizeof(struct space), page_bytes);
    uint32_t block_pages =
        divide_up(dies * nand->blocks * sizeof(struct block), page_bytes);
    uint32_t map_pages = divide_up(2ull * config->capacity_pages, entries);
    /* The directory has entries for its own pages too. */
    uint32_t directory_pages =
        divide_up(die_pages + block_pages + map_pages, entries - 1);
    struct layout at = {
        .first_map_page = directory_pages + die_pages + block_pages,
        .frame_count = ftl->cache_pages,
    };

    at.table_pages = at.first_map_page + map_pages;
    at.directory = append(&at, directory_pages, page_bytes);
    at.spaces = append(&at, die_pages, page_bytes);
    at.blocks = append(&at, block_pages, page_bytes);

    at.root = append(&at, 1, page_bytes);
    at.root_buffer = append(&at, 1, page_bytes);
    at.lane_buffers =
        append(&at, (uint64_t)CHECKPOINT_LANES * LANE_PAGES, page_bytes);
    at.move_buffers = append(&at, dies * nand->planes, page_bytes);
    at.frames = append(&at, at.frame_count, page_bytes);
    at.frame_owners = append(&at, at.frame_count, sizeof(uint32_t));
    at.map = append(&at, map_pages, sizeof(uint32_t *));
    at.is_dirty = append(&at, at.table_pages, 1);
    at.log = append(&at, (uint64_t)LONGEST_LOG * ftl->checkpoint_pages,
                    sizeof(struct log_entry));
    at.dies = append(&at, dies, sizeof(struct die));
    at.visits = append(&at, dies * nand->planes, sizeof(struct visit));
    return at;
}

uint64_t state_memory_bytes(const struct pagemap *ftl)
{
    return lay_out(ftl).end;
}

static uint32_t count_spare_blocks(const struct pagemap *ftl,
                                   uint32_t data_blocks)
{
    uint32_t usable = (data_blocks - RESERVED_BLOCKS) * ftl->die_count;
    /* A block with this many valid pages is not worth collecting. */
    uint32_t full_pages = ftl->block_pages - ftl->program_pages + 1;
    uint32_t needed = ftl->base.config.capacity_pages / full_pages;

    return usable > needed ? usable - needed : 0;
}

void state_derive_sizes(struct pagemap *ftl)
{
    const struct ftl_config *config = &ftl->base.config;
    const struct nand_geometry *nand = &config->nand;
    uint32_t data_blocks = nand->blocks - config->system_blocks;
    struct layout at = lay_out(ftl);

    ftl->entry_mask = nand->page_bytes / sizeof(uint32_t) - 1;
    ftl->entry_shift = __builtin_popcount(ftl->entry_mask);
    ftl->die_count = nand->channels * nand->dies;
    ftl->program_pages = nand->page_units > 1 ? nand->planes : 1;
    ftl->block_pages = nand->rows * nand->planes;
    ftl->die_pages = nand->blocks * ftl->block_pages;
    ftl->kept_pages = KEPT_BLOCKS * ftl->block_pages;
    ftl->first_map_page = at.first_map_page;
    ftl->table_pages = at.table_pages;
    ftl->ring_blocks = config->system_blocks * ftl->die_count;
    /* Two copies of each page, and half as much again for the rest. */
    ftl->wear_ratio = 3 * data_blocks / config->system_blocks;
    ftl->base.stats.spare_blocks = count_spare_blocks(ftl, data_blocks);
}

void state_init(struct pagemap *ftl, void *memory)
{
    const struct nand_geometry *nand = &ftl->base.config.nand;
    struct layout at = lay_out(ftl);
    uint8_t *base = memory;
    struct visit *visits = (struct visit *)(base + at.visits);

    ftl->frame_count = at.frame_count;
    ftl->directory = (uint32_t *)(base + at.directory);
    ftl->spaces = (struct space *)(base + at.spaces);
    ftl->blocks = (struct block *)(base + at.blocks);
    ftl->root = (struct root *)(base + at.root);
    ftl->root_buffer = base + at.root_buffer;
    ftl->lane_buffers = base + at.lane_buffers;
    ftl->frames = base + at.frames;
    ftl->frame_owners = (uint32_t *)(base + at.frame_owners);
    ftl->map = (uint32_t **)(base + at.map);
    ftl->is_dirty = base + at.is_dirty;
    ftl->log = (struct log_entry *)(base + at.log);
    ftl->dies = (struct die *)(base + at.dies);
    ftl->base.life = &ftl->root->life;
    ftl->base.memo = ftl->root->memo;

    for (size_t d = 0; d < ftl->die_count; d++) {
        struct die *die = &ftl->dies[d];

        die->blocks = &ftl->blocks[d * nand->blocks];
        die->space = &ftl->spaces[d];
        die->visits = &visits[d * nand->planes];
        die->buffers =
            base + at.move_buffers + d * nand->planes * nand->page_bytes;
        for (uint32_t plane = 0; plane < nand->planes; plane++)
            die->visits[plane].die = die;
    }
}

void state_turn_read_only(struct pagemap *ftl)
{
    if (ftl->base.stats.read_only)
        return;
    ftl->base.stats.read_only = true;
    if (ftl->base.health_changed)
        ftl->base.health_changed(&ftl->base);
    write_resume(ftl);
}

void state_check_spares(struct pagemap *ftl)
{
    if (ftl->base.stats.bad_blocks &&
        ftl->base.stats.bad_blocks >= ftl->base.stats.spare_blocks)
        state_turn_read_only(ftl);
    else if (ftl->base.health_changed)
        ftl->base.health_changed(&ftl->base);
}

void state_freeze(struct pagemap *ftl)
{
    ftl->is_frozen = true;
    state_turn_read_only(ftl);
}
