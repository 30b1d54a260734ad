/* SPDX-License-Identifier: MIT */
/* Packs a column of unsigned integers to a fixed width, as `csd pack` does. */
#include "../shared/sve.h"
#include "groups.h"

static enum variant variant;
static unsigned size, bits;
static uint32_t largest;

static _Noreturn void too_wide(void)
{
    csd_fail("a value does not fit in %u bits", bits);
}

/* Scalar: one routine for each width, so that every shift is a constant. */

SPECIALISED void pack_scalar(unsigned size, unsigned bits, const uint8_t *from,
                             uint8_t *to, uint32_t groups)
{
    const uint8_t *end = from + groups * GROUP * size;
    uint32_t seen = 0;

    for (; from < end; from += GROUP * size, to += GROUP / 8 * bits) {
        uint32_t word = 0;

        UNROLLED(32)
        for (unsigned i = 0; i < GROUP; i++) {
            uint32_t value = load(from, i, size, false);
            unsigned shift = i * bits % 32;

            seen |= value;
            word |= value << shift;
            if (shift + bits >= 32) {
                store(to, i * bits / 32, 4, word);
                word = shift + bits > 32 ? value >> (32 - shift) % 32 : 0;
            }
            __asm__("" : "+r"(seen), "+r"(word)); /* or GCC spills all 32 */
        }
    }
    if (bits < 8 * size && seen > largest)
        too_wide();
}

#define DEFINE_SCALAR(size, bits)                                              \
    static void pack_##size##_##bits(const uint8_t *from, uint8_t *to,         \
                                     uint32_t groups)                          \
    {                                                                          \
        pack_scalar(size, bits, from, to, groups);                             \
    }
ALL_WIDTHS(DEFINE_SCALAR)

#define LIST_SCALAR(size, bits) [(size) / 2][(bits) - 1] = pack_##size##_##bits,
static converter *const scalar_packers[3][32] = {ALL_WIDTHS(LIST_SCALAR)};

/*
 * RVV has no bit-level store.  Neighbours are merged until each 64-bit lane
 * holds `lane_bits`; each lane then takes over the odd bits of the one before,
 * and its whole bytes are compressed.
 */

static unsigned lane_bits;
static uint8_t whole_bytes[VARVE_MAX_BITS / 8]; /* a mask of each lane's */

static void prepare_rvv(void)
{
    unsigned lanes = vsetvl_as(is_sve, UINT32_MAX, 64);

    lane_bits = bits * 8 / narrowest_size(bits);
    RVV("vid.v v24; vmul.vx v24, v24, %0; vand.vi v24, v24, 7", "r"(lane_bits));
    for (unsigned i = 0; i < lanes; i++)
        whole_bytes[i] = (1 << (i * lane_bits % 8 + lane_bits) / 8) - 1;
}

/* Each half of an element of `sew` bits holds `held` of them. */
SPECIALISED void merge_halves(bool sve, unsigned sew, uint32_t bytes,
                              unsigned held)
{
    vsetvl_as(sve, bytes / (sew / 8), sew);
    RVV("vsrl.vx v16, v8, %0; vand.vx v8, v8, %1;"
        "vsll.vx v16, v16, %2; vor.vv v8, v8, v16",
        "r"(sew / 2), "r"((1u << held) - 1), "r"(held));
}

SPECIALISED void squeeze(bool sve, unsigned narrow, unsigned bits,
                         uint32_t bytes)
{
    if (narrow == 1)
        merge_halves(sve, 16, bytes, bits);
    if (narrow <= 2)
        merge_halves(sve, 32, bytes, 2 / narrow * bits);
    merge_halves(sve, 64, bytes, 4 / narrow * bits);
    if (narrow > 1 && lane_bits % 8)
        RVV("vslide1up.vx v0, v8, zero; vrsub.vx v16, v24, %0;"
            "vsrl.vv v0, v0, v16; vsll.vv v8, v8, v24; vor.vv v8, v8, v0",
            "r"(lane_bits));
    vsetvl_as(sve, bytes, 8);
    RVV("vlm.v v0, (%0); vcompress.vm v16, v8, v0", "r"(whole_bytes));
}

/* How many of the elements in v8 are too large. */
static inline uint32_t count_misfits(uint32_t largest)
{
    return RVV_SCALAR("vmsgtu.vx v0, v8, %1; vcpop.m %0, v0", "r"(largest));
}

SPECIALISED void pack_narrowed(unsigned narrow, unsigned size,
                               const uint8_t *from, uint8_t *to, uint32_t count)
{
    const uint32_t width = bits, limit = largest;
    uint32_t misfits = 0;

    for (uint32_t vl; count && narrow <= size; count -= vl) {
        vl = vsetvl_size(count, size);
        vload(V(8), 8 * size, from);
        misfits |= count_misfits(limit);
        if (size == 4 && narrow < 4)
            RVV("vsetvli zero, zero, e16, m4, ta, ma; vnsrl.wi v8, v8, %0",
                "i"(0));
        if (size > 1 && narrow == 1)
            RVV("vsetvli zero, zero, e8, m%0, ta, ma; vnsrl.wi v8, v8, 0",
                "i"(8 / size));
        if (width == 8 * narrow) {
            vstore(V(8), 8 * narrow, to);
        } else {
            squeeze(false, narrow, width, vl * narrow);
            vsetvl(vl / 8 * width, 8, m8);
            vstore(V(16), 8, to);
        }
        from += vl * size;
        to += vl / 8 * width;
    }
    if (misfits)
        too_wide();
}

SPECIALISED void pack_sized(unsigned size, const uint8_t *from, uint8_t *to,
                            uint32_t count)
{
    WITH_SIZE(narrowest_size(bits), pack_narrowed, size, from, to, count);
}

static void pack_rvv(const uint8_t *from, uint8_t *to, uint32_t groups)
{
    WITH_SIZE(size, pack_sized, from, to, groups * GROUP);
}

/*
 * Without groups, the same merging follows the narrowing of several registers
 * into one.  v1 gathers every bit that is set in any value.
 */

SPECIALISED void forget_bits(unsigned size)
{
    vsetvl(UINT32_MAX, 8 * size, m1);
    RVV("vmv.v.i v%0, 0", "i"(1));
}

/* Selects up to `count` elements, and keeps v1's others. */
SPECIALISED uint32_t select_keeping_tail(unsigned size, uint32_t count)
{
    return RVV_SCALAR("vsetvli %0, %1, e%2, m1, tu, mu", "r"(count),
                      "i"(8 * size));
}

SPECIALISED void check_bits(unsigned size)
{
    vsetvl(UINT32_MAX, 8 * size, m1);
    RVV("vmv.v.v v8, v%0", "i"(1));
    if (count_misfits(largest))
        too_wide();
}

/* Fills v8 with `vl` values of `narrow` bytes.  `lanes` of `size` make one. */
SPECIALISED void load_narrowed(unsigned narrow, unsigned size, uint32_t lanes,
                               const uint8_t *from, uint32_t vl)
{
    UNROLLED(4)
    for (unsigned i = 0; i < size / narrow; i++) {
        const unsigned number = i ? 9 : 8;

        if (i && vl <= i * lanes)
            break;

        uint32_t loaded = select_keeping_tail(size, vl - i * lanes);

        RVV("vle%0.v v%1, (%2); vor.vv v1, v1, v%1", "i"(8 * size), "i"(number),
            "r"(from + i * lanes * size));
        narrow_register(number, size, narrow, loaded);
        if (i) {
            vsetvl(vl, 8 * narrow, m1);
            RVV("vslideup.vx v8, v9, %0", "r"(i * lanes));
        }
    }
}

SPECIALISED void pack_registers(unsigned narrow, unsigned size,
                                const uint8_t *from, uint8_t *to,
                                uint32_t count)
{
    const uint32_t width = bits, lanes = vsetvl(UINT32_MAX, 8 * size, m1);

    forget_bits(size);
    for (uint32_t vl; count && narrow <= size; count -= vl) {
        vl = LEAST(count, lanes * (size / narrow));
        load_narrowed(narrow, size, lanes, from, vl);
        if (width == 8 * narrow) {
            vstore(V(8), 8 * narrow, to);
        } else {
            squeeze(true, narrow, width, vl * narrow);
            vsetvl(vl / 8 * width, 8, m1);
            vstore(V(16), 8, to);
        }
        from += vl * size;
        to += vl / 8 * width;
    }
    check_bits(size);
}

SPECIALISED void pack_sized_sve(unsigned size, const uint8_t *from, uint8_t *to,
                                uint32_t count)
{
    WITH_SIZE(narrowest_size(bits), pack_registers, size, from, to, count);
}

static void pack_sve(const uint8_t *from, uint8_t *to, uint32_t groups)
{
    WITH_SIZE(size, pack_sized_sve, from, to, groups * GROUP);
}

/* It takes eight values to fill whole bytes, which a register may not hold. */
static converter *choose_packer(void)
{
    if (variant == SCALAR ||
        (is_sve && vsetvl(UINT32_MAX, 8, m1) < 8 * narrowest_size(bits)))
        return scalar_packers[size / 2][bits - 1];
    prepare_rvv();
    return is_sve ? pack_sve : pack_rvv;
}

/* VarVE */

SPECIALISED void pack_sve_pup(unsigned size, vreader_t in, vwriter_t out,
                              uint32_t count)
{
    forget_bits(size);
    while (count) {
        count -= select_keeping_tail(size, count);
        unpack(V(8), in);
        RVV("vor.vv v1, v1, v%0", "i"(8));
        packu(V(8), out);
    }
    check_bits(size);
}

SPECIALISED void pack_pup(unsigned size, vreader_t in, vwriter_t out,
                          uint32_t count)
{
    const uint32_t limit = largest;
    uint32_t misfits = 0;

    while (count) {
        count -= vsetvl_size(count, size);
        unpack(V(8), in);
        misfits |= count_misfits(limit);
        packu(V(8), out);
    }
    if (misfits)
        too_wide();
}

/* A value that is too large is left out, which the caller notices. */
static void pack_full(vreader_t in, vwriter_t out)
{
    const int32_t limit = LEAST(largest, INT32_MAX);
    vsint_t(values, 0);
    vsbool_t(fits, 1);
    uint32_t strip;

    do {
        UNROLLED(4)
        for (int i = 0; i < 4; i++) {
            vunpack(values, PTRUE, in);
            vcmple(fits, values, limit);
            vpack(fits, values, out);
            strip = vrcnum();
            crstream(in, strip);
        }
    } while (strip);
}

static void pack_varve(uint32_t count)
{
    /* Read as signed, any 32 bits are within pack_full()'s limit. */
    vreader_t in = frstream(VARVE_BUFFER(0),
                            8 * size + (bits == 32 ? VARVE_SIGNED : 0), count);
    vwriter_t out = fwstream(VARVE_BUFFER(0), bits);

    if (variant == FULL)
        pack_full(in, out);
    else if (is_sve)
        WITH_SIZE(size, pack_sve_pup, in, out, count);
    else
        WITH_SIZE(size, pack_pup, in, out, count);
    erstream(in);
    if (ewstream(out) != count * bits)
        too_wide();
}

static void set_up(void)
{
    require_files();
    variant = choose_variant_or_sve();
    size = 1 << choose("type", "u8|u16|u32", 2);
    if (!csd_param("bits"))
        csd_refuse("it needs bits=N, the width to pack to");
    bits = csd_param_number("bits", 0, 1, 8 * size);
    largest = UINT32_MAX >> (32 - bits);
    if (csd_input_bytes(0) % size)
        csd_fail("its input is not a whole number of %u-byte values", size);
    csd_set_records(GROUP * size, 0, 0);
}

static void run(void)
{
    uint64_t end = LEAST(csd_split_end(), csd_input_bytes(0));
    uint64_t left = (end - csd_split_start()) >> size / 2;

    csd_begin_direct();
    if (!csd_split_start()) {
        struct packed_header header = {
            PACKED_MAGIC, PACKED_FIXED, bits,
            size,         false,        csd_input_bytes(0) >> size / 2};
        struct csd_window out = csd_output_window(0);

        csd_window_write(&out, &header, sizeof(header));
        csd_window_close(&out);
    }
    for (uint32_t count; (count = LEAST(left, MOST_VALUES)); left -= count) {
        if (variant >= PUP)
            pack_varve(count);
        else
            convert_groups(choose_packer(), count, 8 * size, bits);
    }
    csd_end_direct();
}

CSD_KERNEL("bitpack", "a column of unsigned integers, packed to a fixed width",
           "bits type isa", .split = CSD_SPLIT_RECORDS, .setup = set_up,
           .run = run);
