/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Drive time, in picoseconds, and the one event queue.
 *
 * Events fire in the order of (time, source, number within the source).  Each
 * hart is a source of its own, so the order does not depend on which hart the
 * host happened to run first.
 */
#ifndef CSD_MODEL_CLOCK_H
#define CSD_MODEL_CLOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "include/csd/tile/core.h"

#define CSD_NEVER UINT64_MAX
#define CSD_MAX_HARTS 128

/* One bit for each hart.  With the firmware's, there can be more than 64. */
typedef __uint128_t CsdHartSet;
#define CSD_HART_BIT(hart) ((CsdHartSet)1 << (hart))

/* @harts is not empty. */
static inline unsigned csd_first_hart(CsdHartSet harts)
{
    return (uint64_t)harts ? __builtin_ctzll(harts)
                           : 64 + __builtin_ctzll(harts >> 64);
}

typedef struct CsdClockEvent {
    uint64_t time_ps;
    uint64_t order;
    CsdAction *action;
    void *opaque;
    uint64_t argument;
} CsdClockEvent;

typedef struct CsdClock {
    uint64_t now_ps;
    /* Time may not reach this.  The link lowers it to wait for the host. */
    uint64_t limit_ps;
    /*
     * The harts that can run, one bit each, and for each the earliest time at
     * which it may yet post an event.  Time may not reach those either.
     */
    CsdHartSet active;
    uint64_t horizon_ps[CSD_MAX_HARTS];

    uint64_t posted[CSD_MAX_HARTS + 1];
    CsdClockEvent *heap;
    size_t count, room;
} CsdClock;

void csd_clock_init(CsdClock *clock);
void csd_clock_destroy(CsdClock *clock);

void csd_clock_post(CsdClock *clock, uint64_t time_ps, CsdAction *action,
                    void *opaque, uint64_t argument);
void csd_clock_post_from(CsdClock *clock, unsigned hart, uint64_t time_ps,
                         CsdAction *action, void *opaque, uint64_t argument);

static inline uint64_t csd_clock_next_ps(const CsdClock *clock)
{
    return clock->count ? clock->heap[0].time_ps : CSD_NEVER;
}

/* Fires the next event, unless the limit or a hart holds time back. */
bool csd_clock_step(CsdClock *clock);

/* Moves to @time_ps for an active hart, if nothing else can come first. */
bool csd_clock_skip(CsdClock *clock, unsigned hart, uint64_t time_ps);

#endif
