/* SPDX-License-Identifier: MIT */
#include "tests/unit/ftl-rig.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "firmware/ftl/state.h"
#include "qemu-hw/registers.h"

/* A sector is filled with the stamp of the write that it came from. */
struct stamps {
    uint32_t of[RIG_SECTORS];
};

struct slot {
    struct ftl_request request;
    bool busy;
    uint32_t stamp; /* 0 for a read */
    uint32_t first_sector;
    uint32_t sectors;
    struct stamps expected;
};

uint32_t rig_outcomes[FTL_WRITE_FAILED + 1];

static struct {
    struct ftl_config config;
    uint32_t seed;
    uint32_t sector_bytes;
    void *memory;
    bool mounted;
    struct stamps *shadow; /* as of the writes that have ended */
    uint32_t last_stamp;
    struct slot slots[RIG_DEPTH];
} rig;

static void destroy(void)
{
    sim_destroy();
    free(rig.memory);
    free(rig.shadow);
    for (int i = 0; i < RIG_DEPTH; i++)
        free(rig.slots[i].request.page);
    memset(&rig, 0, sizeof(rig));
}

int rig_teardown(void **state)
{
    (void)state;
    if (rig.shadow)
        print_error("with seed %u\n", rig.seed);
    destroy();
    return 0;
}

static void mounted(bool ok)
{
    rig.mounted = ok;
}

bool rig_mount(uint32_t max_steps)
{
    free(rig.memory);
    rig.memory = calloc(1, ftl_memory_bytes(&rig.config));
    rig.mounted = false;
    ftl_mount(&rig.config, rig.memory, mounted);
    while (!rig.mounted && max_steps-- && sim_step())
        continue;
    return rig.mounted;
}

void rig_create(struct ftl_config *config, double overprovision, uint32_t seed)
{
    struct nand_geometry *nand = &config->nand;
    uint32_t stripe = nand->channels * nand->dies * nand->planes * nand->rows;

    nand->blocks =
        (uint32_t)ceil(config->capacity_pages * (1 + overprovision) / stripe) +
        CSD_RESERVED_BLOCKS;
    destroy();
    rig.config = *config;
    rig.seed = seed;
    rig.sector_bytes = nand->page_bytes / RIG_SECTORS;
    rig.shadow = calloc(config->capacity_pages, 2 * sizeof(*rig.shadow));
    for (int i = 0; i < RIG_DEPTH; i++)
        rig.slots[i].request.page = malloc(nand->page_bytes);
    memset(rig_outcomes, 0, sizeof(rig_outcomes));
    sim_create(nand, seed);
    assert_true(rig_mount(UINT32_MAX));
}

static uint32_t *words_of(const struct slot *slot, uint32_t sector)
{
    return (uint32_t *)(slot->request.page + (size_t)sector * rig.sector_bytes);
}

static void apply(const struct slot *write)
{
    struct stamps *page = &rig.shadow[write->request.lpn];

    for (uint32_t i = 0; i < write->sectors; i++) {
        assert_true(page->of[write->first_sector + i] < write->stamp);
        page->of[write->first_sector + i] = write->stamp;
    }
}

static void check(const struct slot *read)
{
    for (uint32_t i = 0; i < read->sectors; i++) {
        uint32_t sector = read->first_sector + i;

        for (uint32_t word = 0; word < rig.sector_bytes / 4; word++)
            assert_int_equal(words_of(read, sector)[word],
                             read->expected.of[sector]);
    }
}

static void ended(struct ftl_request *request, enum ftl_status status)
{
    struct slot *slot = container_of(request, struct slot, request);

    assert_true(slot->busy);
    slot->busy = false;
    rig_outcomes[status]++;
    if (status == FTL_OK && slot->stamp)
        apply(slot);
    else if (status == FTL_OK)
        check(slot);
}

static struct slot *free_slot(void)
{
    for (;;) {
        for (int i = 0; i < RIG_DEPTH; i++) {
            if (!rig.slots[i].busy)
                return &rig.slots[i];
        }
        assert_true(sim_step());
    }
}

static struct slot *prepare(uint32_t lpn, uint32_t first_sector,
                            uint32_t sectors)
{
    struct slot *slot = free_slot();

    slot->busy = true;
    slot->first_sector = first_sector;
    slot->sectors = sectors;
    slot->request.lpn = lpn;
    slot->request.offset = first_sector * rig.sector_bytes;
    slot->request.size_bytes = sectors * rig.sector_bytes;
    slot->request.done = ended;
    memset(slot->request.page, 0xa5, rig.config.nand.page_bytes);
    return slot;
}

void rig_read(uint32_t lpn, uint32_t first_sector, uint32_t sectors)
{
    struct slot *slot = prepare(lpn, first_sector, sectors);

    slot->stamp = 0;
    slot->expected = rig.shadow[lpn];
    ftl_read(&slot->request);
}

void rig_write(uint32_t lpn, uint32_t first_sector, uint32_t sectors)
{
    struct slot *slot = prepare(lpn, first_sector, sectors);

    slot->stamp = ++rig.last_stamp;
    for (uint32_t word = 0; word < sectors * rig.sector_bytes / 4; word++)
        words_of(slot, first_sector)[word] = slot->stamp;
    ftl_write(&slot->request);
}

void rig_write_pages(uint32_t first_lpn, uint32_t pages)
{
    for (uint32_t i = 0; i < pages; i++)
        rig_write(first_lpn + i, 0, RIG_SECTORS);
}

static const struct slot *oldest_write(uint32_t lpn)
{
    const struct slot *oldest = NULL;

    for (int i = 0; i < RIG_DEPTH; i++) {
        const struct slot *slot = &rig.slots[i];

        if (slot->busy && slot->stamp && slot->request.lpn == lpn &&
            (!oldest || slot->stamp < oldest->stamp))
            oldest = slot;
    }
    return oldest;
}

void rig_discard(uint32_t first_lpn, uint32_t pages)
{
    ftl_discard(first_lpn, pages);
    for (uint32_t lpn = first_lpn; lpn < first_lpn + pages; lpn++) {
        if (!oldest_write(lpn))
            rig.shadow[lpn] = (struct stamps){0};
    }
}

void rig_drain(void)
{
    while (sim_step())
        continue;
    for (int i = 0; i < RIG_DEPTH; i++)
        assert_false(rig.slots[i].busy);
}

static void peeked(struct ftl_request *request, enum ftl_status status)
{
    assert_int_equal(status, FTL_OK);
    request->done = NULL;
}

static bool reached_flash(const struct slot *write)
{
    uint32_t words[4096 / 4];
    struct ftl_request peek = {
        .lpn = write->request.lpn,
        .size_bytes = rig.config.nand.page_bytes,
        .page = (uint8_t *)words,
        .done = peeked,
    };

    assert_true(peek.size_bytes <= sizeof(words));
    ftl_read(&peek);
    while (peek.done)
        assert_true(sim_step());
    return words[write->first_sector * rig.sector_bytes / 4] == write->stamp;
}

void rig_power_cycle(void)
{
    uint32_t capacity_pages = rig.config.capacity_pages;

    sim_cut_power();
    assert_true(rig_mount(UINT32_MAX));
    for (int i = 0; i < RIG_DEPTH; i++) {
        const struct slot *slot = &rig.slots[i];

        if (slot == oldest_write(slot->request.lpn) && reached_flash(slot))
            apply(slot);
    }
    for (int i = 0; i < RIG_DEPTH; i++)
        rig.slots[i].busy = false;
    memset(&rig.shadow[capacity_pages], 0,
           capacity_pages * sizeof(*rig.shadow));
}

static void check_map(void)
{
    uint32_t mapped_pages = 0;

    for (uint32_t lpn = 0; lpn < 2 * rig.config.capacity_pages; lpn++) {
        uint32_t ppa = ftl_lookup(lpn);

        if (ppa == NAND_NO_PAGE)
            continue;
        mapped_pages++;
        assert_true(page_is_valid(ppa));
        assert_non_null(sim_spare(ppa));
        assert_int_equal(sim_spare(ppa)->lpn, lpn);
    }
    assert_int_equal(mapped_pages, ftl_stats()->mapped_pages);
    assert_true(mapped_pages + ftl.claimed_pages <= rig.config.capacity_pages);
}

/* Returns the die's valid pages. */
static uint32_t check_die(const struct die *die)
{
    uint32_t die_valid_pages = 0;
    uint32_t free_pages = die->open_pages;

    for (uint32_t b = 0; b < rig.config.nand.blocks; b++) {
        const struct block *block = &die->blocks[b];
        uint32_t valid_pages = 0;

        for (uint32_t page = 0; page < ftl.block_pages; page++)
            valid_pages += page_is_valid(block_first_ppa(block) + page);
        assert_int_equal(block->valid_pages, valid_pages);
        die_valid_pages += valid_pages;
    }
    for (struct block *block = die->first_free; block;
         block = block->next_free) {
        assert_null(sim_spare(block_first_ppa(block)));
        free_pages += ftl.block_pages;
    }
    assert_int_equal(die->free_pages, free_pages);
    assert_true(die->walked || free_pages >= ftl.block_pages ||
                ftl_stats()->read_only);
    return die_valid_pages;
}

void rig_check_invariants(void)
{
    uint32_t valid_pages = 0;

    check_map();
    for (uint32_t d = 0; d < ftl.die_count; d++)
        valid_pages += check_die(&ftl.dies[d]);
    assert_int_equal(valid_pages, ftl_stats()->mapped_pages);
}

void rig_finish(void)
{
    uint32_t pages = 2 * rig.config.capacity_pages;
    uint32_t ended_well;

    rig_drain();
    rig_check_invariants();
    assert_int_equal(ftl.claimed_pages, 0);

    ended_well = rig_outcomes[FTL_OK];
    for (uint32_t lpn = 0; lpn < pages; lpn++)
        rig_read(lpn, 0, RIG_SECTORS);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_OK], ended_well + pages);
    destroy();
}
