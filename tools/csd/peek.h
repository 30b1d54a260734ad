/* SPDX-License-Identifier: MIT */
/* The lines of csd run --peek. */
#ifndef CLI_PEEK_H
#define CLI_PEEK_H

#include "libcsd/csd.h"

/* Writes a line to standard error, unless only the time differs from *shown. */
void peek_show(const csd_peek *peek, csd_peek *shown);

#endif
