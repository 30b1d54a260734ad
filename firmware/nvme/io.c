/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/io.h"

#include "firmware/nvme/deallocate.h"
#include "firmware/nvme/features.h"
#include "firmware/nvme/memo.h"
#include "firmware/offload/offload.h"
#include "include/csd/link.h"

/* By tag. */
static struct transfer transfers[CSD_LINK_TAGS];
static struct flush {
    struct ftl_task task;
    struct command *command;
} flushes[CSD_LINK_TAGS];

static uint32_t page_bytes;
static uint32_t page_shift;

void io_init(void)
{
    page_bytes = hw_read(CSD_REG_PAGE_BYTES);
    page_shift = __builtin_ctz(page_bytes);
    transfer_init(page_bytes);
}

void io_transfer(struct command *command, enum transfer_kind kind,
                 struct span span,
                 void (*done)(struct transfer *transfer, uint16_t status))
{
    struct transfer *transfer = &transfers[command->tag];

    transfer->kind = kind;
    transfer->command = command;
    transfer->lpn = span.start >> page_shift;
    transfer->offset = span.start & (page_bytes - 1);
    transfer->size_bytes = span.size_bytes;
    transfer->done = done;
    transfer_start(transfer);
}

static void transferred(struct transfer *transfer, uint16_t status)
{
    struct memo *kept = memo();
    struct io_count *count =
        transfer->kind == TRANSFER_READ ? &kept->read : &kept->written;

    count->commands++;
    if (status == NVME_SC_SUCCESS)
        count->sectors += transfer->size_bytes / CSD_SECTOR_BYTES;
    if (status == NVME_SC_WRITE_FAULT || status == NVME_SC_UNRECOVERED_READ)
        kept->media_errors++;
    command_complete(transfer->command, status);
}

static void read_or_write(struct command *command, enum transfer_kind kind)
{
    const struct nvme_sqe *sqe = command->sqe;
    uint64_t lba = (uint64_t)sqe->cdw11 << 32 | sqe->cdw10;
    uint32_t blocks = (sqe->cdw12 & 0xffff) + 1;
    uint32_t shift = namespace_block_shift(sqe->nsid);
    struct span span;
    uint16_t status = namespace_locate(sqe->nsid, lba, blocks, &span);

    if (status != NVME_SC_INVALID_NS && blocks > CSD_LINK_MAX_TRANSFER >> shift)
        status = NVME_SC_INVALID_FIELD;
    if (status != NVME_SC_SUCCESS) {
        command_complete(command, status);
        return;
    }
    if (kind != TRANSFER_READ &&
        offload_expects_zeros(sqe->nsid, (lba << shift) / CSD_SECTOR_BYTES,
                              span.size_bytes / CSD_SECTOR_BYTES))
        deallocate_write_zeroes(command);
    else
        io_transfer(command, kind, span, transferred);
}

static void flush_then(struct command *command,
                       void (*done)(struct ftl_task *task,
                                    enum ftl_status status))
{
    struct flush *flush = &flushes[command->tag];

    flush->command = command;
    flush->task.done = done;
    ftl_flush(namespace_ftl, &flush->task);
}

static void read_flushed(struct ftl_task *task, enum ftl_status status)
{
    (void)status;
    read_or_write(container_of(task, struct flush, task)->command,
                  TRANSFER_READ);
}

/* With FUA, a read may return only what is durable. */
void io_read(struct command *command)
{
    if ((command->sqe->cdw12 & NVME_CDW12_FUA) && namespace_ftl->is_volatile)
        flush_then(command, read_flushed);
    else
        read_or_write(command, TRANSFER_READ);
}

void io_write(struct command *command)
{
    bool is_forced =
        namespace_ftl->is_volatile && ((command->sqe->cdw12 & NVME_CDW12_FUA) ||
                                       !features_write_cache_is_on());

    read_or_write(command, is_forced ? TRANSFER_FORCE : TRANSFER_WRITE);
}

static void written_back(struct ftl_task *task, enum ftl_status status)
{
    command_complete(container_of(task, struct flush, task)->command,
                     status == FTL_OK ? NVME_SC_SUCCESS : NVME_SC_WRITE_FAULT);
}

void io_write_back(struct command *command)
{
    flush_then(command, written_back);
}

void io_flush(struct command *command)
{
    uint32_t nsid = command->sqe->nsid;
    bool known = nsid == CSD_NSID_DATA || nsid == CSD_NSID_SCRATCH ||
                 nsid == NVME_NSID_ALL;

    if (known && namespace_ftl->is_volatile)
        io_write_back(command);
    else
        command_complete(command, known ? NVME_SC_SUCCESS : NVME_SC_INVALID_NS);
}
