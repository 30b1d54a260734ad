/* SPDX-License-Identifier: MIT */
#include "tests/unit/ftl-rig.h"

#include <sanitizer/common_interface_defs.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include <cmocka.h>

#include "firmware/ftl/buffer/buffer.h"
#include "qemu-hw/config/format1.h"
#include "tests/unit/backup-sim.h"

/* A sector is filled with its page's number and the stamp of its write. */
struct shadow {
    uint32_t stamps[RIG_SECTORS];
    bool has_decayed;
    uint32_t first_undo; /* of those that may still happen to it */
};

/* What a page held before a write that a cut may undo. */
struct undo {
    uint32_t lpn;
    struct shadow before;
};

struct slot {
    enum {
        IDLE,
        READ,
        WRITE,
        TRIM,
        FLUSH
    } kind;
    struct ftl_request request;
    struct ftl_task task;
    struct ftl_fetch fetch;
    uint8_t *page; /* the request's, unless that is borrowed */
    uint32_t stamp;
    bool clears; /* a write */
    bool is_undoable;
    uint32_t first; /* sector, a trim's page, or the first undo after a flush */
    uint32_t count;
    struct shadow before; /* a read */
    bool met_trim;
};

uint32_t rig_outcomes[FTL_WRITE_FAILED + 1];
uint32_t rig_undone_pages;
struct ftl *rig_ftl;
struct pagemap *rig_pagemap;

static struct {
    struct rig_config config;
    uint32_t seed;
    uint32_t sector_bytes;
    struct ftl *below, *buffer; /* rig_ftl is one of them */
    void *memory;
    const char *mount_result;
    struct shadow *shadow; /* as of the requests that have ended */
    uint32_t last_stamp;
    struct undo *undos; /* since the last cut */
    uint32_t undo_count, undo_room, flushed_undos;
    struct slot slots[RIG_DEPTH];
    uint8_t *page;
} rig;

#define FOR_EACH_SLOT(each)                                                    \
    for (struct slot *each = rig.slots; each < rig.slots + RIG_DEPTH; each++)

bool rig_is_long(void)
{
    return getenv("CSD_LONG");
}

static void destroy(void)
{
    sim_destroy();
    backup_sim_destroy();
    free(rig.below);
    free(rig.buffer);
    rig_ftl = NULL;
    free(rig.undos);
    free(rig.memory);
    free(rig.shadow);
    free(rig.page);
    FOR_EACH_SLOT (slot)
        free(slot->page);
    memset(&rig, 0, sizeof(rig));
}

static void print_seed(void)
{
    if (rig.shadow)
        fprintf(stderr, "failed with the id FTL_SEED=%u\n", rig.seed);
}

static void aborted(int signal_number)
{
    (void)signal_number;
    print_seed();
}

int rig_teardown(void **state)
{
    (void)state;
    print_seed();
    destroy();
    return 0;
}

static void mounted(struct ftl *ftl, const char *failure)
{
    assert_ptr_equal(ftl, rig_ftl);
    rig.mount_result = failure;
}

const char *rig_configure(const struct rig_config *config)
{
    const struct ftl_ops *table[] = {config->type, NULL};
    char settings[200];
    struct ftl_config given = {
        .nand = config->nand,
        .capacity_pages = config->capacity_pages,
        .system_blocks = config->system_blocks,
        .skew_ppm = config->skew_ppm,
        .channel_local = config->channel_local,
        .settings = settings,
    };

    snprintf(settings, sizeof(settings),
             "ftl.placement=%s\nftl.victim=%s\n"
             "buffer.mode=%s\nbuffer.size=%u\nbuffer.linger=%u\n",
             config->placement, config->victim, config->buffer_mode,
             config->buffer_pages * config->nand.page_bytes,
             config->linger_percent);
    free(rig.below);
    free(rig.buffer);
    size_t context_bytes = FTL_CONTEXT_BYTES;

    rig.buffer = calloc(1, context_bytes);
    rig_ftl = rig.below = calloc(1, config->type->context_bytes);
    rig_pagemap = config->type == &pagemap_ftl ? pagemap_of(rig_ftl) : NULL;
    if (!ftl_create(rig_ftl, table, &given))
        return rig_ftl->refusal;
    if (rig_pagemap) {
        rig_pagemap->cache_pages = config->cache_pages;
        rig_pagemap->checkpoint_pages = config->checkpoint_pages;
    }
    rig_ftl = buffer_create(rig.buffer, rig.below);
    return NULL;
}

void rig_change_type(const struct ftl_ops *type)
{
    rig.config.type = type;
}

void rig_change_buffer(const char *mode, uint32_t pages)
{
    rig.config.buffer_mode = mode;
    rig.config.buffer_pages = pages;
}

const char *rig_mount(uint32_t max_steps)
{
    static const char unfinished[] = "unfinished";

    sim_cycle_power();
    backup_sim_cycle_power();
    free(rig.memory);
    assert_null(rig_configure(&rig.config));
    rig.memory = calloc(1, ftl_memory_bytes(rig_ftl));
    rig.mount_result = unfinished;
    ftl_mount(rig_ftl, rig.memory, mounted);
    while (rig.mount_result == unfinished && max_steps-- && sim_step())
        continue;
    return rig.mount_result;
}

void rig_complete_config(struct rig_config *config, double overprovision)
{
    struct nand_geometry *nand = &config->nand;
    uint32_t page_bytes = nand->page_bytes ?: RIG_PAGE_BYTES;
    CsdFormat1Blocks blocks = csd_format1_blocks(
        (uint64_t)config->capacity_pages * page_bytes, overprovision,
        nand->channels * nand->dies, nand->planes * nand->rows, page_bytes);

    nand->page_bytes = page_bytes;
    nand->blocks = blocks.all;
    config->system_blocks = blocks.system;
    config->cache_pages = config->cache_pages ?: 1024;
    config->checkpoint_pages = config->checkpoint_pages ?: 4096;
    config->placement = config->placement ?: "stripe";
    config->victim = config->victim ?: "greedy";
    config->buffer_mode = config->buffer_mode ?: "off";
    config->type = config->type ?: &pagemap_ftl;
}

void rig_create(struct rig_config *config, double overprovision, uint32_t seed)
{
    rig_complete_config(config, overprovision);
    destroy();
    signal(SIGABRT, aborted);
    __sanitizer_set_death_callback(print_seed);
    rig.config = *config;
    rig.seed = seed;
    rig.sector_bytes = config->nand.page_bytes / RIG_SECTORS;
    rig.shadow = calloc(config->capacity_pages, 2 * sizeof(*rig.shadow));
    rig.page = malloc(config->nand.page_bytes);
    FOR_EACH_SLOT (slot)
        slot->page = malloc(config->nand.page_bytes);
    memset(rig_outcomes, 0, sizeof(rig_outcomes));
    sim_create(&config->nand, seed);
    backup_sim_create(config->nand.page_bytes);
    assert_null(rig_mount(UINT32_MAX));
}

/* Sectors */

static uint64_t *words_of(uint8_t *page, uint32_t sector)
{
    return (uint64_t *)(page + (size_t)sector * rig.sector_bytes);
}

/* Fails for a mix of writes, and for another page's sector. */
static uint32_t stamp_of(uint8_t *page, uint32_t lpn, uint32_t sector)
{
    const uint64_t *words = words_of(page, sector);

    if (memcmp(words, words + 1, rig.sector_bytes - sizeof(*words)) ||
        (words[0] && words[0] >> 32 != lpn))
        fail_msg("sector %u of page %u is not its own", sector, lpn);
    return words[0];
}

static void apply(const struct slot *write, struct shadow *page)
{
    for (uint32_t i = write->first; i < write->first + write->count; i++) {
        assert_true(page->stamps[i] < write->stamp);
        page->stamps[i] = write->clears ? 0 : write->stamp;
    }
    page->has_decayed &= write->count < RIG_SECTORS;
}

/* It may have had to wait for the map, and then sees later writes. */
static void check(const struct slot *read)
{
    uint32_t lpn = read->request.lpn;

    for (uint32_t i = read->first; i < read->first + read->count; i++) {
        uint32_t stamp = stamp_of(read->request.page, lpn, i);

        if (read->met_trim)
            assert_true(!stamp || stamp >= read->before.stamps[i]);
        else
            assert_in_range(stamp, read->before.stamps[i],
                            rig.shadow[lpn].stamps[i]);
    }
}

/* Requests */

static void note_undo(const struct slot *write, struct shadow *page)
{
    if (!write->is_undoable) {
        page->first_undo = rig.undo_count;
        return;
    }
    if (rig.undo_count == rig.undo_room) {
        rig.undo_room = 2 * rig.undo_room + 64;
        rig.undos = realloc(rig.undos, rig.undo_room * sizeof(*rig.undos));
    }
    rig.undos[rig.undo_count++] = (struct undo){write->request.lpn, *page};
}

static void ended(struct ftl_request *request, enum ftl_status status)
{
    struct slot *slot = container_of(request, struct slot, request);
    struct shadow *page = &rig.shadow[request->lpn];

    assert_int_not_equal(slot->kind, IDLE);
    rig_outcomes[status]++;
    if (status == FTL_OK && slot->kind == WRITE) {
        note_undo(slot, page);
        apply(slot, page);
    } else if (status == FTL_OK) {
        check(slot);
    } else if (status == FTL_READ_FAILED) {
        assert_true(page->has_decayed || slot->before.has_decayed);
    }
    if (request->page != slot->page)
        ftl_give_back(rig_ftl, request->page);
    slot->kind = IDLE;
}

static struct slot *free_slot(void)
{
    while (sim_has_power()) {
        FOR_EACH_SLOT (slot) {
            if (slot->kind == IDLE)
                return slot;
        }
        assert_true(sim_step());
    }
    return NULL;
}

static bool is_being_trimmed(uint32_t lpn)
{
    FOR_EACH_SLOT (slot) {
        if (slot->kind == TRIM && lpn - slot->first < slot->count)
            return true;
    }
    return false;
}

static bool is_being_cleared(uint32_t lpn)
{
    FOR_EACH_SLOT (slot) {
        if (slot->kind == WRITE && slot->clears && slot->request.lpn == lpn)
            return true;
    }
    return false;
}

static struct slot *prepare(uint32_t lpn, uint32_t first, uint32_t count)
{
    struct slot *slot = free_slot();

    if (slot) {
        slot->first = first;
        slot->count = count;
        slot->before = rig.shadow[lpn];
        slot->request.lpn = lpn;
        slot->request.offset = first * rig.sector_bytes;
        slot->request.size_bytes = count * rig.sector_bytes;
        slot->request.page = slot->page;
        slot->request.done = ended;
        memset(slot->request.page, 0xa5, rig.config.nand.page_bytes);
    }
    return slot;
}

void rig_read(uint32_t lpn, uint32_t first_sector, uint32_t sectors)
{
    struct slot *slot = prepare(lpn, first_sector, sectors);

    if (!slot)
        return;
    slot->kind = READ;
    slot->met_trim = is_being_trimmed(lpn) || is_being_cleared(lpn);
    ftl_read(rig_ftl, &slot->request);
}

static void flash_was_read(struct nand_op *op, enum nand_result result,
                           const struct nand_spare *spare)
{
    (void)spare;
    ended(op->context, result == NAND_OK ? FTL_OK : FTL_READ_FAILED);
}

static void read_fetched(struct ftl_fetch *fetch)
{
    struct ftl_request *read =
        &container_of(fetch, struct slot, fetch)->request;
    uint32_t ppa = ftl_lookup(rig_ftl, fetch->lpn);

    assert_int_not_equal(ppa, FTL_MAP_MISS);
    if (ppa == FTL_LOST_PAGE)
        ended(read, FTL_READ_FAILED);
    else
        nand_read(nand_prepare(&read->op, flash_was_read, read), ppa,
                  read->page, 0, read->size_bytes);
}

void rig_read_flash(uint32_t lpn)
{
    struct slot *slot = prepare(lpn, 0, RIG_SECTORS);

    if (!slot)
        return;
    slot->kind = READ;
    slot->met_trim = is_being_trimmed(lpn) || is_being_cleared(lpn);
    slot->fetch = (struct ftl_fetch){.done = read_fetched, .lpn = lpn};
    ftl_fetch(rig_ftl, &slot->fetch);
}

static void write_by(void (*start)(struct ftl *, struct ftl_request *),
                     uint32_t lpn, uint32_t first_sector, uint32_t sectors)
{
    struct slot *slot = prepare(lpn, first_sector, sectors);
    uint64_t *words;

    if (!slot)
        return;
    slot->kind = WRITE;
    slot->stamp = ++rig.last_stamp;
    slot->clears = false;
    slot->is_undoable = rig_ftl->is_volatile && start == ftl_write;
    if (rig_ftl == rig.buffer && sim_random(8))
        slot->request.page =
            ftl_borrow(rig_ftl, rig.config.nand.page_bytes) ?: slot->page;
    words = words_of(slot->request.page, first_sector);
    for (uint32_t i = 0; i < sectors * rig.sector_bytes / 8; i++)
        words[i] = (uint64_t)lpn << 32 | slot->stamp;
    start(rig_ftl, &slot->request);
}

void rig_write(uint32_t lpn, uint32_t first_sector, uint32_t sectors)
{
    write_by(ftl_write, lpn, first_sector, sectors);
}

void rig_write_through(uint32_t lpn, uint32_t first_sector, uint32_t sectors)
{
    write_by(ftl_write_through, lpn, first_sector, sectors);
}

void rig_clear(uint32_t lpn, uint32_t first_sector, uint32_t sectors)
{
    struct slot *clear = prepare(lpn, first_sector, sectors);

    if (!clear)
        return;
    clear->kind = WRITE;
    clear->stamp = ++rig.last_stamp;
    clear->clears = true;
    clear->is_undoable = false;
    memset(words_of(clear->request.page, first_sector), 0,
           clear->request.size_bytes);
    FOR_EACH_SLOT (slot)
        slot->met_trim |= slot->request.lpn == lpn;
    ftl_clear(rig_ftl, &clear->request);
}

void rig_write_pages(uint32_t first_lpn, uint32_t pages)
{
    for (uint32_t i = 0; i < pages; i++)
        rig_write(first_lpn + i, 0, RIG_SECTORS);
}

static void trimmed(struct ftl_task *task, enum ftl_status status)
{
    struct slot *slot = container_of(task, struct slot, task);

    rig_outcomes[status]++;
    for (uint32_t i = 0; status == FTL_OK && i < slot->count; i++)
        rig.shadow[slot->first + i] =
            (struct shadow){.first_undo = rig.undo_count};
    slot->kind = IDLE;
}

void rig_trim(uint32_t first_lpn, uint32_t pages)
{
    struct slot *trim = free_slot();

    if (!trim)
        return;
    trim->kind = TRIM;
    trim->first = first_lpn;
    trim->count = pages;
    trim->task.done = trimmed;
    FOR_EACH_SLOT (slot)
        slot->met_trim |= slot->request.lpn - first_lpn < pages;
    ftl_trim(rig_ftl, &trim->task, first_lpn, pages);
}

static void flushed(struct ftl_task *task, enum ftl_status status)
{
    struct slot *slot = container_of(task, struct slot, task);

    rig_outcomes[status]++;
    if (status == FTL_OK && rig.flushed_undos < slot->first)
        rig.flushed_undos = slot->first;
    slot->kind = IDLE;
}

void rig_flush(void)
{
    struct slot *flush = free_slot();

    if (!flush)
        return;
    flush->kind = FLUSH;
    flush->first = rig.undo_count;
    flush->task.done = flushed;
    ftl_flush(rig_ftl, &flush->task);
}

/* A third go to a few hot pages, so that requests for one page overlap. */
void rig_random_request(uint32_t pages)
{
    uint32_t lpn = sim_random(sim_random(3) || pages < 4 ? pages : 4);
    uint32_t first = sim_random(2) ? 0 : sim_random(RIG_SECTORS);
    uint32_t sectors = RIG_SECTORS - first;
    uint32_t longest = sim_random(40) && pages - lpn > 4 ? 4 : pages - lpn;

    if (sim_random(2))
        sectors -= sim_random(sectors);
    if (rig_ftl == rig.buffer && !sim_random(12)) {
        if (!sim_random(4))
            rig_flush();
        else if (sim_random(2))
            rig_read_flash(lpn);
        else
            rig_write_through(lpn, first, sectors);
    } else if (!sim_random(60)) {
        rig_trim(lpn, 1 + sim_random(longest));
    } else if (!sim_random(20)) {
        rig_clear(lpn, first, sectors);
    } else if (sim_random(4)) {
        rig_write(lpn, first, sectors);
    } else {
        rig_read(lpn, first, sectors);
    }
    for (uint32_t steps = sim_random(6); steps; steps--)
        sim_step();
}

static void fetched(struct ftl_fetch *fetch)
{
    assert_int_not_equal(ftl_lookup(rig_ftl, fetch->lpn), FTL_MAP_MISS);
    fetch->done = NULL;
}

uint32_t rig_locate(uint32_t lpn)
{
    if (ftl_lookup(rig_ftl, lpn) == FTL_MAP_MISS) {
        struct ftl_fetch fetch = {.done = fetched, .lpn = lpn};

        ftl_fetch(rig_ftl, &fetch);
        while (fetch.done)
            assert_true(sim_step());
        return rig_locate(lpn);
    }
    return ftl_lookup(rig_ftl, lpn);
}

void rig_decay(uint32_t lpn)
{
    uint32_t ppa = rig_locate(lpn);

    rig.shadow[lpn].has_decayed = true;
    if (ppa < FTL_LOST_PAGE)
        sim_decay(ppa);
}

void rig_drain(void)
{
    while (sim_step())
        continue;
    FOR_EACH_SLOT (slot)
        assert_true(slot->kind == IDLE || !sim_has_power());
}

/* Power */

static void stopped(struct ftl_task *task, enum ftl_status status)
{
    (void)task;
    rig_outcomes[status]++;
    if (status == FTL_OK)
        rig.flushed_undos = rig.undo_count;
}

void rig_stop(void)
{
    static struct ftl_task task = {.done = stopped};

    rig_drain();
    ftl_stop(rig_ftl, &task);
    rig_drain();
}

static void peeked(struct ftl_request *request, enum ftl_status status)
{
    request->size_bytes = status;
    request->done = NULL;
}

/* Returns false if it cannot be read. */
static bool peek(uint32_t lpn, struct shadow *found)
{
    struct ftl_request request = {
        .lpn = lpn,
        .size_bytes = rig.config.nand.page_bytes,
        .page = rig.page,
        .done = peeked,
    };

    ftl_read(rig_ftl, &request);
    while (request.done)
        assert_true(sim_step());
    if (request.size_bytes != FTL_OK)
        return false;
    for (uint32_t i = 0; i < RIG_SECTORS; i++)
        found->stamps[i] = stamp_of(rig.page, lpn, i);
    return true;
}

static const struct slot *oldest_write(uint32_t lpn)
{
    const struct slot *oldest = NULL;

    FOR_EACH_SLOT (slot) {
        if (slot->kind == WRITE && slot->request.lpn == lpn &&
            (!oldest || slot->stamp < oldest->stamp))
            oldest = slot;
    }
    return oldest;
}

static bool same(const struct shadow *a, const struct shadow *b)
{
    return !memcmp(a->stamps, b->stamps, sizeof(a->stamps));
}

/* Takes a page back to what was `found`, or to being unreadable for NULL. */
static bool undo(uint32_t lpn, const struct shadow *found)
{
    uint32_t first = MAX(rig.flushed_undos, rig.shadow[lpn].first_undo);

    for (uint32_t i = rig.undo_count; i-- > first;) {
        const struct shadow *before = &rig.undos[i].before;

        if (rig.undos[i].lpn == lpn &&
            (found ? same(found, before) : before->has_decayed)) {
            rig.shadow[lpn] = *before;
            rig_undone_pages++;
            return true;
        }
    }
    return false;
}

static void settle(uint32_t lpn)
{
    struct shadow *page = &rig.shadow[lpn];
    struct shadow found = {0};

    if (!peek(lpn, &found)) {
        if (!page->has_decayed && !undo(lpn, NULL))
            fail_msg("page %u, at %#x, cannot be read", lpn, rig_locate(lpn));
    } else if (same(&found, page)) {
        /* The old content. */
    } else if (same(&found, &(struct shadow){0}) && is_being_trimmed(lpn)) {
        *page = found;
    } else if (!undo(lpn, &found)) {
        if (oldest_write(lpn))
            apply(oldest_write(lpn), page);
        if (!same(&found, page))
            fail_msg("page %u is neither old nor new", lpn);
    }
}

void rig_power_cycle(void)
{
    uint32_t capacity_pages = rig.config.capacity_pages;
    const char *failure = rig_mount(UINT32_MAX);

    if (failure)
        fail_msg("cannot mount: %s", failure);
    memset(&rig.shadow[capacity_pages], 0,
           capacity_pages * sizeof(*rig.shadow));
    for (uint32_t lpn = 0; lpn < 2 * capacity_pages; lpn++) {
        if (lpn < capacity_pages || ftl_lookup(rig_ftl, lpn) != NAND_NO_PAGE)
            settle(lpn);
        rig.shadow[lpn].first_undo = 0;
    }
    rig.undo_count = rig.flushed_undos = 0;
    FOR_EACH_SLOT (slot)
        slot->kind = IDLE;
}

/* Invariants */

static void check_die(const struct die *die, const uint32_t *valid_pages)
{
    uint32_t free_pages = die->space->open_pages;

    for (const struct block *block = die_first_block(rig_pagemap, die);
         block < die->blocks + rig.config.nand.blocks; block++) {
        assert_int_equal(block->valid_pages,
                         valid_pages[block - rig_pagemap->blocks]);
        if (block->state == BLOCK_FREE) {
            assert_null(sim_spare(block_first_ppa(rig_pagemap, block)));
            free_pages += rig_pagemap->block_pages;
        }
    }
    assert_int_equal(die->free_pages, free_pages);
}

void rig_check_invariants(void)
{
    const struct nand_geometry *nand = &rig.config.nand;
    uint32_t *valid_pages =
        calloc((size_t)nand->channels * nand->dies * nand->blocks, 4);
    uint32_t mapped_pages = 0, scratch_pages = 0;

    rig_drain();
    if (rig_ftl == rig.buffer) {
        rig_flush();
        rig_drain();
    }
    for (uint32_t lpn = 0; lpn < 2 * rig.config.capacity_pages; lpn++) {
        uint32_t ppa = rig_locate(lpn);

        mapped_pages += ppa != NAND_NO_PAGE;
        scratch_pages +=
            ppa != NAND_NO_PAGE && lpn >= rig.config.capacity_pages;
        if (ppa < FTL_LOST_PAGE) {
            assert_non_null(sim_spare(ppa));
            assert_int_equal(sim_spare(ppa)->number, lpn);
            valid_pages[ppa / (nand->rows * nand->planes)]++;
        }
    }
    assert_int_equal(mapped_pages, ftl_count(rig_ftl)->mapped_pages);
    assert_int_equal(scratch_pages, rig_ftl->stats.scratch_pages);
    if (rig_pagemap) {
        assert_int_equal(rig_pagemap->claimed_pages, 0);
        for (uint32_t d = 0; d < rig_pagemap->die_count; d++)
            check_die(&rig_pagemap->dies[d], valid_pages);
    }
    free(valid_pages);
    rig_drain();
}

void rig_finish(void)
{
    rig_check_invariants();
    for (uint32_t lpn = 0; lpn < 2 * rig.config.capacity_pages; lpn++)
        settle(lpn);
    destroy();
}
