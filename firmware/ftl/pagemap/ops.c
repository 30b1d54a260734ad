/* SPDX-License-Identifier: MIT */
/* The page-mapped FTL's operations, and the configurations that it takes. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/ftl/pagemap/placement.h"
#include "firmware/ftl/pagemap/victim.h"

#define MAX_CAPACITY_PAGES (1u << 30)
/* An image that was cut can be recovered only with this as it was. */
#define CHECKPOINT_PAGES (1u << 17)

/* In any order. */
static const struct placement_policy *const placements[] = {
    &placement_least_busy,
    &placement_stripe,
    NULL,
};
static const struct victim_policy *const victims[] = {
    &victim_cost_benefit,
    &victim_greedy,
    NULL,
};

static bool find_placement(struct pagemap *ftl)
{
    char name[FTL_NAME_BYTES];

    ftl_setting(&ftl->base, "ftl.placement", placement_stripe.name, name);
    for (size_t i = 0; placements[i]; i++) {
        ftl->placement = placements[i];
        if (!strcmp(name, ftl->placement->name))
            return true;
    }
    return ftl_refuse(&ftl->base, "ftl.placement: this firmware has no '%s'",
                      name);
}

static bool find_victim(struct pagemap *ftl)
{
    char name[FTL_NAME_BYTES];

    ftl_setting(&ftl->base, "ftl.victim", victim_greedy.name, name);
    for (size_t i = 0; victims[i]; i++) {
        ftl->victim = victims[i];
        if (!strcmp(name, ftl->victim->name))
            return true;
    }
    return ftl_refuse(&ftl->base, "ftl.victim: this firmware has no '%s'",
                      name);
}

static void configure_cache(struct pagemap *ftl)
{
    char value[FTL_NAME_BYTES], *unit;
    uint32_t size_bytes;

    ftl_setting(&ftl->base, "ftl.map_cache", "64M", value);
    size_bytes = strtoul(value, &unit, 10);
    size_bytes <<= *unit == 'G' ? 30 : *unit == 'M' ? 20 : *unit ? 10 : 0;
    ftl->cache_pages = size_bytes / ftl->base.config.nand.page_bytes;
    ftl_setting(&ftl->base, "ftl.map_load", "on-demand", value);
    ftl->loads_map_at_start = !strcmp(value, "at-start");
}

static bool is_on(const struct ftl *base, const char *key)
{
    char value[FTL_NAME_BYTES];

    ftl_setting(base, key, "off", value);
    return !strcmp(value, "on");
}

static bool pagemap_configure(struct ftl *base)
{
    struct pagemap *ftl = pagemap_of(base);
    uint32_t page_bytes = base->config.nand.page_bytes;

    if (base->config.capacity_pages > MAX_CAPACITY_PAGES)
        return ftl_refuse(base,
                          "capacity: the FTL maps at most %" PRIu32
                          "G with a flash.%s of %" PRIu32 "K",
                          (MAX_CAPACITY_PAGES >> 20) * (page_bytes >> 10),
                          base->config.nand.page_units > 1 ? "unit"
                                                           : "page_size",
                          page_bytes >> 10);
    configure_cache(ftl);
    ftl->checkpoint_pages = CHECKPOINT_PAGES;
    ftl->lends_to_scratch = is_on(base, "ftl.scratch_loan");
    state_derive_sizes(ftl);

    if (!base->stats.spare_blocks)
        return ftl_refuse(base, "flash.unit: collection needs a row to spare "
                                "in each block; raise flash.overprovision or "
                                "flash.pages");
    if (ftl->cache_pages < cache_least_pages(ftl))
        return ftl_refuse(
            base, "ftl.map_cache: so many dies and planes need %" PRIu32 "M",
            (cache_least_pages(ftl) * (page_bytes >> 10) + 1023) >> 10);
    /* A full checkpoint is written while the one before is still needed. */
    if (2 * checkpoint_most_blocks(ftl) > ftl->ring_blocks)
        return ftl_refuse(base,
                          "the FTL's tables need %" PRIu32
                          " system blocks, and the image has %" PRIu32,
                          2 * checkpoint_most_blocks(ftl), ftl->ring_blocks);
    return find_placement(ftl) && find_victim(ftl);
}

static uint64_t pagemap_memory_bytes(struct ftl *base)
{
    return state_memory_bytes(pagemap_of(base));
}

static void pagemap_mount(struct ftl *base, void *memory)
{
    state_init(pagemap_of(base), memory);
    mount_begin(pagemap_of(base));
}

static void pagemap_read(struct ftl *base, struct ftl_request *request)
{
    map_read(pagemap_of(base), request);
}

static void pagemap_write(struct ftl *base, struct ftl_request *request)
{
    write_submit(pagemap_of(base), request, false);
}

static void pagemap_clear(struct ftl *base, struct ftl_request *request)
{
    write_submit(pagemap_of(base), request, true);
}

static void pagemap_trim(struct ftl *base, struct ftl_task *task,
                         uint32_t first_lpn, uint32_t pages)
{
    pause_to_trim(pagemap_of(base), task, first_lpn, pages);
}

static void pagemap_fetch(struct ftl *base, struct ftl_fetch *fetch)
{
    cache_fetch(pagemap_of(base), fetch);
}

static uint32_t pagemap_skip_unmapped(struct ftl *base, uint32_t lpn,
                                      uint32_t end_lpn)
{
    return map_skip_unmapped(pagemap_of(base), lpn, end_lpn);
}

static void pagemap_stop(struct ftl *base, struct ftl_task *task)
{
    pause_to_stop(pagemap_of(base), task);
}

static void pagemap_save(struct ftl *base, struct ftl_task *task)
{
    pause_to_save(pagemap_of(base), task);
}

const struct ftl_ops pagemap_ftl = {
    .name = "pagemap",
    .context_bytes = sizeof(struct pagemap),
    .knows_units = true,
    .configure = pagemap_configure,
    .memory_bytes = pagemap_memory_bytes,
    .mount = pagemap_mount,
    .lookup = map_lookup,
    .read = pagemap_read,
    .write = pagemap_write,
    .trim = pagemap_trim,
    .fetch = pagemap_fetch,
    .skip_unmapped = pagemap_skip_unmapped,
    .clear = pagemap_clear,
    .stop = pagemap_stop,
    .save = pagemap_save,
};
