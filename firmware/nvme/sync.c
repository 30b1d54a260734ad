/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/sync.h"

#include "firmware/nvme/features.h"
#include "firmware/nvme/namespace.h"
#include "include/csd/link.h"

bool sync_is_on;

/* By tag. */
static struct sync {
    struct ftl_task task;
    struct command *command; /* NULL unless it is being delayed */
} syncs[CSD_LINK_TAGS];

bool sync_has_cache(void)
{
    return sync_is_on || namespace_ftl->is_volatile;
}

static bool promises_durability(const struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    bool is_uncached = !features_write_cache_is_on();
    bool has_fua = sqe->cdw12 & NVME_CDW12_FUA;

    if (!command->queue)
        return sqe->opcode == NVME_ADMIN_FORMAT ||
               (sqe->opcode == NVME_ADMIN_SET_FEATURES && is_uncached);
    switch (sqe->opcode) {
    case NVME_CMD_FLUSH:
        return true;
    case NVME_CMD_READ:
        return has_fua;
    case NVME_CMD_WRITE:
    case NVME_CMD_WRITE_ZEROES:
        return has_fua || is_uncached;
    case NVME_CMD_DATASET:
        return is_uncached;
    default:
        return false;
    }
}

static void finish(struct command *command, bool has_failed)
{
    /* A drive that cannot be written can still be read. */
    bool is_fault = has_failed && command->sqe->opcode != NVME_CMD_READ;

    command_complete(command, is_fault ? NVME_SC_WRITE_FAULT : NVME_SC_SUCCESS);
    syncs[command->tag].command = NULL;
}

static void synced(struct hw_waiter *waiter, const CsdEvent *event)
{
    finish(container_of(waiter, struct command, waiter), event->status);
}

static void written_back(struct ftl_task *task, enum ftl_status status)
{
    struct command *command = container_of(task, struct sync, task)->command;

    if (status != FTL_OK) {
        finish(command, true);
        return;
    }
    command->waiter.done = synced;
    hw_request(CSD_OP_SYNC, &command->waiter);
}

bool sync_delays(struct command *command)
{
    struct sync *sync = &syncs[command->tag];

    if (sync->command || !promises_durability(command))
        return false;
    /* Even a protected buffer: only flash can go back to a sync. */
    sync->command = command;
    sync->task.done = written_back;
    ftl_flush(namespace_ftl, &sync->task);
    return true;
}
