/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/vendor.h"

#include <string.h>

#include "firmware/ftl/ftl.h"
#include "firmware/nvme/controller.h"
#include "firmware/nvme/reply.h"
#include "firmware/offload/offload.h"

#define MAX_SETTINGS_BYTES 4096
#define MAX_KERNELS        (REPLY_BYTES / sizeof(struct csd_scomp_kernel))

/* The reply buffer of a SET_CONFIG. */
struct settings {
    char text[MAX_SETTINGS_BYTES];
    char refusal[CSD_REASON_BYTES];
};

static char last_refusal[CSD_REASON_BYTES];

static struct command *command_of(struct hw_waiter *waiter)
{
    return container_of(waiter, struct command, waiter);
}

static void send_page(struct command *command, uint32_t size_bytes)
{
    command->result[0] = size_bytes;
    reply_send(command, reply_buffer(command), size_bytes, command->sqe->cdw10);
}

static void config_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    send_page(command_of(waiter), event->value);
}

static void counters_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    (void)event;
    send_page(command_of(waiter), sizeof(CsdCounters));
}

static void ask_hardware(struct command *command, uint8_t op)
{
    CsdRequest *request = hw_request(op, &command->waiter);

    request->copy.to = (uintptr_t)reply_buffer(command);
    request->copy.from = 0;
    request->copy.size_bytes = REPLY_BYTES;
}

static uint32_t describe_ftl(struct csd_scomp_ftl *page)
{
    const struct ftl_stats *stats = ftl_stats();

    *page = (struct csd_scomp_ftl){
        .host_pages = stats->host_pages,
        .moved_pages = stats->moved_pages,
        .collected_blocks = stats->collected_blocks,
        .mapped_pages = stats->mapped_pages,
    };
    return sizeof(*page);
}

void vendor_query(struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    void *page = reply_buffer(command);

    if (sqe->cdw10 % 4 || sqe->cdw10 > CSD_SCOMP_MAX_TRANSFER) {
        command_complete(command, NVME_SC_INVALID_FIELD);
        return;
    }

    switch (sqe->cdw11) {
    case CSD_QUERY_KERNELS:
        send_page(command, offload_list_kernels(page, MAX_KERNELS) *
                               sizeof(struct csd_scomp_kernel));
        break;
    case CSD_QUERY_CONFIG:
        command->waiter.done = config_arrived;
        ask_hardware(command, CSD_OP_GET_CONFIG);
        break;
    case CSD_QUERY_COUNTERS:
        command->waiter.done = counters_arrived;
        ask_hardware(command, CSD_OP_COUNTERS);
        break;
    case CSD_QUERY_FTL:
        send_page(command, describe_ftl(page));
        break;
    case CSD_QUERY_REFUSAL:
        send_page(command, strlcpy(page, last_refusal, REPLY_BYTES));
        break;
    default:
        command_complete(command, NVME_SC_INVALID_FIELD);
    }
}

static void refuse_settings(struct command *command, const char *reason)
{
    strlcpy(last_refusal, reason, sizeof(last_refusal));
    command_complete(command, NVME_SC_INVALID_FIELD);
}

static void settings_applied(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = command_of(waiter);
    const struct settings *settings = reply_buffer(command);

    if (event->status)
        refuse_settings(command, settings->refusal);
    else
        command_complete(command, NVME_SC_SUCCESS);
}

static void settings_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = command_of(waiter);
    struct settings *settings = reply_buffer(command);
    CsdRequest *request;

    if (event->status || controller_is_resetting()) {
        command_complete(command, event->status ? event->value
                                                : NVME_SC_ABORT_REQUESTED);
        return;
    }
    waiter->done = settings_applied;
    request = hw_request(CSD_OP_SET_CONFIG, waiter);
    request->copy.to = (uintptr_t)settings->refusal;
    request->copy.from = (uintptr_t)settings->text;
    request->copy.size_bytes = strnlen(settings->text, command->sqe->cdw10);
}

void vendor_set_config(struct command *command)
{
    uint32_t size_bytes = command->sqe->cdw10;
    struct settings *settings = reply_buffer(command);
    CsdRequest *request;

    if (!size_bytes || size_bytes % 4 || size_bytes > MAX_SETTINGS_BYTES) {
        refuse_settings(command, "settings take 4 to 4096 bytes, in dwords");
        return;
    }
    command->waiter.done = settings_arrived;
    request = hw_request(CSD_OP_FROM_HOST, &command->waiter);
    request->dma.tag = command->tag;
    request->dma.address = (uintptr_t)settings->text;
    request->dma.host_offset = 0;
    request->dma.size_bytes = size_bytes;
    request->dma.total_bytes = size_bytes;
}
