/* SPDX-License-Identifier: MIT */
/* Area and energy, against sums worked out by hand. */
#include "qemu-hw/model/budget.h"
#include "tests/unit/model/rig.h"

/* Each price is a power of ten, so that a sum shows what went into it. */
#define AREAS                                                                  \
    "area.core=1;area.udp_core=2;area.l1=10;area.l2=100;area.sram=1000;area."  \
    "crossbar=0.1;area.vector=0;"

static void assert_area(const char *settings, double cores, double sram,
                        double crossbar)
{
    g_autofree char *all = g_strconcat(AREAS "cores=1;", settings, NULL);
    CsdBudget area;

    rig_start(all);
    area = csd_budget_area_mm2(&config);
    assert_float_equal(area.cores, cores, 1e-6);
    assert_float_equal(area.sram, sram, 1e-6);
    assert_float_equal(area.crossbar, crossbar, 1e-6);
}

TEST(each_architecture_pays_for_its_own_parts)
{
    assert_area("arch=baseline", 1, 110, 0);
    assert_area("arch=prefetch", 1, 110, 0);
    assert_area("arch=udp", 2, 4000, 0);
    /* 64 KiB of scratchpad, and 16 buffers of two pages. */
    assert_area("arch=scratchpad", 1, 3000, 0.1);
    assert_area("arch=streambuffer", 1, 3000, 0.1);
    assert_area("arch=streambuffer-cache", 1, 3010, 0.1);
}

TEST(area_scales_with_sizes_and_cores)
{
    assert_area("arch=baseline;cache.l1_size=16K;cache.l2_size=1M", 1, 405, 0);
    assert_area("stream.pages=4;flash.page_size=8K", 1, 9000, 0.1);
    assert_area("cores=5", 5, 15000, 0.5);
    assert_area("cores=8;topology=channel-local", 8, 24000, 0);
}

TEST(a_vector_unit_is_priced_by_its_width)
{
    CsdCounters counters = {0};

    assert_area("area.vector=10;vector.bits=128", 6, 3000, 0.1);
    assert_area("area.vector=10;vector.bits=1024;cores=2", 82, 6000, 0.2);
    rig_start("power.core_mw=2;power.vector_mw=10;vector.bits=512");
    csd_budget_energy(&config, US, 0, &counters);
    assert_int_equal(counters.energy_pj[CSD_ENERGY_CORES], 22 * 1000);
}

/* In a microsecond, in which the firmware core works too. */
static void assert_power(const char *settings, double cores_mw, double sram_mw)
{
    g_autofree char *all =
        g_strconcat("power.core_mw=1;power.vector_mw=10;power.sram_mw=1;"
                    "power.crossbar_mw=7;",
                    settings, NULL);
    CsdCounters counters = {.firmware.busy_ps = US};
    const uint64_t *pj = counters.energy_pj;

    rig_start(all);
    csd_budget_energy(&config, US, 0, &counters);
    assert_float_equal(pj[CSD_ENERGY_CORES], 1000 * cores_mw, 1);
    assert_float_equal(pj[CSD_ENERGY_SRAM], 1000 * sram_mw, 1);
    assert_int_equal(pj[CSD_ENERGY_CROSSBAR], 7 * 1000);
}

TEST(power_follows_each_cores_own_clock)
{
    assert_power("core.mhz=1000", 11 + 1, 3);
    assert_power("core.mhz=4000", 44 + 1, 12);
    assert_power("core.mhz=500;firmware.mhz=2000", 5.5 + 2, 1.5);
    assert_power("core.adjusted_clock=on", 11 / 0.89 + 1, 3 / 0.89);
    assert_power("core.mhz=2000;power.clock_exponent=3", 88 + 1, 24);
}

TEST(power_is_paid_by_time_and_the_rest_by_use)
{
    CsdCounters counters = {
        .link_bytes = {100, 20},
        .dram_busy_ps = 2 * US,
        .page_reads = 3,
        .page_programs = 2,
        .firmware = {.instructions = 7,
                     .busy_ps = 3 * US,
                     .memory_stall_ps = US},
    };
    const uint64_t *pj = counters.energy_pj;

    rig_start(
        "cores=2;flash.page_size=8K;power.core_mw=2;power.sram_mw=5;"
        "power.vector_mw=0;"
        "power.crossbar_mw=7;power.dram_mw=11;energy.instruction_pj=3;"
        "energy.flash_read_pj=1;energy.flash_program_pj=10;energy.link_pj=4");
    /* A milliwatt for a microsecond is 1000 pJ. */
    csd_budget_energy(&config, 10 * US, 13, &counters);
    assert_int_equal(pj[CSD_ENERGY_CORES], 2 * (10 + 4) * 1000 + 3 * 20);
    assert_int_equal(pj[CSD_ENERGY_SRAM], 5 * (64 + 256) / 64 * 10 * 1000);
    assert_int_equal(pj[CSD_ENERGY_CROSSBAR], 7 * 10 * 1000);
    assert_int_equal(pj[CSD_ENERGY_DRAM], 11 * 2 * 1000);
    assert_int_equal(pj[CSD_ENERGY_FLASH], (3 + 2 * 10) * 8192);
    assert_int_equal(pj[CSD_ENERGY_LINK], 4 * 120);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        CASE(each_architecture_pays_for_its_own_parts),
        CASE(area_scales_with_sizes_and_cores),
        CASE(a_vector_unit_is_priced_by_its_width),
        CASE(power_follows_each_cores_own_clock),
        CASE(power_is_paid_by_time_and_the_rest_by_use),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
