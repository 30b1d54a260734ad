/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu-hw/model/fabric.h"

#define PIECE_BYTES 16384

typedef struct LongTransfer {
    CsdFabric *fabric;
    CsdEnd from, to;
    uint64_t lead_ps;
    CsdAction *done;
    void *opaque;
} LongTransfer;

static uint64_t book(CsdPort *port, uint64_t start_ps, uint32_t bytes,
                     uint64_t length_ps)
{
    port->free_ps = MAX(port->free_ps, start_ps) + length_ps;
    port->busy_ps += length_ps;
    port->bytes += bytes;
    return port->free_ps;
}

static uint64_t occupy(CsdPort *port, uint64_t start_ps, uint32_t bytes,
                       double mbps)
{
    return book(port, start_ps, bytes, csd_transfer_ps(bytes, mbps));
}

/* @way is as the drive sees it. */
static uint64_t cross_link(CsdFabric *fabric, unsigned way, uint32_t bytes)
{
    const CsdConfig *config = fabric->config;
    CsdPort *port = &fabric->link[way];
    uint64_t now_ps = fabric->clock->now_ps;
    uint64_t start_ps = MAX(port->free_ps, now_ps);
    uint64_t packets = (bytes + config->packet_bytes - 1) / config->packet_bytes;
    uint64_t framing_bytes = packets * config->packet_overhead;
    uint64_t length_ps =
        csd_transfer_ps(bytes + framing_bytes, config->link_mbps);

    if (way == CSD_INWARD && framing_bytes) {
        /* Each packet was asked for by one with no data. */
        book(&fabric->link[CSD_OUTWARD], now_ps, 0,
             csd_transfer_ps(framing_bytes, config->link_mbps));
    }
    if (way == CSD_INWARD && config->read_window_bytes) {
        /* No more than a window arrives in each round trip. */
        length_ps = MAX(length_ps, csd_ns_to_ps(2 * config->link_ns * bytes /
                                                config->read_window_bytes));
    }
    book(port, now_ps, bytes, length_ps);
    csd_timeline_span(fabric->timeline, CSD_TRACK_LINK, way, "transfer",
                      start_ps, port->free_ps);
    if (config->link_interleave && packets <= 1) {
        uint64_t *free_ps = &fabric->packet_free_ps[way];

        *free_ps = MAX(*free_ps, now_ps) + length_ps;
        return *free_ps;
    }
    return port->free_ps;
}

/* Returns when the last byte has passed the port of @end. */
static uint64_t pass(CsdFabric *fabric, CsdEnd end, unsigned way,
                     uint32_t bytes)
{
    const CsdConfig *config = fabric->config;
    uint64_t now_ps = fabric->clock->now_ps;

    switch (end.kind) {
    case CSD_END_DRAM:
        return occupy(&fabric->dram, now_ps, bytes, config->dram_mbps);
    case CSD_END_CHANNEL:
        return occupy(&fabric->channels[end.index][way], now_ps, bytes,
                      config->crossbar_mbps);
    case CSD_END_CORE:
        return occupy(&fabric->cores[end.index][way], now_ps, bytes,
                      config->crossbar_mbps);
    case CSD_END_HOST:
        return cross_link(fabric, !way, bytes);
    default:
        return now_ps;
    }
}

static uint64_t send(CsdFabric *fabric, CsdEnd from, CsdEnd to, uint32_t bytes)
{
    uint64_t left_ps = pass(fabric, from, CSD_OUTWARD, bytes);
    uint64_t entered_ps = pass(fabric, to, CSD_INWARD, bytes);

    return MAX(left_ps, entered_ps);
}

static uint64_t latency_ps(const CsdConfig *config, CsdEnd from, CsdEnd to)
{
    double ns = config->crossbar_ns;

    ns += config->dram_ns *
          ((from.kind == CSD_END_DRAM) + (to.kind == CSD_END_DRAM));
    /* The drive posts its writes, but must ask for what it reads. */
    ns += config->link_ns *
          (2 * (from.kind == CSD_END_HOST) + (to.kind == CSD_END_HOST));
    return csd_ns_to_ps(ns);
}

uint64_t csd_fabric_move(CsdFabric *fabric, CsdEnd from, CsdEnd to,
                         uint32_t bytes)
{
    return send(fabric, from, to, bytes) + latency_ps(fabric->config, from, to);
}

static void send_piece(void *opaque, uint64_t left_bytes)
{
    LongTransfer *t = opaque;
    CsdClock *clock = t->fabric->clock;
    uint64_t arrival_ps, lead_ps;

    if (left_bytes > PIECE_BYTES) {
        csd_clock_post(clock, send(t->fabric, t->from, t->to, PIECE_BYTES),
                       send_piece, t, left_bytes - PIECE_BYTES);
        return;
    }
    arrival_ps = csd_fabric_move(t->fabric, t->from, t->to, left_bytes);
    lead_ps = MIN(t->lead_ps, arrival_ps - clock->now_ps);
    csd_clock_post(clock, arrival_ps - lead_ps, t->done, t->opaque, lead_ps);
    g_free(t);
}

void csd_fabric_stream_ahead(CsdFabric *fabric, CsdEnd from, CsdEnd to,
                             uint32_t bytes, uint64_t lead_ps, CsdAction *done,
                             void *opaque)
{
    LongTransfer *transfer = g_new(LongTransfer, 1);

    *transfer = (LongTransfer) { fabric, from, to, lead_ps, done, opaque };
    send_piece(transfer, bytes);
}

void csd_fabric_stream(CsdFabric *fabric, CsdEnd from, CsdEnd to,
                       uint32_t bytes, CsdAction *done, void *opaque)
{
    csd_fabric_stream_ahead(fabric, from, to, bytes, 0, done, opaque);
}

uint64_t csd_fabric_line(CsdFabric *fabric)
{
    const CsdConfig *config = fabric->config;
    uint64_t start_ps = MAX(fabric->clock->now_ps, fabric->line_free_ps);

    occupy(&fabric->dram, start_ps, CSD_LINE_BYTES, config->dram_mbps);
    fabric->line_free_ps =
        start_ps + csd_transfer_ps(CSD_LINE_BYTES, config->dram_mbps);
    return fabric->line_free_ps + csd_ns_to_ps(config->dram_ns);
}
