/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the controller takes from the link: commands and changes of state. */
#include "qemu/osdep.h"
#include "qemu-hw/controller/controller.h"
#include "trace/trace-qemu_hw_controller.h"

#define REGISTER_BYTES 4
/* Then the order of events does not depend on when the guest's were taken. */
#define GUEST_SOURCE   (CSD_MAX_HARTS - 1)
QEMU_BUILD_BUG_ON(GUEST_SOURCE <= CSD_MAX_CORES);

typedef struct Incoming {
    CsdController *controller;
    CsdLinkMessage message;
} Incoming;

static void incoming_arrived(void *opaque, uint64_t unused)
{
    g_autofree Incoming *in = opaque;
    CsdController *s = in->controller;
    const CsdLinkMessage *message = &in->message;
    CsdEvent event = {
        .type = message->type - CSD_LINK_ENABLE + CSD_EVENT_ENABLE,
        .command = { message->tag, message->queue },
    };

    if (message->type == CSD_LINK_COMMAND) {
        if (!s->rings.commands) {
            csd_firmware_fault(s, "enabled with no table for commands");
        }
        memcpy(s->rings.commands + message->tag * sizeof(message->command),
               message->command, sizeof(message->command));
    }
    csd_requests_raise(s, event);
}

static void incoming_sent(void *opaque, uint64_t unused)
{
    Incoming *in = opaque;
    CsdController *s = in->controller;
    uint64_t due_ps = csd_fabric_move(
        &s->fabric, CSD_AT(HOST, 0), CSD_AT(SRAM, 0),
        in->message.type == CSD_LINK_COMMAND ? sizeof(in->message.command)
                                             : REGISTER_BYTES);

    if (in->message.type == CSD_LINK_COMMAND) {
        due_ps += csd_us_to_ps(s->config.command_us);
    }
    s->host.last_in_ps = MAX(s->host.last_in_ps, due_ps);
    csd_clock_post(&s->clock, s->host.last_in_ps, incoming_arrived, in, 0);
}

static void incoming_rung(void *opaque, uint64_t unused)
{
    Incoming *in = opaque;
    CsdController *s = in->controller;

    csd_files_host_spoke(s);
    csd_recorder_message(s, &in->message, s->clock.now_ps);
    incoming_sent(in, 0);
}

/* A timed guest's doorbell has a link to cross before the drive acts on it. */
static void incoming_on_its_way(void *opaque, uint64_t rung_ps)
{
    Incoming *in = opaque;
    CsdController *s = in->controller;
    CsdHost *host = &s->host;

    if (in->message.type == CSD_LINK_PROCESSOR) {
        csd_guest_track_change(s, in->message.processor.index,
                               in->message.processor.busy, rung_ps);
        g_free(in);
        return;
    }
    rung_ps = MAX(rung_ps + csd_link_latency_ps(s), s->clock.now_ps);
    host->last_rung_ps = MAX(host->last_rung_ps, rung_ps);
    csd_clock_post(&s->clock, host->last_rung_ps, incoming_rung, in, 0);
}

static bool makes_sense(const CsdController *s, const CsdLinkMessage *message)
{
    if (message->type == CSD_LINK_PROCESSOR) {
        return s->timed && message->processor.index < CSD_LINK_PROCESSORS;
    }
    return message->type >= CSD_LINK_ENABLE &&
           message->type <= CSD_LINK_COMMAND && message->tag < CSD_LINK_TAGS;
}

void csd_host_admit(CsdController *s, const CsdLinkMessage *message,
                    uint64_t sent_ps)
{
    Incoming in = { s, *message };

    csd_files_host_spoke(s);
    csd_recorder_message(s, message, sent_ps);
    csd_clock_post(&s->clock, sent_ps, incoming_sent,
                   g_memdup2(&in, sizeof(in)), 0);
}

static void receive(CsdController *s, const CsdLinkMessage *message)
{
    trace_csd_controller_link_receive(message->type, message->tag);
    if (s->lockstep && csd_backlog_receive(s, message)) {
        return;
    }
    if (message->type == CSD_LINK_RUN) {
        s->host.paused = false;
    } else if (message->type == CSD_LINK_DELAY) {
        s->host.delay_ps = message->time_ps;
    } else if (!makes_sense(s, message)) {
        csd_lifeline_exit(s, CSD_LINK_NOTICE_FATAL,
                          "link message %u with tag %u makes no sense",
                          message->type, message->tag);
    } else if (s->timed) {
        Incoming in = { s, *message };
        uint64_t rung_ps = s->host.delay_ps;

        csd_clock_post_from(&s->clock, GUEST_SOURCE,
                            MAX(rung_ps + s->host.turns.doorbell_ps,
                                s->clock.now_ps),
                            incoming_on_its_way, g_memdup2(&in, sizeof(in)),
                            rung_ps);
        csd_turns_promise(s);
    } else {
        csd_host_admit(s, message,
                       MAX(csd_pace_arrival_ps(s), s->host.delay_ps));
    }
}

bool csd_host_receive(CsdController *s)
{
    CsdLinkRing *ring = &s->host.link->to_controller;
    CsdLinkMessage message;
    bool any = false;

    while (csd_link_peek(ring, &message)) {
        receive(s, &message);
        csd_link_pop(ring);
        any = true;
    }
    return any;
}
