/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <math.h>
#include "include/csd/tile/core.h"
#include "qemu-hw/model/budget.h"

#define PJ_PER_MW_PS 0.001
#define PRICED_PERIOD_PS 1000.0 /* the dissertation's cores run at 1 GHz */

/* One figure of Table 7.4 or 9.1, power or area, for each kind of part. */
typedef struct Prices {
    double core, udp_core, vector, l1, l2, sram, crossbar;
} Prices;

/* The tables price one size of each part; others are scaled from it. */
static CsdBudget price_core(const CsdConfig *config, Prices prices)
{
    CsdArch arch = csd_config_arch(config);
    double core = config->arch == CSD_ARCH_UDP ? prices.udp_core : prices.core;
    bool on_crossbar =
        !arch.staged && config->topology == CSD_TOPOLOGY_CROSSBAR;

    return (CsdBudget) {
        .cores = core + prices.vector * config->vector_bits / 256,
        .sram = prices.sram * arch.sram_kib / 64 +
                prices.l1 * arch.l1 * config->l1_bytes / (32 << 10) +
                prices.l2 * arch.l2 * config->l2_bytes / (256 << 10),
        .crossbar = on_crossbar ? prices.crossbar : 0,
    };
}

CsdBudget csd_budget_area_mm2(const CsdConfig *c)
{
    CsdBudget one = price_core(c, (Prices) {
        c->core_mm2, c->udp_core_mm2, c->vector_mm2, c->l1_mm2, c->l2_mm2,
        c->sram_mm2, c->crossbar_mm2
    });

    return (CsdBudget) {
        one.cores * c->cores, one.sram * c->cores, one.crossbar * c->cores
    };
}

/* The power of a core and its memories, relative to that at 1 GHz. */
static double clock_factor(const CsdConfig *c, bool firmware)
{
    return pow(PRICED_PERIOD_PS / csd_core_period_ps(c, firmware),
               c->clock_exponent);
}

void csd_budget_energy(const CsdConfig *c, uint64_t on_ps,
                       uint64_t core_instructions, CsdCounters *counters)
{
    CsdBudget mw = price_core(c, (Prices) {
        c->core_mw, c->udp_core_mw, c->vector_mw, c->l1_mw, c->l2_mw,
        c->sram_mw, c->crossbar_mw
    });
    const CsdCoreCounters *firmware = &counters->firmware;
    double factor = clock_factor(c, false);
    double firmware_mw = c->core_mw * clock_factor(c, true);
    double firmware_ps = firmware->busy_ps + firmware->memory_stall_ps;
    double instructions = firmware->instructions + core_instructions;
    uint64_t *pj = counters->energy_pj;

    pj[CSD_ENERGY_CORES] =
        (mw.cores * factor * on_ps + firmware_mw * firmware_ps) * PJ_PER_MW_PS +
        c->instruction_pj * instructions;
    pj[CSD_ENERGY_SRAM] = mw.sram * factor * on_ps * PJ_PER_MW_PS;
    pj[CSD_ENERGY_CROSSBAR] = mw.crossbar * on_ps * PJ_PER_MW_PS;
    pj[CSD_ENERGY_DRAM] = c->dram_mw * counters->dram_busy_ps * PJ_PER_MW_PS;
    pj[CSD_ENERGY_FLASH] = (c->flash_read_pj * counters->page_reads +
                            c->flash_program_pj * counters->page_programs) *
                           c->page_bytes;
    pj[CSD_ENERGY_LINK] =
        c->link_pj * (counters->link_bytes[0] + counters->link_bytes[1]);
}

uint64_t csd_budget_accelerator_pj(const CsdConfig *c, uint64_t on_ps,
                                   uint64_t input_bytes)
{
    return c->accelerator_mw * on_ps * PJ_PER_MW_PS +
           c->accelerator_pj * input_bytes;
}
