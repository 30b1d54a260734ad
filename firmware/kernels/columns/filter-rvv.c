/* SPDX-License-Identifier: MIT */
#include "filter-rvv.h"
#include "filter-strip.h"

static uint8_t mask[BATCH / 8];

/* Where a batch of a column is: at `values`, or else in `stream`. */
struct source {
    const uint8_t *values;
    vreader_t stream;
    const struct column *column;
    uint8_t *copy; /* if set, what is unpacked is kept here too */
};

SPECIALISED void vsetvl_of(unsigned size, uint32_t count)
{
    vsetvl_size(count, size);
}

/* A strip of wide, packed elements may be out of one instruction's reach. */
static __attribute__((noinline)) void
unpack_the_rest(vreader_t stream, const struct column *column, uint32_t got,
                uint32_t vl)
{
    static uint32_t joined[VARVE_MAX_BITS / 4];
    const unsigned size = column->header.value_bytes;

    for (uint32_t done = 0;; got = unpack(V(8), stream)) {
        if (!got)
            column_ends_early(column);
        vsetvl(got * size, 8, m8);
        vstore(V(8), 8, (uint8_t *)joined + done * size);
        if ((done += got) == vl)
            break;
        WITH_SIZE(size, vsetvl_of, vl - done);
    }
    vsetvl(vl * size, 8, m8);
    vload(V(8), 8, joined);
    WITH_SIZE(size, vsetvl_of, vl);
}

/* Into v8. */
SPECIALISED void fetch_strip(unsigned size, bool unpacks, struct source *source,
                             uint32_t vl)
{
    uint32_t got;

    if (!unpacks) {
        vload(V(8), 8 * size, source->values);
        return;
    }
    got = unpack(V(8), source->stream);
    if (csd_rarely(got != vl))
        unpack_the_rest(source->stream, source->column, got, vl);
    if (csd_rarely(source->copy)) {
        vstore(V(8), 8 * size, source->copy);
        source->copy += vl * size;
    }
}

/* What is to be written of a batch, and where. */
struct sink {
    struct source source; /* with no column, the rows' numbers */
    uint32_t row;
    struct csd_window *window; /* RVV's */
    vwriter_t stream;          /* VarVE's */
};

enum route {
    STORE, /* load, compress and store */
    STORE_NUMBERS,
    PACK, /* load, and pack under the mask */
    PACK_NUMBERS,
    UNPACK_AND_PACK,
    KEEP_MASK, /* write nothing yet */
};

/* Stores `bytes` of v16, which straddle two pages. */
static __attribute__((noinline)) void store_across(struct csd_window *window,
                                                   uint32_t bytes)
{
    uint32_t straddling[VARVE_MAX_BITS / 4];

    vsetvl(bytes, 8, m8);
    vstore(V(16), 8, straddling);
    csd_window_write(window, straddling, bytes);
}

/* Writes the strip's rows that v0 picks.  `window` is a copy of the sink's. */
SPECIALISED void write_strip(unsigned size, enum route route, struct sink *sink,
                             struct csd_window *window, uint32_t vl,
                             uint32_t strip)
{
    uint32_t count =
        route <= STORE_NUMBERS ? RVV_SCALAR("vcpop.m %0, v%1", "i"(0)) : 1;
    struct source *source = &sink->source;

    if (count && (route == STORE_NUMBERS || route == PACK_NUMBERS))
        RVV("vid.v v8; vadd.vx v8, v8, %0", "r"(sink->row));
    else if (count)
        fetch_strip(size, route == UNPACK_AND_PACK, source, vl);
    if (route > STORE_NUMBERS) {
        packu_masked(V(8), sink->stream);
    } else if (count) {
        RVV("vcompress.vm v16, v8, v%0", "i"(0));
        if (csd_rarely((uintptr_t)window->next + count * size >
                       (uintptr_t)window->end)) {
            sink->window->next = window->next;
            store_across(sink->window, count * size);
            *window = *sink->window;
        } else {
            vsetvl_size(count, size);
            vstore(V(16), 8 * size, window->next);
            window->next += count * size;
        }
    }
    sink->row += strip;
    if (route == STORE || route == PACK)
        source->values += strip * size;
}

SPECIALISED void write_masked(unsigned size, enum route route, struct sink sink,
                              int32_t rows)
{
    const uint32_t strip = vsetvl_size(UINT32_MAX, size);
    struct csd_window window =
        route <= STORE_NUMBERS ? *sink.window : (struct csd_window){0};

    sink.source.copy = NULL;
    for (const uint8_t *bits = mask; rows > 0;
         rows -= strip, bits += strip / 8) {
        uint32_t vl = vsetvl_size(rows, size);

        RVV("vlm.v v0, (%0)", "r"(bits));
        write_strip(size, route, &sink, &window, vl, strip);
    }
    if (route <= STORE_NUMBERS)
        sink.window->next = window.next;
}

SPECIALISED void mask_as(enum kind kind, bool is_signed, bool is_first,
                         unsigned size, bool unpacks, enum route route,
                         const struct test *test, struct source source,
                         struct sink sink, int32_t rows)
{
    const uint32_t low = test->low, high = test->high;
    const uint32_t strip = vsetvl_size(UINT32_MAX, size);
    struct csd_window window =
        route == STORE ? *sink.window : (struct csd_window){0};

    sink.source.copy = NULL;
    if (route != KEEP_MASK)
        source.copy = NULL;
    for (uint8_t *bits = mask; rows > 0; rows -= strip, bits += strip / 8) {
        uint32_t vl = vsetvl_size(rows, size);

        fetch_strip(size, unpacks, &source, vl);
        if (!unpacks)
            source.values += strip * size;
        if (!is_first)
            RVV("vlm.v v0, (%0)", "r"(bits));
        test_strip(kind, is_signed, is_first, test, low, high);
        if (route == KEEP_MASK)
            RVV("vsm.v v0, (%0)", "r"(bits));
        else
            write_strip(size, route, &sink, &window, vl, strip);
    }
    if (route == STORE)
        sink.window->next = window.next;
}

#define MASK_AS(kind, is_signed)                                               \
    (test == query.tests ? mask_as(kind, is_signed, true, size, unpacks,       \
                                   route, test, source, sink, rows)            \
                         : mask_as(kind, is_signed, false, size, unpacks,      \
                                   route, test, source, sink, rows))

/* A last test of the selected size can write as it goes, by `route`. */
SPECIALISED void thin_mask(unsigned size, bool unpacks, enum route route,
                           const struct test *test, struct source source,
                           struct sink sink, uint32_t rows)
{
    bool is_signed = test->column->header.is_signed;

    switch (test->kind) {
    case EQUAL:
        return MASK_AS(EQUAL, false);
    case BETWEEN:
        return MASK_AS(BETWEEN, false);
    case AT_LEAST:
        return is_signed ? MASK_AS(AT_LEAST, true) : MASK_AS(AT_LEAST, false);
    case AT_MOST:
        return is_signed ? MASK_AS(AT_MOST, true) : MASK_AS(AT_MOST, false);
    default:
        return MASK_AS(LISTED, false);
    }
}

static inline struct source source_of(struct column *column, uint32_t rows)
{
    return (struct source){.values = take_batch(column, rows),
                           .column = column};
}

__attribute__((noinline)) void filter_batch_rvv(uint32_t row, uint32_t rows,
                                                struct csd_window *out)
{
    const struct test *last = &query.tests[query.test_count - 1];
    struct sink sink = {.row = row, .window = out};

    if (query.selected)
        sink.source = source_of(query.selected, rows);
    for (const struct test *test = query.tests; test <= last; test++) {
        struct source source = test->column == query.selected
                                   ? sink.source
                                   : source_of(test->column, rows);

        if (test == last && query.ends_in_words)
            return thin_mask(4, false, STORE, test, source, sink, rows);
        WITH_SIZE(test->column->header.value_bytes, thin_mask, false, KEEP_MASK,
                  test, source, sink, rows);
    }
    if (query.selected)
        WITH_SIZE(output_size(), write_masked, STORE, sink, rows);
    else
        write_masked(4, STORE_NUMBERS, sink, rows);
}

__attribute__((noinline)) void filter_batch_pup(const vreader_t *streams,
                                                vwriter_t out, uint32_t row,
                                                uint32_t rows)
{
    const struct test *last = &query.tests[query.test_count - 1];
    struct sink sink = {{(uint8_t *)batch_copies, .column = query.selected},
                        row,
                        .stream = out};

    if (query.selected)
        sink.source.stream = streams[query.selected->input];
    for (const struct test *test = query.tests; test <= last; test++) {
        struct source source = {
            .stream = streams[test->column->input],
            .column = test->column,
            .copy =
                test->column == query.selected ? (uint8_t *)batch_copies : NULL,
        };

        if (test == last && query.ends_in_words && !query.selected_is_tested)
            return thin_mask(4, true, UNPACK_AND_PACK, test, source, sink,
                             rows);
        WITH_SIZE(test->column->header.value_bytes, thin_mask, true, KEEP_MASK,
                  test, source, sink, rows);
    }
    if (!query.selected)
        write_masked(4, PACK_NUMBERS, sink, rows);
    else if (query.selected_is_tested)
        WITH_SIZE(output_size(), write_masked, PACK, sink, rows);
    else
        WITH_SIZE(output_size(), write_masked, UNPACK_AND_PACK, sink, rows);
}
