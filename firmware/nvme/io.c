/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/io.h"

#include "firmware/ftl/ftl.h"
#include "firmware/nvme/namespace.h"
#include "firmware/nvme/transfer.h"
#include "firmware/scomp.h"
#include "qemu-hw/link.h"

/* By tag. */
static struct io {
    struct transfer transfer;
    /* What a discard has left to do, in bytes from logical page 0. */
    uint64_t position;
    uint64_t end;
} ios[CSD_LINK_TAGS];

static uint32_t page_bytes;
static uint32_t page_shift;
static struct io_stats stats;

void io_init(void)
{
    page_bytes = hw_read(CSD_REG_PAGE_BYTES);
    page_shift = __builtin_ctz(page_bytes);
    transfer_init(page_bytes);
}

const struct io_stats *io_stats(void)
{
    return &stats;
}

/* Checks a range of sectors, and finds its start among the logical pages. */
static uint16_t locate(uint32_t nsid, uint64_t lba, uint32_t sectors,
                       uint64_t *position)
{
    uint32_t first_lpn;
    uint64_t namespace_sectors;

    if (!namespace_find(nsid, &first_lpn, &namespace_sectors))
        return NVME_SC_INVALID_NS;
    if (lba > namespace_sectors || sectors > namespace_sectors - lba)
        return NVME_SC_LBA_RANGE;
    *position = ((uint64_t)first_lpn << page_shift) + lba * CSD_SECTOR_BYTES;
    return NVME_SC_SUCCESS;
}

static void start(struct command *command, enum transfer_kind kind,
                  uint64_t position, uint32_t size_bytes,
                  void (*done)(struct transfer *transfer, uint16_t status))
{
    struct transfer *transfer = &ios[command->tag].transfer;

    transfer->kind = kind;
    transfer->command = command;
    transfer->lpn = position >> page_shift;
    transfer->offset = position & (page_bytes - 1);
    transfer->size_bytes = size_bytes;
    transfer->done = done;
    transfer_start(transfer);
}

static void transferred(struct transfer *transfer, uint16_t status)
{
    struct io_count *count =
        transfer->kind == TRANSFER_READ ? &stats.read : &stats.written;

    count->commands++;
    if (status == NVME_SC_SUCCESS)
        count->sectors += transfer->size_bytes / CSD_SECTOR_BYTES;
    if (status == NVME_SC_WRITE_FAULT || status == NVME_SC_UNRECOVERED_READ)
        stats.media_errors++;
    command_complete(transfer->command, status);
}

static void read_or_write(struct command *command, enum transfer_kind kind)
{
    const struct nvme_sqe *sqe = command->sqe;
    uint64_t lba = (uint64_t)sqe->cdw11 << 32 | sqe->cdw10;
    uint32_t sectors = (sqe->cdw12 & 0xffff) + 1;
    uint64_t position;
    uint16_t status = locate(sqe->nsid, lba, sectors, &position);

    if (sectors > CSD_LINK_MAX_TRANSFER / CSD_SECTOR_BYTES)
        command_complete(command, NVME_SC_INVALID_FIELD);
    else if (status != NVME_SC_SUCCESS)
        command_complete(command, status);
    else
        start(command, kind, position, sectors * CSD_SECTOR_BYTES, transferred);
}

void io_read(struct command *command)
{
    read_or_write(command, TRANSFER_READ);
}

void io_write(struct command *command)
{
    read_or_write(command, TRANSFER_WRITE);
}

/* A write that has completed is in flash already. */
void io_flush(struct command *command)
{
    uint32_t nsid = command->sqe->nsid;
    bool known = nsid == CSD_NSID_DATA || nsid == CSD_NSID_SCRATCH ||
                 nsid == NVME_NSID_ALL;

    command_complete(command, known ? NVME_SC_SUCCESS : NVME_SC_INVALID_NS);
}

static void discard_rest(struct command *command);

static void edge_zeroed(struct transfer *transfer, uint16_t status)
{
    if (status == NVME_SC_SUCCESS)
        discard_rest(transfer->command);
    else
        command_complete(transfer->command, status);
}

/* Whole pages are unmapped.  Part of a page has to be overwritten. */
static void discard_rest(struct command *command)
{
    struct io *io = &ios[command->tag];

    while (io->position < io->end) {
        uint64_t position = io->position;
        uint64_t left_bytes = io->end - position;
        uint32_t lpn = position >> page_shift;
        uint32_t size_bytes = page_bytes - (position & (page_bytes - 1));

        if (size_bytes > left_bytes)
            size_bytes = left_bytes;
        if (size_bytes == page_bytes) {
            ftl_discard(lpn, left_bytes >> page_shift);
            io->position += left_bytes >> page_shift << page_shift;
            continue;
        }
        io->position += size_bytes;
        if (ftl_lookup(lpn) != NAND_NO_PAGE) {
            start(command, TRANSFER_ZERO, position, size_bytes, edge_zeroed);
            return;
        }
    }
    command_complete(command, NVME_SC_SUCCESS);
}

void io_discard(struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    struct io *io = &ios[command->tag];
    uint64_t lba = (uint64_t)sqe->cdw15 << 32 | sqe->cdw14;
    uint16_t status = sqe->nsid == CSD_NSID_SCRATCH
                          ? locate(sqe->nsid, lba, sqe->cdw12, &io->position)
                          : NVME_SC_INVALID_NS;

    if (status != NVME_SC_SUCCESS) {
        command_complete(command, status);
        return;
    }
    io->end = io->position + (uint64_t)sqe->cdw12 * CSD_SECTOR_BYTES;
    discard_rest(command);
}
