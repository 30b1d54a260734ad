/* SPDX-License-Identifier: MIT */
#ifndef LIBCSD_REPORT_COUNTERS_H
#define LIBCSD_REPORT_COUNTERS_H

#include <stdbool.h>

#include "include/csd/scomp.h"
#include "libcsd/report/report.h"

/* What can be a bottleneck. */
enum resource {
    RESOURCE_FLASH,
    RESOURCE_COMPUTE,
    RESOURCE_DRAM,
    RESOURCE_LINK,
    RESOURCE_FIRMWARE,
    RESOURCE_CROSSBAR,
    RESOURCES
};

extern const char *const resource_names[RESOURCES];

/*
 * The name of the busiest resource, or "latency" if it is not busy enough to be
 * what holds work up.  All figures are times in one unit; `core` is the work of
 * the busiest core together with its waits for memory.
 */
const char *name_bottleneck(const double busy[RESOURCES], double core,
                            double time);

const CsdCoreCounters *counters_of_core(const struct csd_scomp_counters *all,
                                        unsigned core);

/* An accelerator takes time, but retires no instructions. */
static inline bool core_is_declared(const CsdCoreCounters *core)
{
    return core->cycles && !core->instructions;
}

/* Adds what the counters say of the drive, and of the cores in core_mask. */
void put_counters(json_object *parent, const struct csd_scomp_counters *all,
                  uint64_t core_mask, const json_object *config);

#endif
