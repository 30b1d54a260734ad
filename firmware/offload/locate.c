/* SPDX-License-Identifier: MIT */
#include "firmware/offload/locate.h"

const struct extent *find_extent(const struct input *input, uint64_t offset)
{
    const struct extent *low = input->extents;
    const struct extent *high = input->extents_end;

    while (low < high) {
        const struct extent *middle = low + (high - low) / 2;

        if (extent_end(middle) <= offset)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

int locate_channel(const struct job *job, uint64_t offset, uint64_t *row_end)
{
    const struct input *input = &job->inputs[0];
    uint32_t ppa = locate(job, input, find_extent(input, offset), offset).ppa;

    *row_end =
        next_page(offset) + (~ppa & (drive.planes - 1)) * drive.page_bytes;
    return ppa >= FTL_MAP_MISS ? -1
                               : (int)(ppa / drive.die_ppas % drive.channels);
}
