/* SPDX-License-Identifier: MIT */
/* How an FTL is found and configured, and a second FTL behind the same calls.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "tests/unit/ftl-rig.h"

extern const struct ftl_ops fifo_ftl;

static struct rig_config config;

/* The name of the FTL that the settings choose, or why there is none. */
static void assert_chooses(const char *settings, const char *expected)
{
    static const struct ftl_ops *const table[] = {&fifo_ftl, &pagemap_ftl,
                                                  NULL};
    struct ftl *ftl = calloc(1, pagemap_ftl.context_bytes);
    struct ftl_config given = {
        .nand = {1, 1, 1, 64, 16, 4096},
        .capacity_pages = 100,
        .system_blocks = 32,
        .settings = settings,
    };

    assert_string_equal(ftl_create(ftl, table, &given) ? ftl->ops.name
                                                       : ftl->refusal,
                        expected);
    free(ftl);
}

static void ftl_is_found_by_its_whole_name(void **state)
{
    (void)state;
    assert_chooses("", "fifo");
    assert_chooses("ftl.type=default\n", "fifo");
    assert_chooses("a.ftl.type=x\nftl.types=y\nftl.type=pagemap", "pagemap");
    assert_chooses("ftl.type=page\ncores=8\n",
                   "ftl.type: there is no 'page'; this firmware has fifo, "
                   "pagemap");
}

static void policies_are_found_by_name(void **state)
{
    (void)state;
    config = (struct rig_config){.nand = {1, 1, 1, .rows = 16},
                                 .capacity_pages = 100};
    rig_complete_config(&config, 0.1);
    for (int i = 0; i < 4; i++) {
        config.placement = i & 1 ? "least-busy" : "stripe";
        config.victim = i & 2 ? "cost-benefit" : "greedy";
        assert_null(rig_configure(&config));
        assert_ptr_equal(rig_pagemap->placement,
                         i & 1 ? &placement_least_busy : &placement_stripe);
        assert_ptr_equal(rig_pagemap->victim,
                         i & 2 ? &victim_cost_benefit : &victim_greedy);
    }
    config.victim = "oldest";
    assert_non_null(strstr(rig_configure(&config), "ftl.victim"));
    config.placement = "random";
    assert_non_null(strstr(rig_configure(&config), "ftl.placement"));
}

static void ftl_without_a_required_operation_is_refused(void **state)
{
    struct ftl_ops partial = fifo_ftl;

    (void)state;
    partial.trim = NULL;
    config = (struct rig_config){.type = &partial};
    config.placement = config.victim = "";
    assert_non_null(strstr(rig_configure(&config), "lacks"));
}

/* The image's formula and the FTL's tables are sized apart, and must agree. */
static void tables_fit_in_every_image_of_format_1(void **state)
{
    static const struct nand_geometry any = {1, 1, 1, 3, 2, 256, 1};

    (void)state;
    sim_create(&any, 1); /* for its random numbers */
    for (int i = 0; i < 20000; i++) {
        config = (struct rig_config){0};
        config.nand.channels = 1 + sim_random(1 << sim_random(7));
        config.nand.dies = 1 + sim_random(1 << sim_random(7));
        config.nand.planes = 1 << sim_random(4);
        config.nand.rows = 2 + sim_random((2 << sim_random(12)) - 1);
        config.nand.page_bytes = 4096 << sim_random(4);
        config.capacity_pages = 2 + sim_random(1 << sim_random(30));
        rig_complete_config(&config, 0.01 + sim_random(2) * sim_random(4));
        assert_null(rig_configure(&config));
    }
    config = (struct rig_config){.nand = {1, 1, 1, .rows = 16},
                                 .capacity_pages = 100000};
    rig_complete_config(&config, 0.1);
    config.system_blocks /= 4;
    assert_non_null(strstr(rig_configure(&config), "system blocks"));
}

static void create_drive(const struct ftl_ops *type, uint32_t seed)
{
    config = (struct rig_config){
        .type = type,
        .nand = {1 + seed % 3, 1 + seed % 2, 1 << seed % 4 / 2,
                 .rows = 2 + seed % 5},
        .capacity_pages = 20 + 7 * seed,
    };
    rig_create(&config, 0.01, seed);
    rig_write_pages(0, config.capacity_pages);
}

static void example_matches_shadow_through_collection(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < 40; seed++) {
        create_drive(&fifo_ftl, seed);
        /* Half the runs use scratch space too, and so find the drive full. */
        for (int i = 0; i < 4000; i++)
            rig_random_request(config.capacity_pages << seed % 2);
        rig_stop();
        assert_true(rig_ftl->stats.collected_blocks > 0);
        assert_int_equal(rig_outcomes[FTL_WRITE_FAILED], 0);
        assert_int_equal(rig_outcomes[FTL_FULL] > 0, seed % 2);
        rig_finish();
    }
}

static void example_keeps_its_data_when_flash_fails(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < 20; seed++) {
        create_drive(&fifo_ftl, seed);
        sim_fail_after(seed % 2 ? SIM_PROGRAM : SIM_ERASE, seed);
        while (!rig_outcomes[FTL_WRITE_FAILED])
            rig_random_request(config.capacity_pages);
        assert_true(rig_ftl->stats.read_only);
        rig_finish();
    }
}

static void no_ftl_mounts_what_the_other_wrote(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < 20; seed++) {
        create_drive(&fifo_ftl, seed);
        for (uint32_t i = 0; i < 50 * seed; i++)
            rig_random_request(config.capacity_pages);
        rig_stop();
        assert_non_null(strstr(rig_mount(UINT32_MAX), "new image"));
        rig_change_type(&pagemap_ftl);
        assert_non_null(strstr(rig_mount(UINT32_MAX), "another FTL"));

        create_drive(&pagemap_ftl, seed);
        rig_stop();
        rig_change_type(&fifo_ftl);
        assert_non_null(strstr(rig_mount(UINT32_MAX), "new image"));
        rig_change_type(&pagemap_ftl);
        rig_power_cycle();
        rig_finish();
    }
}

#define TEST(name) cmocka_unit_test_teardown(name, rig_teardown)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(ftl_is_found_by_its_whole_name),
        TEST(policies_are_found_by_name),
        TEST(ftl_without_a_required_operation_is_refused),
        TEST(tables_fit_in_every_image_of_format_1),
        TEST(example_matches_shadow_through_collection),
        TEST(example_keeps_its_data_when_flash_fails),
        TEST(no_ftl_mounts_what_the_other_wrote),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
