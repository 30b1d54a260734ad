/* SPDX-License-Identifier: MIT */
/* Picks rows of binary columns, and gives one column or their numbers. */
#include "../shared/sve.h"
#include "filter-full.h"
#include "filter-rvv.h"
#include "filter-scalar.h"
#include "filter-sve.h"

#define MOST_ROWS (1u << 30)

static enum variant variant;
static unsigned widest_size;
static bool has_packed;

/* The tested columns, and the selected one. */
static struct column *used[CSD_STREAMS];
static unsigned used_count;

/* As many rows as lie together in every plain column. */
static uint32_t next_batch(uint32_t rows)
{
    rows = LEAST(rows, is_sve && has_packed ? SHORT_BATCH : BATCH);
    for (unsigned i = 0; i < used_count; i++) {
        struct column *column = used[i];
        uint32_t held;

        if (column->is_packed)
            continue;
        held =
            csd_window_fill(&column->window) >> column->header.value_bytes / 2;
        if (!held)
            column_ends_early(column);
        rows = LEAST(rows, held);
    }
    return rows;
}

static void filter_in_place(uint32_t row, uint32_t left)
{
    struct csd_window out = csd_output_window(0);

    for (unsigned i = 0; i < used_count; i++)
        column_open_scalar(used[i]);
    for (uint32_t rows; left; left -= rows, row += rows) {
        rows = next_batch(left);
        if (variant == SCALAR)
            filter_batch_scalar(row, rows, &out);
        else if (is_sve)
            filter_batch_sve(row, rows, &out);
        else
            filter_batch_rvv(row, rows, &out);
    }
    for (unsigned i = 0; i < used_count; i++)
        csd_window_close(&used[i]->window);
    csd_window_close(&out);
}

static void filter_streams(uint32_t row, uint32_t left)
{
    vwriter_t out = fwstream(VARVE_BUFFER(0), 8 * output_size());
    vreader_t streams[CSD_STREAMS];

    for (unsigned i = 0; i < used_count; i++)
        streams[used[i]->input] = column_open(used[i], left);
    if (variant == FULL) {
        left -= filter_in_lockstep(streams, out, row);
    } else if (is_sve) {
        filter_streams_sve(streams, out, row, left);
        left = 0;
    } else {
        for (uint32_t rows; (rows = LEAST(left, BATCH));
             left -= rows, row += rows)
            filter_batch_pup(streams, out, row, rows);
    }
    for (unsigned i = 0; i < used_count; i++) {
        /* If rows are left, which column stopped the others? */
        vunpack(VALUES, PTRUE, streams[used[i]->input]);
        if (left && !vnum(PTRUE, VALUES))
            column_ends_early(used[i]);
        erstream(streams[used[i]->input]);
    }
    vrcnum();
    ewstream(out);
}

/* A split takes the same rows of each column. */
static void plan_splits(void)
{
    const struct column *end = query.columns + csd_input_count();

    for (const struct column *c = query.columns; c < end; c++) {
        if (c->header.count != query.columns->header.count)
            csd_fail("inputs 1 and %u differ in their number of rows",
                     c->input + 1);
        has_packed |= c->is_packed;
        if (widest_size < c->header.value_bytes)
            widest_size = c->header.value_bytes;
    }
    if (!query.selected && query.columns->header.count > 1ull << 32)
        csd_fail("it cannot number over 2^32 rows");
    csd_set_records(widest_size, 0, 0);
    for (const struct column *c = query.columns; c < end; c++) {
        if (has_packed)
            column_forbid_splits(c);
        else
            csd_set_record_shift(c->input,
                                 widest_size / 2 - c->header.value_bytes / 2);
    }
}

static void set_up(void)
{
    require_files();
    variant = choose_variant_or_sve();
    csd_begin_direct();
    parse_query();
    csd_end_direct();
    plan_splits();
    for (unsigned i = 0; i < query.test_count; i++) {
        used[used_count++] = query.tests[i].column;
        if (variant == SCALAR)
            prepare_verdicts(&query.tests[i]);
    }
    if (query.selected && !query.selected_is_tested)
        used[used_count++] = query.selected;
}

static void run(void)
{
    uint64_t row = csd_split_start() >> widest_size / 2;
    uint64_t end = query.columns->header.count;

    if (!has_packed)
        end = LEAST(end, csd_split_end() >> widest_size / 2);
    csd_begin_direct();
    for (unsigned i = 0; i < used_count; i++)
        column_skip_header(used[i]);
    for (uint32_t rows; row < end; row += rows) {
        rows = LEAST(end - row, has_packed ? UINT32_MAX : MOST_ROWS);
        if (variant >= PUP)
            filter_streams(row, rows);
        else
            filter_in_place(row, rows);
    }
    csd_end_direct();
}

CSD_KERNEL("filter", "one column, or the numbers, of the rows that pass a test",
           "columns where select isa", .about.max_inputs = 8,
           .split = CSD_SPLIT_RECORDS, .setup = set_up, .run = run);
