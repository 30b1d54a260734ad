/* SPDX-License-Identifier: MIT */
#include "libcsd/report/report.h"

#include <math.h>
#include <stdlib.h>

#include "libcsd/error.h"

struct csd_report {
    json_object *tree;
    const char *json; /* owned by the tree */
};

csd_status report_wrap(json_object *tree, csd_report **result)
{
    const char *json = json_object_to_json_string_ext(
        tree, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
                  JSON_C_TO_STRING_NOSLASHESCAPE);
    csd_report *report = tree && json ? malloc(sizeof(*report)) : NULL;

    *result = report;
    if (!report) {
        json_object_put(tree);
        return fail_no_memory();
    }
    *report = (csd_report){tree, json};
    return CSD_OK;
}

void csd_report_free(csd_report *report)
{
    if (report)
        json_object_put(report->tree);
    free(report);
}

const char *csd_report_json(const csd_report *report)
{
    return report->json;
}

static json_object *look_up(const csd_report *report, const char *path)
{
    json_object *value;

    return json_pointer_get(report->tree, path, &value) ? NULL : value;
}

double csd_report_number(const csd_report *report, const char *path)
{
    json_object *value = look_up(report, path);

    if (json_object_is_type(value, json_type_int) ||
        json_object_is_type(value, json_type_double))
        return json_object_get_double(value);
    return NAN;
}

const char *csd_report_text(const csd_report *report, const char *path)
{
    json_object *value = look_up(report, path);

    return json_object_is_type(value, json_type_string)
               ? json_object_get_string(value)
               : NULL;
}

json_object *put(json_object *parent, const char *key, json_object *value)
{
    if (parent && value &&
        (key ? json_object_object_add(parent, key, value)
             : json_object_array_add(parent, value)) == 0)
        return value;
    json_object_put(value);
    return NULL;
}

json_object *put_object(json_object *parent, const char *key)
{
    return put(parent, key, json_object_new_object());
}

json_object *put_array(json_object *parent, const char *key)
{
    return put(parent, key, json_object_new_array());
}

void put_count(json_object *parent, const char *key, uint64_t value)
{
    put(parent, key, json_object_new_uint64(value));
}

void put_real(json_object *parent, const char *key, double value)
{
    json_object *number = put(parent, key, json_object_new_double(value));

    if (number)
        json_object_set_serializer(number, json_object_double_to_json_string,
                                   "%.9g", NULL);
}

void put_text(json_object *parent, const char *key, const char *value)
{
    put(parent, key, json_object_new_string(value));
}
