/* SPDX-License-Identifier: MIT */
/* The report on a job. */
#ifndef LIBCSD_REPORT_STATS_H
#define LIBCSD_REPORT_STATS_H

#include <stdbool.h>

#include "include/csd/scomp.h"
#include "libcsd/csd.h"

/* The sum of a job's offloads. */
struct totals {
    uint64_t core_mask;
    uint64_t input_bytes;
    uint64_t output_bytes;
    uint64_t stored_bytes;
    uint64_t host_input_bytes;
    double host_seconds;
    struct csd_scomp_counters drive;
};

void totals_add(struct totals *totals, const struct csd_scomp_report *report,
                double host_seconds);

/* Whether any of the time was an accelerator's. */
bool totals_are_declared(const struct totals *totals);

static inline const char *timing_name(bool is_declared)
{
    return is_declared ? "declared" : "modelled";
}

csd_status stats_report(csd_drive *drive, const char *kernel,
                        const struct totals *totals, csd_report **stats);

#endif
