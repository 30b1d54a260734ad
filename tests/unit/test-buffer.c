/* SPDX-License-Identifier: MIT */
/* The write buffer.  test-ftl-cuts.c holds it to its promises at a cut. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "tests/unit/backup-sim.h"
#include "tests/unit/ftl-rig.h"

#define CAPACITY 256
#define PLANES   4
#define SLOTS    32

static struct rig_config config;

static void create(const char *mode)
{
    config = (struct rig_config){
        .nand = {2, 1, PLANES, .rows = 8},
        .capacity_pages = CAPACITY,
        .buffer_mode = mode,
        .buffer_pages = SLOTS,
        .linger_percent = 50,
    };
    rig_create(&config, 0.3, 1);
}

static uint32_t programmed_pages(void)
{
    rig_drain();
    return ftl_count(rig_ftl)->host_pages;
}

static void whole_rows_are_written_back_at_once(void **state)
{
    (void)state;
    create("protected");
    rig_write_pages(0, 2 * PLANES + 1);
    assert_int_equal(programmed_pages(), 2 * PLANES);
    assert_int_equal(ftl_count(rig_ftl)->mapped_pages, 2 * PLANES + 1);
    assert_int_equal(ftl_lookup(rig_ftl, 2 * PLANES), FTL_MAP_MISS);
    rig_finish();
}

static void volatile_pages_linger_until_a_flush(void **state)
{
    (void)state;
    create("volatile");
    rig_write_pages(0, SLOTS / 2 + PLANES - 1);
    assert_int_equal(programmed_pages(), 0);
    rig_write_pages(100, 1);
    assert_int_equal(programmed_pages(), PLANES);
    rig_flush();
    assert_int_equal(programmed_pages(), SLOTS / 2 + PLANES);
    rig_finish();
}

static void sectors_are_gathered_and_overwrites_absorbed(void **state)
{
    uint64_t reads;

    (void)state;
    create("protected");
    for (uint32_t i = 0; i < 10; i++)
        rig_write_pages(0, 1);
    for (uint32_t i = RIG_SECTORS; i < PLANES * RIG_SECTORS; i++) {
        rig_write(i / RIG_SECTORS, i % RIG_SECTORS, 1);
        rig_drain();
    }
    assert_int_equal(programmed_pages(), PLANES);
    reads = sim_counts.ended[SIM_READ];
    rig_read(1, 0, RIG_SECTORS);
    rig_drain();
    assert_int_equal(sim_counts.ended[SIM_READ], reads + 1);
    rig_finish();
}

static void more_reads_and_trims_than_relays_all_end(void **state)
{
    (void)state;
    create("protected");
    rig_write_pages(0, PLANES);
    rig_drain();
    for (uint32_t sector = 0; sector < RIG_SECTORS; sector += 2)
        rig_write(1, sector, 1);
    rig_drain();
    for (uint32_t i = 0; i < RIG_DEPTH; i++)
        rig_read(1, 0, RIG_SECTORS);
    for (uint32_t i = 0; i < RIG_DEPTH; i++)
        rig_trim(10 + i, 1);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_OK],
                     PLANES + RIG_SECTORS / 2 + 2 * RIG_DEPTH);
    rig_finish();
}

static void full_drive_refuses_a_write_before_it_is_held(void **state)
{
    (void)state;
    create("volatile");
    rig_write_pages(CAPACITY, 10);
    rig_write_pages(0, CAPACITY);
    rig_flush();
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_FULL], 10);
    assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 0);

    rig_trim(CAPACITY, CAPACITY);
    rig_drain();
    rig_write_pages(CAPACITY - 10, 10);
    rig_write_pages(CAPACITY, 1);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_FULL], 11);
    rig_finish();
}

static void pages_that_flash_refuses_stay_readable_and_saved(void **state)
{
    (void)state;
    create("protected");
    sim_go_offline();
    rig_write_pages(0, PLANES + 1);
    rig_drain();
    assert_true(rig_ftl->stats.read_only);
    assert_int_equal(ftl_lookup(rig_ftl, 0), FTL_LOST_PAGE);
    assert_int_equal(ftl_skip_unmapped(rig_ftl, PLANES, CAPACITY), PLANES);

    rig_write_pages(50, 1);
    rig_trim(0, 1);
    rig_flush();
    rig_read(0, 0, RIG_SECTORS);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 3);
    assert_int_equal(rig_outcomes[FTL_OK], PLANES + 2);

    rig_change_buffer("off", 2);
    rig_power_cycle();
    assert_int_equal(backup_saved_pages(), PLANES + 1);
    assert_int_equal(programmed_pages(), PLANES + 1);
    assert_false(rig_ftl->stats.read_only);
    rig_power_cycle();
    assert_int_equal(backup_saved_pages(), 0);
    rig_finish();
}

#define TEST(name) cmocka_unit_test_teardown(name, rig_teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(whole_rows_are_written_back_at_once),
        TEST(volatile_pages_linger_until_a_flush),
        TEST(sectors_are_gathered_and_overwrites_absorbed),
        TEST(more_reads_and_trims_than_relays_all_end),
        TEST(full_drive_refuses_a_write_before_it_is_held),
        TEST(pages_that_flash_refuses_stay_readable_and_saved),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
