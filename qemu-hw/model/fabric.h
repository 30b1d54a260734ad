/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Everything that data crosses between its two ends: the crossbar, the DRAM
 * bus and the PCIe link.
 *
 * Each end has a port that serves transfers in the order of their arrival.  A
 * transfer takes its time at both of its ports, which are buffered and so need
 * not be free at once.  It arrives when the slower is done, plus the latencies.
 */
#ifndef CSD_MODEL_FABRIC_H
#define CSD_MODEL_FABRIC_H

#include "include/csd/counters.h"
#include "include/csd/tile/cache.h"
#include "qemu-hw/model/clock.h"
#include "qemu-hw/model/timeline.h"

typedef struct CsdPort {
    uint64_t free_ps;
    uint64_t busy_ps;
    uint64_t bytes;
} CsdPort;

typedef struct CsdEnd {
    enum {
        CSD_END_SRAM, /* the firmware's, which is never the slower end */
        CSD_END_DRAM,
        CSD_END_HOST,
        CSD_END_CHANNEL,
        CSD_END_CORE,
    } kind;
    unsigned index;
} CsdEnd;

#define CSD_AT(what, number) ((CsdEnd) { CSD_END_##what, (number) })

enum { CSD_INWARD, CSD_OUTWARD }; /* as the port's owner sees it */

struct CsdFabric {
    const CsdConfig *config;
    CsdClock *clock;
    CsdTimeline *timeline;

    CsdPort cores[CSD_MAX_CORES][2];
    CsdPort channels[CSD_MAX_CHANNELS][2];
    CsdPort link[2]; /* as the drive sees it */
    uint64_t packet_free_ps[2]; /* for the packets that overtake on it */
    CsdPort dram;
    uint64_t line_free_ps;
};

static inline uint64_t csd_transfer_ps(uint64_t bytes, double mbps)
{
    return bytes * 1e6 / mbps + 0.5;
}

static inline uint64_t csd_ns_to_ps(double ns)
{
    return ns * 1e3 + 0.5;
}

static inline uint64_t csd_us_to_ps(double us)
{
    return csd_ns_to_ps(us * 1e3);
}

/* Starts a transfer of a page or less now, and returns when it arrives. */
uint64_t csd_fabric_move(CsdFabric *fabric, CsdEnd from, CsdEnd to,
                         uint32_t bytes);

/*
 * The same for any size, a piece at a time so that it shares its ports fairly.
 * Calls @done with @opaque on arrival.
 */
void csd_fabric_stream(CsdFabric *fabric, CsdEnd from, CsdEnd to,
                       uint32_t bytes, CsdAction *done, void *opaque);

/* The same, but calls @done up to @lead_ps early, and tells it how early. */
void csd_fabric_stream_ahead(CsdFabric *fabric, CsdEnd from, CsdEnd to,
                             uint32_t bytes, uint64_t lead_ps, CsdAction *done,
                             void *opaque);

/*
 * Reads or writes a cache line in DRAM, and returns when that is done.  Lines
 * queue behind each other, but overtake pages, whose successors they delay.
 */
uint64_t csd_fabric_line(CsdFabric *fabric);

#endif
