/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The controller's energy and area, from its configuration and its counters. */
#ifndef CSD_MODEL_BUDGET_H
#define CSD_MODEL_BUDGET_H

#include "include/csd/config.h"
#include "include/csd/counters.h"

/* Of the compute cores, as in Table 7.4.  A core includes its vector unit. */
typedef struct CsdBudget {
    double cores, sram, crossbar;
} CsdBudget;

CsdBudget csd_budget_area_mm2(const CsdConfig *config);

/*
 * Fills in energy_pj from the other counters.  @on_ps is the time that the
 * compute cores have been out of reset, summed.
 */
void csd_budget_energy(const CsdConfig *config, uint64_t on_ps,
                       uint64_t core_instructions, CsdCounters *counters);
/* What the cores use while they are accelerators, which that leaves out. */
uint64_t csd_budget_accelerator_pj(const CsdConfig *config, uint64_t on_ps,
                                   uint64_t input_bytes);

#endif
