/* SPDX-License-Identifier: MIT */
#include "libcsd/report/stats.h"

#include <stdio.h>

#include "libcsd/report/config.h"
#include "libcsd/report/counters.h"

static void add_words(void *sum, const void *more, size_t size_bytes)
{
    for (size_t i = 0; i < size_bytes / sizeof(uint64_t); i++)
        ((uint64_t *)sum)[i] += ((const uint64_t *)more)[i];
}

void totals_add(struct totals *totals, const struct csd_scomp_report *report,
                double host_seconds)
{
    struct csd_scomp_counters *sum = &totals->drive;

    totals->core_mask |=
        (uint64_t)report->more_core_mask << CSD_FIRST_CORES | report->core_mask;
    totals->input_bytes += report->input_bytes;
    totals->output_bytes += report->output_bytes;
    totals->host_seconds += host_seconds;
    add_words(&sum->counters, &report->counters, sizeof(sum->counters));
    add_words(&sum->busiest, &report->busiest, sizeof(sum->busiest));
    add_words(&sum->more, &report->more, sizeof(sum->more));
}

bool totals_are_declared(const struct totals *totals)
{
    for (unsigned i = 0; i < CSD_MAX_CORES; i++) {
        if (core_is_declared(counters_of_core(&totals->drive, i)))
            return true;
    }
    return false;
}

static void put_area(json_object *area, const json_object *config)
{
    static const char *const parts[] = {"cores", "sram", "crossbar", "total"};

    for (size_t i = 0; i < sizeof(parts) / sizeof(parts[0]); i++) {
        char key[32];

        snprintf(key, sizeof(key), "area.%s_mm2", parts[i]);
        put_real(area, parts[i], config_number(config, key));
    }
}

csd_status stats_report(csd_drive *drive, const char *kernel,
                        const struct totals *totals, csd_report **stats)
{
    json_object *config;
    csd_status status = config_fetch(drive, &config);

    if (status)
        return status;

    json_object *tree = json_object_new_object();

    put_text(tree, "kernel", kernel);
    put_count(tree, "input_bytes", totals->input_bytes);
    put_count(tree, "output_bytes", totals->output_bytes);
    put_count(tree, "stored_bytes", totals->stored_bytes);
    put_count(tree, "host_input_bytes", totals->host_input_bytes);
    put_real(tree, "host_seconds", totals->host_seconds);
    put_text(tree, "timing", timing_name(totals_are_declared(totals)));
    put_counters(tree, &totals->drive, totals->core_mask, config);
    put_area(put_object(tree, "area_mm2"), config);
    config_put_caveat(tree, config);
    put(tree, "config", config);
    return report_wrap(tree, stats);
}
