/* SPDX-License-Identifier: MIT */
/* The FTL keeps what it is given: under load, and as flash fails. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "tests/unit/ftl-rig.h"

#define SEEDS 100

static struct rig_config config;

/* From one die with blocks of two pages upwards. */
static void create_random_drive(uint32_t seed)
{
    static const struct nand_geometry smallest = {1, 1, 1, 3, 2, 256, 1};

    sim_create(&smallest, seed); /* for its random numbers */
    config = (struct rig_config){.nand = smallest, .capacity_pages = 1};
    if (seed % 8) {
        config.nand.channels += sim_random(3);
        config.nand.dies += sim_random(3);
        config.nand.planes <<= sim_random(3);
    }
    if (seed) {
        config.nand.rows += sim_random(7);
        config.capacity_pages += sim_random(300);
    }
    config.skew_ppm = seed % 3 ? 0 : sim_random(1000001);
    config.channel_local = seed % 5 == 4;
    config.placement = seed % 7 ? NULL : "least-busy";
    config.victim = seed % 6 ? NULL : "cost-benefit";
    if (seed % 3 == 1) {
        config.nand.page_units = 2 << sim_random(2);
        config.nand.planes *= config.nand.page_units;
        config.capacity_pages *= config.nand.page_units;
        /* The least that leaves a row to spare in each block. */
        rig_create(&config, 1.0 / (config.nand.rows - 1), seed);
        return;
    }
    rig_create(&config, seed % 2 ? 0.01 : 0.25, seed);
}

static void create_full_drive(uint32_t pages, uint32_t seed)
{
    config = (struct rig_config){
        .nand = {2, 2, 2, .rows = 8},
        .capacity_pages = pages,
        .cache_pages = 16,
        .checkpoint_pages = 64,
    };
    rig_create(&config, 0.5, seed);
    rig_write_pages(0, pages);
    rig_drain();
}

static void overwrite_randomly(uint32_t first_lpn, uint32_t count)
{
    while (count--)
        rig_write_pages(
            first_lpn + sim_random(config.capacity_pages - first_lpn), 1);
    rig_drain();
}

static void full_drive_matches_shadow_through_collection(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        create_random_drive(seed);
        rig_write_pages(0, config.capacity_pages);
        for (int i = 0; i < 3000; i++)
            rig_random_request(config.capacity_pages);
        rig_drain();
        assert_true(rig_ftl->stats.collected_blocks > 0);
        assert_int_equal(rig_outcomes[FTL_OK], config.capacity_pages + 3000);
        rig_finish();
    }
}

static void scratch_and_data_share_the_capacity(void **state)
{
    (void)state;
    create_full_drive(200, 1);
    rig_write_pages(200, 1);
    rig_write_pages(7, 1);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_FULL], 1);

    rig_trim(0, 50);
    rig_drain();
    rig_write_pages(200, 51);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_FULL], 2);

    rig_stop();
    rig_power_cycle();
    assert_int_equal(rig_ftl->stats.mapped_pages, 150);
    rig_finish();
}

static void read_waits_for_few_of_the_queued_writes(void **state)
{
    (void)state;
    config = (struct rig_config){.nand = {1, 1, 1, .rows = 64},
                                 .capacity_pages = 256};
    rig_create(&config, 0.25, 1);
    rig_write_pages(0, 1);
    rig_drain();
    rig_write_pages(1, RIG_DEPTH - 1);
    rig_read(0, 0, 1);
    while (rig_outcomes[FTL_OK] == rig_ftl->stats.host_pages)
        assert_true(sim_step());
    assert_in_range(rig_ftl->stats.host_pages, 1, 1 + 4);
    rig_finish();
}

static void trim_of_more_map_than_the_cache_holds_lasts(void **state)
{
    (void)state;
    create_full_drive(4000, 1);
    rig_trim(3, 3990);
    rig_drain();
    assert_true(rig_ftl->stats.collected_blocks >= 3990 / 16 - 12);
    rig_power_cycle();
    assert_int_equal(rig_ftl->stats.mapped_pages, 10);
    rig_finish();
}

static uint64_t reads_to_mount(void)
{
    uint64_t before = sim_counts.ended[SIM_READ];

    assert_null(rig_mount(UINT32_MAX));
    return sim_counts.ended[SIM_READ] - before;
}

/* Returns the reads that 500 writes after a checkpoint add to a mount. */
static uint64_t cost_of_recovery(uint32_t pages)
{
    uint64_t clean;

    config = (struct rig_config){.nand = {2, 2, 2, .rows = 32},
                                 .capacity_pages = pages};
    rig_create(&config, 0.25, 1);
    rig_write_pages(0, pages);
    rig_stop();
    clean = reads_to_mount();
    assert_int_equal(rig_ftl->stats.replayed_pages, 0);
    assert_true(clean < pages / 40);
    rig_write_pages(0, 500);
    rig_drain();
    return reads_to_mount() - clean;
}

static void recovery_follows_the_log_and_not_the_capacity(void **state)
{
    (void)state;
    for (uint32_t pages = 5000; pages <= 50000; pages *= 10) {
        assert_in_range(cost_of_recovery(pages), 500, 600);
        assert_int_equal(rig_ftl->stats.replayed_pages, 500);
        rig_finish();
    }
}

static void life_and_memo_outlast_the_power(void **state)
{
    (void)state;
    create_full_drive(200, 1);
    memcpy(rig_ftl->memo, "kept", 5);
    rig_stop();
    rig_power_cycle();
    rig_write_pages(0, 10);
    rig_drain();
    rig_power_cycle();
    assert_string_equal(rig_ftl->memo, "kept");
    assert_int_equal(rig_ftl->life->mounts, 3);
    assert_int_equal(rig_ftl->life->unsafe_shutdowns, 1);
    assert_int_equal(rig_ftl->life->host_pages, 210);
    rig_finish();
}

static void factory_and_grown_bad_blocks_lose_nothing(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS / 2; seed++) {
        create_full_drive(1000, seed);
        for (int i = 0; i < 3; i++)
            sim_make_bad(sim_random(4 * config.nand.blocks));
        for (int i = 0; i < 12; i++) {
            sim_fail_after(i % 2 ? SIM_PROGRAM : SIM_ERASE, sim_random(9));
            overwrite_randomly(0, 300);
        }
        assert_in_range(rig_ftl->stats.bad_blocks, 1, 15);
        assert_int_equal(rig_outcomes[FTL_OK], 1000 + 12 * 300);
        rig_power_cycle();
        assert_true(rig_ftl->stats.bad_blocks > 0);
        rig_finish();
    }
}

static void dead_die_hands_its_data_to_the_others(void **state)
{
    (void)state;
    create_full_drive(1000, 1);
    for (uint32_t block = 0; block < config.nand.blocks; block++)
        sim_make_bad(block);
    overwrite_randomly(0, 8000);
    assert_int_equal(rig_outcomes[FTL_OK], 9000);
    assert_int_equal(rig_ftl->stats.bad_blocks,
                     config.nand.blocks - config.system_blocks);
    rig_finish();
}

static void drive_with_no_spare_blocks_stays_read_only(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS / 10; seed++) {
        create_full_drive(500, seed);
        while (!rig_ftl->stats.read_only) {
            sim_make_bad(sim_random(4) * config.nand.blocks +
                         config.system_blocks +
                         sim_random(config.nand.blocks - config.system_blocks));
            overwrite_randomly(0, 100);
        }
        assert_true(rig_ftl->stats.bad_blocks >= rig_ftl->stats.spare_blocks);
        rig_power_cycle();
        rig_outcomes[FTL_WRITE_FAILED] = 0;
        rig_write_pages(0, 1);
        rig_trim(0, 1);
        rig_drain();
        assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 2);
        rig_finish();
    }
}

static void offline_flash_retires_no_block(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS / 2; seed++) {
        create_full_drive(300, seed);
        for (uint32_t i = 0; i < 600; i++) {
            if (i == 400 + seed)
                sim_go_offline();
            rig_write_pages(sim_random(300), 1);
        }
        rig_drain();
        assert_true(rig_outcomes[FTL_WRITE_FAILED] >= 100);
        rig_power_cycle();
        assert_false(rig_ftl->stats.read_only || rig_ftl->stats.bad_blocks);
        overwrite_randomly(0, 300);
        rig_finish();
    }
}

static uint32_t failures_reading_all(void)
{
    uint32_t before = rig_outcomes[FTL_READ_FAILED];

    for (uint32_t lpn = 0; lpn < config.capacity_pages; lpn++)
        rig_read(lpn, 0, RIG_SECTORS);
    rig_drain();
    return rig_outcomes[FTL_READ_FAILED] - before;
}

static void unreadable_page_fails_alone_until_it_is_rewritten(void **state)
{
    (void)state;
    create_full_drive(300, 1);
    rig_decay(0);
    assert_int_equal(failures_reading_all(), 1);
    overwrite_randomly(1, 3000);
    assert_int_equal(rig_locate(0), FTL_LOST_PAGE);
    rig_power_cycle();
    assert_int_equal(failures_reading_all(), 1);
    assert_int_equal(rig_ftl->life->lost_pages, 1);
    rig_write_pages(0, 1);
    rig_drain();
    assert_int_equal(failures_reading_all(), 0);
    rig_finish();
}

/* With `parity` 0 or 1, one copy of each such page; with 2, both. */
static void decay_system_pages(uint32_t kind, uint32_t parity)
{
    for (uint32_t i = 0;
         i < rig_pagemap->ring_blocks * rig_pagemap->block_pages; i++) {
        uint32_t ppa =
            ring_block_ppa(rig_pagemap, i / rig_pagemap->block_pages) +
            i % rig_pagemap->block_pages;

        if (sim_spare(ppa) && sim_spare(ppa)->kind == kind &&
            ppa % 2 != 1 - parity)
            sim_decay(ppa);
    }
}

static void either_copy_of_the_tables_and_root_will_do(void **state)
{
    (void)state;
    for (uint32_t parity = 0; parity < 2; parity++) {
        create_full_drive(2000, parity);
        overwrite_randomly(0, 2000);
        decay_system_pages(SPARE_ROOT, parity);
        decay_system_pages(SPARE_TABLE, parity);
        rig_power_cycle();
        rig_finish();
    }
}

static void drive_with_no_readable_root_or_tables_is_refused(void **state)
{
    (void)state;
    for (uint32_t kind = SPARE_TABLE; kind <= SPARE_ROOT; kind++) {
        create_full_drive(300, kind);
        rig_stop();
        decay_system_pages(kind, 2);
        assert_non_null(strstr(rig_mount(UINT32_MAX), "both copies"));
    }
    create_full_drive(1, 0);
    rig_finish();
}

static void lost_page_of_the_map_fails_only_its_own_pages(void **state)
{
    uint32_t entry;

    (void)state;
    create_full_drive(640, 1);
    for (uint32_t lpn = 0; lpn < 64; lpn++)
        rig_decay(lpn);
    rig_stop();
    entry = rig_pagemap->directory[rig_pagemap->first_map_page];
    sim_decay(entry - 1);
    sim_decay(entry);
    rig_power_cycle();
    assert_int_equal(rig_locate(63), FTL_LOST_PAGE);
    assert_int_equal(failures_reading_all(), 64);
    overwrite_randomly(0, 40000);
    assert_int_equal(failures_reading_all(), 0);
    rig_finish();
}

#define TEST(name) cmocka_unit_test_teardown(name, rig_teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(full_drive_matches_shadow_through_collection),
        TEST(scratch_and_data_share_the_capacity),
        TEST(read_waits_for_few_of_the_queued_writes),
        TEST(trim_of_more_map_than_the_cache_holds_lasts),
        TEST(recovery_follows_the_log_and_not_the_capacity),
        TEST(life_and_memo_outlast_the_power),
        TEST(factory_and_grown_bad_blocks_lose_nothing),
        TEST(dead_die_hands_its_data_to_the_others),
        TEST(drive_with_no_spare_blocks_stays_read_only),
        TEST(offline_flash_retires_no_block),
        TEST(unreadable_page_fails_alone_until_it_is_rewritten),
        TEST(either_copy_of_the_tables_and_root_will_do),
        TEST(drive_with_no_readable_root_or_tables_is_refused),
        TEST(lost_page_of_the_map_fails_only_its_own_pages),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
