/* SPDX-License-Identifier: MIT */
/*
 * RAID 5's parity.  Encoding takes a stripe's data and gives its parity;
 * decoding takes what survives of both and gives the member that was lost.
 * Either is the exclusive or of the inputs, a shorter one counting as zeros.
 */
#include "../shared/sve.h"

#define MOST_WORDS (1u << 28)
#define BLOCK      8

static enum variant variant;
static uint64_t output_bytes;

/* The inputs that have not ended. */
static unsigned members[CSD_STREAMS], member_count;

#define FOR_EACH_MEMBER(i, first, count)                                       \
    UNROLLED(8)                                                                \
    for (unsigned i = first; i < (count); i++)

SPECIALISED void xor_scalar(unsigned count, const uint8_t **from, uint8_t *to,
                            uint32_t bytes)
{
    const uint8_t *end = to + bytes;

    for (; end - to >= 4 * BLOCK; to += 4 * BLOCK) {
        uint32_t block[BLOCK] = {0};

        FOR_EACH_MEMBER (i, 0, count) {
            CSD_FOR_EACH_WORD (j, block)
                block[j] ^= load(from[i], j, 4, false);
            from[i] += sizeof(block);
        }
        CSD_FOR_EACH_WORD (j, block)
            store(to, j, 4, block[j]);
    }
    while (to < end) {
        uint8_t byte = 0;

        FOR_EACH_MEMBER (i, 0, count)
            byte ^= *from[i]++;
        *to++ = byte;
    }
}

SPECIALISED void xor_rvv(bool sve, unsigned count, const uint8_t **from,
                         uint8_t *to, uint32_t bytes)
{
    for (uint32_t vl; bytes; bytes -= vl, to += vl) {
        vl = vsetvl_as(sve, bytes, 8);
        vload(V(0), 8, from[0]);
        FOR_EACH_MEMBER (i, 1, count)
            RVV("vle8.v v8, (%0); vxor.vv v0, v0, v8", "r"(from[i]));
        FOR_EACH_MEMBER (i, 0, count)
            from[i] += vl;
        vstore(V(0), 8, to);
    }
}

SPECIALISED void xor_in_place(unsigned count, uint32_t bytes)
{
    struct csd_window in[CSD_STREAMS], out = csd_output_window(0);

    for (unsigned i = 0; i < count; i++)
        in[i] = csd_input_window(members[i]);
    for (uint32_t part; bytes; bytes -= part, out.next += part) {
        uint32_t room = csd_window_fill(&out);
        const uint8_t *from[CSD_STREAMS];

        part = LEAST(room, bytes);
        FOR_EACH_MEMBER (i, 0, count) {
            uint32_t held = csd_window_fill(&in[i]);

            part = LEAST(part, held);
        }
        if (!part)
            csd_fail("an input has shrunk");
        FOR_EACH_MEMBER (i, 0, count) {
            from[i] = in[i].next;
            in[i].next += part;
        }
        if (is_sve)
            xor_rvv(true, count, from, out.next, part);
        else if (variant == RVV_ONLY)
            xor_rvv(false, count, from, out.next, part);
        else
            xor_scalar(count, from, out.next, part);
    }
    for (unsigned i = 0; i < count; i++)
        csd_window_close(&in[i]);
    csd_window_close(&out);
}

SPECIALISED void xor_pup(bool sve, unsigned count, const vreader_t *in,
                         vwriter_t out, uint32_t words)
{
    while (words) {
        words -= vsetvl_as(sve, words, 32);
        unpack(V(0), in[0]);
        FOR_EACH_MEMBER (i, 1, count) {
            unpack(V(8), in[i]);
            RVV("vxor.vv v0, v0, v%0", "i"(8));
        }
        packu(V(0), out);
    }
}

SPECIALISED void xor_full(unsigned count, const vreader_t *in, vwriter_t out)
{
    vsint_t(parity, 0);
    vsint_t(data, 1);
    uint32_t strip;

    do {
        UNROLLED(4)
        for (int round = 0; round < 4; round++) {
            vunpack(parity, PTRUE, in[0]);
            FOR_EACH_MEMBER (i, 1, count) {
                vunpack(data, PTRUE, in[i]);
                veor(parity, parity, data);
            }
            vpack(PTRUE, parity, out);
            strip = vrcnum();
            FOR_EACH_MEMBER (i, 0, count)
                crstream(in[i], strip);
        }
    } while (strip);
}

/* VarVE takes the data as 32-bit integers, whose widths set its pace. */
SPECIALISED void xor_members(unsigned count, uint32_t bytes)
{
    vreader_t in[CSD_STREAMS];
    vwriter_t out;

    if (variant < PUP || bytes % 4) {
        xor_in_place(count, bytes);
        return;
    }
    FOR_EACH_MEMBER (i, 0, count)
        in[i] = frstream(VARVE_BUFFER(members[i]), 32, bytes / 4);
    out = fwstream(VARVE_BUFFER(0), 32);
    if (variant == FULL)
        xor_full(count, in, out);
    else if (is_sve)
        xor_pup(true, count, in, out, bytes / 4);
    else
        xor_pup(false, count, in, out, bytes / 4);
    FOR_EACH_MEMBER (i, 0, count)
        erstream(in[i]);
    ewstream(out);
}

#define CASE(count)                                                            \
    case count:                                                                \
        xor_members(count, bytes);                                             \
        break

/* Goes as far as whole words of the same members reach; returns how far. */
static uint32_t xor_from(uint64_t offset, uint64_t end)
{
    uint32_t bytes = LEAST(end - offset, offset % 4 ? 1 : 4 * MOST_WORDS);

    member_count = 0;
    for (unsigned i = 0; i < csd_input_count(); i++) {
        if (csd_input_bytes(i) > offset) {
            members[member_count++] = i;
            bytes = LEAST(bytes, csd_input_bytes(i) - offset);
        }
    }
    bytes -= bytes >= 4 ? bytes % 4 : 0;
    switch (member_count) {
        CASE(1);
        CASE(2);
        CASE(3);
        CASE(4);
        CASE(5);
        CASE(6);
        CASE(7);
        CASE(8);
    }
    return bytes;
}

static void set_up(void)
{
    require_files();
    variant = choose_variant_or_sve();
    for (unsigned i = 0; i < csd_input_count(); i++) {
        if (output_bytes < csd_input_bytes(i))
            output_bytes = csd_input_bytes(i);
    }
    if (choose("mode", "encode|decode", 0))
        output_bytes = csd_param_number("size", output_bytes, 0, output_bytes);
    else if (csd_param("size"))
        csd_refuse("size is the lost member's, so it is for mode=decode");
}

static void run(void)
{
    uint64_t end = LEAST(csd_split_end(), output_bytes);

    csd_begin_direct();
    for (uint64_t offset = csd_split_start(); offset < end;)
        offset += xor_from(offset, end);
    csd_end_direct();
}

CSD_KERNEL("raid5", "the parity of a stripe, or the member that it has lost",
           "mode size isa", .about.min_inputs = 2, .about.max_inputs = 8,
           .split = CSD_SPLIT_RECORDS, .record_bytes = 4, .setup = set_up,
           .run = run);
