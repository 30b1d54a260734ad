/* SPDX-License-Identifier: MIT */
/*
 * Mounting: find the system block whose first page is the newest root, and the
 * last root in it; read the tables that stay in memory; recover, unless the
 * root is clean; and save a root that is not.
 */
#include "firmware/ftl/pagemap/state.h"

#define UNREACHABLE "the flash image could not be read"

static void read_spare(struct pagemap *ftl, struct table_read *reader,
                       uint32_t ppa, uint32_t size_bytes, nand_callback *done)
{
    reader->page = ppa;
    nand_prepare(&reader->op, done, ftl);
    nand_read(&reader->op, ppa, ftl->root, 0, size_bytes);
}

/* Starting */

static void load_map_page(struct ftl_fetch *fetch)
{
    struct pagemap *ftl = pagemap_of(fetch->ftl);
    struct mount *mount = &ftl->mount;

    mount->next = table_next(ftl, mount->next, mount->end, true);
    if (mount->next < mount->end && mount->frames_left) {
        mount->frames_left--;
        fetch->lpn = (mount->next++ - ftl->first_map_page) << ftl->entry_shift;
        cache_fetch(ftl, fetch);
    } else if (!--mount->pending) {
        ftl->base.mounted(&ftl->base, NULL);
    }
}

/* As much of it as the cache holds. */
static void load_map(struct pagemap *ftl)
{
    ftl->mount.next = ftl->first_map_page;
    ftl->mount.end = ftl->table_pages;
    ftl->mount.frames_left = ftl->frame_count;
    ftl->mount.pending = MAX_LOADS;
    for (uint32_t i = 0; i < MAX_LOADS; i++) {
        ftl->mount.loaders[i].ftl = &ftl->base;
        ftl->mount.loaders[i].done = load_map_page;
        load_map_page(&ftl->mount.loaders[i]);
    }
}

static void task_ended(struct ftl_task *task, enum ftl_status status)
{
    struct pagemap *ftl = pagemap_of(task->ftl);

    /* A drive that cannot be written can still be read. */
    (void)status;
    if (task != &ftl->mount.saving)
        return;
    if (ftl->loads_map_at_start)
        load_map(ftl);
    else
        ftl->base.mounted(&ftl->base, NULL);
}

static void recovered(struct pagemap *ftl, const char *failure)
{
    if (failure) {
        ftl->base.mounted(&ftl->base, failure);
        return;
    }
    for (uint32_t d = 0; d < ftl->die_count; d++)
        space_count(ftl, &ftl->dies[d]);
    state_check_spares(ftl);
    ftl->root->is_clean = false;
    ftl->root->life.mounts++;
    ftl->mount.forgetting.done = ftl->mount.saving.done = task_ended;
    pause_to_forget_scratch(ftl, &ftl->mount.forgetting);
    pause_to_save(ftl, &ftl->mount.saving);
}

/* The tables */

static void load_level(struct pagemap *ftl, uint32_t first_page);

static void tables_loaded(struct pagemap *ftl)
{
    ftl->base.stats.mapped_pages = ftl->root->mapped_pages;
    ftl->base.stats.bad_blocks = ftl->root->bad_blocks;
    ftl->base.stats.scratch_pages = ftl->root->scratch_pages;
    if (ftl->root->is_clean) {
        recovered(ftl, NULL);
        return;
    }
    ftl->root->life.unsafe_shutdowns++;
    recover(ftl, recovered);
}

static void reader_ended(struct pagemap *ftl)
{
    if (--ftl->mount.pending)
        return;
    /* Page 0 holds the entry that it had before it was written. */
    ftl->directory[0] = ftl->root->top;
    if (ftl->mount.failure)
        ftl->base.mounted(&ftl->base, ftl->mount.failure);
    else if (ftl->mount.end < ftl->first_map_page)
        load_level(ftl, ftl->mount.end);
    else
        tables_loaded(ftl);
}

static void load_next(struct pagemap *ftl, struct table_read *reader,
                      enum nand_result result)
{
    if (result == NAND_OFFLINE)
        ftl->mount.failure = UNREACHABLE;
    else if (result == NAND_FAILED)
        ftl->mount.failure =
            "both copies of a page of its tables are unreadable";
    ftl->mount.next = table_next(ftl, ftl->mount.next, ftl->mount.end, true);
    if (ftl->mount.failure || ftl->mount.next == ftl->mount.end) {
        reader_ended(ftl);
        return;
    }
    reader->page = ftl->mount.next++;
    reader->to = ftl->directory + ((size_t)reader->page << ftl->entry_shift);
    reader->done = load_next;
    table_read(ftl, reader);
}

static void load_level(struct pagemap *ftl, uint32_t first_page)
{
    ftl->mount.next = first_page;
    ftl->mount.end = table_level_end(ftl, first_page);
    if (ftl->mount.end > ftl->first_map_page)
        ftl->mount.end = ftl->first_map_page;
    ftl->mount.pending = MOUNT_READERS + 1;
    for (uint32_t i = 0; i < MOUNT_READERS; i++)
        load_next(ftl, &ftl->mount.readers[i], NAND_OK);
    reader_ended(ftl);
}

/* The last root of the block */

static bool root_is_sound(const struct pagemap *ftl)
{
    const struct root *root = ftl->root;

    return root->note_words < ftl->base.config.nand.page_bytes &&
           root_has_room(ftl, 0) && root->checksum == root_checksum(root) &&
           root->ring_next < ftl->ring_blocks;
}

static void read_candidate(struct pagemap *ftl);

static void candidate_was_read(struct nand_op *op, enum nand_result result,
                               const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;

    if (result == NAND_OFFLINE) {
        ftl->base.mounted(&ftl->base, UNREACHABLE);
    } else if (spare->kind != SPARE_ROOT) {
        read_candidate(ftl);
    } else if (spare->sequence < ftl->mount.decayed_sequence) {
        /* An older root would name blocks that have been erased since. */
        ftl->mount.candidate = 0;
        read_candidate(ftl);
    } else if (result != NAND_OK || !root_is_sound(ftl)) {
        ftl->mount.decayed_sequence = spare->sequence;
        read_candidate(ftl);
    } else {
        root_init(ftl, spare->sequence, ftl->mount.block_ppa + ftl->mount.high,
                  ftl->block_pages - ftl->mount.high);
        ftl->directory[0] = ftl->root->top;
        load_level(ftl, 0);
    }
}

static void read_candidate(struct pagemap *ftl)
{
    if (!ftl->mount.candidate)
        ftl->base.mounted(&ftl->base, "both copies of its root are unreadable");
    else
        read_spare(ftl, ftl->mount.readers,
                   ftl->mount.block_ppa + --ftl->mount.candidate,
                   ftl->base.config.nand.page_bytes, candidate_was_read);
}

static void bisect(struct pagemap *ftl);

static void middle_was_read(struct nand_op *op, enum nand_result result,
                            const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    uint32_t middle = ftl->mount.readers->page - ftl->mount.block_ppa;

    if (result == NAND_OFFLINE) {
        ftl->base.mounted(&ftl->base, UNREACHABLE);
        return;
    }
    if (spare->kind == SPARE_ERASED)
        ftl->mount.high = middle;
    else
        ftl->mount.low = middle + 1;
    bisect(ftl);
}

static void bisect(struct pagemap *ftl)
{
    if (ftl->mount.low < ftl->mount.high) {
        read_spare(ftl, ftl->mount.readers,
                   ftl->mount.block_ppa +
                       (ftl->mount.low + ftl->mount.high) / 2,
                   0, middle_was_read);
    } else {
        ftl->mount.candidate = ftl->mount.high;
        read_candidate(ftl);
    }
}

/* The block of the newest root */

static void ring_searched(struct pagemap *ftl)
{
    if (ftl->mount.failure) {
        ftl->base.mounted(&ftl->base, ftl->mount.failure);
    } else if (ftl->mount.root_sequence) {
        ftl->mount.low = 1;
        ftl->mount.high = ftl->block_pages;
        bisect(ftl);
    } else if (ftl->mount.is_foreign) {
        ftl->base.mounted(&ftl->base, "another FTL has written it");
    } else {
        root_init(ftl, 0, 0, 0);
        recovered(ftl, NULL);
    }
}

static void search_next(struct pagemap *ftl, struct table_read *reader);

static void first_page_was_read(struct nand_op *op, enum nand_result result,
                                const struct nand_spare *spare)
{
    struct pagemap *ftl = op->context;
    struct table_read *reader = container_of(op, struct table_read, op);

    if (result == NAND_OFFLINE) {
        ftl->mount.failure = UNREACHABLE;
    } else if (spare->kind == SPARE_ROOT &&
               spare->sequence > ftl->mount.root_sequence) {
        ftl->mount.root_sequence = spare->sequence;
        ftl->mount.block_ppa = reader->page;
    } else if (spare->kind != SPARE_ROOT && spare->kind != SPARE_TABLE &&
               spare->kind != SPARE_ERASED && spare->kind != SPARE_VOID) {
        ftl->mount.is_foreign = true;
    }
    search_next(ftl, reader);
}

static void search_next(struct pagemap *ftl, struct table_read *reader)
{
    if (ftl->mount.next < ftl->ring_blocks)
        read_spare(ftl, reader, ring_block_ppa(ftl, ftl->mount.next++), 0,
                   first_page_was_read);
    else if (!--ftl->mount.pending)
        ring_searched(ftl);
}

void mount_begin(struct pagemap *ftl)
{
    cache_init(ftl);
    pause_init(ftl);
    write_init(ftl);

    ftl->mount.pending = MOUNT_READERS;
    for (uint32_t i = 0; i < MOUNT_READERS; i++)
        search_next(ftl, &ftl->mount.readers[i]);
}
