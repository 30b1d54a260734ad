/* SPDX-License-Identifier: MIT */
#ifndef LIBCSD_TEMPORARY_H
#define LIBCSD_TEMPORARY_H

#include "libcsd/csd.h"

/* Opens a new file with no name in $TMPDIR.  After a failure *fd is -1. */
csd_status make_temporary(int *fd);

#endif
