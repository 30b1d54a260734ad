/* SPDX-License-Identifier: MIT */
/*
 * The pages of the map that are in memory.  Frames are reused in turn.  A dirty
 * page stays until a checkpoint has written it, so recovery, which dirties the
 * same pages again, always has room for them.
 */
#include <assert.h>
#include <string.h>

#include "firmware/ftl/pagemap/state.h"

#define AHEAD_PAGES 4
/* In ftl->frame_owners, which otherwise has 1 + a page of the map, or 0. */
#define LOADING UINT32_MAX

/*
 * Collection needs the entries of a whole row at once, in the quarter of the
 * frames that is never dirty.  Long rows of units would evict each other's.
 */
uint32_t cache_least_pages(const struct pagemap *ftl)
{
    return 4 * ftl->base.config.nand.planes *
           (ftl->program_pages > 1 ? ftl->die_count : 1);
}

void cache_init(struct pagemap *ftl)
{
    ftl->cache.load_count = ftl->frame_count / 8;
    if (ftl->cache.load_count > MAX_LOADS)
        ftl->cache.load_count = MAX_LOADS;
    ftl->max_dirty_frames = ftl->frame_count / 4 * 3;
}

static void push(struct fetch_queue *queue, struct ftl_fetch *fetch)
{
    fetch->next = NULL;
    if (queue->first)
        queue->last->next = fetch;
    else
        queue->first = fetch;
    queue->last = fetch;
}

static uint32_t *entries_of(const struct pagemap *ftl, uint32_t frame)
{
    return (uint32_t *)(ftl->frames +
                        (size_t)frame * ftl->base.config.nand.page_bytes);
}

static uint32_t take_frame(struct pagemap *ftl)
{
    for (;;) {
        uint32_t frame = ftl->cache.next_frame;
        uint32_t owner = ftl->frame_owners[frame];

        if (++ftl->cache.next_frame == ftl->frame_count)
            ftl->cache.next_frame = 0;
        if (!owner)
            return frame;
        if (owner != LOADING &&
            !ftl->is_dirty[ftl->first_map_page + owner - 1]) {
            ftl->map[owner - 1] = NULL;
            return frame;
        }
    }
}

static void install(struct pagemap *ftl, uint32_t frame, uint32_t map_page)
{
    ftl->frame_owners[frame] = map_page + 1;
    ftl->map[map_page] = entries_of(ftl, frame);
}

void cache_add_empty(struct pagemap *ftl, uint32_t map_page)
{
    uint32_t frame = take_frame(ftl);

    if (ftl->frame_owners[frame])
        memset(entries_of(ftl, frame), 0, ftl->base.config.nand.page_bytes);
    install(ftl, frame, map_page);
}

static bool misses(const struct pagemap *ftl, uint32_t map_page)
{
    return !ftl->map[map_page] &&
           ftl->directory[ftl->first_map_page + map_page];
}

static void serve(struct pagemap *ftl, struct ftl_fetch *fetch);

static void serve_all(struct pagemap *ftl, struct fetch_queue *queue)
{
    struct ftl_fetch *next = queue->first;

    queue->first = NULL;
    while (next) {
        struct ftl_fetch *fetch = next;

        next = fetch->next;
        serve(ftl, fetch);
    }
}

static void loaded(struct pagemap *ftl, struct table_read *read,
                   enum nand_result result)
{
    struct load *load = container_of(read, struct load, read);
    struct fetch_queue waiting = load->waiting;

    /* Every entry is FTL_LOST_PAGE.  That must not be saved unless it is so. */
    if (result != NAND_OK)
        memset(read->to, 0xff, ftl->base.config.nand.page_bytes);
    install(ftl, load->frame, read->page - ftl->first_map_page);
    load->is_busy = false;
    if (result == NAND_OFFLINE)
        state_freeze(ftl);
    serve_all(ftl, &waiting);
    serve_all(ftl, &ftl->cache.queued);
}

/* The load that brings the page in, or NULL if all are busy with others. */
static struct load *load_of(struct pagemap *ftl, uint32_t map_page)
{
    uint32_t page = ftl->first_map_page + map_page;
    struct load *idle = NULL;

    for (struct load *load = ftl->cache.loads;
         load < ftl->cache.loads + ftl->cache.load_count; load++) {
        if (!load->is_busy)
            idle = load;
        else if (load->read.page == page)
            return load;
    }
    if (idle) {
        *idle = (struct load){.is_busy = true, .frame = take_frame(ftl)};
        ftl->frame_owners[idle->frame] = LOADING;
        idle->read.page = page;
        idle->read.to = entries_of(ftl, idle->frame);
        idle->read.done = loaded;
        table_read(ftl, &idle->read);
    }
    return idle;
}

/* A miss just after a page that is here looks like a scan. */
static void load_ahead(struct pagemap *ftl, uint32_t map_page)
{
    uint32_t end = ftl->table_pages - ftl->first_map_page;

    if (!map_page || !ftl->map[map_page - 1])
        return;
    if (end > map_page + 1 + AHEAD_PAGES)
        end = map_page + 1 + AHEAD_PAGES;
    while (++map_page < end && misses(ftl, map_page) && load_of(ftl, map_page))
        continue;
}

static void wait_for_load(struct pagemap *ftl, struct ftl_fetch *fetch)
{
    uint32_t map_page = fetch->lpn >> ftl->entry_shift;
    struct load *load = load_of(ftl, map_page);

    if (load && !load->waiting.first)
        load_ahead(ftl, map_page);
    push(load ? &load->waiting : &ftl->cache.queued, fetch);
}

static void serve(struct pagemap *ftl, struct ftl_fetch *fetch)
{
    if (misses(ftl, fetch->lpn >> ftl->entry_shift))
        wait_for_load(ftl, fetch);
    else
        fetch->done(fetch);
}

static void deferred(struct nand_op *op, enum nand_result result,
                     const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;

    (void)result, (void)spare;
    ftl->cache.is_deferred = false;
    serve_all(ftl, &ftl->cache.queued);
}

void cache_fetch(struct pagemap *ftl, struct ftl_fetch *fetch)
{
    assert(fetch->lpn / 2 < ftl->base.config.capacity_pages);

    fetch->ftl = &ftl->base;
    if (misses(ftl, fetch->lpn >> ftl->entry_shift)) {
        wait_for_load(ftl, fetch);
        return;
    }
    push(&ftl->cache.queued, fetch);
    if (!ftl->cache.is_deferred) {
        ftl->cache.is_deferred = true;
        nand_defer(nand_prepare(&ftl->cache.deferral, deferred, ftl));
    }
}
