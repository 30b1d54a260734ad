/* SPDX-License-Identifier: MIT */
/*
 * Power cuts, in each mode of the write buffer.  A failure prints an id,
 * FTL_SEED=N, and with that in its environment this program runs that case
 * alone.  An argument names the one mode to run.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "tests/unit/backup-sim.h"
#include "tests/unit/ftl-rig.h"

#define CUTS_IN_CASE 50
#define GEOMETRIES   7
/* Each mode has so many ids. */
#define MODE_IDS 2000000
/* Among them, those of the second test start here. */
#define SWEEP_IDS 1000000

enum {
    OFF,
    PROTECTED,
    VOLATILE,
    MODES
};

static const char *const mode_names[MODES] = {"off", "protected", "volatile"};
static uint32_t mode;

static struct rig_config config;

static void create_drive(uint32_t geometry, uint32_t seed)
{
    static const struct rig_config drives[GEOMETRIES] = {
        {.nand = {1, 1, 1, .rows = 16}, .capacity_pages = 150},
        {.nand = {2, 2, 2, .rows = 8}, .capacity_pages = 500},
        {.nand = {3, 1, 4, .rows = 8}, .capacity_pages = 700},
        {.nand = {4, 2, 1, .rows = 7}, .capacity_pages = 400},
        /* Its map is nearly twice its cache, and its directory has 3 levels. */
        {.nand = {2, 1, 2, .rows = 16}, .capacity_pages = 2100},
        /* Pages of several units. */
        {.nand = {2, 1, 8, .rows = 8, .page_units = 4},
         .capacity_pages = 1500,
         .cache_pages = 64},
        {.nand = {1, 1, 4, .rows = 16, .page_units = 2},
         .capacity_pages = 2100},
    };

    config = drives[geometry];
    config.cache_pages = config.cache_pages ?: 20;
    config.checkpoint_pages = 16 << seed / GEOMETRIES % 7;
    config.placement = seed % 3 ? "stripe" : "least-busy";
    config.victim = seed % 4 ? "greedy" : "cost-benefit";
    config.buffer_mode = mode_names[mode];
    config.buffer_pages = 2 << seed % 13 % 7;
    config.linger_percent = seed % 17 * 100 / 16;
    rig_create(&config, 0.3, seed);
}

static struct {
    uint32_t all, in_recovery, in_collection;
} cuts;

static bool is_collecting(void)
{
    for (uint32_t d = 0; d < rig_pagemap->die_count; d++) {
        if (rig_pagemap->dies[d].walked)
            return true;
    }
    return false;
}

static void work_until_cut(uint32_t pages)
{
    uint32_t steps = sim_random(sim_random(3) ? 1500 : 60);

    if (!sim_random(8))
        rig_decay(sim_random(config.capacity_pages));
    sim_fail_power_after(steps);
    if (!sim_random(12)) {
        for (uint32_t i = 0; i < steps / 8; i++)
            rig_random_request(pages);
        rig_stop();
    } else {
        while (sim_has_power())
            rig_random_request(pages);
    }
    cuts.in_collection += is_collecting();
}

/* What a cut has saved must be there for a drive with any other buffer. */
static void choose_next_buffer(void)
{
    if (mode == OFF)
        return;
    if (sim_random(10))
        rig_change_buffer(config.buffer_mode, config.buffer_pages);
    else
        rig_change_buffer(mode_names[sim_random(MODES)], 2 + sim_random(8));
}

static void run_case(uint32_t seed)
{
    uint32_t end = cuts.all + CUTS_IN_CASE;
    uint32_t failures = seed % 2 ? 0 : 2;

    create_drive(seed % GEOMETRIES, seed);
    rig_write_pages(0, config.capacity_pages);
    while (cuts.all < end) {
        if (failures && !sim_random(12)) {
            failures--;
            sim_fail_after(sim_random(2) ? SIM_PROGRAM : SIM_ERASE,
                           sim_random(20));
        }
        work_until_cut(config.capacity_pages * (seed % 11 ? 1 : 2));
        choose_next_buffer();
        for (cuts.all++; !sim_random(4) && rig_mount(sim_random(400));
             cuts.all++)
            cuts.in_recovery++;
        rig_power_cycle();
        if (!sim_random(8))
            rig_check_invariants();
        assert_false(rig_ftl->stats.read_only);
    }
    assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 0);
    rig_finish();
}

static void random_cuts_break_no_promise(void **state)
{
    const char *id = getenv("FTL_SEED");
    uint32_t enough = rig_is_long() ? 100000 : mode == OFF ? 3000 : 1000;

    (void)state;
    if (id) {
        if (strtoul(id, NULL, 10) % MODE_IDS < SWEEP_IDS)
            run_case(strtoul(id, NULL, 10));
        return;
    }
    for (uint32_t seed = mode * MODE_IDS; cuts.all < enough; seed++)
        run_case(seed);
    print_message("%u cuts: %u in recovery, %u in collection; %u torn pages, "
                  "%u half-erased blocks\n",
                  cuts.all, cuts.in_recovery, cuts.in_collection,
                  (unsigned)sim_counts.torn[SIM_PROGRAM],
                  (unsigned)sim_counts.torn[SIM_ERASE]);
    assert_true(cuts.in_recovery > cuts.all / 20);
    assert_true(cuts.in_collection > cuts.all / 20);
    assert_true(sim_counts.torn[SIM_ERASE] > cuts.all / 100);
    if (mode == OFF)
        return;
    print_message("the buffer saved %u pages and lost %u; %u went back\n",
                  (unsigned)backup_counts.saved, (unsigned)backup_counts.lost,
                  rig_undone_pages);
    assert_true(backup_counts.saved > cuts.all);
    if (mode == VOLATILE)
        assert_true(rig_undone_pages > cuts.all);
}

/* Returns whether the workload ended before the cut. */
static bool cut_short_workload(uint32_t steps)
{
    bool ended;

    config = (struct rig_config){
        .nand = {2, 1, 2, .rows = 4},
        .capacity_pages = 64,
        .checkpoint_pages = 16,
        .buffer_mode = mode_names[mode],
        .buffer_pages = 12,
        .linger_percent = 50,
    };
    rig_create(&config, 0.25, mode * MODE_IDS + SWEEP_IDS + steps);
    /* The same flash and the same requests, whatever the id. */
    sim_create(&config.nand, 1);
    assert_null(rig_mount(UINT32_MAX));
    sim_fail_power_after(steps);
    rig_write_pages(0, 64);
    for (int i = 0; i < 150; i++)
        rig_random_request(64);
    rig_trim(10, 30);
    rig_write_pages(0, 20);
    rig_stop();
    ended = sim_has_power();
    if (ended)
        assert_true(ftl_count(rig_ftl)->moved_pages &&
                    rig_ftl->stats.checkpoints > 1);

    rig_power_cycle();
    rig_write_pages(0, 64);
    rig_drain();
    assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 0);
    rig_finish();
    return ended;
}

static void cut_at_every_operation_breaks_no_promise(void **state)
{
    const char *id = getenv("FTL_SEED");
    uint32_t steps = 0;

    (void)state;
    if (id) {
        if (strtoul(id, NULL, 10) % MODE_IDS >= SWEEP_IDS)
            cut_short_workload(strtoul(id, NULL, 10) % SWEEP_IDS);
        return;
    }
    while (!cut_short_workload(steps))
        steps++;
    print_message("the workload has %u operations\n", steps);
}

#define TEST(name) cmocka_unit_test_teardown(name, rig_teardown)

int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        TEST(random_cuts_break_no_promise),
        TEST(cut_at_every_operation_breaks_no_promise),
    };
    const char *id = getenv("FTL_SEED");
    int failures = 0, runs = 0;

    for (mode = OFF; mode < MODES; mode++) {
        if (id ? strtoul(id, NULL, 10) / MODE_IDS != mode
               : argc > 1 && strcmp(argv[1], mode_names[mode]))
            continue;
        memset(&cuts, 0, sizeof(cuts));
        sim_counts = (struct sim_counts){0};
        backup_counts = (struct backup_counts){0};
        rig_undone_pages = 0;
        print_message("buffer.mode=%s\n", mode_names[mode]);
        failures +=
            cmocka_run_group_tests_name(mode_names[mode], tests, NULL, NULL);
        runs++;
    }
    return failures || !runs;
}
