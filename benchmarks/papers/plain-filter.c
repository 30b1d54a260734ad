/* SPDX-License-Identifier: MIT */
/*
 * A scalar filter as a code generator would write it: for each query, one loop
 * that takes a row at a time.  Its only use is to show what the tuning of the
 * built-in one does to the speed-ups.  It takes its inputs as one split.
 *
 * QUERIES lists QUERY(name, condition, selected, the size of each column).
 */
#include <csd/varve.h>

#define COLUMN(i)                                                              \
    (sizes[i] == 1 ? from[i][row] : ((const int32_t *)from[i])[row])

#define QUERY(name, condition, selected, ...)                                  \
    if (!strcmp(query, #name)) {                                               \
        const unsigned sizes[] = {__VA_ARGS__};                                \
                                                                               \
        for (uint32_t rows; (rows = take_rows(sizes, in, at));) {              \
            const uint8_t *from[] = {at[0], at[1], at[2], at[3]};              \
                                                                               \
            for (uint32_t row = 0; row < rows; row++) {                        \
                if (condition)                                                 \
                    put(COLUMN(selected), &next, &end);                        \
            }                                                                  \
        }                                                                      \
    }

static struct csd_window out;

/* As many as lie together in every column. */
static uint32_t take_rows(const unsigned *sizes, struct csd_window *in,
                          const uint8_t **at)
{
    uint32_t rows = UINT32_MAX;

    for (unsigned i = 0; i < csd_input_count(); i++) {
        uint32_t held = csd_window_fill(&in[i]) >> sizes[i] / 2;

        rows = held < rows ? held : rows;
    }
    for (unsigned i = 0; i < csd_input_count(); i++) {
        at[i] = in[i].next;
        in[i].next += rows * sizes[i];
    }
    return rows;
}

static inline void put(int32_t value, int32_t **next, int32_t **end)
{
    if (csd_rarely(*next == *end)) {
        csd_window_renew(&out);
        *next = (int32_t *)out.next;
        *end = (int32_t *)out.end;
    }
    *(*next)++ = value;
}

static void run(void)
{
    const char *query = csd_param("query") ?: "";
    struct csd_window in[CSD_STREAMS];
    const uint8_t *at[CSD_STREAMS] = {0};
    int32_t *next = NULL, *end = NULL;

    csd_begin_direct();
    out = csd_output_window(0);
    for (unsigned i = 0; i < csd_input_count(); i++)
        in[i] = csd_input_window(i);
    QUERIES
    out.next = (uint8_t *)next;
    csd_window_close(&out);
    csd_end_direct();
}

CSD_KERNEL("plain-filter", "the words that a TPC-H filter selects", "query",
           .about.max_inputs = 4, .run = run);
