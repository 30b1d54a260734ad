/* SPDX-License-Identifier: MIT */
#include "batch.h"

uint32_t batch_copies[2][BATCH];

inline const uint8_t *take_rows(struct column *column, uint32_t rows,
                                uint32_t *copy)
{
    uint8_t *values = column->window.next;

    if (column->is_packed) {
        values = (uint8_t *)copy;
        column_read(column, values, rows);
    } else {
        column->window.next += rows * column->header.value_bytes;
    }
    return values;
}

inline const uint8_t *take_batch(struct column *column, uint32_t rows)
{
    return take_rows(column, rows, batch_copies[column != query.selected]);
}
