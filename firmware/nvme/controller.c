/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/controller.h"

#include "firmware/base/syslog.h"
#include "firmware/ftl/ftl.h"
#include "firmware/nvme/deallocate.h"
#include "firmware/nvme/events.h"
#include "firmware/nvme/features.h"
#include "firmware/nvme/health.h"
#include "firmware/nvme/identify.h"
#include "firmware/nvme/io.h"
#include "firmware/nvme/log.h"
#include "firmware/nvme/namespace.h"
#include "firmware/nvme/queues.h"
#include "firmware/nvme/reply.h"
#include "firmware/nvme/sync.h"
#include "firmware/nvme/vendor.h"
#include "firmware/offload/offload.h"
#include "include/csd/link.h"

static struct nvme_sqe entries[CSD_LINK_TAGS]; /* written by the hardware */
static struct command commands[CSD_LINK_TAGS];

static bool flash_ready;
static uint8_t unanswered; /* the event that asked for a new state, or 0 */
static uint32_t commands_in_flight;
static uint32_t aborts_waiting;
static bool flash_is_stopped;
static bool flash_is_changing;
static struct ftl_task flash_task;

static void answer_when_idle(void);

static void flash_changed(struct ftl_task *task, enum ftl_status status)
{
    /* A read-only drive has nothing to lose. */
    (void)task, (void)status;
    flash_is_changing = false;
    flash_is_stopped = !flash_is_stopped;
    answer_when_idle();
}

static void answer_when_idle(void)
{
    if (!unanswered || !flash_ready || commands_in_flight || flash_is_changing)
        return;

    if (unanswered ==
        (flash_is_stopped ? CSD_EVENT_ENABLE : CSD_EVENT_SHUTDOWN)) {
        flash_is_changing = true;
        flash_task.done = flash_changed;
        health_note_time();
        (flash_is_stopped ? ftl_save : ftl_stop)(namespace_ftl, &flash_task);
        return;
    }
    if (unanswered == CSD_EVENT_ENABLE) {
        for (uint32_t tag = 0; tag < CSD_LINK_TAGS; tag++)
            commands[tag].sqe = NULL;
        queues_reset();
        features_reset();
    }
    syslog(CSD_LEVEL_INFO, "controller %s",
           unanswered == CSD_EVENT_ENABLE    ? "enabled"
           : unanswered == CSD_EVENT_DISABLE ? "reset"
                                             : "shut down");
    hw_request(CSD_OP_STATE, NULL)->value = unanswered;
    unanswered = 0;
}

static bool is_worth_retrying(uint16_t status)
{
    return status == CSD_SC_BUSY || status == NVME_SC_ABORT_REQUESTED ||
           status == NVME_SC_ABORT_SQ_DELETED ||
           status == NVME_SC_FORMAT_IN_PROGRESS;
}

void command_complete(struct command *command, uint16_t status)
{
    struct command *abort = command->abort;
    CsdRequest *request;

    if (sync_is_on && status == NVME_SC_SUCCESS && sync_delays(command))
        return;
    if (status != NVME_SC_SUCCESS && !is_worth_retrying(status)) {
        status |= NVME_SC_DO_NOT_RETRY;
        log_note_error(command, status);
    }
    request = hw_request(CSD_OP_COMPLETE, NULL);
    request->complete.tag = command->tag;
    request->complete.status = status;
    request->complete.result[0] = command->result[0];
    request->complete.result[1] = command->result[1];
    command->sqe = NULL;

    if (abort) {
        aborts_waiting--;
        abort->result[0] = status != NVME_SC_ABORT_REQUESTED;
        command_complete(abort, NVME_SC_SUCCESS);
    }
    commands_in_flight--;
    queues_command_left(command->queue);
    if (!commands_in_flight)
        health_note_busy(false);
    answer_when_idle();
}

bool command_is_aborted(const struct command *command)
{
    return command->abort || controller_is_resetting();
}

void controller_hold(struct command *command)
{
    queues_command_left(command->queue);
    if (!--commands_in_flight)
        health_note_busy(false);
}

void controller_release(struct command *command)
{
    if (!commands_in_flight++)
        health_note_busy(true);
    queues_command_entered(command->queue);
}

/* Those that may take long, and look at command_is_aborted() as they go. */
static bool can_be_aborted(const struct command *command)
{
    uint8_t opcode = command->sqe->opcode;

    if (!command->queue)
        return opcode == NVME_ADMIN_ASYNC_EVENT;
    return opcode == NVME_CMD_READ || opcode == NVME_CMD_WRITE ||
           opcode == NVME_CMD_DATASET;
}

/* An Abort completes after its victim, and says whether that ended early. */
static void abort_command(struct command *abort)
{
    uint16_t queue = abort->sqe->cdw10, cid = abort->sqe->cdw10 >> 16;

    abort->result[0] = 1;
    if (!queues_exists(queue)) {
        command_complete(abort, NVME_SC_INVALID_FIELD);
        return;
    }
    if (aborts_waiting == CONTROLLER_MAX_ABORTS) {
        command_complete(abort, NVME_SC_ABORT_LIMIT);
        return;
    }
    for (struct command *victim = commands; victim < commands + CSD_LINK_TAGS;
         victim++) {
        if (victim->sqe && victim->queue == queue && victim->sqe->cid == cid &&
            !victim->abort && can_be_aborted(victim)) {
            aborts_waiting++;
            victim->abort = abort;
            if (!queue)
                events_cancel(victim);
            return;
        }
    }
    command_complete(abort, NVME_SC_SUCCESS);
}

static void (*const admin_handlers[256])(struct command *command) = {
    [NVME_ADMIN_DELETE_SQ] = queues_delete_sq,
    [NVME_ADMIN_CREATE_SQ] = queues_create_sq,
    [NVME_ADMIN_GET_LOG_PAGE] = log_get_page,
    [NVME_ADMIN_DELETE_CQ] = queues_delete_cq,
    [NVME_ADMIN_CREATE_CQ] = queues_create_cq,
    [NVME_ADMIN_IDENTIFY] = identify,
    [NVME_ADMIN_ABORT] = abort_command,
    [NVME_ADMIN_SET_FEATURES] = features_set,
    [NVME_ADMIN_GET_FEATURES] = features_get,
    [NVME_ADMIN_ASYNC_EVENT] = events_request,
    [NVME_ADMIN_FORMAT] = deallocate_format,
    [CSD_ADMIN_SET_CONFIG] = vendor_set_config,
    [CSD_ADMIN_WRITE_BACK] = io_write_back,
};

static void (*const io_handlers[256])(struct command *command) = {
    [NVME_CMD_FLUSH] = io_flush,
    [NVME_CMD_WRITE] = io_write,
    [NVME_CMD_READ] = io_read,
    [CSD_CMD_SCOMP] = vendor_scomp,
    [CSD_CMD_FETCH] = offload_fetch,
    [CSD_CMD_FINISH] = offload_finish,
    [CSD_CMD_PUSH] = offload_push,
    [CSD_CMD_SPACE] = offload_space,
    [CSD_CMD_PAUSE] = offload_pause,
    [CSD_CMD_PEEK] = vendor_peek,
    [CSD_CMD_QUERY] = vendor_query,
    [CSD_CMD_DISCARD] = deallocate_scratch,
    [NVME_CMD_WRITE_ZEROES] = deallocate_write_zeroes,
    [NVME_CMD_DATASET] = deallocate_dataset,
    [CSD_CMD_SEEK] = vendor_seek,
};

static void start_command(uint16_t tag, uint16_t queue)
{
    struct command *command = &commands[tag];
    const struct nvme_sqe *sqe = &entries[tag];
    void (*handler)(struct command *) =
        (queue ? io_handlers : admin_handlers)[sqe->opcode];

    *command = (struct command){.sqe = sqe, .tag = tag, .queue = queue};
    if (!commands_in_flight++)
        health_note_busy(true);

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
    if (event->type != CSD_EVENT_ENABLE) {
        events_reset();
        offload_abort_all();
    }
    unanswered = event->type;
    answer_when_idle();
}

bool controller_is_resetting(void)
{
    return unanswered == CSD_EVENT_DISABLE;
}

static void health_changed(struct ftl *ftl)
{
    (void)ftl;
    events_check();
}

void controller_flash_ready(void)
{
    flash_ready = true;
    health_init();
    namespace_ftl->health_changed = health_changed;
    answer_when_idle();
}

void controller_init(struct ftl *ftl)
{
    hw_write(CSD_REG_COMMANDS, (uintptr_t)entries);
    sync_is_on = hw_read(CSD_REG_FEATURES) & CSD_FEATURE_SYNC;
    namespace_init(ftl);
    reply_init();
    io_init();
    deallocate_init();
}
