/* SPDX-License-Identifier: MIT */
/* The firmware's log, as a report. */
#include <stdlib.h>

#include "libcsd/drive.h"
#include "libcsd/report/report.h"

static void put_line(json_object *lines, struct csd_scomp_log_line *line)
{
    static const char *const levels[] = {
        [CSD_LEVEL_ERROR] = "error",
        [CSD_LEVEL_WARNING] = "warning",
        [CSD_LEVEL_INFO] = "info",
        [CSD_LEVEL_DEBUG] = "debug",
    };
    json_object *entry = put_object(lines, NULL);

    line->text[sizeof(line->text) - 1] = '\0';
    put_count(entry, "drive_time_ns", line->time_ns);
    put_text(
        entry, "level",
        levels[line->level < CSD_LEVEL_DEBUG ? line->level : CSD_LEVEL_DEBUG]);
    put_text(entry, "text", line->text);
}

csd_status csd_log(csd_drive *drive, csd_report **log)
{
    uint32_t size_bytes;
    void *page;
    csd_status status =
        drive_query(drive, CSD_QUERY_LOG, 0, &page, &size_bytes);

    if (status)
        return status;

    struct csd_scomp_log_line *wire = page;
    json_object *tree = json_object_new_object();
    json_object *lines = put_array(tree, "lines");

    for (size_t i = 0; i < size_bytes / sizeof(*wire); i++)
        put_line(lines, &wire[i]);
    free(page);
    return report_wrap(tree, log);
}
