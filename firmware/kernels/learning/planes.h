/* SPDX-License-Identifier: MIT */
/* infer's vector variants all run along the pooled positions of an image. */
#ifndef KERNELS_PLANES_H
#define KERNELS_PLANES_H

#include "../shared/variant.h"
#include "network.h"

#define FEATURES (CHANNELS * POSITIONS)
#define PATCH    16 /* the 4x4 pixels on which one pooled position depends */

#define EACH_OF_4(DO, n)                                                       \
    DO(n)                                                                      \
    DO((n) + 1)                                                                \
    DO((n) + 2)                                                                \
    DO((n) + 3)
#define EACH_PLANE(DO)                                                         \
    EACH_OF_4(DO, 0) EACH_OF_4(DO, 4) EACH_OF_4(DO, 8) EACH_OF_4(DO, 12)
/* DO(plane, tap) for all taps but the first, whose plane is `at`. */
#define OTHER_TAPS(DO, at)                                                     \
    DO((at) + 1, 1)                                                            \
    DO((at) + 2, 2)                                                            \
    DO((at) + 4, 3)                                                            \
    DO((at) + 5, 4)                                                            \
    DO((at) + 6, 5)                                                            \
    DO((at) + 8, 6)                                                            \
    DO((at) + 9, 7)                                                            \
    DO((at) + 10, 8)

/* These take the readers to be in[]. */
#define OPEN_PLANE(i)   in[i] = frstream(planes[i], 8, POSITIONS);
#define CLOSE_PLANE(i)  erstream(in[i]);
#define UNPACK_PLANE(i) unpack(V(i), in[i]);

static uint8_t planes[PATCH][POSITIONS]; /* each pixel of every patch */
static uint8_t features[CHANNELS][POSITIONS];

/* Copies vl positions of row y to the planes, from column x on. */
SPECIALISED void fill_planes(const uint8_t *image, int y, int x)
{
    UNROLLED(8)
    for (int i = 0; i < PATCH; i += 2)
        RVV("vle16.v v2, (%0); vnsrl.wi v0, v2, 0; vnsrl.wi v1, v2, 8;"
            "vse8.v v0, (%1); vse8.v v1, (%2)",
            "r"(image + (2 * y + i / 4) * SIDE + 2 * x + i % 4),
            "r"(&planes[i][y * POOLED + x]),
            "r"(&planes[i + 1][y * POOLED + x]));
}

#endif
