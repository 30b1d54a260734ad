/* SPDX-License-Identifier: MIT */
/*
 * q03c with loops of the shape that Figure 8.8 of the dissertation prints: made
 * for this query, and not unrolled.  Its only use is to show what the built-in
 * filter's loops do to the speed-up.  It takes a column of bytes and one of
 * words, as one split.
 */
#include <csd/varve.h>

/* Stops early, after a strip that takes the output past `last`. */
static void sift_sve(struct csd_window *segments, struct csd_window *keys,
                     uint32_t rows, struct csd_window *out, const uint8_t *last,
                     int32_t wanted)
{
    uint8_t *segment = segments->next, *key = keys->next, *to = out->next;

    do {
        const uint32_t vl = vsetvl(rows, 32, m1);

        vload(V(8), 32, key);
        vload(V(9), 8, segment);
        RVV("vzext.vf4 v10, v9; vmseq.vx v0, v10, %0", "r"(wanted));

        const uint32_t count = RVV_SCALAR("vcpop.m %0, v%1", "i"(0));

        RVV("vcompress.vm v16, v8, v%0", "i"(0));
        vsetvl(count, 32, m1);
        vstore(V(16), 32, to);
        rows -= vl;
        segment += vl;
        key += 4 * vl;
        to += 4 * count;
    } while (rows && to <= last);
    segments->next = segment;
    keys->next = key;
    out->next = to;
}

static void run_sve(int32_t wanted)
{
    const uint32_t strip = vsetvl(UINT32_MAX, 32, m1);
    struct csd_window segments = csd_input_window(0),
                      keys = csd_input_window(1), out = csd_output_window(0);

    for (uint32_t rows; (rows = csd_window_fill(&segments));) {
        uint32_t held = csd_window_fill(&keys) / 4;
        uint32_t room = csd_window_fill(&out) / 4;

        if (!held)
            csd_fail("there are fewer keys than segments");
        rows = held < rows ? held : rows;
        rows = room < strip && room < rows ? room : rows;
        sift_sve(&segments, &keys, rows, &out, out.end - 4 * strip, wanted);
    }
    csd_window_close(&out);
}

static void run_full(int32_t wanted)
{
    const uint32_t rows = csd_input_bytes(0);
    const vreader_t segments = frstream(VARVE_BUFFER(0), 8, rows);
    const vreader_t keys = frstream(VARVE_BUFFER(1), 32, rows);
    const vwriter_t out = fwstream(VARVE_BUFFER(0), 32);
    vsint_t(values, 0);
    vsbool_t(picked, 1);

    for (uint32_t row = 0, strip; row < rows; row += strip) {
        vunpack(values, PTRUE, segments);
        vcmpeq(picked, PTRUE, values, wanted);
        vunpack(values, picked, keys);
        vpack(picked, values, out);
        strip = vrcnum();
        crstream(keys, strip);
        crstream(segments, strip);
    }
    erstream(segments);
    erstream(keys);
    ewstream(out);
}

static void run(void)
{
    const int32_t wanted = csd_param_number("segment", 0, 0, UINT8_MAX);

    csd_begin_direct();
    if (strcmp(csd_param("isa") ?: "full", "sve"))
        run_full(wanted);
    else
        run_sve(wanted);
    csd_end_direct();
}

CSD_KERNEL("printed-filter", "the keys of a market segment", "segment isa",
           .about.min_inputs = 2, .about.max_inputs = 2, .run = run);
