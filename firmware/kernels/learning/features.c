/* SPDX-License-Identifier: MIT */
/* Relief's second stage: keeps the features that a ranking puts first. */
#include "../shared/rows.h"

DEFINE_ARENA(ARENA_BYTES);

#define MAX_COLUMNS 4096

static uint32_t columns, kept_count;
static uint16_t *kept; /* ascending, so the class is the last */
static uint8_t *row;

static bool is_blank(uint32_t byte)
{
    return byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
}

/* The feature that begins the ranking's next line, whose rest is skipped. */
static uint32_t read_feature(unsigned line)
{
    uint32_t feature = 0, byte;
    bool has_more = csd_read(1, 1, &byte), has_digits = false;

    if (!has_more)
        csd_fail("the ranking has only %u lines", line - 1);
    while (has_more && byte - '0' < 10 && feature < columns) {
        feature = feature * 10 + byte - '0';
        has_digits = true;
        has_more = csd_read(1, 1, &byte);
    }
    if (!has_digits || feature >= columns - 1 || (has_more && !is_blank(byte)))
        csd_fail("line %u of the ranking must begin with a column from 0 to %u",
                 line, (unsigned)columns - 2);
    while (has_more && byte != '\n')
        has_more = csd_read(1, 1, &byte);
    return feature;
}

static void setup(void)
{
    columns = required_number("columns", 2, MAX_COLUMNS);

    uint32_t keep = required_number("keep", 1, columns - 1);
    bool *is_kept = arena_take(columns * sizeof(*is_kept), "the ranking");

    row = arena_take(columns, "a row");
    kept = arena_take((keep + 1) * sizeof(*kept), "the ranking");
    for (unsigned line = 1; line <= keep; line++) {
        uint32_t feature = read_feature(line);

        if (is_kept[feature])
            csd_fail("the ranking has column %u twice", (unsigned)feature);
        is_kept[feature] = true;
    }
    is_kept[columns - 1] = true;
    for (uint32_t i = 0; i < columns; i++) {
        if (is_kept[i])
            kept[kept_count++] = i;
    }
    rows_declare(columns, 0);
}

static void filter(void)
{
    while (rows_read(row, columns)) {
        for (uint32_t i = 0; i < kept_count; i++)
            csd_write(0, 1, row[kept[i]]);
    }
}

CSD_KERNEL("features", "labelled rows of bytes, cut to their best features",
           "columns keep", .about.min_inputs = 2, .about.max_inputs = 2,
           .split = CSD_SPLIT_RECORDS, .split_inputs = 1, .setup = setup,
           .run = filter);
