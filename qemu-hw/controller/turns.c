/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The drive's side of taking turns with a timed guest; see CsdLinkTurns.
 *
 * Whatever either side sends has the link to cross, so each may run that much
 * ahead of the other.
 */
#include "qemu/osdep.h"
#include <sys/eventfd.h>
#include "qemu-hw/controller/controller.h"

/*
 * The turns need a doorbell to take some time, and that this bound stays while
 * link.latency_ns changes.  What a longer latency adds is paid afterwards.
 */
#define LEAST_DOORBELL_PS 100000
#define LONGEST_LEG_PS    1000000

static CsdLinkTurns *shared(const CsdController *s)
{
    return &s->host.link->turns;
}

static void follow_latency(CsdController *s)
{
    CsdTurns *turns = &s->host.turns;
    uint64_t latency_ps = csd_link_latency_ps(s);

    if (latency_ps != turns->latency_ps || !shared(s)->round_trip_ps) {
        /* The guest may have gone this far on the strength of the old one. */
        turns->floor_ps =
            MAX(turns->floor_ps, s->clock.now_ps + turns->latency_ps);
        turns->latency_ps = latency_ps;
        qatomic_set(&shared(s)->round_trip_ps,
                    turns->doorbell_ps + MIN(latency_ps, LONGEST_LEG_PS));
    }
}

void csd_turns_init(CsdController *s)
{
    s->host.turns.doorbell_ps = CLAMP(csd_link_latency_ps(s),
                                      LEAST_DOORBELL_PS, LONGEST_LEG_PS);
    follow_latency(s);
    csd_turns_run_state(s, false);
}

uint64_t csd_turns_due_ps(CsdController *s)
{
    CsdTurns *turns = &s->host.turns;

    follow_latency(s);
    turns->floor_ps = MAX(turns->floor_ps, s->clock.now_ps + turns->latency_ps);

    /* It may wake a guest that had promised to be quiet for longer. */
    turns->allowed_ps =
        MIN(turns->allowed_ps, turns->floor_ps + turns->doorbell_ps);
    s->clock.limit_ps = MIN(s->clock.limit_ps, turns->allowed_ps);
    return turns->floor_ps;
}

/* The earliest time at which anything can happen in the drive. */
static uint64_t earliest_ps(const CsdController *s)
{
    const CsdClock *clock = &s->clock;
    uint64_t time_ps =
        s->host.unconfirmed ? clock->now_ps : csd_clock_next_ps(clock);

    for (CsdHartSet harts = clock->active; harts; harts &= harts - 1) {
        time_ps = MIN(time_ps, clock->horizon_ps[csd_first_hart(harts)]);
    }
    return time_ps;
}

bool csd_turns_look(CsdController *s)
{
    const CsdLinkRing *ring = &s->host.link->to_host;
    CsdTurns *turns = &s->host.turns;
    uint32_t consumed = qatomic_load_acquire(&ring->consumed);
    uint64_t quiet_ps = qatomic_load_acquire(&shared(s)->host_promise_ps);
    uint64_t next_ps = csd_clock_next_ps(&s->clock);
    bool was_held = next_ps >= turns->allowed_ps;

    if (consumed != ring->produced) {
        quiet_ps = MIN(quiet_ps,
                       ring->slots[consumed % CSD_LINK_RING_SLOTS].due.time_ps);
    }
    turns->allowed_ps = quiet_ps + turns->doorbell_ps;
    return was_held && next_ps < turns->allowed_ps;
}

void csd_turns_promise(CsdController *s)
{
    const CsdTurns *turns = &s->host.turns;
    uint64_t promise_ps = earliest_ps(s);

    follow_latency(s);
    if (s->host.overflow.head) {
        const CsdLinkMessage *waiting = s->host.overflow.head->data;

        promise_ps = waiting->due.time_ps;
    } else if (promise_ps != CSD_NEVER) {
        promise_ps = MAX(promise_ps + turns->latency_ps, turns->floor_ps);
    }
    if (promise_ps != shared(s)->drive_promise_ps) {
        qatomic_store_release(&shared(s)->drive_promise_ps, promise_ps);
    }
}

void csd_turns_before_sleep(CsdController *s)
{
    uint64_t next_ps = csd_clock_next_ps(&s->clock);

    qatomic_set(&shared(s)->awaited_ps,
                next_ps - MIN(next_ps, s->host.turns.doorbell_ps - 1));
}

static void wake_if_asleep(CsdController *s)
{
    /* The guest says so first, then looks once more. */
    smp_mb();
    if (qatomic_read(&shared(s)->host_asleep) &&
        qatomic_xchg(&shared(s)->host_asleep, false)) {
        eventfd_write(CSD_LINK_FD_WAKE_HOST, 1);
    }
}

void csd_turns_wake_guest(CsdController *s)
{
    if (s->host.unconfirmed || s->host.overflow.head ||
        earliest_ps(s) >= s->host.turns.allowed_ps) {
        wake_if_asleep(s);
    }
}

void csd_turns_run_state(CsdController *s, bool running)
{
    if (s->timed && s->gdb_port) {
        qatomic_set(&shared(s)->debugged, !running);
        wake_if_asleep(s);
    }
}

void csd_turns_catch_up(CsdController *s)
{
    if (s->timed && earliest_ps(s) == CSD_NEVER) {
        s->clock.now_ps =
            MAX(s->clock.now_ps, qatomic_read(&shared(s)->host_promise_ps));
    }
}
