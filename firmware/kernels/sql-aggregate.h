/* SPDX-License-Identifier: MIT */
/* sql's aggregate functions.  Each has a total in every group's state. */
#ifndef KERNELS_SQL_AGGREGATE_H
#define KERNELS_SQL_AGGREGATE_H

#include "sql-where.h"

#define MAX_EXTREME_BYTES 119

enum function {
    COUNT_RECORDS,
    COUNT,
    SUM,
    AVG,
    MIN_OF,
    MAX_OF,
    FUNCTIONS
};

static const char function_names[FUNCTIONS][6] = {
    [COUNT] = "count", [SUM] = "sum",    [AVG] = "avg",
    [MIN_OF] = "min",  [MAX_OF] = "max",
};

/* Only the part that its function uses has room. */
struct total {
    uint64_t count; /* of the cells that are not empty */
    union {
        struct sum sum;
        char extreme[MAX_EXTREME_BYTES + 1];
    };
};

static uint32_t total_bytes(enum function function)
{
    if (function <= COUNT)
        return sizeof(uint64_t);
    if (function <= AVG)
        return sizeof(uint64_t) + (sizeof(struct sum) + 7) / 8 * 8;
    return sizeof(struct total);
}

/* Between 1 and 1.0 the text decides, so that their order does not. */
static void keep_extreme(struct total *total, enum function function,
                         const char *cell)
{
    if (total->count) {
        int order = compare_cells(cell, total->extreme);

        order = order ? order : compare_text(cell, total->extreme);
        if (function == MIN_OF ? order >= 0 : order <= 0)
            return;
    }
    memcpy(total->extreme, cell, strlen(cell) + 1);
}

static _Noreturn void fail_on_cell(enum function function, const char *cell,
                                   const char *problem)
{
    int length = strcspn(cell, "\r\n");

    csd_fail("%s: '%.*s' in %s is %s", function_names[function],
             length < 40 ? length : 40, cell, csv_place(), problem);
}

static inline void accumulate(struct total *total, enum function function,
                              unsigned column)
{
    const char *cell = csv_field(column);
    struct number number;

    if (function != COUNT_RECORDS && (!cell || !*cell))
        return;
    if (function == SUM || function == AVG) {
        if (csd_rarely(!parse_number(cell, &number))) {
            if (!*skip_spaces(cell))
                return;
            fail_on_cell(function, cell,
                         decimal_point == '.' && strchr(cell, ',') &&
                                 !strchr(cell, '.')
                             ? "not a number; for a decimal comma, give "
                               "decimal=,"
                             : "not a number; leave it out with 'where'");
        }
        if (!add_number(&total->sum, &number))
            fail_on_cell(function, cell, "not below 1e24");
    } else if (function >= MIN_OF) {
        if (csv_length(column) > MAX_EXTREME_BYTES)
            fail_on_cell(function, cell, "longer than 119 bytes");
        keep_extreme(total, function, cell);
    }
    total->count++;
}

static void merge_total(struct total *total, enum function function,
                        const struct total *other)
{
    if (!other->count)
        return;
    if (function == SUM || function == AVG)
        add_sum(&total->sum, other->sum);
    else if (function >= MIN_OF)
        keep_extreme(total, function, other->extreme);
    total->count += other->count;
}

static void write_total(const struct total *total, enum function function)
{
    if (function <= COUNT)
        csd_write_number(total->count);
    else if (total->count && function <= AVG)
        write_sum(total->sum, function == AVG ? total->count : 0);
    else if (total->count)
        csv_write_field(total->extreme, strlen(total->extreme));
}

#endif
