/* SPDX-License-Identifier: MIT */
#ifndef LIBCSD_OPTIONS_H
#define LIBCSD_OPTIONS_H

#include <stdbool.h>

#include "libcsd/csd.h"

enum option {
    OPTION_DEVICE,
    /* The rest are for a private drive. */
    OPTION_CONTROLLER,
    OPTION_IMAGE,
    OPTION_DRIVE,
    OPTION_FIRMWARE,
    OPTION_TRACE, /* from here to OPTION_GDB, they watch the drive */
    OPTION_RECORD,
    OPTION_PROFILE,
    OPTION_GDB,
    OPTION_ARCH,
    OPTION_SET, /* KEY=VALUE pairs joined by ';' */
    OPTION_COUNT,
};

struct csd_options {
    char *values[OPTION_COUNT]; /* NULL if not given */
    bool quiet; /* the user did not choose these keys, so warn of none */
};

/* The name of a given option that only a private drive takes, or NULL. */
const char *options_for_private_drive(const csd_options *options);

/* Whether the option "image" names a file that already holds a flash. */
bool options_name_used_image(const csd_options *options);

/* Whether a trace, a recording, a profile or gdb is to follow the drive. */
bool options_are_watched(const csd_options *options);
/* A copy with none of those, which shares the other values. */
csd_options options_unwatched(const csd_options *options);

#endif
