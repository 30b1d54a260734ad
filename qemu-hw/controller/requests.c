/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The request and event rings. */
#include "qemu/osdep.h"
#include "qemu-hw/controller/controller.h"
#include "trace/trace-qemu_hw_controller.h"

/* The rings and the link are shared with RISC-V code as they are. */
QEMU_BUILD_BUG_ON(HOST_BIG_ENDIAN);

static bool has_room(const CsdRings *rings)
{
    return rings->events && rings->commands &&
           (uint16_t)(rings->events_written - rings->events_read) <
               CSD_RING_SLOTS;
}

static void write_event(CsdRings *rings, const CsdEvent *event)
{
    CsdEvent *slot = &rings->events[rings->events_written++ % CSD_RING_SLOTS];

    *slot = *event;
    slot->sequence = rings->events_written;
}

static void update_interrupt(CsdController *s)
{
    csd_hart_set_interrupt(s->harts[CSD_FIRMWARE_HART],
                           s->rings.events_written != s->rings.events_read);
}

void csd_requests_raise(CsdController *s, CsdEvent event)
{
    CsdRings *rings = &s->rings;

    event.time_ns = s->clock.now_ps / 1000;
    trace_csd_controller_event(s->clock.now_ps, event.type, event.status,
                               event.cookie);
    if (has_room(rings) && !rings->overflow.head) {
        write_event(rings, &event);
        update_interrupt(s);
    } else if (rings->overflow.length < CSD_MAX_IN_FLIGHT) {
        g_queue_push_tail(&rings->overflow, g_memdup2(&event, sizeof(event)));
    } else {
        csd_firmware_fault(s, "over %u events are unread", CSD_MAX_IN_FLIGHT);
    }
}

void *csd_requests_begin(CsdController *s, const CsdRequest *request,
                         size_t bytes)
{
    CsdPending *pending;

    if (++s->rings.in_flight > CSD_MAX_IN_FLIGHT) {
        csd_firmware_fault(s, "over %u requests are in flight",
                           CSD_MAX_IN_FLIGHT);
    }
    /* calloc() would bypass the C library's cache of small blocks. */
    pending = memset(g_malloc(bytes), 0, bytes);
    *pending = (CsdPending) { s, *request };
    return pending;
}

void csd_requests_end(CsdPending *pending, const CsdEvent *event)
{
    const CsdRequest *request = &pending->request;

    if (event && request->cookie &&
        (event->status || !(request->flags & CSD_REQUEST_QUIET))) {
        CsdEvent answer = *event;

        answer.type = CSD_EVENT_DONE;
        answer.cookie = request->cookie;
        csd_requests_raise(pending->controller, answer);
    }
    pending->controller->rings.in_flight--;
    g_free(pending);
}

void csd_requests_succeed(void *pending, uint64_t value)
{
    csd_requests_end(pending, &(CsdEvent) { .value = value });
}

void csd_requests_done(CsdController *s, const CsdRequest *request,
                       CsdEvent event)
{
    csd_requests_end(csd_requests_begin(s, request, sizeof(CsdPending)),
                     &event);
}

static void start_timer(CsdController *s, const CsdRequest *request)
{
    csd_clock_post(&s->clock, s->clock.now_ps + request->value * 1000ull,
                   csd_requests_succeed,
                   csd_requests_begin(s, request, sizeof(CsdPending)), 0);
}

static void take_request(CsdController *s, const CsdRequest *request)
{
    static CsdRequestHandler *const handlers[] = {
        [CSD_OP_READ] = csd_flash_request,
        [CSD_OP_PROGRAM] = csd_flash_request,
        [CSD_OP_ERASE] = csd_flash_request,
        [CSD_OP_COPY] = csd_copy_request,
        [CSD_OP_ZERO] = csd_copy_request,
        [CSD_OP_TO_HOST] = csd_host_transfer,
        [CSD_OP_FROM_HOST] = csd_host_transfer,
        [CSD_OP_COMPLETE] = csd_host_send,
        [CSD_OP_STATE] = csd_host_send,
        [CSD_OP_CREATE_CQ] = csd_host_send,
        [CSD_OP_CREATE_SQ] = csd_host_send,
        [CSD_OP_DELETE_CQ] = csd_host_send,
        [CSD_OP_DELETE_SQ] = csd_host_send,
        [CSD_OP_CORE_RESET] = csd_cores_reset,
        [CSD_OP_CORE_START] = csd_cores_start,
        [CSD_OP_CORE_REPLY] = csd_cores_reply,
        [CSD_OP_CORE_BUDGET] = csd_cores_budget,
        [CSD_OP_SYMBOLS] = csd_cores_program,
        [CSD_OP_CORE_COUNTERS] = csd_monitor_core_counters,
        [CSD_OP_LEND] = csd_streams_lend,
        [CSD_OP_OPEN] = csd_streams_open,
        [CSD_OP_FEED] = csd_streams_feed,
        [CSD_OP_DRAIN] = csd_streams_drain,
        [CSD_OP_PIPE] = csd_streams_pipe,
        [CSD_OP_KEEP] = csd_capacitors_keep,
        [CSD_OP_DROP] = csd_capacitors_drop,
        [CSD_OP_RESTORE] = csd_capacitors_restore,
        [CSD_OP_TIMER] = start_timer,
        [CSD_OP_COUNTERS] = csd_monitor_counters,
        [CSD_OP_MARK] = csd_monitor_mark,
        [CSD_OP_BUSIEST] = csd_monitor_busiest,
        [CSD_OP_GET_CONFIG] = csd_monitor_get_config,
        [CSD_OP_SET_CONFIG] = csd_monitor_set_config,
        [CSD_OP_FAULT] = csd_fault_request,
        [CSD_OP_TRACE] = csd_monitor_trace,
        [CSD_OP_SYNC] = csd_sync_request,
        [CSD_OP_CORE_SAVE] = csd_contexts_save,
        [CSD_OP_CORE_RESTORE] = csd_contexts_restore,
        [CSD_OP_CORE_DISCARD] = csd_contexts_discard,
    };

    trace_csd_controller_request(s->clock.now_ps, request->op, request->cookie);
    if (request->op >= ARRAY_SIZE(handlers) || !handlers[request->op]) {
        csd_firmware_fault(s, "unknown request %u", request->op);
    }
    handlers[request->op](s, request);
}

void csd_requests_doorbell(CsdController *s, uint32_t value)
{
    CsdRings *rings = &s->rings;
    uint16_t written = value, read = value >> 16;

    if (!rings->requests ||
        (uint16_t)(written - rings->requests_taken) > CSD_RING_SLOTS ||
        (uint16_t)(rings->events_written - read) > CSD_RING_SLOTS) {
        csd_firmware_fault(s, "doorbell 0x%08x is outside the rings", value);
    }
    rings->events_read = read;
    while (rings->overflow.head && has_room(rings)) {
        g_autofree CsdEvent *event = g_queue_pop_head(&rings->overflow);

        write_event(rings, event);
    }
    while (rings->requests_taken != written) {
        CsdRequest request =
            rings->requests[rings->requests_taken++ % CSD_RING_SLOTS];

        take_request(s, &request);
    }
    update_interrupt(s);
}
