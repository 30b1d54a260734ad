/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Pacing.  Every event waits for its moment on the host's clock, not only the
 * completions, so that a command arriving meanwhile meets the drive as it then
 * is.  Idle time passes too.
 */
#include "qemu/osdep.h"
#include "qemu/error-report.h"
#include "qemu/timer.h"
#include "qemu-hw/controller/controller.h"

/* A completion counts as late beyond what a host's scheduler commonly adds. */
#define LATE_NS (2 * SCALE_MS)
/* Further behind than this, the drive stops trying to make the time up. */
#define GIVE_UP_NS (100 * SCALE_MS)
#define MIN_LATE_TO_WARN 16

/* Makes this moment stand for @time_ps. */
static void anchor(CsdPace *pace, uint64_t time_ps)
{
    pace->origin_ns = get_clock();
    pace->origin_ps = time_ps;
}

void csd_pace_resume(CsdController *s)
{
    anchor(&s->host.pace, MAX(s->clock.now_ps, s->host.pace.arrival_ps));
}

static bool is_paced(CsdController *s)
{
    CsdPace *pace = &s->host.pace;

    if (pace->factor != s->config.pace) {
        pace->factor = s->config.pace;
        anchor(pace, s->clock.now_ps);
    }
    return pace->factor;
}

/* How far the host's clock is past the moment of @time_ps. */
static int64_t lag_ns(const CsdPace *pace, uint64_t time_ps)
{
    double due_ns = (int64_t)(time_ps - pace->origin_ps) / 1e3 * pace->factor;

    return get_clock() - pace->origin_ns - (int64_t)due_ns;
}

uint64_t csd_pace_allowed_ps(CsdController *s)
{
    const CsdPace *pace = &s->host.pace;

    if (!is_paced(s)) {
        return CSD_NEVER;
    }
    return pace->origin_ps +
           (uint64_t)((get_clock() - pace->origin_ns) * 1e3 / pace->factor);
}

uint64_t csd_pace_arrival_ps(CsdController *s)
{
    const CsdClock *clock = &s->clock;
    uint64_t next_ps = clock->active ? clock->now_ps : csd_clock_next_ps(clock);
    CsdPace *pace = &s->host.pace;

    if (!is_paced(s)) {
        return clock->now_ps;
    }
    if (next_ps != CSD_NEVER && lag_ns(pace, next_ps) > GIVE_UP_NS) {
        anchor(pace, next_ps);
    }
    /* A host in lockstep takes no drive time, paced or not. */
    if (s->lockstep) {
        return clock->now_ps;
    }
    pace->arrival_ps = MAX(pace->arrival_ps, csd_pace_allowed_ps(s));
    return MAX(pace->arrival_ps, clock->now_ps);
}

int64_t csd_pace_wait_ns(CsdController *s, uint64_t time_ps)
{
    if (!is_paced(s) || time_ps == CSD_NEVER) {
        return -1;
    }
    return MAX(-lag_ns(&s->host.pace, time_ps), 0) + 1;
}

void csd_pace_completion(CsdController *s)
{
    CsdPace *pace = &s->host.pace;

    if (!is_paced(s)) {
        return;
    }
    pace->completions++;
    pace->late += lag_ns(pace, s->clock.now_ps) > LATE_NS;
    if (!pace->warned && pace->late >= MIN_LATE_TO_WARN &&
        pace->late * 10 > pace->completions) {
        pace->warned = true;
        warn_report("this host cannot keep up with pace=%g, so completions are "
                    "late; raise it", pace->factor);
    }
}
