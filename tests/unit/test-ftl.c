/* SPDX-License-Identifier: MIT */
/* The FTL keeps what it is given: under load, power cuts and failures. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "tests/unit/ftl-rig.h"

#define SEEDS 150

static struct ftl_config config;

/* From one die with three blocks of two pages upwards. */
static void create_random_drive(uint32_t seed)
{
    static const struct nand_geometry smallest = {1, 1, 1, 3, 2, 32};

    sim_create(&smallest, seed); /* for its random numbers */
    config = (struct ftl_config){.nand = smallest, .capacity_pages = 1};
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
    rig_create(&config, seed % 2 ? 0.01 : 0.25, seed);
}

/* A third go to a few hot pages, so that requests for one page overlap. */
static void random_request(uint32_t pages)
{
    uint32_t lpn = sim_random(sim_random(3) || pages < 4 ? pages : 4);
    uint32_t first = sim_random(2) ? 0 : sim_random(RIG_SECTORS);
    uint32_t sectors = RIG_SECTORS - first;

    if (sim_random(2))
        sectors -= sim_random(sectors);
    if (sim_random(4))
        rig_write(lpn, first, sectors);
    else
        rig_read(lpn, first, sectors);
    for (uint32_t steps = sim_random(6); steps; steps--)
        sim_step();
}

static void random_requests(uint32_t count)
{
    for (uint32_t i = 0; i < count; i++) {
        random_request(config.capacity_pages);
        if (i % 64 == 0)
            rig_check_invariants();
    }
}

static void full_drive_matches_shadow_through_collection(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        create_random_drive(seed);
        rig_write_pages(0, config.capacity_pages);
        random_requests(2000);
        rig_drain();
        assert_int_equal(rig_outcomes[FTL_OK], config.capacity_pages + 2000);
        assert_true(ftl_stats()->collected_blocks > 0);
        rig_finish();
    }
}

static void finished_writes_survive_power_cuts(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        create_random_drive(seed);
        rig_write_pages(0, config.capacity_pages);
        for (int cut = 0; cut < 12; cut++) {
            random_requests(sim_random(300));
            if (cut % 3 == 0) {
                sim_cut_power();
                rig_mount(sim_random(200));
            }
            rig_power_cycle();
        }
        random_requests(200);
        assert_int_equal(rig_outcomes[FTL_FULL], 0);
        rig_finish();
    }
}

static void scratch_and_data_share_the_capacity(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < SEEDS; seed++) {
        uint32_t pages;

        create_random_drive(seed);
        pages = config.capacity_pages;
        for (int i = 0; i < 1500; i++) {
            uint32_t first = sim_random(pages);

            random_request(2 * pages);
            if (i % 100 == 0) {
                rig_discard(pages + first, 1 + sim_random(pages - first));
                rig_check_invariants();
            }
        }
        if (seed % 2)
            rig_power_cycle();
        rig_finish();
    }
}

static void create_small_drive(uint32_t seed)
{
    config = (struct ftl_config){
        .nand = {2, 2, 2, .rows = 4, .page_bytes = 32},
        .capacity_pages = 256,
    };
    rig_create(&config, 0.1, seed);
}

static void full_drive_refuses_only_new_pages(void **state)
{
    (void)state;
    create_small_drive(1);
    rig_write_pages(0, 200);
    rig_write_pages(256, 57);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_FULL], 1);

    rig_write_pages(0, 200);
    rig_discard(256, 56);
    rig_write_pages(200, 56);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_FULL], 1);
    rig_finish();
}

static void read_waits_for_few_of_the_queued_writes(void **state)
{
    uint32_t before;

    (void)state;
    config = (struct ftl_config){
        .nand = {1, 1, 1, .rows = 64, .page_bytes = 32},
        .capacity_pages = 256,
    };
    rig_create(&config, 0.1, 1);
    rig_write_pages(0, 1);
    rig_drain();
    before = rig_outcomes[FTL_OK];

    rig_write_pages(1, RIG_DEPTH - 1);
    rig_read(0, 0, RIG_SECTORS);
    for (int step = 0; step < 5; step++)
        sim_step();
    assert_int_equal(rig_outcomes[FTL_OK] - before, 5);
    assert_int_equal(ftl_stats()->host_pages, 1 + 4);
    rig_finish();
}

static void flash_failure_loses_no_finished_write(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < 60; seed++) {
        enum sim_operation failing = SIM_READ + seed % 3;

        create_small_drive(seed);
        rig_write_pages(0, 256);
        random_requests(300);
        rig_drain();

        /* Only collection reads, when whole pages are written. */
        sim_fail_after(failing, sim_random(20));
        for (int i = 0; i < 1000; i++)
            rig_write_pages(sim_random(256), 1);
        rig_drain();
        assert_true(ftl_stats()->read_only);
        assert_true(rig_outcomes[FTL_WRITE_FAILED] > 0);

        for (uint32_t lpn = 0; lpn < 256; lpn++)
            rig_read(lpn, 0, RIG_SECTORS);
        rig_drain();
        assert_int_equal(rig_outcomes[FTL_READ_FAILED], 0);

        rig_power_cycle();
        rig_outcomes[FTL_WRITE_FAILED] = 0;
        random_requests(500);
        rig_drain();
        assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 0);
        rig_finish();
    }
}

static void failed_program_is_not_mounted_as_page_zero(void **state)
{
    (void)state;
    create_small_drive(1);
    sim_fail_after(SIM_PROGRAM, 0);
    rig_write_pages(7, 1);
    rig_drain();
    rig_power_cycle();
    assert_int_equal(ftl_stats()->mapped_pages, 0);
    rig_finish();
}

static void writes_fail_when_failures_leave_no_room_to_collect(void **state)
{
    (void)state;
    config = (struct ftl_config){
        .nand = {1, 1, 1, .rows = 4, .page_bytes = 32},
        .capacity_pages = 64,
    };
    rig_create(&config, 0.01, 1);
    rig_write_pages(0, 64);
    /* No block is left with fewer than three valid pages. */
    for (uint32_t lpn = 0; lpn < 28; lpn += 4)
        rig_write_pages(lpn, 1);
    rig_drain();

    /* The host's last page, then two of the four that are kept back. */
    sim_fail_after(SIM_PROGRAM, 1);
    rig_write_pages(28, 1);
    rig_drain();
    sim_cut_power();
    sim_fail_after(SIM_PROGRAM, 0);
    assert_true(rig_mount(UINT32_MAX));
    rig_drain();

    rig_power_cycle();
    rig_write_pages(0, 1);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 1);
    assert_true(ftl_stats()->read_only);
    rig_finish();
}

static void unreadable_page_fails_its_request_alone(void **state)
{
    (void)state;
    create_small_drive(1);
    rig_write_pages(0, 2);
    rig_drain();

    sim_fail_after(SIM_READ, 0);
    rig_read(0, 0, 1);
    rig_drain();
    sim_fail_after(SIM_READ, 0);
    rig_write(1, 3, 1);
    rig_write(1, 4, 1);
    rig_drain();

    assert_int_equal(rig_outcomes[FTL_READ_FAILED], 2);
    assert_int_equal(rig_outcomes[FTL_OK], 3);
    rig_finish();
}

static void unreadable_flash_does_not_mount(void **state)
{
    (void)state;
    create_small_drive(1);
    rig_write_pages(0, 256);
    rig_drain();
    sim_fail_after(SIM_READ, 100);
    assert_false(rig_mount(UINT32_MAX));
    rig_power_cycle();
    rig_finish();
}

#define TEST(name) cmocka_unit_test_teardown(name, rig_teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(full_drive_matches_shadow_through_collection),
        TEST(finished_writes_survive_power_cuts),
        TEST(scratch_and_data_share_the_capacity),
        TEST(full_drive_refuses_only_new_pages),
        TEST(read_waits_for_few_of_the_queued_writes),
        TEST(flash_failure_loses_no_finished_write),
        TEST(failed_program_is_not_mounted_as_page_zero),
        TEST(writes_fail_when_failures_leave_no_room_to_collect),
        TEST(unreadable_page_fails_its_request_alone),
        TEST(unreadable_flash_does_not_mount),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
