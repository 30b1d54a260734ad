/* SPDX-License-Identifier: MIT */
/* A core whose time is declared. */
#include "include/csd/scomp.h"
#include "tests/unit/model/tile-rig.h"

#define CYCLE_PS (4 * NS) /* at the default 250 MHz */

static CsdTile *const tile = &tiles[0];
static CsdCore *const core = &tiles[0].core;

static void start_kernel(const char *settings)
{
    tiles_start(settings);
    csd_accelerator_load(tile, "grep", 1);
    csd_tile_start(tile);
}

/* As translated code does. */
static void move_heads(uint32_t in_bytes, uint32_t out_bytes)
{
    CsdStream *in = &tile->inputs[3].stream, *out = &tile->outputs[5].stream;

    csd_stream_seek(in, csd_stream_head(in) + in_bytes);
    csd_stream_seek(out, csd_stream_head(out) + out_bytes);
    csd_accelerator_charge(tile);
}

TEST(stage_comes_before_kernel_and_kernel_before_the_rest)
{
    rig_start("accelerator.cycles=wc:3/7/2:5/sql:0/grep:1.5");
    assert_true(csd_config_flit_cycles(&config, "grep", 1) == 1.5);
    assert_true(csd_config_flit_cycles(&config, "wc", 0) == 3);
    assert_true(csd_config_flit_cycles(&config, "wc", 2) == 5);
    assert_true(csd_config_flit_cycles(&config, "sql", 1) == 0);
    assert_true(csd_config_flit_cycles(&config, "aes", 3) == 7);
    rig_start("accelerator.cycles=wc:3");
    assert_true(csd_config_flit_cycles(&config, "aes", 0) == 0);
}

TEST(part_of_a_flit_costs_a_whole_one_but_only_once)
{
    start_kernel("accelerator.cycles=2.5");
    for (unsigned i = 0; i < 13; i++)
        move_heads(10, 0);
    assert_int_equal(core->counters.busy_ps, 8 * CYCLE_PS);
    assert_int_equal(tile->accelerator.input_bytes, 130);
}

TEST(slower_end_sets_the_time)
{
    for (unsigned growth = 1; growth <= 8; growth++) {
        start_kernel("accelerator.cycles=4");
        for (unsigned page = 0; page < 100; page++) {
            for (unsigned i = 0; i < growth; i++)
                move_heads(0, PAGE);
            move_heads(PAGE, 0);
        }
        assert_int_equal(core->counters.cycles,
                         100 * PAGE / 64 * MAX(4, growth));
    }
}

TEST(instructions_are_free_up_to_the_default_budget)
{
    start_kernel("accelerator.cycles=1");
    csd_core_retire(core, CSD_DEFAULT_BUDGET - 10, 1000);
    assert_int_equal(core->counters.cycles, 0);
    csd_core_retire(core, 25, 25);
    assert_int_equal(core->counters.busy_ps, 15 * CYCLE_PS);
    assert_int_equal(core->counters.instructions, 0);
}

TEST(watching_a_tail_lets_time_pass)
{
    start_kernel("accelerator.cycles=1");
    for (unsigned i = 0; i < 11; i++)
        csd_accelerator_poll(tile);
    assert_int_equal(core->counters.cycles, 10);
}

TEST(reset_makes_it_a_processor_again)
{
    start_kernel("accelerator.cycles=1");
    csd_tile_reset(tile);
    csd_tile_start(tile);
    csd_core_retire(core, 7, 5);
    assert_int_equal(core->counters.busy_ps, 7 * NS);
    assert_int_equal(core->counters.instructions, 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(stage_comes_before_kernel_and_kernel_before_the_rest),
        CASE(part_of_a_flit_costs_a_whole_one_but_only_once),
        CASE(slower_end_sets_the_time),
        CASE(instructions_are_free_up_to_the_default_budget),
        CASE(watching_a_tail_lets_time_pass),
        CASE(reset_makes_it_a_processor_again),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
