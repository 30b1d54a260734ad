/* SPDX-License-Identifier: MIT */
/* A report is a JSON tree.  Building one skips what it has no memory for. */
#ifndef LIBCSD_REPORT_REPORT_H
#define LIBCSD_REPORT_REPORT_H

#include <json.h>

#include "libcsd/csd.h"

/* Takes the tree over, even if it fails. */
csd_status report_wrap(json_object *tree, csd_report **report);

/* Takes the value over and returns it.  key is NULL for an array. */
json_object *put(json_object *parent, const char *key, json_object *value);

json_object *put_object(json_object *parent, const char *key);
json_object *put_array(json_object *parent, const char *key);
void put_count(json_object *parent, const char *key, uint64_t value);
void put_real(json_object *parent, const char *key, double value);
void put_text(json_object *parent, const char *key, const char *value);

#endif
