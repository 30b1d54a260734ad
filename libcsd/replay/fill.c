/* SPDX-License-Identifier: MIT */
#include "libcsd/replay/fill.h"

#include <sys/param.h>

#include "libcsd/replay/flows.h"

/* Enough to keep every die busy, even if the pages lie one by one. */
#define FILL_DEPTH CSD_LINK_TAGS
/* The firmware takes so much of a command at a time, so none overtakes. */
#define FILL_BYTES 65536

struct fill {
    const struct pages *wanted;
    struct pages *written;
    uint64_t page, filled_bytes;
};

static csd_status next_run(void *context, struct errand *errand)
{
    struct fill *fill = context;
    const struct pages *wanted = fill->wanted;
    uint64_t first = pages_find(wanted, true, fill->page, wanted->count);
    uint64_t most = howmany(FILL_BYTES, wanted->page_bytes);

    fill->page =
        pages_find(wanted, false, first, MIN(first + most, wanted->count));
    errand->request = (struct request){
        .verb = first < wanted->count ? VERB_WRITE : VERB_NONE,
        .offset = first * wanted->page_bytes,
        .size_bytes = (fill->page - first) * wanted->page_bytes,
    };
    return CSD_OK;
}

static void run_written(void *context, const struct errand *errand)
{
    struct fill *fill = context;

    pages_add(fill->written, errand->request.offset,
              errand->request.size_bytes);
    fill->filled_bytes += errand->request.size_bytes;
}

csd_status fill_pages(const struct disk *disk, const csd_workload *workload,
                      const struct pages *wanted, struct pages *written,
                      uint64_t *filled_bytes)
{
    struct fill fill = {.wanted = wanted, .written = written};
    const struct flow flow = {.name = "the fill",
                              .depth = FILL_DEPTH,
                              .context = &fill,
                              .next = next_run,
                              .done = run_written};
    struct flows flows = {.disk = disk,
                          .workload = workload,
                          .each = &flow,
                          .count = 1,
                          .phase = CSD_PHASE_FILL};
    struct errand errand;

    while (!next_run(&fill, &errand) && errand.request.verb != VERB_NONE)
        flows.requests++;
    fill.page = 0;

    csd_status status = flows_play(&flows);

    if (!status && disk->is_buffered)
        status = disk_write_back(disk->initiator);
    *filled_bytes = fill.filled_bytes;
    return status;
}
