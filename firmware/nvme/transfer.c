/* SPDX-License-Identifier: MIT */
/*
 * A transfer is cut into slices, each of which crosses the link and flash by
 * itself, so that a large command keeps both busy.  Reads have slices of their
 * own: writes that wait for garbage collection cannot take them all.
 */
#include "firmware/nvme/transfer.h"

#include "firmware/ftl/ftl.h"
#include "firmware/hw/dram.h"
#include "firmware/nvme/namespace.h"
#include "include/csd/link.h"

#define SLICE_BYTES     65536
#define MAX_SLICE_PAGES (SLICE_BYTES / 4096)
/* So that small commands never wait for each other. */
#define POOL_SLICES CSD_LINK_TAGS

struct slice {
    struct hw_waiter waiter;
    struct transfer *transfer;
    struct slice *next_free;
    uint8_t *buffer;     /* starts at a page's start */
    uint8_t *own_buffer; /* that, unless it is borrowed from the FTL */
    uint32_t lpn;
    uint32_t offset; /* of the data, in the buffer */
    uint32_t size_bytes;
    uint32_t host_offset;
    uint32_t pages_pending;
    struct slice_page {
        struct ftl_request request;
        struct slice *slice;
    } pages[MAX_SLICE_PAGES];
};

/* A light load touches little of it: the last slice freed is the next used. */
static struct pool {
    struct slice *free;
    uint32_t slices_ever_used;
    struct transfer *first_waiting;
    struct transfer *last_waiting;
    uint8_t (*buffers)[SLICE_BYTES];
    struct slice slices[POOL_SLICES];
} read_pool, write_pool;

static uint32_t flash_page_bytes;

static void serve_waiting(struct pool *pool);

static struct pool *pool_of(const struct transfer *transfer)
{
    return transfer->kind == TRANSFER_READ ? &read_pool : &write_pool;
}

static struct slice *take_slice(struct pool *pool)
{
    struct slice *slice = pool->free;

    if (slice) {
        pool->free = slice->next_free;
    } else if (pool->slices_ever_used < POOL_SLICES) {
        slice = &pool->slices[pool->slices_ever_used];
        slice->own_buffer = pool->buffers[pool->slices_ever_used++];
        slice->buffer = slice->own_buffer;
    }
    return slice;
}

static void note_status(struct transfer *transfer, uint16_t status)
{
    if (transfer->status == NVME_SC_SUCCESS)
        transfer->status = status;
}

static bool should_go_on(struct transfer *transfer)
{
    if (command_is_aborted(transfer->command))
        note_status(transfer, NVME_SC_ABORT_REQUESTED);
    return transfer->status == NVME_SC_SUCCESS;
}

static void finish_if_idle(struct transfer *transfer)
{
    if (!transfer->slices && transfer->started_bytes == transfer->size_bytes)
        transfer->done(transfer, transfer->status);
}

static void finish_slice(struct slice *slice)
{
    struct transfer *transfer = slice->transfer;
    struct pool *pool = pool_of(transfer);

    if (slice->buffer != slice->own_buffer) {
        ftl_give_back(namespace_ftl, slice->buffer);
        slice->buffer = slice->own_buffer;
    }
    slice->next_free = pool->free;
    pool->free = slice;
    transfer->slices--;
    finish_if_idle(transfer);
    serve_waiting(pool);
}

static void cross_link(struct slice *slice, uint8_t op)
{
    CsdRequest *request = hw_request(op, &slice->waiter);

    request->dma.tag = slice->transfer->command->tag;
    request->dma.address = (uintptr_t)slice->buffer + slice->offset;
    request->dma.host_offset = slice->host_offset;
    request->dma.size_bytes = slice->size_bytes;
    request->dma.total_bytes = slice->transfer->size_bytes;
}

static void fill_with_zeros(struct slice *slice)
{
    CsdRequest *request = hw_request(CSD_OP_ZERO, &slice->waiter);

    request->copy.to = (uintptr_t)slice->buffer + slice->offset;
    request->copy.from = 0;
    request->copy.size_bytes = slice->size_bytes;
}

static void drop_page(struct slice *slice)
{
    struct transfer *transfer = slice->transfer;

    if (--slice->pages_pending)
        return;
    if (transfer->kind == TRANSFER_READ && should_go_on(transfer))
        cross_link(slice, CSD_OP_TO_HOST);
    else
        finish_slice(slice);
}

static void page_done(struct ftl_request *request, enum ftl_status status)
{
    static const uint16_t nvme_statuses[] = {
        [FTL_FULL] = NVME_SC_CAPACITY_EXCEEDED,
        [FTL_READ_FAILED] = NVME_SC_UNRECOVERED_READ,
        [FTL_WRITE_FAILED] = NVME_SC_WRITE_FAULT,
    };
    struct slice *slice =
        container_of(request, struct slice_page, request)->slice;

    if (status != FTL_OK)
        note_status(slice->transfer, nvme_statuses[status]);
    drop_page(slice);
}

static void cross_flash(struct slice *slice,
                        void (*start)(struct ftl *ftl,
                                      struct ftl_request *request))
{
    uint32_t offset = slice->offset;
    uint32_t left_bytes = slice->size_bytes;

    /* The loop's own, since a page may fail at once. */
    slice->pages_pending = 1;
    for (uint32_t i = 0; left_bytes; i++) {
        struct ftl_request *request = &slice->pages[i].request;
        uint32_t size_bytes = flash_page_bytes - offset;

        if (size_bytes > left_bytes)
            size_bytes = left_bytes;
        slice->pages[i].slice = slice;
        slice->pages_pending++;
        request->lpn = slice->lpn + i;
        request->offset = offset;
        request->size_bytes = size_bytes;
        request->page = slice->buffer + i * flash_page_bytes;
        request->done = page_done;
        start(namespace_ftl, request);
        left_bytes -= size_bytes;
        offset = 0;
    }
    drop_page(slice);
}

/* The last step of a read, and the first of a write. */
static void link_crossed(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct slice *slice = container_of(waiter, struct slice, waiter);
    struct transfer *transfer = slice->transfer;

    if (event->status)
        note_status(transfer, event->value);
    if (transfer->kind != TRANSFER_READ && should_go_on(transfer))
        cross_flash(slice, transfer->kind == TRANSFER_WRITE ? ftl_write
                           : transfer->kind == TRANSFER_ZERO
                               ? ftl_clear
                               : ftl_write_through);
    else
        finish_slice(slice);
}

static void start_slice(struct slice *slice, struct transfer *transfer)
{
    uint32_t size_bytes = transfer->size_bytes - transfer->started_bytes;

    if (size_bytes > SLICE_BYTES - transfer->offset)
        size_bytes = SLICE_BYTES - transfer->offset;
    slice->waiter.done = link_crossed;
    slice->transfer = transfer;
    slice->lpn = transfer->lpn;
    slice->offset = transfer->offset;
    slice->size_bytes = size_bytes;
    slice->host_offset = transfer->started_bytes;

    transfer->slices++;
    transfer->started_bytes += size_bytes;
    transfer->lpn += SLICE_BYTES / flash_page_bytes;
    transfer->offset = 0;

    switch (transfer->kind) {
    case TRANSFER_READ:
        cross_flash(slice, ftl_read);
        break;
    case TRANSFER_WRITE:
        slice->buffer = ftl_borrow(namespace_ftl, slice->offset + size_bytes)
                            ?: slice->own_buffer;
        /* fall through */
    case TRANSFER_FORCE:
        cross_link(slice, CSD_OP_FROM_HOST);
        break;
    case TRANSFER_ZERO:
        fill_with_zeros(slice);
        break;
    }
}

/* In order of arrival, which keeps a command's pages together in flash. */
static void serve_waiting(struct pool *pool)
{
    while (pool->first_waiting) {
        struct transfer *transfer = pool->first_waiting;

        if (should_go_on(transfer)) {
            struct slice *slice = take_slice(pool);

            if (!slice)
                return;
            start_slice(slice, transfer);
        } else {
            transfer->started_bytes = transfer->size_bytes;
        }

        if (transfer->started_bytes == transfer->size_bytes) {
            pool->first_waiting = transfer->next;
            finish_if_idle(transfer);
        }
    }
}

void transfer_start(struct transfer *transfer)
{
    struct pool *pool = pool_of(transfer);

    transfer->started_bytes = 0;
    transfer->slices = 0;
    transfer->status = NVME_SC_SUCCESS;
    transfer->next = NULL;
    if (pool->first_waiting)
        pool->last_waiting->next = transfer;
    else
        pool->first_waiting = transfer;
    pool->last_waiting = transfer;
    serve_waiting(pool);
}

void transfer_init(uint32_t page_bytes)
{
    flash_page_bytes = page_bytes;
    read_pool.buffers = dram_reserve(POOL_SLICES * SLICE_BYTES);
    write_pool.buffers = dram_reserve(POOL_SLICES * SLICE_BYTES);
}
