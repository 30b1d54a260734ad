/* SPDX-License-Identifier: MIT */
/*
 * Filtering as in the dissertation's Figure 8.8: one loop widens a register of
 * each column to 32 bits, tests it, and writes the rows that are left.
 */
#ifndef KERNELS_FILTER_SVE_H
#define KERNELS_FILTER_SVE_H

#include "batch.h"

void filter_batch_sve(uint32_t row, uint32_t rows, struct csd_window *out);

void filter_streams_sve(const vreader_t *streams, vwriter_t out, uint32_t row,
                        uint32_t rows);

#endif
