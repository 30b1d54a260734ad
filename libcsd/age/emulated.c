/* SPDX-License-Identifier: MIT */
#include "libcsd/age/scribe.h"
#include "libcsd/error.h"
#include "libcsd/replay/flows.h"

struct cursor {
    const CsdAgerBatch *batch;
    uint32_t next, page_bytes;
};

static csd_status next_page(void *context, struct errand *errand)
{
    struct cursor *at = context;

    errand->request = (struct request){.verb = VERB_NONE};
    if (at->next < at->batch->count)
        errand->request = (struct request){
            .verb = VERB_WRITE,
            .offset = (uint64_t)at->batch->pages[at->next++] * at->page_bytes,
            .size_bytes = at->page_bytes,
        };
    return CSD_OK;
}

static void page_written(void *context, const struct errand *errand)
{
    (void)context, (void)errand;
}

static int ask_caller(void *context, csd_phase phase, double done)
{
    struct scribe *scribe = context;

    (void)phase, (void)done;
    return scribe->is_cancelled(scribe->context);
}

static csd_status write_batch(struct scribe *scribe, const CsdAgerBatch *batch)
{
    struct initiator *initiator = scribe->disk.initiator;
    struct cursor at = {batch, 0, scribe->disk.page_bytes};
    const csd_workload workload = {.progress = ask_caller, .context = scribe};
    const struct flow flow = {.name = "aging",
                              .depth = batch->depth,
                              .context = &at,
                              .next = next_page,
                              .done = page_written};
    struct flows flows = {.disk = &scribe->disk,
                          .workload = &workload,
                          .each = &flow,
                          .count = 1,
                          .writes_zeros = true};

    if (!batch->count)
        return initiator_change_state(initiator, CSD_LINK_SHUTDOWN);

    csd_status status = flows_play(&flows);

    scribe->programmed_bytes = initiator_flash_work(initiator).programmed_bytes;
    return status == CSD_ERROR_CANCELLED ? fail(status, "cancelled") : status;
}

static csd_status close_drive(struct scribe *scribe, csd_status status)
{
    return disk_close(&scribe->disk, status);
}

csd_status scribe_start_emulated(struct scribe *scribe,
                                 const csd_options *options)
{
    scribe->write = write_batch;
    scribe->close = close_drive;
    return disk_open(options, &scribe->disk);
}
