/* SPDX-License-Identifier: MIT */
/* The map from logical to physical pages, and reading through it. */
#include <assert.h>

#include "firmware/ftl/state.h"

uint32_t ftl_lookup(uint32_t lpn)
{
    return ftl.map[lpn] - 1;
}

void ftl_fetch(struct ftl_fetch *fetch)
{
    fetch->done(fetch);
}

void map_set(uint32_t lpn, uint32_t ppa)
{
    uint32_t old_ppa = ftl_lookup(lpn);

    ftl.map[lpn] = ppa + 1;
    if (lpn >= ftl.map_end_lpn)
        ftl.map_end_lpn = lpn + 1;

    if (ppa != NAND_NO_PAGE) {
        ftl.valid_bits[ppa / 32] |= 1u << ppa % 32;
        block_of(ppa)->valid_pages++;
        ftl.stats.mapped_pages++;
    }
    if (old_ppa != NAND_NO_PAGE) {
        ftl.valid_bits[old_ppa / 32] &= ~(1u << old_ppa % 32);
        block_of(old_ppa)->valid_pages--;
        ftl.stats.mapped_pages--;
        gc_consider(die_of(old_ppa));
    }
}

void ftl_discard(uint32_t first_lpn, uint32_t pages)
{
    uint32_t end_lpn = first_lpn + pages;

    /* Flash keeps no record of this, so mounting would undo it. */
    assert(first_lpn >= ftl.config.capacity_pages);

    if (end_lpn > ftl.map_end_lpn)
        end_lpn = ftl.map_end_lpn;
    for (uint32_t lpn = first_lpn; lpn < end_lpn; lpn++) {
        if (ftl_lookup(lpn) != NAND_NO_PAGE && !write_in_progress(lpn))
            map_set(lpn, NAND_NO_PAGE);
    }
}

static void read_done(struct nand_op *op, bool ok,
                      const struct nand_spare *spare)
{
    struct ftl_request *request = container_of(op, struct ftl_request, op);

    (void)spare;
    request->done(request, ok ? FTL_OK : FTL_READ_FAILED);
}

void ftl_read(struct ftl_request *request)
{
    request->op.done = read_done;
    nand_read(&request->op, ftl_lookup(request->lpn),
              request->page + request->offset, request->offset,
              request->size_bytes);
}
