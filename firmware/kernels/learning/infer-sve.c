/* SPDX-License-Identifier: MIT */
/*
 * A product fits 16 bits, but without groups it takes as long to widen it as
 * that saves.  So these loops use vmacc on words, as the paper's do.
 */
#include "infer-sve.h"
#include "../shared/sve.h"

#define EACH_CLASS(DO)                                                         \
    EACH_OF_4(DO, 0) EACH_OF_4(DO, 4) DO(8)                                    \
    DO(9)

/* A strip of the planes is in v0 to v15. */
#define SVE_TAP(plane, t)                                                      \
    RVV("vmacc.vx v%0, %1, v%2", "i"(sum), "r"(w[t]), "i"(plane));

SPECIALISED void sum_taps(unsigned sum, unsigned at, const int32_t *w)
{
    RVV("vmul.vx v%0, v%1, %2", "i"(sum), "i"(at), "r"(w[0]));
    OTHER_TAPS(SVE_TAP, at)
}

static void convolve_register(const struct model *model, uint32_t position,
                              uint32_t vl)
{
    const int32_t shift = model->shift;

    for (int c = 0; c < CHANNELS; c++) {
        int32_t w[9];

        UNROLLED(9)
        for (int t = 0; t < 9; t++)
            w[t] = model->taps[c][t];
        vsetvl(vl, 32, m1);
        sum_taps(16, 0, w);
        sum_taps(17, 1, w);
        sum_taps(18, 4, w);
        sum_taps(19, 5, w);
        RVV("vmax.vv v16, v16, v17; vmax.vv v18, v18, v19;"
            "vmax.vv v16, v16, v18; vadd.vx v16, v16, %0;"
            "vmax.vx v16, v16, zero;"
            "vsetvli zero, zero, e16, mf2, ta, ma; vnclipu.wx v16, v16, %1;"
            "vsetvli zero, zero, e8, mf4, ta, ma; vnclipu.wi v16, v16, 0;"
            "vse8.v v16, (%2)",
            "r"(model->biases[c]), "r"(shift), "r"(&features[c][position]));
    }
}

#define WIDEN_PLANE(i)                                                         \
    RVV("vle8.v v24, (%0); vzext.vf4 v%1, v24", "r"(&planes[i][position]),     \
        "i"(i));

SPECIALISED void convolve_sve(bool unpacks, const struct model *model)
{
    vreader_t in[PATCH];

    RVV("csrwi vxrm, %0", "i"(2)); /* round down */
    if (unpacks) {
        EACH_PLANE(OPEN_PLANE)
    }
    for (uint32_t position = 0, vl; position < POSITIONS; position += vl) {
        vl = vsetvl(POSITIONS - position, 32, m1);
        if (unpacks) {
            EACH_PLANE(UNPACK_PLANE)
        } else {
            EACH_PLANE(WIDEN_PLANE)
        }
        convolve_register(model, position, vl);
    }
    if (unpacks) {
        EACH_PLANE(CLOSE_PLANE)
    }
}

/* All classes share a register of features, and class c sums into v`c`. */
#define CLEAR_SUM(c) RVV("vmv.v.i v%0, 0", "i"(c));
#define OPEN_WEIGHTS(c)                                                        \
    weights[c] = frstream(model->weights[c], 8 + VARVE_SIGNED, FEATURES);
#define CLOSE_WEIGHTS(c) erstream(weights[c]);
#define WEIGH(c)                                                               \
    if (unpacks)                                                               \
        unpack(V(17), weights[c]);                                             \
    else                                                                       \
        RVV("vle8.v v24, (%0); vsext.vf4 v17, v24",                            \
            "r"(&model->weights[c][i]));                                       \
    RVV("vmacc.vv v%0, v16, v17", "i"(c));
#define TOTAL(c)                                                               \
    scores[c] = RVV_SCALAR("vmv.s.x v16, zero; vredsum.vs v16, v%1, v16;"      \
                           "vmv.x.s %0, v16",                                  \
                           "i"(c));

_Static_assert(FEATURES % (VARVE_MAX_BITS / 32) == 0, "every strip is whole");

SPECIALISED void weigh_sve(bool unpacks, const struct model *model,
                           int32_t *scores)
{
    const uint32_t vl = vsetvl(FEATURES, 32, m1);
    vreader_t in, weights[CLASSES];

    EACH_CLASS(CLEAR_SUM)
    if (unpacks) {
        in = frstream(features, 8, FEATURES);
        EACH_CLASS(OPEN_WEIGHTS)
    }
    for (uint32_t i = 0; i < FEATURES; i += vl) {
        if (unpacks)
            unpack(V(16), in);
        else
            RVV("vle8.v v24, (%0); vzext.vf4 v16, v24",
                "r"((const uint8_t *)features + i));
        EACH_CLASS(WEIGH)
    }
    if (unpacks) {
        erstream(in);
        EACH_CLASS(CLOSE_WEIGHTS)
    }
    EACH_CLASS(TOTAL)
}

__attribute__((noinline)) void score_sve(bool unpacks,
                                         const struct model *model,
                                         const uint8_t *image, int32_t *scores)
{
    for (uint32_t x = 0, vl; x < POOLED; x += vl) {
        vl = vsetvl(POOLED - x, 8, mf2);
        for (int y = 0; y < POOLED; y++)
            fill_planes(image, y, x);
    }
    if (unpacks) {
        convolve_sve(true, model);
        weigh_sve(true, model, scores);
    } else {
        convolve_sve(false, model);
        weigh_sve(false, model, scores);
    }
}
