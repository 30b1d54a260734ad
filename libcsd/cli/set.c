/* SPDX-License-Identifier: MIT */
/* csd set */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "libcsd/cli/cli.h"

/* A private drive would be gone, with the change, as soon as this returned. */
static int require_guest(csd_drive *drive)
{
    csd_report *info;
    int status = conclude(csd_info(drive, &info));

    if (!status && !csd_report_text(info, "/device"))
        status =
            complain(EXIT_WRONG_CALL, "set changes a guest's drive; here, give "
                                      "--set KEY=VALUE to csd run");
    csd_report_free(info);
    return status;
}

int command_set(const struct call *call, csd_drive *drive)
{
    const struct words *pairs = &call->operands;
    size_t size = 1;

    for (size_t i = 0; i < pairs->count; i++) {
        if (!strchr(pairs->items[i], '=') || strchr(pairs->items[i], ';'))
            return complain(EXIT_WRONG_CALL, "set takes KEY=VALUE, not '%s'",
                            pairs->items[i]);
        size += strlen(pairs->items[i]) + 1;
    }

    char *settings = calloc(1, size);
    char *end = settings;

    if (!settings)
        return complain(EXIT_FAILED, "out of memory");
    for (size_t i = 0; i < pairs->count; i++)
        end = stpcpy(stpcpy(end, i ? ";" : ""), pairs->items[i]);

    int status = require_guest(drive);

    if (!status)
        status = conclude(csd_configure(drive, settings));
    free(settings);
    return status;
}
