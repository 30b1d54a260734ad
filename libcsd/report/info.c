/* SPDX-License-Identifier: MIT */
/* The report on a drive. */
#include <math.h>
#include <stdlib.h>

#include "libcsd/drive.h"
#include "libcsd/report/config.h"
#include "libcsd/report/counters.h"

static csd_status add_identity(csd_drive *drive, json_object *tree)
{
    struct identity identity;
    csd_status status =
        drive->transport->ops->identify(drive->transport, &identity);

    if (status)
        return status;
    if (identity.device[0])
        put_text(tree, "device", identity.device);
    put_text(tree, "model", identity.model);
    put_text(tree, "serial", identity.serial);
    put_text(tree, "firmware", identity.firmware);
    return CSD_OK;
}

static void put_life(json_object *entry, const struct csd_scomp_ftl *ftl)
{
    double extra_pages =
        (double)(ftl->life_moved_pages + ftl->life_system_pages);
    double host_pages = (double)ftl->life_host_pages;

    put_count(entry, "host_pages", ftl->life_host_pages);
    put_count(entry, "moved_pages", ftl->life_moved_pages);
    put_count(entry, "system_pages", ftl->life_system_pages);
    put_real(entry, "write_amplification",
             1 + (ftl->life_host_pages ? extra_pages / host_pages : 0));
    put_count(entry, "erases", ftl->life_erases);
    put_count(entry, "most_erases", ftl->most_erases);
    put_count(entry, "lost_pages", ftl->lost_pages);
    put_count(entry, "power_cycles", ftl->power_cycles);
    put_count(entry, "unsafe_shutdowns", ftl->unsafe_shutdowns);
}

/*
 * The room for garbage, which decides write amplification: the spare blocks
 * that are left, and each die's open block, which is full when it collects.
 */
static double overprovision(const struct csd_scomp_ftl *ftl,
                            const json_object *config)
{
    double dies = config_number(config, "flash.channels") *
                  config_number(config, "flash.dies");
    double capacity_blocks = config_number(config, "capacity") /
                             config_number(config, "flash.planes") /
                             config_number(config, "flash.pages") /
                             config_number(config, "flash.page_size");
    double left = fmax((double)ftl->spare_blocks - (double)ftl->bad_blocks, 0);

    /* Not every FTL counts its spare blocks. */
    if (!ftl->spare_blocks)
        return config_number(config, "effective.flash.overprovision");
    return (floor(capacity_blocks) + left + dies) / capacity_blocks - 1;
}

static csd_status add_ftl(csd_drive *drive, json_object *tree,
                          const json_object *config)
{
    const struct csd_scomp_ftl *ftl;
    void *page;
    csd_status status =
        drive_query(drive, CSD_QUERY_FTL, sizeof(*ftl), &page, NULL);

    if (status)
        return status;
    ftl = page;

    json_object *entry = put_object(tree, "ftl");
    double host_pages = (double)ftl->host_pages;

    put_count(entry, "mapped_pages", ftl->mapped_pages);
    put_count(entry, "host_pages", ftl->host_pages);
    put_count(entry, "moved_pages", ftl->moved_pages);
    put_count(entry, "collected_blocks", ftl->collected_blocks);
    put_real(entry, "write_amplification",
             1 + (ftl->host_pages ? (double)ftl->moved_pages / host_pages : 0));
    put_count(entry, "replayed_pages", ftl->replayed_pages);
    put_count(entry, "bad_blocks", ftl->bad_blocks);
    put_count(entry, "spare_blocks", ftl->spare_blocks);
    put_real(entry, "effective_overprovision", overprovision(ftl, config));
    put_life(put_object(tree, "life"), ftl);
    free(page);
    return CSD_OK;
}

static csd_status add_counters(csd_drive *drive, json_object *tree,
                               const json_object *config)
{
    unsigned cores = (unsigned)config_number(config, "cores");
    const struct csd_scomp_counters *found;
    void *page;
    csd_status status =
        drive_query(drive, CSD_QUERY_COUNTERS, sizeof(*found), &page, NULL);

    if (status)
        return status;
    found = page;
    put_counters(put_object(tree, "counters"), found,
                 cores < CSD_MAX_CORES ? (1ull << cores) - 1 : UINT64_MAX,
                 config);
    free(page);
    return CSD_OK;
}

csd_status csd_info(csd_drive *drive, csd_report **info)
{
    json_object *config;
    csd_status status = config_fetch(drive, &config);

    *info = NULL;
    if (status)
        return status;

    json_object *tree = json_object_new_object();

    status = add_identity(drive, tree);
    put(tree, "timed", json_object_new_boolean(config_is_on(config, "timed")));
    if (!status)
        status = add_ftl(drive, tree, config);
    if (!status)
        status = add_counters(drive, tree, config);
    config_put_caveat(tree, config);
    put(tree, "config", config);
    if (status) {
        json_object_put(tree);
        return status;
    }
    return report_wrap(tree, info);
}
