/* SPDX-License-Identifier: MIT */
/* What aging a drive will take of the host. */
#ifndef LIBCSD_AGE_NEEDS_H
#define LIBCSD_AGE_NEEDS_H

#include <stdbool.h>

#include "libcsd/age/start.h"

struct needs {
    double seconds, memory_bytes, disk_bytes;
};

struct needs needs_estimate(const struct start *start, bool is_native);

/* Fails if the host lacks the memory, or the room for the file `fd`. */
csd_status needs_check(const struct needs *needs, int fd);

/* As in "about 3 minutes, 1.2 GB of memory and 0.9 GB of disk". */
void needs_describe(const struct needs *needs, char *text, size_t room);

#endif
