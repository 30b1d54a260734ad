/* SPDX-License-Identifier: MIT */
#include "firmware/offload/store.h"

#include <sys/param.h>

#include "firmware/ftl/ftl.h"
#include "firmware/hw/dram.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"
#include "firmware/offload/offload.h"
#include "firmware/offload/output.h"

/* As many as keep the planes of a large array busy. */
#define WRITES 512

/* Part of a chunk, on its way into one page. */
struct write {
    struct ftl_request request;
    struct hw_waiter copied;
    struct chunk *chunk;
    uint8_t *page; /* for a part of a page, around which the FTL reads */
    struct write *next_free;
};

static struct write writes[WRITES], *free_writes;

void stores_init(void)
{
    uint8_t *pages = dram_reserve(WRITES * drive.page_bytes);

    free_writes = NULL;
    for (struct write *write = writes; write < writes + WRITES; write++) {
        write->page = pages + (write - writes) * drive.page_bytes;
        write->next_free = free_writes;
        free_writes = write;
    }
}

static bool is_valid_space(const struct job *job, const struct store *store,
                           uint32_t count)
{
    uint64_t next = store->offset / CSD_SECTOR_BYTES;
    uint64_t sectors = job_namespace_bytes(job) / CSD_SECTOR_BYTES;

    for (uint32_t i = 0; i < count; i++) {
        const struct csd_scomp_extent *extent = &store->extents[i];

        if (extent->lba > sectors || extent->sectors > sectors - extent->lba ||
            extent->offset_sectors > next ||
            (i && extent->offset_sectors != next) ||
            next - extent->offset_sectors >= extent->sectors)
            return false;
        next = extent->offset_sectors + extent->sectors;
    }
    return true;
}

static void space_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = container_of(waiter, struct command, waiter);
    struct job *job = command->context;
    struct store *store = job->stores[command->sqe->cdw12];
    uint32_t count = command->sqe->cdw10 / sizeof(*store->extents);
    uint16_t status = event->value;

    if (!status && !is_valid_space(job, store, count))
        status = NVME_SC_INVALID_FIELD;
    if (!status) {
        store->extent = store->extents;
        store->extents_end = store->extents + count;
        store->expects_zeros = true;
    }
    job->receiving = NULL;
    command_complete(command, status);
    job_advance(job);
}

void store_take_space(struct job *job, struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    struct store *store =
        sqe->cdw12 < CSD_SCOMP_STREAMS ? job->stores[sqe->cdw12] : NULL;

    if (!store || sqe->cdw10 > sizeof(store->extents) ||
        sqe->cdw10 % sizeof(*store->extents)) {
        command_complete(command, NVME_SC_INVALID_FIELD);
        return;
    }
    store->extent = store->extents_end = NULL;
    store->expects_zeros = false;
    job->receiving = command;
    command->context = job;
    command->waiter.done = space_arrived;
    request_dma(CSD_OP_FROM_HOST, command, 0, store->extents, sqe->cdw10,
                &command->waiter);
}

void stores_pause(struct job *job, struct command *command)
{
    if (job->pausing) {
        command_complete(command, NVME_SC_COMMAND_SEQUENCE);
        return;
    }
    for (uint32_t i = 0; i < CSD_SCOMP_STREAMS; i++) {
        if (job->stores[i])
            job->stores[i]->is_paused = true;
    }
    if (job->store_writes)
        job->pausing = command;
    else
        command_complete(command, 0);
}

void stores_resume(struct job *job)
{
    for (uint32_t i = 0; i < CSD_SCOMP_STREAMS; i++) {
        if (job->stores[i])
            job->stores[i]->expects_zeros = job->stores[i]->is_paused = false;
    }
}

static bool holds(const struct store *store, uint64_t lba, uint32_t sectors)
{
    for (const struct csd_scomp_extent *extent = store->extent;
         extent < store->extents_end; extent++) {
        if (lba >= extent->lba &&
            lba + sectors <= extent->lba + extent->sectors)
            return true;
    }
    return false;
}

bool offload_expects_zeros(uint32_t nsid, uint64_t lba, uint32_t sectors)
{
    const struct job *job;

    TAILQ_FOREACH(job, &drive.jobs, link)
    {
        for (uint32_t i = 0; job->nsid == nsid && i < job->output_count; i++) {
            const struct store *store = job->stores[i];

            if (store && store->expects_zeros && holds(store, lba, sectors))
                return true;
        }
    }
    return false;
}

static void written(struct ftl_request *request, enum ftl_status status)
{
    struct write *write = container_of(request, struct write, request);
    struct chunk *chunk = write->chunk;
    struct job *job = chunk->job, *other, *next;
    bool were_all_in_use = !free_writes;

    write->next_free = free_writes;
    free_writes = write;
    job->busy--;
    if (!--job->store_writes && job->pausing) {
        command_complete(job->pausing, 0);
        job->pausing = NULL;
    }
    if (status != FTL_OK)
        job_fail(job, CSD_JOB_MEDIA, "flash could not be written");
    if (!--chunk->users && chunk->sent_bytes == chunk->size_bytes)
        output_free(chunk);

    /* The others first, so that one job cannot keep all the writes. */
    for (other = TAILQ_FIRST(&drive.jobs); other && were_all_in_use;
         other = next) {
        next = TAILQ_NEXT(other, link);
        if (other != job && !other->busy)
            stores_advance(other);
    }
    job_advance(job);
}

/* From the event loop, as the FTL may report a failure at once. */
static void ready(struct hw_waiter *waiter, const CsdEvent *event)
{
    (void)event;
    ftl_write_through(drive.ftl,
                      &container_of(waiter, struct write, copied)->request);
}

static void start_write(struct job *job, struct store *store,
                        struct chunk *chunk)
{
    const struct csd_scomp_extent *extent = store->extent;
    uint64_t into = store->offset - extent->offset_sectors * CSD_SECTOR_BYTES;
    uint64_t left = extent->sectors * CSD_SECTOR_BYTES - into;
    uint64_t address = extent->lba * CSD_SECTOR_BYTES + into;
    uint32_t offset = address & (drive.page_bytes - 1);
    uint32_t size_bytes = MIN(MIN(drive.page_bytes - offset, left),
                              chunk->size_bytes - chunk->sent_bytes);
    uint8_t *data = chunk->data + chunk->sent_bytes;
    struct write *write = free_writes;
    bool is_whole = size_bytes == drive.page_bytes;

    free_writes = write->next_free;
    write->chunk = chunk;
    write->copied.done = ready;
    write->request.lpn = job->first_lpn + (address >> drive.page_shift);
    write->request.offset = offset;
    write->request.size_bytes = size_bytes;
    write->request.page = is_whole ? data : write->page;
    write->request.done = written;
    if (is_whole)
        hw_request(CSD_OP_TIMER, &write->copied)->value = 0;
    else
        request_copy((uintptr_t)write->page + offset, data, size_bytes,
                     &write->copied);

    job->busy++;
    job->store_writes++;
    chunk->users++;
    chunk->sent_bytes += size_bytes;
    if (chunk->sent_bytes == chunk->size_bytes)
        TAILQ_REMOVE(&store->waiting, chunk, link);
    store->offset += size_bytes;
    store->extent += size_bytes == left;
}

void stores_advance(struct job *job)
{
    for (uint32_t i = 0; i < job->output_count; i++) {
        struct store *store = job->stores[i];

        while (store && free_writes && !store->expects_zeros &&
               !store->is_paused && store->extent != store->extents_end &&
               !TAILQ_EMPTY(&store->waiting))
            start_write(job, store, TAILQ_FIRST(&store->waiting));
    }
}

int stores_wanting_space(const struct job *job)
{
    for (uint32_t i = 0; i < job->output_count; i++) {
        const struct store *store = job->stores[i];

        if (store && store->extent == store->extents_end &&
            !TAILQ_EMPTY(&store->waiting))
            return (int)i;
    }
    return -1;
}
