/* SPDX-License-Identifier: MIT */
/* Finding where in flash a byte of an input lies. */
#ifndef OFFLOAD_LOCATE_H
#define OFFLOAD_LOCATE_H

#include <sys/param.h>

#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"

/* Bytes of a stream that lie together, in flash and in the stream's buffer. */
struct piece {
    uint32_t ppa, offset, size_bytes, lpn;
};

/* The first extent that ends after `offset`, or the end of the list. */
const struct extent *find_extent(const struct input *input, uint64_t offset);
/*
 * The channel that holds this byte of input 0, or -1 if none is known to; and
 * where the input leaves that row, if it was written in order.
 */
int locate_channel(const struct job *job, uint64_t offset, uint64_t *row_end);

static inline uint64_t next_page(uint64_t offset)
{
    return (offset | (drive.page_bytes - 1)) + 1;
}

static inline uint64_t extent_end(const struct extent *extent)
{
    return extent->offset + extent->size_bytes;
}

/* `extent` is find_extent()'s answer for the offset. */
static inline struct piece locate(const struct job *job,
                                  const struct input *input,
                                  const struct extent *extent, uint64_t offset)
{
    uint32_t in_page = drive.page_bytes - 1;
    struct piece piece = {CSD_PPA_ZEROS, 0,
                          drive.page_bytes - ((uint32_t)offset & in_page), 0};
    uint64_t address;

    if (extent == input->extents_end)
        return piece;
    if (offset < extent->offset) {
        piece.size_bytes = MIN(piece.size_bytes, extent->offset - offset);
        return piece;
    }
    address = extent->address + (offset - extent->offset);
    piece.lpn = job->first_lpn + (address >> drive.page_shift);
    piece.ppa = ftl_lookup(drive.ftl, piece.lpn);
    piece.offset = address & in_page;
    piece.size_bytes = MIN(piece.size_bytes, drive.page_bytes - piece.offset);
    piece.size_bytes = MIN(piece.size_bytes, extent_end(extent) - offset);
    return piece;
}

#endif
