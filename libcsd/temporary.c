/* SPDX-License-Identifier: MIT */
#include "libcsd/temporary.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "libcsd/error.h"

csd_status make_temporary(int *fd)
{
    const char *directory = secure_getenv("TMPDIR");
    char path[PATH_MAX];

    if (!directory || !*directory)
        directory = P_tmpdir;
    snprintf(path, sizeof(path), "%s/csd-XXXXXX", directory);
    *fd = mkostemp(path, O_CLOEXEC);
    if (*fd < 0)
        return fail(CSD_ERROR_SYSTEM, "a temporary file in %s: %m", directory);
    unlink(path);
    return CSD_OK;
}
