/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A core's own clock.
 *
 * A core runs ahead of the drive for as long as it touches nothing shared.
 * What it does to a shared resource is either posted as an event at its own
 * time, or waits for its turn: until the drive's time has caught up with it.
 * What it gets from one (a page, a reply) costs it the time between needing
 * and arrival, if that is positive.  So its cycle count is the same however
 * far ahead the host let it run.
 */
#ifndef CSD_TILE_CORE_H
#define CSD_TILE_CORE_H

#include <stdbool.h>

#include "include/csd/config.h"
#include "include/csd/counters.h"

#define CSD_FIRMWARE_HART 0 /* compute core i is hart i + 1 */

typedef struct CsdFabric CsdFabric;
typedef void CsdAction(void *opaque, uint64_t argument);

typedef enum CsdCoreState {
    CSD_CORE_OFF,
    CSD_CORE_RUNNING,
    CSD_CORE_AHEAD,   /* waiting for its turn */
    CSD_CORE_STALLED,
    CSD_CORE_ASLEEP,
} CsdCoreState;

typedef struct CsdCore {
    CsdFabric *fabric;
    unsigned hart;
    uint64_t period_ps;

    CsdCoreState state;
    unsigned stall_cause;
    uint64_t time_ps;
    uint64_t busy_since_ps;
    uint64_t life; /* counts its stops, to know events of an earlier life */
    uint64_t unfed_cycles; /* of work, since it last took a page of input */
    uint64_t stall_ended_ps[CSD_STALL_CAUSES];
    CsdCoreCounters counters;

    /* See accelerator.h.  The clock and the counters are then its. */
    bool is_declared;
    uint64_t free_cycles; /* that the kernel has run without taking time */
    /* Of work that it did during a stall, to be counted out of the next. */
    uint64_t hidden_cycles;
    uint64_t on_ps[2];    /* as a processor, and as an accelerator */
} CsdCore;

uint64_t csd_core_period_ps(const CsdConfig *config, bool firmware);
void csd_core_init(CsdCore *core, CsdFabric *fabric, unsigned hart);
/* For a core that is off: it is to be an accelerator, or a processor. */
void csd_core_declare(CsdCore *core, bool is_declared);

/* By the core itself.  It must stop running if it is no longer RUNNING. */
void csd_core_retire(CsdCore *core, uint32_t cycles, uint32_t instructions);
void csd_core_work_until(CsdCore *core, uint64_t time_ps);
void csd_core_stall_until(CsdCore *core, unsigned cause, uint64_t time_ps);
void csd_core_stall(CsdCore *core, unsigned cause);
/* Stalls it for an access to the far side of the crossbar, and the answer. */
void csd_core_cross(CsdCore *core);
void csd_core_post(CsdCore *core, CsdAction *action, void *opaque,
                   uint64_t argument);
/* If this returns false, the core asks again when it next runs. */
bool csd_core_take_turn(CsdCore *core);
/* Stops it, at no cost in time, until an event lets it run on. */
void csd_core_hold(CsdCore *core);
void csd_core_run_on(CsdCore *core);
/* How far it has run ahead of the drive. */
uint64_t csd_core_lead_ps(const CsdCore *core);
/* Holds a compute core until it is at most @cycles ahead of the drive. */
void csd_core_limit_lead(CsdCore *core, uint32_t cycles);
void csd_core_sleep(CsdCore *core); /* in its turn */

/* By the rest of the drive.  Waking also starts a core that is off. */
void csd_core_wake(CsdCore *core);
void csd_core_stop(CsdCore *core);

#endif
