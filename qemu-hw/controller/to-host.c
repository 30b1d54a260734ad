/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the controller sends over the link: transfers and messages.
 *
 * An untimed host side is told of a transfer as it begins, and copies the data
 * whenever it gets round to it.  The transfer's time comes from the model
 * alone: if it is due before the copy is confirmed, the clock stands still
 * until then.  A timed host side is told of everything one link latency before
 * it is to happen.
 */
#include "qemu/osdep.h"
#include "qemu-hw/controller/controller.h"
#include "trace/trace-qemu_hw_controller.h"

#define COMPLETION_BYTES 16
#define HOST_PAGE_BYTES  4096
#define PRP_BYTES        8

typedef struct Transfer {
    CsdPending pending;
    uint32_t message_number;
} Transfer;

void csd_host_push(CsdController *s, CsdLinkMessage message)
{
    CsdHost *host = &s->host;

    trace_csd_controller_link_send(message.type, message.tag);
    if (s->timed) {
        message.due.time_ps = csd_turns_due_ps(s);
    }
    if (host->overflow.head || !csd_link_push(&host->link->to_host, &message)) {
        g_queue_push_tail(&host->overflow,
                          g_memdup2(&message, sizeof(message)));
    }
    host->sent++;
    /* Outcomes gather, until the controller sleeps or the ring is half full. */
    host->owes_wake |=
        message.type != CSD_LINK_OUTCOME ||
        csd_link_pending(&host->link->to_host) == CSD_LINK_RING_SLOTS / 2;
}

static void check_tag(CsdController *s, uint32_t tag)
{
    if (tag >= CSD_LINK_TAGS) {
        csd_firmware_fault(s, "there is no command %u", tag);
    }
}

static bool is_confirmed(const CsdHost *host, const Transfer *transfer)
{
    return (int32_t)(qatomic_load_acquire(&host->link->to_host.consumed) -
                     transfer->message_number) >= 0;
}

static void transfer_due(void *opaque, uint64_t unused)
{
    Transfer *transfer = opaque;
    CsdController *s = transfer->pending.controller;
    const CsdRequest *request = &transfer->pending.request;
    uint16_t status;

    if (!is_confirmed(&s->host, transfer)) {
        s->host.unconfirmed = transfer;
        s->clock.limit_ps = 0;
        return;
    }
    status = s->host.link->dma_status[request->dma.tag];
    if (status) {
        trace_csd_controller_err_host(request->dma.tag, status);
    } else if (request->op == CSD_OP_FROM_HOST ||
               s->records_reply[request->dma.tag]) {
        csd_recorder_add(s, (CsdRecorded) {
            .time_ps = s->clock.now_ps,
            .kind = CSD_RECORDED_DATA,
            .tag = request->dma.tag,
            .value = request->dma.host_offset,
            .size_bytes = request->dma.size_bytes,
        }, s->dram_bytes + (request->dma.address - CSD_DRAM_BASE));
    }
    csd_requests_end(&transfer->pending, &(CsdEvent) {
        .status = status ? CSD_STATUS_HOST : CSD_STATUS_OK,
        .value = status,
    });
}

static void announce_transfer(Transfer *transfer)
{
    CsdController *s = transfer->pending.controller;
    const CsdRequest *request = &transfer->pending.request;
    const CsdAhead *ahead = s->host.backlogs.sent[request->dma.tag];

    if (ahead && !ahead->plan.has_data) {
        if (request->op == CSD_OP_FROM_HOST) {
            memset(s->dram_bytes + (request->dma.address - CSD_DRAM_BASE),
                   ahead->plan.filler, request->dma.size_bytes);
        }
        transfer->message_number = qatomic_read(&s->host.link->to_host.consumed);
        return;
    }
    csd_host_push(s, (CsdLinkMessage) {
        .type = request->op == CSD_OP_TO_HOST ? CSD_LINK_TO_HOST
                                              : CSD_LINK_FROM_HOST,
        .tag = ahead ? ahead->command.tag : request->dma.tag,
        .dma = { request->dma.address - CSD_DRAM_BASE, request->dma.host_offset,
                 request->dma.size_bytes, request->dma.total_bytes },
    });
    transfer->message_number = s->host.sent;
}

static void transfer_nearly_due(void *opaque, uint64_t lead_ps)
{
    Transfer *transfer = opaque;
    CsdClock *clock = &transfer->pending.controller->clock;

    announce_transfer(transfer);
    csd_clock_post(clock, clock->now_ps + lead_ps, transfer_due, transfer, 0);
}

static void start_transfer(void *opaque, uint64_t unused)
{
    Transfer *transfer = opaque;
    CsdController *s = transfer->pending.controller;
    bool to_host = transfer->pending.request.op == CSD_OP_TO_HOST;
    uint32_t bytes = transfer->pending.request.dma.size_bytes;
    CsdEnd from = CSD_AT(HOST, 0), to = from;

    *(to_host ? &from : &to) = CSD_AT(DRAM, 0);
    if (s->timed) {
        /* The guest's memory is read one latency before the data arrives. */
        csd_fabric_stream_ahead(&s->fabric, from, to, bytes,
                                csd_link_latency_ps(s) * (to_host ? 1 : 2),
                                transfer_nearly_due, transfer);
    } else {
        announce_transfer(transfer);
        csd_fabric_stream(&s->fabric, from, to, bytes, transfer_due, transfer);
    }
}

void csd_host_transfer(CsdController *s, const CsdRequest *request)
{
    Transfer *transfer = csd_requests_begin(s, request, sizeof(*transfer));
    uint32_t bytes = request->dma.size_bytes;
    CsdEnd dram;

    check_tag(s, request->dma.tag);
    csd_memory_at(s, request->dma.address, bytes, &dram);
    if (dram.kind != CSD_END_DRAM) {
        csd_firmware_fault(s, "the host cannot reach SRAM");
    }
    /* A command has room for two addresses.  Any more are in a list. */
    if (s->config.prp_fetch && request->dma.total_bytes > 2 * HOST_PAGE_BYTES) {
        csd_fabric_stream(&s->fabric, CSD_AT(HOST, 0), CSD_AT(SRAM, 0),
                          DIV_ROUND_UP(bytes, HOST_PAGE_BYTES) * PRP_BYTES,
                          start_transfer, transfer);
    } else {
        start_transfer(transfer, 0);
    }
}

static CsdLinkMessage message_for(CsdController *s, const CsdRequest *request)
{
    switch (request->op) {
    case CSD_OP_COMPLETE:
        check_tag(s, request->complete.tag);
        return (CsdLinkMessage) {
            .type = CSD_LINK_COMPLETE,
            .tag = request->complete.tag,
            .complete = { { request->complete.result[0],
                            request->complete.result[1] },
                          request->complete.status, s->clock.now_ps,
                          csd_flash_work(s) },
        };
    case CSD_OP_STATE:
        return (CsdLinkMessage) {
            .type = CSD_LINK_STATE,
            .state = { request->value - CSD_EVENT_ENABLE + CSD_LINK_ENABLE },
        };
    default:
        return (CsdLinkMessage) {
            .type = request->op - CSD_OP_CREATE_CQ + CSD_LINK_CREATE_CQ,
            .queue = request->queue.id,
            .create = { request->queue.address, request->queue.slots,
                        request->queue.target, request->queue.interrupts },
        };
    }
}

static void message_due(void *opaque, uint64_t unused)
{
    CsdPending *pending = opaque;
    CsdController *s = pending->controller;
    CsdLinkMessage message = message_for(s, &pending->request);
    bool was_sent_ahead = message.type == CSD_LINK_COMPLETE &&
                          s->host.backlogs.sent[message.tag];

    if (!s->timed && !was_sent_ahead) {
        csd_host_push(s, message);
    }
    csd_recorder_message(s, &message, s->clock.now_ps);
    if (message.type == CSD_LINK_COMPLETE) {
        if (message.complete.status) {
            trace_csd_controller_err_command(message.tag,
                                             message.complete.status);
        }
        csd_pace_completion(s);
    }
    csd_requests_succeed(pending, 0);
    if (was_sent_ahead) {
        csd_backlog_complete(s, message.tag, message.complete.status);
    } else if (s->lockstep && (message.type == CSD_LINK_COMPLETE ||
                               message.type == CSD_LINK_STATE)) {
        s->host.paused = true;
        s->clock.limit_ps = 0;
    }
}

static void message_nearly_due(void *opaque, uint64_t due_ps)
{
    CsdPending *pending = opaque;
    CsdController *s = pending->controller;

    csd_host_push(s, message_for(s, &pending->request));
    csd_clock_post(&s->clock, due_ps, message_due, pending, 0);
}

void csd_host_send(CsdController *s, const CsdRequest *request)
{
    CsdPending *pending = csd_requests_begin(s, request, sizeof(*pending));
    uint64_t due_ps = csd_fabric_move(
        &s->fabric, CSD_AT(SRAM, 0), CSD_AT(HOST, 0),
        request->op == CSD_OP_COMPLETE ? COMPLETION_BYTES : 0);

    if (request->op == CSD_OP_STATE && request->value == CSD_EVENT_SHUTDOWN) {
        csd_sync_shutdown(s);
    }
    /* They keep their order even if the latency is lowered between them. */
    due_ps = s->host.last_out_ps = MAX(s->host.last_out_ps, due_ps);
    if (s->timed) {
        uint64_t leaves_ps = due_ps - MIN(csd_link_latency_ps(s),
                                          due_ps - s->clock.now_ps);

        s->host.last_left_ps = MAX(s->host.last_left_ps, leaves_ps);
        csd_clock_post(&s->clock, s->host.last_left_ps, message_nearly_due,
                       pending, due_ps);
    } else {
        csd_clock_post(&s->clock, due_ps, message_due, pending, 0);
    }
}

bool csd_host_resume_sending(CsdController *s)
{
    CsdHost *host = &s->host;
    bool news = false;

    while (host->overflow.head &&
           csd_link_push(&host->link->to_host, host->overflow.head->data)) {
        g_free(g_queue_pop_head(&host->overflow));
        news = host->owes_wake = true;
    }
    if (host->unconfirmed && is_confirmed(host, host->unconfirmed)) {
        transfer_due(g_steal_pointer(&host->unconfirmed), 0);
        news = true;
    }
    return news;
}
