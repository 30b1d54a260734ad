/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/controller.h"

#include "firmware/nvme/features.h"
#include "firmware/nvme/identify.h"
#include "firmware/nvme/io.h"
#include "firmware/nvme/log.h"
#include "firmware/nvme/namespace.h"
#include "firmware/nvme/queues.h"
#include "firmware/nvme/reply.h"
#include "firmware/nvme/vendor.h"
#include "firmware/offload/offload.h"
#include "qemu-hw/link.h"

static struct nvme_sqe entries[CSD_LINK_TAGS]; /* written by the hardware */
static struct command commands[CSD_LINK_TAGS];

static bool flash_ready;
static uint8_t unanswered; /* the event that asked for a new state, or 0 */
static uint32_t commands_in_flight;
static uint32_t async_events_held; /* not in flight: nothing waits for them */

static void answer_when_idle(void)
{
    if (!unanswered || !flash_ready || commands_in_flight)
        return;

    if (unanswered == CSD_EVENT_ENABLE) {
        async_events_held = 0;
        queues_reset();
        features_reset();
    }
    hw_request(CSD_OP_STATE, NULL)->value = unanswered;
    unanswered = 0;
}

static bool is_worth_retrying(uint16_t status)
{
    return status == CSD_SC_BUSY || status == NVME_SC_ABORT_REQUESTED ||
           status == NVME_SC_ABORT_SQ_DELETED;
}

void command_complete(struct command *command, uint16_t status)
{
    CsdRequest *request = hw_request(CSD_OP_COMPLETE, NULL);

    if (status != NVME_SC_SUCCESS && !is_worth_retrying(status))
        status |= NVME_SC_DO_NOT_RETRY;
    request->complete.tag = command->tag;
    request->complete.status = status;
    request->complete.result[0] = command->result[0];
    request->complete.result[1] = command->result[1];

    commands_in_flight--;
    queues_command_left(command->queue);
    answer_when_idle();
}

/* The drive has no events to report, so the request stays until a reset. */
static void hold_async_event(struct command *command)
{
    if (async_events_held == CONTROLLER_MAX_ASYNC_EVENTS) {
        command_complete(command, NVME_SC_ASYNC_EVENT_LIMIT);
        return;
    }
    async_events_held++;
    commands_in_flight--;
    queues_command_left(command->queue);
}

/* Abort is a best effort, and every command ends soon enough by itself. */
static void decline_abort(struct command *command)
{
    command->result[0] = 1; /* not aborted */
    command_complete(command, NVME_SC_SUCCESS);
}

static void (*const admin_handlers[256])(struct command *command) = {
    [NVME_ADMIN_DELETE_SQ] = queues_delete_sq,
    [NVME_ADMIN_CREATE_SQ] = queues_create_sq,
    [NVME_ADMIN_GET_LOG_PAGE] = log_get_page,
    [NVME_ADMIN_DELETE_CQ] = queues_delete_cq,
    [NVME_ADMIN_CREATE_CQ] = queues_create_cq,
    [NVME_ADMIN_IDENTIFY] = identify,
    [NVME_ADMIN_ABORT] = decline_abort,
    [NVME_ADMIN_SET_FEATURES] = features_set,
    [NVME_ADMIN_GET_FEATURES] = features_get,
    [NVME_ADMIN_ASYNC_EVENT] = hold_async_event,
    [CSD_ADMIN_SET_CONFIG] = vendor_set_config,
};

static void (*const io_handlers[256])(struct command *command) = {
    [NVME_CMD_FLUSH] = io_flush,     [NVME_CMD_WRITE] = io_write,
    [NVME_CMD_READ] = io_read,       [CSD_CMD_SCOMP] = offload_scomp,
    [CSD_CMD_FETCH] = offload_fetch, [CSD_CMD_FINISH] = offload_finish,
    [CSD_CMD_PUSH] = offload_push, [CSD_CMD_SPACE] = offload_space,
    [CSD_CMD_QUERY] = vendor_query,  [CSD_CMD_DISCARD] = io_discard,
};

static void start_command(uint16_t tag, uint16_t queue)
{
    struct command *command = &commands[tag];
    const struct nvme_sqe *sqe = &entries[tag];
    void (*handler)(struct command *) =
        (queue ? io_handlers : admin_handlers)[sqe->opcode];

    *command = (struct command){.sqe = sqe, .tag = tag, .queue = queue};
    commands_in_flight++;

    if (!queues_command_entered(queue))
        command_complete(command, NVME_SC_ABORT_SQ_DELETED);
    else if (!handler)
        command_complete(command, NVME_SC_INVALID_OPCODE);
    else if (sqe->flags & (NVME_FLAGS_FUSE | NVME_FLAGS_PSDT))
        command_complete(command, NVME_SC_INVALID_FIELD);
    else
        handler(command);
}

void controller_event(const CsdEvent *event)
{
    if (event->type == CSD_EVENT_COMMAND) {
        start_command(event->command.tag, event->command.queue);
        return;
    }
    if (event->type != CSD_EVENT_ENABLE)
        offload_abort_all();
    unanswered = event->type;
    answer_when_idle();
}

bool controller_is_resetting(void)
{
    return unanswered == CSD_EVENT_DISABLE;
}

void controller_flash_ready(void)
{
    flash_ready = true;
    answer_when_idle();
}

void controller_init(void)
{
    hw_write(CSD_REG_COMMANDS, (uintptr_t)entries);
    namespace_init();
    reply_init();
    io_init();
}
