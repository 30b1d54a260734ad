/* SPDX-License-Identifier: MIT */
/* The network with no register groups, in elements of 32 bits. */
#ifndef KERNELS_INFER_SVE_H
#define KERNELS_INFER_SVE_H

#include "planes.h"

/* The scores lack the classes' biases. */
void score_sve(bool unpacks, const struct model *model, const uint8_t *image,
               int32_t *scores);

#endif
