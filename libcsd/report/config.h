/* SPDX-License-Identifier: MIT */
#ifndef LIBCSD_REPORT_CONFIG_H
#define LIBCSD_REPORT_CONFIG_H

#include <stdbool.h>

#include "libcsd/report/report.h"

/*
 * The drive's configuration as one flat object, which the caller puts.  Sizes
 * are in bytes, and whatever is not one number stays text.
 */
csd_status config_fetch(csd_drive *drive, json_object **config);

/* The same from the answer to CSD_QUERY_CONFIG, or NULL for lack of memory. */
json_object *config_parse(const char *lines);

/* 0 if the drive has no such key. */
double config_number(const json_object *config, const char *key);

/* Whether the key's value is "on". */
bool config_is_on(const json_object *config, const char *key);

/* Adds a "caveat" if the figures are not those of the design that they name. */
void config_put_caveat(json_object *tree, const json_object *config);

#endif
