/* SPDX-License-Identifier: MIT */
#include "filter-sve.h"
#include "../shared/sve.h"
#include "filter-strip.h"

#define SHORT_LIST 8

/* Each column is at `values`, or else in `streams`, by its input's number. */
struct rows {
    const uint8_t *values[CSD_STREAMS];
    const vreader_t *streams;
    uint32_t first, count;
    struct csd_window *window;
    vwriter_t writer;
};

/* Into the words of v8. */
SPECIALISED void load_widened(unsigned size, bool is_signed, const void *values)
{
    if (size == 4) {
        vload(V(8), 32, values);
        return;
    }
    vload(V(9), 8 * size, values);
    if (is_signed)
        RVV("vsext.vf%0 v8, v9", "i"(4 / size));
    else
        RVV("vzext.vf%0 v8, v9", "i"(4 / size));
}

static __attribute__((noinline)) void spill_across(struct csd_window *window,
                                                   uint32_t bytes)
{
    uint32_t straddling[VARVE_MAX_BITS / 32];

    vstore(V(16), 8, straddling);
    csd_window_write(window, straddling, bytes);
}

/* Writes the `count` words of v8 that v0 picks.  `copy` is of the window. */
SPECIALISED void store_picked(unsigned size, uint32_t count,
                              struct csd_window *copy, const struct rows *rows)
{
    RVV("vcompress.vm v16, v8, v%0", "i"(0));
    narrow_register(16, 4, size, count);
    vsetvl(count * size, 8, m1);
    if (csd_rarely((uintptr_t)copy->next + count * size >
                   (uintptr_t)copy->end)) {
        rows->window->next = copy->next;
        spill_across(rows->window, count * size);
        *copy = *rows->window;
    } else {
        vstore(V(16), 8, copy->next);
        copy->next += count * size;
    }
}

static inline uint32_t count_picked(void)
{
    return RVV_SCALAR("vcpop.m %0, v%1", "i"(0));
}

/* A loop for any query, which looks at it anew for each strip. */

static void fetch_any(const struct rows *rows, const struct column *column,
                      uint32_t done, uint32_t vl)
{
    unsigned size = column->header.value_bytes;

    if (!rows->streams)
        WITH_SIZE(size, load_widened, column->header.is_signed,
                  rows->values[column->input] + done * size);
    else if (unpack(V(8), rows->streams[column->input]) != vl)
        column_ends_early(column);
}

static void sift_any(const struct rows *rows)
{
    for (uint32_t done = 0, vl, count; done < rows->count; done += vl) {
        vl = vsetvl(rows->count - done, 32, m1);
        RVV("vmset.m v%0", "i"(0));
        for (unsigned i = 0; i < query.test_count; i++) {
            const struct test *test = &query.tests[i];

            fetch_any(rows, test->column, done, vl);
            if (test->column == query.selected)
                RVV("vmv.v.v v10, v%0", "i"(8));
            if (test->kind == LISTED)
                test_strip(LISTED, false, false, test, test->low, test->high);
            else
                test_strip(BETWEEN, false, false, test, test->low, test->high);
        }
        if (!query.selected)
            RVV("vid.v v8; vadd.vx v8, v8, %0", "r"(rows->first + done));
        else if (query.selected_is_tested)
            RVV("vmv.v.v v8, v%0", "i"(10));
        else
            fetch_any(rows, query.selected, done, vl);
        if (rows->streams)
            packu_masked(V(8), rows->writer);
        else if ((count = count_picked()))
            WITH_SIZE(output_size(), store_picked, count, rows->window, rows);
    }
}

/*
 * The paper generates a loop for each query.  Here one is compiled for each
 * shape of up to three tests on plain bytes or words, with words selected.
 */

struct shape {
    unsigned size;
    enum kind kind;
};

/* What of a test the loop keeps in registers. */
struct probe {
    const uint8_t *values;
    vreader_t stream;
    uint32_t low, high;
    bool wants_listed;
    uint32_t listed_count, listed[SHORT_LIST]; /* the last one is repeated */
};

SPECIALISED struct probe probe_of(bool unpacks, enum kind kind, unsigned index,
                                  const struct rows *rows)
{
    const struct test *test = &query.tests[index];
    struct probe probe = {.low = test->low,
                          .high = test->high,
                          .wants_listed = test->wants_listed,
                          .listed_count = test->listed_count};

    if (unpacks)
        probe.stream = rows->streams[test->column->input];
    else
        probe.values = rows->values[test->column->input];
    if (kind == LISTED) {
        UNROLLED(8)
        for (unsigned i = 0; i < SHORT_LIST; i++)
            probe.listed[i] = test->listed[LEAST(i, test->listed_count - 1)];
    }
    return probe;
}

SPECIALISED void thin_by_short_list(bool is_first, const struct probe *probe)
{
    if (!is_first)
        RVV("vmmv.m v1, v%0", "i"(0));
    COMPARE("vmsne", probe->listed[0]);
    UNROLLED(8)
    for (unsigned i = 1; i < SHORT_LIST; i++) {
        if ((i == 2 || i == 4) && probe->listed_count <= i)
            break;
        RVV("vmsne.vx v0, v8, %0, v0.t", "r"(probe->listed[i]));
    }
    if (probe->wants_listed && is_first)
        RVV("vmnot.m v0, v%0", "i"(0));
    else if (probe->wants_listed)
        RVV("vmandn.mm v0, v1, v%0", "i"(0));
}

SPECIALISED void take_probe(bool unpacks, bool is_first, struct shape shape,
                            struct probe *probe, uint32_t strip)
{
    if (unpacks) {
        unpack(V(8), probe->stream);
    } else {
        load_widened(shape.size, false, probe->values);
        probe->values += strip * shape.size;
    }
    if (shape.kind == LISTED)
        thin_by_short_list(is_first, probe);
    else
        test_strip(shape.kind, true, is_first, NULL, probe->low, probe->high);
}

SPECIALISED void sift_shaped(bool unpacks, unsigned tests, struct shape first,
                             struct shape second, struct shape third,
                             const struct rows *rows)
{
    const uint32_t strip = vsetvl(UINT32_MAX, 32, m1);
    const uint8_t *words = rows->values[query.selected->input];
    const vreader_t selected =
        unpacks ? rows->streams[query.selected->input] : (vreader_t){0};
    const vwriter_t writer = rows->writer;
    struct csd_window window = unpacks ? (struct csd_window){0} : *rows->window;
    struct probe a = probe_of(unpacks, first.kind, 0, rows), b = a, c = a;

    if (tests > 1)
        b = probe_of(unpacks, second.kind, 1, rows);
    if (tests > 2)
        c = probe_of(unpacks, third.kind, 2, rows);
    for (int32_t left = rows->count, count; left > 0;
         left -= strip, words += 4 * strip) {
        vsetvl(left, 32, m1);
        take_probe(unpacks, true, first, &a, strip);
        if (tests > 1)
            take_probe(unpacks, false, second, &b, strip);
        if (tests > 2)
            take_probe(unpacks, false, third, &c, strip);
        if (unpacks) {
            unpack(V(8), selected);
            packu_masked(V(8), writer);
        } else if (__builtin_expect(count = count_picked(), true)) {
            vload(V(8), 32, words);
            store_picked(4, count, &window, rows);
        }
    }
    if (!unpacks)
        rows->window->next = window.next;
}

static bool has_shape(const struct test *test)
{
    const struct packed_header *header = &test->column->header;

    if (test->kind == LISTED &&
        (query.test_count > 2 || test->listed_count - 1 >= SHORT_LIST ||
         !(test->wants_listed || test->is_unbounded)))
        return false;
    return !test->column->is_packed &&
           (header->value_bytes == 4 ||
            (header->value_bytes == 1 && !header->is_signed));
}

static bool query_has_shape(bool unpacks)
{
    for (unsigned i = 0; i < query.test_count; i++) {
        if (!has_shape(&query.tests[i]))
            return false;
    }
    return query.test_count <= 3 && query.selected && output_size() == 4 &&
           !query.selected->is_packed && !(unpacks && query.selected_is_tested);
}

/* The loops compare as signed.  BETWEEN serves for any range of any type. */
static enum kind kind_alone(const struct test *test)
{
    bool is_order = test->kind == AT_LEAST || test->kind == AT_MOST;

    return is_order && highest_of(test->column) > INT32_MAX ? BETWEEN
                                                            : test->kind;
}

/* Calls NEXT with the shape of a test last.  Unpacking hides the size. */
#define SIZED(index, kind, NEXT, ...)                                          \
    (!unpacks && query.tests[index].column->header.value_bytes == 1            \
         ? NEXT(__VA_ARGS__, (struct shape){1, kind})                          \
         : NEXT(__VA_ARGS__, (struct shape){4, kind}))
#define RANGE_OR_LIST(index, ...)                                              \
    (query.tests[index].kind == LISTED ? SIZED(index, LISTED, __VA_ARGS__)     \
                                       : SIZED(index, BETWEEN, __VA_ARGS__))

SPECIALISED void sift_one(bool unpacks, const struct rows *rows, struct shape a)
{
    sift_shaped(unpacks, 1, a, a, a, rows);
}

SPECIALISED void sift_three(bool unpacks, const struct rows *rows,
                            struct shape a, struct shape b, struct shape c)
{
    sift_shaped(unpacks, 3, a, b, c, rows);
}

SPECIALISED void sift_from_two(bool unpacks, const struct rows *rows,
                               struct shape a, struct shape b)
{
    if (a.kind == BETWEEN && b.kind == BETWEEN && query.test_count == 3)
        SIZED(2, BETWEEN, sift_three, unpacks, rows, a, b);
    else
        sift_shaped(unpacks, 2, a, b, b, rows);
}

SPECIALISED void sift_from_one(bool unpacks, const struct rows *rows,
                               struct shape a)
{
    RANGE_OR_LIST(1, sift_from_two, unpacks, rows, a);
}

SPECIALISED void sift_rows(bool unpacks, const struct rows *rows)
{
    if (!query_has_shape(unpacks))
        return sift_any(rows);
    if (query.test_count > 1)
        return RANGE_OR_LIST(0, sift_from_one, unpacks, rows);
    switch (kind_alone(query.tests)) {
    case EQUAL:
        return SIZED(0, EQUAL, sift_one, unpacks, rows);
    case AT_LEAST:
        return SIZED(0, AT_LEAST, sift_one, unpacks, rows);
    case AT_MOST:
        return SIZED(0, AT_MOST, sift_one, unpacks, rows);
    default:
        return RANGE_OR_LIST(0, sift_one, unpacks, rows);
    }
}

static void take_column(struct rows *rows, struct column *column)
{
    rows->values[column->input] =
        take_rows(column, rows->count,
                  (uint32_t *)batch_copies + column->input * SHORT_BATCH);
}

__attribute__((noinline)) void filter_batch_sve(uint32_t row, uint32_t count,
                                                struct csd_window *out)
{
    struct rows rows;

    rows.streams = NULL;
    rows.first = row;
    rows.count = count;
    rows.window = out;
    for (unsigned i = 0; i < query.test_count; i++)
        take_column(&rows, query.tests[i].column);
    if (query.selected && !query.selected_is_tested)
        take_column(&rows, query.selected);
    sift_rows(false, &rows);
}

__attribute__((noinline)) void filter_streams_sve(const vreader_t *streams,
                                                  vwriter_t out, uint32_t row,
                                                  uint32_t count)
{
    struct rows rows = {.streams = streams, .first = row, .writer = out};

    for (; (rows.count = LEAST(count, INT32_MAX)); count -= rows.count) {
        sift_rows(true, &rows);
        rows.first += rows.count;
    }
}
