/* SPDX-License-Identifier: MIT */
/* Classifies images of 28x28 bytes, with a line of output for each. */
#include "../shared/sve.h"
#include "infer-sve.h"

static enum variant variant;
static const struct model *model;
static bool gives_scores;

static uint32_t image[SIDE * SIDE / 4 + 1];

/* Scalar */

static inline uint8_t activate(int32_t sum, int32_t shift)
{
    return sum < 0 ? 0 : LEAST(sum >> shift, 255);
}

static void convolve_patch(const uint8_t *corner, uint8_t *feature)
{
    const int32_t shift = model->shift, *bias = model->biases;
    int32_t patch[PATCH];

    UNROLLED(16)
    for (int i = 0; i < PATCH; i++)
        patch[i] = corner[i / 4 * SIDE + i % 4];
    for (const int8_t *tap = model->taps[0]; bias < model->biases + CHANNELS;
         tap += 9, feature += POSITIONS) {
        int32_t sums[4] = {0};

        UNROLLED(9)
        for (int t = 0; t < 9; t++) {
            UNROLLED(4)
            for (int i = 0; i < 4; i++)
                sums[i] += tap[t] * patch[(t / 3 + i / 2) * 4 + t % 3 + i % 2];
        }
        UNROLLED(3)
        for (int i = 1; i < 4; i++)
            sums[0] = sums[i] > sums[0] ? sums[i] : sums[0];
        *feature = activate(sums[0] + *bias++, shift);
    }
}

static void score_scalar(int32_t *scores)
{
    const uint8_t *feature = (const uint8_t *)features;
    const int8_t *weight = (const int8_t *)model->weights;

    for (int y = 0; y < POOLED; y++) {
        for (int x = 0; x < POOLED; x++)
            convolve_patch((const uint8_t *)image + 2 * (y * SIDE + x),
                           &features[0][y * POOLED + x]);
    }
    /* Five classes at a time share each feature, and fit in registers. */
    for (int first = 0; first < CLASSES; first += 5) {
        int32_t sums[5] = {0};

        for (int i = 0; i < FEATURES; i += 8) {
            UNROLLED(40)
            for (int j = 0; j < 40; j++)
                sums[j % 5] += feature[i + j / 5] *
                               weight[(first + j % 5) * FEATURES + i + j / 5];
        }
        UNROLLED(5)
        for (int j = 0; j < 5; j++)
            scores[first + j] = sums[j];
    }
}

/* RVV, and VarVE-pup */

static void make_planes(void)
{
    vsetvl(POOLED, 8, m1);
    for (int y = 0; y < POOLED; y++)
        fill_planes((const uint8_t *)image, y, 0);
}

/*
 * RVV keeps a strip of the planes in v0 to v15.  A product fits 16 bits, and a
 * narrow multiplication with a widening addition is quicker than vwmacc.
 */
#define RVV_TAP(plane, t)                                                      \
    RVV("vmul.vx v24, v%0, %1; vwadd.wv v%2, v%2, v24", "i"(plane), "r"(w[t]), \
        "i"(SUM));
#define RVV_SUM(at, into)                                                      \
    {                                                                          \
        enum {                                                                 \
            SUM = (into)                                                       \
        };                                                                     \
        RVV("vmul.vx v24, v%0, %1; vwadd.vx v%2, v24, zero", "i"(at),          \
            "r"(w[0]), "i"(SUM));                                              \
        OTHER_TAPS(RVV_TAP, at)                                                \
    }

static void convolve_strip(uint32_t position, uint32_t vl)
{
    for (int c = 0; c < CHANNELS; c++) {
        int32_t w[9];

        UNROLLED(9)
        for (int t = 0; t < 9; t++)
            w[t] = model->taps[c][t];
        vsetvl(vl, 16, m1);
        RVV_SUM(0, 16)
        RVV_SUM(1, 18)
        RVV_SUM(4, 20)
        RVV_SUM(5, 22)
        RVV("vsetvli zero, zero, e32, m2, ta, ma; vmax.vv v16, v16, v18;"
            "vmax.vv v20, v20, v22; vmax.vv v16, v16, v20;"
            "vadd.vx v16, v16, %0; vmax.vx v16, v16, zero;"
            "vsetvli zero, zero, e16, m1, ta, ma; vnclipu.wx v16, v16, %1;"
            "vsetvli zero, zero, e8, mf2, ta, ma; vnclipu.wi v16, v16, 0;"
            "vse8.v v16, (%2)",
            "r"(model->biases[c]), "r"(model->shift),
            "r"(&features[c][position]));
    }
}

#define LOAD_PLANE(i)                                                          \
    RVV("vle8.v v24, (%0); vzext.vf2 v%1, v24", "r"(&planes[i][position]),     \
        "i"(i));

SPECIALISED void convolve_rvv(bool unpacks)
{
    vreader_t in[PATCH];

    RVV("csrwi vxrm, %0", "i"(2)); /* round down */
    if (unpacks) {
        EACH_PLANE(OPEN_PLANE)
    }
    for (uint32_t position = 0, vl; position < POSITIONS; position += vl) {
        vl = vsetvl(POSITIONS - position, 16, m1);
        if (unpacks) {
            EACH_PLANE(UNPACK_PLANE)
        } else {
            EACH_PLANE(LOAD_PLANE)
        }
        convolve_strip(position, vl);
    }
    if (unpacks) {
        EACH_PLANE(CLOSE_PLANE)
    }
}

static inline void begin_sum(void)
{
    vsetvl(1, 32, m1);
    RVV("vmv.s.x v%0, zero", "i"(31));
}

/* Adds the 16-bit elements of v16. */
static inline void add_to_sum(void)
{
    RVV("vwredsum.vs v31, v%0, v31", "i"(16));
}

static inline int32_t end_sum(void)
{
    vsetvl(1, 32, m1);
    return RVV_SCALAR("vmv.x.s %0, v%1", "i"(31));
}

SPECIALISED int32_t weigh_rvv(bool unpacks, const int8_t *weights)
{
    vreader_t in[2];

    if (unpacks) {
        in[0] = frstream(features, 8, FEATURES);
        in[1] = frstream(weights, 8, FEATURES);
    }
    begin_sum();
    for (uint32_t i = 0, vl; i < FEATURES; i += vl) {
        vl = vsetvl(FEATURES - i, 8, m4);
        if (unpacks) {
            unpack(V(0), in[0]);
            unpack(V(4), in[1]);
        } else {
            vload(V(0), 8, (const uint8_t *)features + i);
            vload(V(4), 8, weights + i);
        }
        RVV("vwmulsu.vv v%0, v4, v0", "i"(16));
        vsetvl(vl, 16, m8);
        add_to_sum();
    }
    if (unpacks) {
        erstream(in[0]);
        erstream(in[1]);
    }
    return end_sum();
}

/* VarVE-full.  A strip's length depends on the taps, so channels come first. */

#define LARGEST V(16)
#define PARTIAL V(17)
#define PRODUCT V(18)

#define VUNPACK_PLANE(i) vunpack(V(i), PTRUE, in[i]);
#define CONSUME_PLANE(i) crstream(in[i], strip);
#define FULL_TAP(plane, t)                                                     \
    vmul(PRODUCT, V(plane), w[t]);                                             \
    vadd(sum, sum, PRODUCT);
#define FULL_SUM(at, into)                                                     \
    {                                                                          \
        __typeof__(into) sum __attribute__((unused));                          \
        vmul(sum, V(at), w[0]);                                                \
        OTHER_TAPS(FULL_TAP, at)                                               \
    }
#define POOL(at)                                                               \
    FULL_SUM(at, PARTIAL)                                                      \
    vmax(LARGEST, LARGEST, PARTIAL);

static void convolve_full(int channel)
{
    const vwriter_t out = fwstream(features[channel], 8);
    vreader_t in[PATCH];
    int32_t w[9];

    UNROLLED(9)
    for (int t = 0; t < 9; t++)
        w[t] = model->taps[channel][t];
    EACH_PLANE(OPEN_PLANE)
    vrcnum();
    for (uint32_t left = POSITIONS, strip; left; left -= strip) {
        EACH_PLANE(VUNPACK_PLANE)
        FULL_SUM(0, LARGEST)
        POOL(1)
        POOL(4)
        POOL(5)
        vadd(LARGEST, LARGEST, model->biases[channel]);
        vasr(LARGEST, LARGEST, model->shift);
        vmax(LARGEST, LARGEST, 0);
        vmin(LARGEST, LARGEST, 255);
        vpack(PTRUE, LARGEST, out);
        strip = vrcnum();
        EACH_PLANE(CONSUME_PLANE)
    }
    EACH_PLANE(CLOSE_PLANE)
    ewstream(out);
}

/*
 * Zeros on either side mask the other, so that they take none of the datapath.
 * VarVE has no reduction, so RVV adds up the products that are left.
 */
static int32_t weigh_full(const int8_t *weights)
{
    static int16_t products[FEATURES];
    const vreader_t left = frstream(features, 8, FEATURES);
    const vreader_t right = frstream(weights, 8 + VARVE_SIGNED, FEATURES);
    const vwriter_t out = fwstream(products, 16);
    vsint_t(feature, 0);
    vsint_t(weight, 1);
    vsbool_t(counts, 1);
    uint32_t strip;

    do {
        UNROLLED(2)
        for (int round = 0; round < 2; round++) {
            vunpack(weight, PTRUE, right);
            vcmpne(counts, weight, 0);
            vunpack(feature, counts, left);
            vcmpne(counts, feature, 0);
            vmul(feature, counts, feature, weight);
            vpack(counts, feature, out);
            strip = vrcnum();
            crstream(left, strip);
            crstream(right, strip);
        }
    } while (strip);
    erstream(left);
    erstream(right);

    uint32_t count = ewstream(out) / 16;

    begin_sum();
    for (uint32_t i = 0, vl; i < count; i += vl) {
        vl = vsetvl(count - i, 16, m8);
        vload(V(16), 16, products + i);
        add_to_sum();
    }
    return end_sum();
}

static void score_with_vectors(int32_t *scores)
{
    make_planes();
    if (variant == FULL) {
        for (int channel = 0; channel < CHANNELS; channel++)
            convolve_full(channel);
    } else {
        variant == PUP ? convolve_rvv(true) : convolve_rvv(false);
    }
    for (int i = 0; i < CLASSES; i++)
        scores[i] = variant == FULL  ? weigh_full(model->weights[i])
                    : variant == PUP ? weigh_rvv(true, model->weights[i])
                                     : weigh_rvv(false, model->weights[i]);
}

static void classify(void)
{
    int32_t scores[CLASSES];
    int best = 0;

    if (variant == SCALAR)
        score_scalar(scores);
    else if (is_sve)
        score_sve(variant == PUP, model, (const uint8_t *)image, scores);
    else
        score_with_vectors(scores);
    for (int i = 0; i < CLASSES; i++) {
        scores[i] += model->class_biases[i];
        best = scores[i] > scores[best] ? i : best;
    }
    csd_write(0, 1, '0' + best);
    for (int i = 0; gives_scores && i < CLASSES; i++) {
        csd_write(0, 1, ' ');
        csd_write_number(scores[i]);
    }
    csd_write(0, 1, '\n');
}

static void set_up(void)
{
    variant = choose_variant_or_sve();
#ifdef CSD_NATIVE
    variant = SCALAR; /* full needs RVV too */
#endif
    model = &models[choose("model", "dense|pruned", 0)];
    gives_scores = csd_param_number("scores", 0, 0, 1);
}

static void run(void)
{
    for (uint32_t got; (got = csd_read_bytes(0, image, SIDE * SIDE));) {
        if (got < SIDE * SIDE)
            csd_fail("its input is not a whole number of %d-byte images",
                     SIDE * SIDE);
        classify();
    }
}

CSD_KERNEL("infer", "the Fashion-MNIST class of each image of 28x28 bytes",
           "model scores isa", .split = CSD_SPLIT_RECORDS,
           .record_bytes = SIDE * SIDE, .setup = set_up, .run = run);
