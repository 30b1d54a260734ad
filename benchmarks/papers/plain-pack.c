/* SPDX-License-Identifier: MIT */
/*
 * bitpack as one would first write it: no loop is unrolled or made for one
 * width, and none checks that a value fits.  Its only use is to show what those
 * do to the speed-ups.  It takes whole pages of input, as one split.
 */
#include <csd/varve.h>

static uint32_t bits, size;

static inline __attribute__((always_inline)) void pack_scalar(unsigned size)
{
    struct csd_window in = csd_input_window(0), out = csd_output_window(0);
    const uint32_t width = bits;
    uint32_t word = 0, used = 0, *to = NULL, *room_end = NULL;

    for (uint32_t bytes; (bytes = csd_window_fill(&in)); in.next += bytes) {
        for (const uint8_t *at = in.next, *end = at + bytes; at < end;
             at += size) {
            uint32_t value = size == 1 ? *at : *(const uint32_t *)at;

            word |= value << used;
            used += width;
            if (used >= 32) {
                if (csd_rarely(to == room_end)) {
                    csd_window_renew(&out);
                    to = (uint32_t *)out.next;
                    room_end = (uint32_t *)out.end;
                }
                *to++ = word;
                used -= 32;
                word = value >> (width - used);
            }
        }
    }
    out.next = (uint8_t *)to;
    csd_window_close(&in);
    csd_window_close(&out);
}

static inline __attribute__((always_inline)) void
pack_pup(unsigned size, vreader_t in, vwriter_t out, uint32_t count)
{
    while (count) {
        count -= vsetvl(count, 8 * size, m1);
        unpack(V(8), in);
        packu(V(8), out);
    }
}

static void pack_full(vreader_t in, vwriter_t out)
{
    uint32_t strip;

    do {
        vunpack(V(0), PTRUE, in);
        vpack(PTRUE, V(0), out);
        strip = vrcnum();
        crstream(in, strip);
    } while (strip);
}

static void pack_varve(bool is_full)
{
    uint32_t count = csd_input_bytes(0) / size;
    vreader_t in = frstream(VARVE_BUFFER(0), 8 * size, count);
    vwriter_t out = fwstream(VARVE_BUFFER(0), bits);

    if (is_full)
        pack_full(in, out);
    else
        size == 1 ? pack_pup(1, in, out, count) : pack_pup(4, in, out, count);
    erstream(in);
    ewstream(out);
}

static void run(void)
{
    const char *isa = csd_param("isa") ?: "scalar";

    size = strcmp(csd_param("type") ?: "u32", "u8") ? 4 : 1;
    bits = csd_param_number("bits", 8, 1, 8 * size - 1);
    csd_begin_direct();
    if (strcmp(isa, "scalar"))
        pack_varve(!strcmp(isa, "full"));
    else
        size == 1 ? pack_scalar(1) : pack_scalar(4);
    csd_end_direct();
}

CSD_KERNEL("plain-pack", "packed values, with no header", "bits type isa",
           .run = run);
