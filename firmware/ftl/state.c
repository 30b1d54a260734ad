/* SPDX-License-Identifier: MIT */
/* Lays the FTL's tables out in the memory that it is given. */
#include "firmware/ftl/state.h"

#include <string.h>

struct ftl ftl;

/* Offsets into that memory. */
struct layout {
    uint64_t move_buffers;
    uint64_t dies;
    uint64_t visits;
    uint64_t blocks;
    uint64_t valid_bits;
    uint64_t map;
    uint64_t end;
};

static uint64_t append(struct layout *layout, uint64_t count, size_t size_bytes)
{
    uint64_t start = layout->end;

    layout->end += (count * size_bytes + 63) / 64 * 64;
    return start;
}

static struct layout lay_out(const struct ftl_config *config)
{
    const struct nand_geometry *nand = &config->nand;
    uint64_t dies = (uint64_t)nand->channels * nand->dies;
    uint64_t planes = dies * nand->planes;
    uint64_t pages = planes * nand->blocks * nand->rows;
    struct layout at = {0};

    at.move_buffers = append(&at, planes, nand->page_bytes);
    at.dies = append(&at, dies, sizeof(struct die));
    at.visits = append(&at, planes, sizeof(struct visit));
    at.blocks = append(&at, dies * nand->blocks, sizeof(struct block));
    at.valid_bits = append(&at, (pages + 31) / 32, sizeof(uint32_t));
    at.map = append(&at, 2ull * config->capacity_pages, sizeof(uint32_t));
    return at;
}

uint64_t ftl_memory_bytes(const struct ftl_config *config)
{
    return lay_out(config).end;
}

void state_init(const struct ftl_config *config, void *memory)
{
    const struct nand_geometry *nand = &config->nand;
    struct layout at = lay_out(config);
    uint8_t *base = memory;
    struct visit *visits = (struct visit *)(base + at.visits);

    memset(&ftl, 0, sizeof(ftl));
    ftl.config = *config;
    ftl.next_sequence = 1;
    ftl.die_count = nand->channels * nand->dies;
    ftl.block_pages = nand->rows * nand->planes;
    ftl.dies = (struct die *)(base + at.dies);
    ftl.blocks = (struct block *)(base + at.blocks);
    ftl.valid_bits = (uint32_t *)(base + at.valid_bits);
    ftl.map = (uint32_t *)(base + at.map);

    for (size_t d = 0; d < ftl.die_count; d++) {
        struct die *die = &ftl.dies[d];

        die->blocks = &ftl.blocks[d * nand->blocks];
        die->visits = &visits[d * nand->planes];
        die->move_buffer =
            base + at.move_buffers + d * nand->planes * nand->page_bytes;
        for (uint32_t plane = 0; plane < nand->planes; plane++)
            die->visits[plane].die = die;
    }
}

const struct ftl_stats *ftl_stats(void)
{
    return &ftl.stats;
}
