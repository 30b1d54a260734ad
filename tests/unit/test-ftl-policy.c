/* SPDX-License-Identifier: MIT */
/* Where the FTL puts pages, and what collecting them costs. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "tests/unit/ftl-rig.h"

static struct rig_config config;

static uint32_t die_holding(uint32_t lpn)
{
    const struct nand_geometry *nand = &config.nand;

    return rig_locate(lpn) / (nand->blocks * nand->rows * nand->planes);
}

static uint32_t channel_holding(uint32_t lpn)
{
    return die_holding(lpn) % config.nand.channels;
}

static void pages_stripe_over_planes_then_channels_then_dies(void **state)
{
    (void)state;
    config = (struct rig_config){
        .nand = {3, 2, 4, .rows = 8},
        .capacity_pages = 960,
    };
    rig_create(&config, 0.07, 1);
    rig_write_pages(0, 960);
    rig_drain();
    for (uint32_t lpn = 0; lpn < 960; lpn++) {
        assert_int_equal(die_holding(lpn), lpn / 4 % 6);
        assert_int_equal(rig_locate(lpn) % 4, lpn % 4);
    }
    rig_finish();
}

/* Whatever the distance between two files, few of their rows share a die. */
static void order_of_dies_has_no_period(void **state)
{
    enum {
        DIES = 16,
        STRIPES = 128,
        ROWS = DIES * STRIPES,
        SHIFT_STRIPES = 8
    };
    uint8_t dies[ROWS];

    (void)state;
    config = (struct rig_config){
        .nand = {8, 2, 1, .rows = 16, .page_bytes = 32768},
        .capacity_pages = ROWS,
    };
    rig_create(&config, 0.5, 1);
    rig_write_pages(0, ROWS);
    rig_drain();
    for (uint32_t row = 0, seen = 0; row < ROWS; row++) {
        dies[row] = die_holding(row);
        seen = (row % DIES ? seen : 0) | 1u << dies[row];
        assert_int_equal(__builtin_popcount(seen), row % DIES + 1);
    }
    for (uint32_t apart = SHIFT_STRIPES * DIES; apart <= ROWS / 2; apart++) {
        uint32_t shared = 0;

        for (uint32_t row = apart; row < ROWS; row++)
            shared += dies[row] == dies[row - apart];
        assert_true(shared < (ROWS - apart) / 2);
    }
    rig_finish();
}

static void channel_local_keeps_128_kib_on_a_channel(void **state)
{
    (void)state;
    config = (struct rig_config){
        .nand = {3, 2, 2, .rows = 8, .page_bytes = 4096},
        .capacity_pages = 384,
        .channel_local = true,
    };
    rig_create(&config, 0.07, 1);
    rig_write_pages(0, 384);
    rig_drain();
    for (uint32_t lpn = 0; lpn < 384; lpn++) {
        assert_int_equal(channel_holding(lpn), lpn / 32 % 3);
        assert_int_equal(die_holding(lpn) / 3, lpn / 2 % 2);
    }
    rig_finish();
}

/* Section 7.3.5 of the ASSASIN dissertation, over 8 channels. */
static double measure_skew(uint32_t pages)
{
    uint32_t counts[8] = {0};
    uint32_t most = 0;

    for (uint32_t lpn = 0; lpn < pages; lpn++) {
        if (++counts[channel_holding(lpn)] > most)
            most++;
    }
    return (most / (pages / 8.0) - 1) / (8 - 1);
}

static void layout_has_the_skew_asked_for_until_a_channel_fills(void **state)
{
    (void)state;
    for (uint32_t quarters = 0; quarters <= 4; quarters++) {
        config = (struct rig_config){
            .nand = {8, 2, 2, .rows = 16},
            .capacity_pages = 16384,
            .skew_ppm = quarters * 250000,
        };
        rig_create(&config, 0.07, 1);
        rig_write_pages(0, 2048);
        rig_drain();
        assert_float_equal(measure_skew(2048), quarters / 4.0, 0.005);

        rig_write_pages(2048, 16384 - 2048);
        rig_drain();
        assert_int_equal(rig_outcomes[FTL_OK], 16384);
        rig_finish();
    }
}

/*
 * Under uniform random writes, a page of the oldest block is still valid with
 * probability v = exp(-a (1 - v)), a being physical over logical pages, and
 * the amplification is 1 / (1 - v).  Greedy choice gains about half a page in
 * each block on that.
 */
static double greedy_amplification(double a, uint32_t block_pages)
{
    double gain = 1 + 0.5 / block_pages;
    double valid = 0;

    for (int i = 0; i < 10000; i++)
        valid = exp(-a * gain * (1 - valid));
    return 1 / (1 - valid) / gain;
}

static void overwrite_randomly(uint32_t fills)
{
    for (uint32_t i = 0; i < fills * config.capacity_pages; i++)
        rig_write_pages(sim_random(config.capacity_pages), 1);
    rig_drain();
}

static void random_writes_amplify_as_greedy_collection_should(void **state)
{
    static const double overprovisions[] = {0.07, 0.25, 0.5};

    (void)state;
    for (int i = 0; i < 3; i++) {
        struct ftl_stats warm;
        double measured;
        double expected;

        config = (struct rig_config){
            .nand = {2, 1, 2, .rows = 32},
            .capacity_pages = 16384,
        };
        rig_create(&config, overprovisions[i], i);
        rig_write_pages(0, 16384);
        overwrite_randomly(2);
        warm = rig_ftl->stats;
        overwrite_randomly(2);

        measured =
            1 + (double)(rig_ftl->stats.moved_pages - warm.moved_pages) /
                    (double)(rig_ftl->stats.host_pages - warm.host_pages);
        expected = greedy_amplification(
            2 * (config.nand.blocks - config.system_blocks - KEPT_BLOCKS) * 64 /
                16384.,
            64);
        print_message("overprovision %.2f: %.2f, expected %.2f\n",
                      overprovisions[i], measured, expected);
        assert_float_equal(measured / expected, 1, 0.05);
        rig_finish();
    }
}

static void sequential_overwrites_move_nothing(void **state)
{
    (void)state;
    config = (struct rig_config){
        .nand = {2, 2, 2, .rows = 32},
        .capacity_pages = 8192,
    };
    rig_create(&config, 0.07, 1);
    for (int pass = 0; pass < 3; pass++)
        rig_write_pages(0, 8192);
    rig_drain();
    assert_true(rig_ftl->stats.collected_blocks > 0);
    assert_int_equal(rig_ftl->stats.moved_pages, 0);
    rig_finish();
}

static void small_writes_share_the_rows_of_large_pages(void **state)
{
    const struct sim_counts *now = &sim_counts;
    struct sim_counts before;

    (void)state;
    config = (struct rig_config){
        .nand = {2, 1, 8, .rows = 16, .page_units = 4},
        .capacity_pages = 4096,
    };
    rig_create(&config, 0.25, 1);
    rig_drain();
    before = *now;
    for (uint32_t i = 0; i < 800; i++)
        rig_write_pages(i * 5, 1);
    rig_drain();
    assert_true(now->fillers - before.fillers <= 16);
    assert_int_equal(now->ended[SIM_PROGRAM] - before.ended[SIM_PROGRAM],
                     800 + now->fillers - before.fillers);

    /* One that is alone does not wait for company. */
    before = *now;
    rig_write_pages(1, 1);
    rig_drain();
    assert_int_equal(now->fillers - before.fillers, 7);
    rig_finish();
}

static void units_need_a_row_to_spare_in_each_block(void **state)
{
    (void)state;
    config = (struct rig_config){
        .nand = {2, 1, 8, .rows = 4, .page_units = 4},
        .capacity_pages = 4096,
    };
    rig_complete_config(&config, 0.07);
    assert_non_null(strstr(rig_configure(&config), "flash.overprovision"));
}

/* Nine writes in ten go to the first `hot_pages`, and none to the last half. */
static double skewed_amplification(uint32_t hot_pages, uint32_t fills)
{
    rig_write_pages(0, config.capacity_pages);
    for (uint32_t i = 0; i < fills * config.capacity_pages; i++)
        rig_write_pages(
            sim_random(sim_random(10) ? hot_pages : config.capacity_pages / 2),
            1);
    rig_drain();
    return 1 + (double)rig_ftl->stats.moved_pages / rig_ftl->stats.host_pages;
}

static void wear_is_level_after_50_skewed_fills(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < (rig_is_long() ? 8 : 1); seed++) {
        uint32_t blocks, most = 0;
        double mean = 0, amplification;

        /* The tiny preset. */
        config = (struct rig_config){
            .nand = {4, 2, 2, .rows = 32, .page_bytes = 4096},
            .capacity_pages = 16384,
            .checkpoint_pages = 1 << 17,
            .victim = seed & 2 ? "cost-benefit" : NULL,
            .placement = seed & 4 ? "least-busy" : NULL,
        };
        rig_create(&config, 0.25, seed);
        amplification =
            skewed_amplification(seed & 1 ? 3 : config.capacity_pages / 10, 50);

        /* The NAND's own counts, system blocks and all. */
        blocks = rig_pagemap->die_count * config.nand.blocks;
        for (uint32_t block = 0; block < blocks; block++) {
            mean += (double)sim_erases(block) / blocks;
            most = sim_erases(block) > most ? sim_erases(block) : most;
        }
        print_message("erases: most %u, mean %.1f; amplification %.2f\n", most,
                      mean, amplification);
        assert_true(most <= 1.2 * mean);
        rig_finish();
    }
}

static void cost_benefit_and_greedy_choose_differently(void **state)
{
    struct block *blocks;

    (void)state;
    config = (struct rig_config){.nand = {1, 1, 1, .rows = 16},
                                 .capacity_pages = 320};
    rig_create(&config, 0.5, 1);
    rig_write_pages(0, 320);
    rig_write_pages(0, 4);   /* of the oldest block */
    rig_write_pages(304, 6); /* of the youngest */
    rig_drain();
    blocks = die_first_block(rig_pagemap, rig_pagemap->dies);
    assert_ptr_equal(victim_greedy.choose(rig_pagemap, rig_pagemap->dies),
                     &blocks[19]);
    assert_ptr_equal(victim_cost_benefit.choose(rig_pagemap, rig_pagemap->dies),
                     &blocks[0]);
    rig_finish();
}

#define TEST(name) cmocka_unit_test_teardown(name, rig_teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(pages_stripe_over_planes_then_channels_then_dies),
        TEST(order_of_dies_has_no_period),
        TEST(channel_local_keeps_128_kib_on_a_channel),
        TEST(layout_has_the_skew_asked_for_until_a_channel_fills),
        TEST(random_writes_amplify_as_greedy_collection_should),
        TEST(sequential_overwrites_move_nothing),
        TEST(small_writes_share_the_rows_of_large_pages),
        TEST(units_need_a_row_to_spare_in_each_block),
        TEST(wear_is_level_after_50_skewed_fills),
        TEST(cost_benefit_and_greedy_choose_differently),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
