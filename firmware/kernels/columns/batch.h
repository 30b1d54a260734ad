/* SPDX-License-Identifier: MIT */
/* The rows that filter takes at once, unless its columns go in lockstep. */
#ifndef KERNELS_BATCH_H
#define KERNELS_BATCH_H

#include "query.h"

#define BATCH 1024 /* rows: a page of words */

/* Plain copies of a batch: of the selected column, and of any other. */
extern uint32_t batch_copies[2][BATCH];

/* The column's next rows as a plain array: where they lie, or in a copy. */
const uint8_t *take_batch(struct column *column, uint32_t rows);

/* So many rows of every column fit in batch_copies at once. */
#define SHORT_BATCH (2 * BATCH / CSD_STREAMS)

/* take_batch(), with the place for the copy. */
const uint8_t *take_rows(struct column *column, uint32_t rows, uint32_t *copy);

#endif
