/* SPDX-License-Identifier: MIT */
/* Makes a packed column plain again, as `csd unpack` does. */
#include "../shared/sve.h"
#include "column.h"
#include "groups.h"

static enum variant variant;
static struct column column;

/* Scalar: one routine for each width, so that every shift is a constant. */

SPECIALISED void unpack_scalar(unsigned size, unsigned bits,
                               const uint8_t *from, uint8_t *to,
                               uint32_t groups)
{
    const uint8_t *end = to + groups * GROUP * size;

    for (; to < end; from += GROUP / 8 * bits, to += GROUP * size) {
        uint32_t word = 0;

        UNROLLED(32)
        for (unsigned i = 0; i < GROUP; i++) {
            unsigned shift = i * bits % 32;
            uint32_t value = shift ? word >> shift : 0;

            if (!shift || shift + bits > 32) {
                word = load(from, (i * bits + 31) / 32, 4, false);
                value |= word << (32 - shift) % 32;
            }
            store(to, i, size, value & UINT32_MAX >> (32 - bits));
        }
    }
}

#define DEFINE_SCALAR(size, bits)                                              \
    static void unpack_##size##_##bits(const uint8_t *from, uint8_t *to,       \
                                       uint32_t groups)                        \
    {                                                                          \
        unpack_scalar(size, bits, from, to, groups);                           \
    }
ALL_WIDTHS(DEFINE_SCALAR)

#define LIST_SCALAR(size, bits)                                                \
    [(size) / 2][(bits) - 1] = unpack_##size##_##bits,
static converter *const scalar_unpackers[3][32] = {ALL_WIDTHS(LIST_SCALAR)};

/* For signed values, and for the formats that only VarVE can vectorise. */
static void unpack_one_by_one(uint32_t count)
{
    struct csd_window out = csd_output_window(0);
    uint32_t values[GROUP];

    column_open_scalar(&column);
    for (uint32_t part; (part = LEAST(count, GROUP)); count -= part) {
        column_read(&column, (uint8_t *)values, part);
        csd_window_write(&out, values, part * column.header.value_bytes);
    }
    csd_window_close(&column.window);
    csd_window_close(&out);
}

/*
 * RVV gathers as many values as fit into each 64-bit lane, from the byte at
 * which they start, and then halves the lanes until each holds one value.
 */

static unsigned lane_bits;

static void prepare_rvv(void)
{
    lane_bits = column.header.bits * 8 / narrowest_size(column.header.bits);
    vsetvl(UINT32_MAX, 64, m8);
    RVV("vid.v v8; vmul.vx v8, v8, %0; vand.vi v0, v8, 7;"
        "vsetvli zero, zero, e32, m4, ta, ma; vnsrl.wi v24, v8, 3",
        "r"(lane_bits));
}

/* Each half of an element of `sew` bits gets `held` of them, and then junk. */
SPECIALISED void split_halves(unsigned sew, uint32_t bytes, unsigned held)
{
    vsetvl(bytes / (sew / 8), sew, m8);
    RVV("vsrl.vx v16, v8, %2; vand.vx v8, v8, %1;"
        "vsll.vx v16, v16, %0; vor.vv v8, v8, v16",
        "r"(sew / 2), "r"((1u << held) - 1), "r"(held));
}

SPECIALISED void spread(unsigned narrow, unsigned bits, const uint8_t *from,
                        uint32_t count)
{
    vsetvl(count * narrow / 8, 64, m8);
    RVV("vluxei32.v v8, (%0), v24", "r"(from));
    if (narrow > 1 && lane_bits % 8)
        RVV("vsrl.vv v8, v8, v%0", "i"(0));
    split_halves(64, count * narrow, 4 / narrow * bits);
    if (narrow <= 2)
        split_halves(32, count * narrow, 2 / narrow * bits);
    if (narrow == 1)
        split_halves(16, count * narrow, bits);
    vsetvl_size(count, narrow);
    if (column.header.is_signed)
        RVV("vsll.vx v8, v8, %0; vsra.vx v8, v8, %0", "r"(8 * narrow - bits));
    else
        RVV("vand.vx v8, v8, %0", "r"((1u << bits) - 1));
}

SPECIALISED void unpack_narrowed(unsigned narrow, unsigned size,
                                 const uint8_t *from, uint8_t *to,
                                 uint32_t count)
{
    const unsigned bits = column.header.bits;

    for (uint32_t vl; count && narrow <= size; count -= vl) {
        vl = vsetvl_size(count, size);
        if (bits == 8 * narrow)
            vload(V(8), 8 * narrow, from);
        else
            spread(narrow, bits, from, vl);
        if (narrow < size) {
            vsetvl_size(vl, size);
            if (column.header.is_signed)
                RVV("vsext.vf%0 v16, v8", "i"(size / narrow));
            else
                RVV("vzext.vf%0 v16, v8", "i"(size / narrow));
            vstore(V(16), 8 * size, to);
        } else {
            vstore(V(8), 8 * size, to);
        }
        from += vl / 8 * bits;
        to += vl * size;
    }
}

SPECIALISED void unpack_sized(unsigned size, const uint8_t *from, uint8_t *to,
                              uint32_t count)
{
    WITH_SIZE(narrowest_size(column.header.bits), unpack_narrowed, size, from,
              to, count);
}

static void unpack_rvv(const uint8_t *from, uint8_t *to, uint32_t groups)
{
    WITH_SIZE(column.header.value_bytes, unpack_sized, from, to,
              groups * GROUP);
}

/*
 * Without groups, as in the dissertation's Figure 8.4: each lane gathers the
 * word that starts at its value's first byte, and shifts the rest out.
 */

#define MOST_GATHERED_BITS 25

SPECIALISED void gather_values(unsigned size, const uint8_t *from, uint8_t *to,
                               uint32_t count)
{
    const unsigned bits = column.header.bits, spare = 32 - bits;
    const bool is_signed = column.header.is_signed;
    const uint32_t vl = vsetvl(GROUP, 32, m1);

    RVV("vid.v v8; vmul.vx v8, v8, %0; vsrl.vi v24, v8, 3;"
        "vand.vi v8, v8, 7; vrsub.vx v25, v8, %1",
        "r"(bits), "r"(spare));
    for (; count; count -= vl, from += vl * bits / 8, to += vl * size) {
        if (size < 4)
            vsetvl(vl, 32, m1);
        RVV("vluxei32.v v8, (%0), v24; vsll.vv v8, v8, v25", "r"(from));
        if (is_signed)
            RVV("vsra.vx v8, v8, %0", "r"(spare));
        else
            RVV("vsrl.vx v8, v8, %0", "r"(spare));
        narrow_register(8, 4, size, vl);
        vstore(V(8), 8 * size, to);
    }
}

static void unpack_sve(const uint8_t *from, uint8_t *to, uint32_t groups)
{
    WITH_SIZE(column.header.value_bytes, gather_values, from, to,
              groups * GROUP);
}

/* Each register's values must start at a whole byte. */
static bool can_gather(unsigned bits)
{
    return bits <= MOST_GATHERED_BITS && vsetvl(GROUP, 32, m1) * bits % 8 == 0;
}

static void unpack_plainly(uint32_t count)
{
    const struct packed_header *header = &column.header;
    converter *convert = NULL;

    if (is_sve && header->bits && can_gather(header->bits)) {
        convert = unpack_sve;
    } else if (variant == RVV_ONLY && !is_sve && header->bits &&
               header->bits !=
                   31) { /* two of which can span more than a lane */
        prepare_rvv();
        convert = unpack_rvv;
    } else if (header->bits && !header->is_signed) {
        convert = scalar_unpackers[header->value_bytes / 2][header->bits - 1];
    }
    if (!convert)
        unpack_one_by_one(count);
    else if (!convert_groups(convert, count, header->bits,
                             8 * header->value_bytes))
        column_ends_early(&column);
}

/* VarVE.  Each returns how many values it could not get. */

SPECIALISED uint32_t unpack_pup(unsigned size, bool sve, vreader_t in,
                                vwriter_t out, uint32_t count)
{
    for (uint32_t got = 1; count && got; count -= got) {
        uint32_t vl = vsetvl_as(sve, count, 8 * size);

        got = unpack(V(8), in);
        if (csd_rarely(got < vl))
            vsetvl_as(sve, got, 8 * size);
        packu(V(8), out);
    }
    return count;
}

static uint32_t unpack_full(vreader_t in, vwriter_t out, uint32_t count)
{
    uint32_t strip;

    do {
        UNROLLED(4)
        for (int i = 0; i < 4; i++) {
            vunpack(V(0), PTRUE, in);
            vpack(PTRUE, V(0), out);
            strip = vrcnum();
            crstream(in, strip);
            count -= strip;
        }
    } while (strip);
    return count;
}

static void unpack_varve(uint32_t count)
{
    unsigned size = column.header.value_bytes;
    vreader_t in = column_open(&column, count);
    vwriter_t out = fwstream(VARVE_BUFFER(0), 8 * size);

    if (variant == FULL ? unpack_full(in, out, count)
        : is_sve        ? WITH_SIZE(size, unpack_pup, true, in, out, count)
                        : WITH_SIZE(size, unpack_pup, false, in, out, count))
        column_ends_early(&column);
    erstream(in);
    ewstream(out);
}

static void set_up(void)
{
    const struct packed_header *header = &column.header;

    variant = choose_variant_or_sve();
    csd_begin_direct();
    column_read_header(&column);
    csd_end_direct();
    if (header->format != PACKED_FIXED) {
        column_forbid_splits(&column);
        return;
    }
    if (!csd_is_pipe() &&
        header->count >
            8 * (csd_input_bytes(0) - sizeof(*header)) / header->bits)
        column_ends_early(&column);
    /* A split takes the groups that start a header's length further on. */
    csd_set_records(GROUP / 8 * header->bits, 0, sizeof(*header));
}

static uint64_t values_before(uint64_t offset)
{
    const struct packed_header *header = &column.header;

    if (offset && (!header->bits || offset >= csd_input_bytes(0)))
        return header->count;
    return offset ? LEAST(8 * offset / header->bits, header->count) : 0;
}

static void run(void)
{
    uint64_t left =
        values_before(csd_split_end()) - values_before(csd_split_start());
    uint32_t most = column.header.bits ? MOST_VALUES : UINT32_MAX;

    csd_begin_direct();
    if (!csd_is_pipe())
        column_skip_header(&column);
    for (uint32_t count; (count = LEAST(left, most)); left -= count) {
        if (variant >= PUP)
            unpack_varve(count);
        else
            unpack_plainly(count);
    }
    csd_end_direct();
}

CSD_KERNEL("bitunpack", "a packed column, made plain", "isa",
           .split = CSD_SPLIT_RECORDS, .setup = set_up, .run = run);
