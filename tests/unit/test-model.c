/* SPDX-License-Identifier: MIT */
/* The timing model on its own, against times derived here. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "qemu-hw/model/dcpt.h"
#include "qemu-hw/model/flash.h"

#define US   1000000ull
#define PAGE 4096
/* The defaults: FEMU's times, and a channel of 1 GB/s. */
#define READ_PS     (40 * US)
#define PROGRAM_PS  (200 * US)
#define ERASE_PS    (2000 * US)
#define TRANSFER_PS (PAGE * 1000ull)

struct op {
    CsdFlashOp flash;
    uint64_t done_ps;
    bool lost;
};

static CsdConfig config;
static CsdClock clock_;
static CsdTimeline timeline;
static CsdFlash flash;
static CsdFabric fabric;
static struct op ops[512];
static unsigned op_count;

static uint64_t fetch(CsdFlashOp *op)
{
    (void)op;
    return clock_.now_ps;
}

static void sensed(CsdFlashOp *op)
{
    (void)op;
}

static void done(CsdFlashOp *op)
{
    ((struct op *)op)->done_ps = clock_.now_ps;
}

static void lost(CsdFlashOp *op)
{
    ((struct op *)op)->lost = true;
}

static void start(const char *settings)
{
    csd_config_init(&config);
    assert_true(csd_config_set(&config, settings, NULL));
    assert_true(csd_config_check(&config, NULL));
    csd_clock_init(&clock_);
    csd_flash_init(&flash, &config, &clock_, &timeline);
    fabric = (CsdFabric){&config, &clock_, .timeline = &timeline};
    op_count = 0;
}

static int stop(void **state)
{
    (void)state;
    csd_flash_destroy(&flash);
    csd_clock_destroy(&clock_);
    return 0;
}

static struct op *submit(CsdFlashKind kind, unsigned die, unsigned page,
                         unsigned plane, bool early)
{
    static const CsdFlashHooks hooks = {fetch, sensed, done, lost};
    struct op *op = &ops[op_count++];

    *op = (struct op){
        .flash = {&hooks, kind,
                  die * flash.die_ppas + page * config.planes + plane, PAGE,
                  .for_stream = early, .early = early}};
    csd_flash_submit(&flash, &op->flash);
    return op;
}

static struct op *read_page(unsigned die, unsigned page, unsigned plane)
{
    return submit(CSD_FLASH_READ, die, page, plane, false);
}

static uint64_t run(void)
{
    while (csd_clock_step(&clock_))
        continue;
    return clock_.now_ps;
}

#define TEST(name) static void name(void **state G_GNUC_UNUSED)

TEST(one_read_is_the_array_then_the_channel)
{
    start("");
    read_page(0, 0, 0);
    assert_int_equal(run(), READ_PS + TRANSFER_PS);
}

TEST(reads_on_one_die_take_turns)
{
    start("");
    for (unsigned i = 0; i < 9; i++)
        read_page(0, i, 0);
    assert_int_equal(run(), 9 * (READ_PS + TRANSFER_PS));
}

TEST(dies_of_a_channel_read_together_and_share_it)
{
    start("");
    for (unsigned i = 0; i < config.dies; i++)
        read_page(i * config.channels, 0, 0);
    assert_int_equal(run(), READ_PS + config.dies * TRANSFER_PS);
}

TEST(channels_are_independent)
{
    start("");
    for (unsigned i = 0; i < config.channels * config.dies; i++)
        read_page(i, 0, 0);
    assert_int_equal(run(), READ_PS + config.dies * TRANSFER_PS);
}

TEST(enough_dies_keep_the_channel_full)
{
    start("");
    for (unsigned i = 0; i < 320; i++)
        read_page(i / 4 % 8 * config.channels, i / 32, i % 4);
    assert_int_equal(run(), READ_PS + 320 * TRANSFER_PS);
}

TEST(planes_of_one_row_share_the_arrays_time)
{
    start("");
    for (unsigned i = 0; i < 4; i++) {
        read_page(0, 0, i);
        read_page(1, i, i);
        submit(CSD_FLASH_PROGRAM, 2, 0, i, false);
    }
    run();
    assert_int_equal(ops[9].done_ps, READ_PS + 4 * TRANSFER_PS);
    assert_int_equal(ops[10].done_ps, 4 * (READ_PS + TRANSFER_PS));
    assert_int_equal(ops[11].done_ps, 4 * TRANSFER_PS + PROGRAM_PS);
}

TEST(page_types_alternate_through_a_block)
{
    static const uint64_t read_us[] = {1, 20, 300}, program_us[] = {5, 60, 700};

    start("flash.cell=tlc;flash.read_us=1,20,300;flash.program_us=5,60,700");
    for (unsigned page = 0; page < 7; page++) {
        uint64_t before_ps = clock_.now_ps;

        submit(CSD_FLASH_PROGRAM, 0, page, 1, false);
        read_page(0, page, 1);
        assert_int_equal(run() - before_ps,
                         (program_us[page % 3] + read_us[page % 3]) * US +
                             2 * TRANSFER_PS);
    }
}

TEST(read_waits_for_an_erase_on_its_own_die_only)
{
    start("");
    submit(CSD_FLASH_ERASE, 0, 0, 0, false);
    read_page(0, 300, 0);
    read_page(config.channels, 0, 0);
    run();
    assert_int_equal(ops[1].done_ps, ERASE_PS + READ_PS + TRANSFER_PS);
    assert_int_equal(ops[2].done_ps, READ_PS + TRANSFER_PS);
}

TEST(early_reads_wait_in_the_buffers_and_then_in_the_die)
{
    start("flash.buffer_pages=1");
    submit(CSD_FLASH_READ, 0, 0, 0, true);
    submit(CSD_FLASH_READ, 0, 0, 1, true);
    assert_int_equal(run(), READ_PS + TRANSFER_PS);
    assert_int_equal(ops[0].done_ps, 0);
    csd_flash_hurry(&ops[1].flash);
    csd_flash_hurry(&ops[0].flash);
    run();
    assert_int_equal(ops[0].done_ps, READ_PS + TRANSFER_PS);
    assert_int_equal(ops[1].done_ps, READ_PS + 2 * TRANSFER_PS);
}

TEST(due_read_displaces_an_early_one_which_is_read_again)
{
    start("flash.buffer_pages=0");
    submit(CSD_FLASH_READ, 0, 0, 0, true);
    assert_int_equal(run(), READ_PS);
    read_page(0, 1, 0);
    assert_int_equal(run(), 2 * READ_PS + TRANSFER_PS);
    csd_flash_hurry(&ops[0].flash);
    assert_int_equal(run(), 3 * READ_PS + 2 * TRANSFER_PS);
    assert_int_equal(flash.page_rereads, 1);
}

TEST(erase_loses_the_early_reads_of_its_block_alone)
{
    start("flash.buffer_pages=0");
    submit(CSD_FLASH_READ, 0, 0, 0, true);
    submit(CSD_FLASH_READ, 0, config.pages, 0, true);
    run();
    submit(CSD_FLASH_ERASE, 0, 0, 0, false);
    run();
    assert_true(ops[0].lost);
    assert_false(ops[1].lost);
}

TEST(other_reads_take_turns_with_those_for_streams)
{
    start("");
    for (unsigned i = 0; i < 3; i++)
        csd_flash_hurry(&submit(CSD_FLASH_READ, 0, i, 0, true)->flash);
    read_page(0, 3, 0);
    read_page(0, 4, 0);
    run();
    assert_int_equal(ops[3].done_ps, 1 * (READ_PS + TRANSFER_PS));
    assert_int_equal(ops[0].done_ps, 2 * (READ_PS + TRANSFER_PS));
    assert_int_equal(ops[4].done_ps, 3 * (READ_PS + TRANSFER_PS));
}

static void note_time(void *time_ps, uint64_t unused G_GNUC_UNUSED)
{
    *(uint64_t *)time_ps = clock_.now_ps;
}

TEST(saturated_link_is_shared_and_its_ways_are_not)
{
    uint64_t out_ps[2], in_ps, size = 1 << 20;

    start("link.mbps=1000;dram.mbps=1e6;dram.latency_ns=0");
    for (unsigned i = 0; i < 2; i++)
        csd_fabric_stream(&fabric, CSD_AT(DRAM, 0), CSD_AT(HOST, 0), size,
                          note_time, &out_ps[i]);
    csd_fabric_stream(&fabric, CSD_AT(HOST, 0), CSD_AT(DRAM, 0), size,
                      note_time, &in_ps);
    run();
    assert_int_equal(out_ps[1], (2 * size + 500 + 10) * 1000);
    assert_int_equal(out_ps[0], out_ps[1] - 16384 * 1000);
    assert_int_equal(in_ps, (size + 2 * 500 + 10) * 1000);
}

TEST(crossbar_ports_contend_only_where_they_are_shared)
{
    uint64_t port_ps = PAGE * 250ull, latency_ps = 10000;

    start("");
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(CHANNEL, 0), CSD_AT(CORE, 0), PAGE),
        port_ps + latency_ps);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(CHANNEL, 1), CSD_AT(CORE, 1), PAGE),
        port_ps + latency_ps);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(CHANNEL, 2), CSD_AT(CORE, 0), PAGE),
        2 * port_ps + latency_ps);
}

TEST(cache_line_overtakes_a_page_and_delays_the_next)
{
    start("crossbar.latency_ns=0");
    csd_fabric_move(&fabric, CSD_AT(SRAM, 0), CSD_AT(DRAM, 0), PAGE);
    assert_int_equal(csd_fabric_line(&fabric), (8 + 60) * 1000);
    assert_int_equal(csd_fabric_line(&fabric), (16 + 60) * 1000);
    assert_int_equal(
        csd_fabric_move(&fabric, CSD_AT(DRAM, 0), CSD_AT(SRAM, 0), PAGE),
        (512 + 16 + 512 + 60) * 1000);
}

static void append_digit(void *number, uint64_t digit)
{
    *(uint64_t *)number = *(uint64_t *)number * 10 + digit;
}

TEST(events_fire_by_time_then_source_and_wait_for_harts)
{
    uint64_t order = 0;

    start("");
    csd_clock_post_from(&clock_, 2, 50, append_digit, &order, 5);
    csd_clock_post_from(&clock_, 1, 50, append_digit, &order, 3);
    csd_clock_post_from(&clock_, 1, 50, append_digit, &order, 4);
    csd_clock_post(&clock_, 50, append_digit, &order, 2);
    csd_clock_post_from(&clock_, 9, 49, append_digit, &order, 1);
    clock_.active = 1 << 7;
    clock_.horizon_ps[7] = 50;
    run();
    assert_int_equal(order, 1);
    clock_.active = 0;
    run();
    assert_int_equal(order, 12345);
}

TEST(prefetcher_replays_a_pattern_of_deltas)
{
    static const uint32_t misses[] = {1024, 1025, 1034, 1035, 1044};
    uint32_t wanted[CSD_DCPT_DELTAS];
    static CsdDcpt dcpt;
    unsigned count = 0;

    start("");
    for (unsigned i = 0; i < G_N_ELEMENTS(misses); i++) {
        assert_int_equal(count, 0);
        count = csd_dcpt_miss(&dcpt, 0x100, misses[i], 64, wanted);
    }
    assert_int_equal(count, 2);
    assert_int_equal(wanted[0], 1045);
    assert_int_equal(wanted[1], 1054);
}

int main(void)
{
#define CASE(name) cmocka_unit_test_teardown(name, stop)
    const struct CMUnitTest tests[] = {
        CASE(one_read_is_the_array_then_the_channel),
        CASE(reads_on_one_die_take_turns),
        CASE(dies_of_a_channel_read_together_and_share_it),
        CASE(channels_are_independent),
        CASE(enough_dies_keep_the_channel_full),
        CASE(planes_of_one_row_share_the_arrays_time),
        CASE(page_types_alternate_through_a_block),
        CASE(read_waits_for_an_erase_on_its_own_die_only),
        CASE(early_reads_wait_in_the_buffers_and_then_in_the_die),
        CASE(due_read_displaces_an_early_one_which_is_read_again),
        CASE(erase_loses_the_early_reads_of_its_block_alone),
        CASE(other_reads_take_turns_with_those_for_streams),
        CASE(saturated_link_is_shared_and_its_ways_are_not),
        CASE(crossbar_ports_contend_only_where_they_are_shared),
        CASE(cache_line_overtakes_a_page_and_delays_the_next),
        CASE(events_fire_by_time_then_source_and_wait_for_harts),
        CASE(prefetcher_replays_a_pattern_of_deltas),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
