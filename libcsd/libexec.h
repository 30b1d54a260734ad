/* SPDX-License-Identifier: MIT */
/* The programs that are installed with the library. */
#ifndef LIBCSD_LIBEXEC_H
#define LIBCSD_LIBEXEC_H

#include <limits.h>

/* Fills path in, and returns it.  directory is empty, or ends in a slash. */
char *libexec_path(char path[PATH_MAX], const char *directory,
                   const char *name);

#endif
