/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/namespace.h"

#include "firmware/hw/queue.h"
#include "firmware/scomp.h"

static uint32_t capacity_pages;
static uint64_t capacity_sectors;

void namespace_init(void)
{
    capacity_pages = hw_read(CSD_REG_CAPACITY_PAGES);
    capacity_sectors = (uint64_t)capacity_pages *
                       (hw_read(CSD_REG_PAGE_BYTES) / CSD_SECTOR_BYTES);
}

bool namespace_find(uint32_t nsid, uint32_t *first_lpn, uint64_t *sectors)
{
    if (nsid != CSD_NSID_DATA && nsid != CSD_NSID_SCRATCH)
        return false;
    *first_lpn = nsid == CSD_NSID_SCRATCH ? capacity_pages : 0;
    *sectors = capacity_sectors;
    return true;
}
