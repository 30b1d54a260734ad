/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <glib.h>

#include "qemu-hw/model/clock.h"

void csd_clock_init(CsdClock *clock)
{
    *clock = (CsdClock) { .limit_ps = CSD_NEVER };
}

void csd_clock_destroy(CsdClock *clock)
{
    g_free(clock->heap);
}

static bool before(const CsdClockEvent *a, const CsdClockEvent *b)
{
    return a->time_ps != b->time_ps ? a->time_ps < b->time_ps
                                    : a->order < b->order;
}

static void push(CsdClock *clock, unsigned source, CsdClockEvent event)
{
    size_t hole = clock->count++;

    g_assert(event.time_ps >= clock->now_ps);
    event.order = (uint64_t)source << 56 | clock->posted[source]++;
    if (hole == clock->room) {
        clock->room = MAX(2 * clock->room, 256);
        clock->heap = g_renew(CsdClockEvent, clock->heap, clock->room);
    }
    for (; hole && before(&event, &clock->heap[(hole - 1) / 2]);
         hole = (hole - 1) / 2) {
        clock->heap[hole] = clock->heap[(hole - 1) / 2];
    }
    clock->heap[hole] = event;
}

static CsdClockEvent pop(CsdClock *clock)
{
    CsdClockEvent *heap = clock->heap;
    CsdClockEvent first = heap[0], last = heap[--clock->count];
    size_t hole = 0;

    for (size_t child = 1; child < clock->count; child = 2 * hole + 1) {
        child += child + 1 < clock->count &&
                 before(&heap[child + 1], &heap[child]);
        if (!before(&heap[child], &last)) {
            break;
        }
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = last;
    return first;
}

void csd_clock_post(CsdClock *clock, uint64_t time_ps, CsdAction *action,
                    void *opaque, uint64_t argument)
{
    push(clock, 0, (CsdClockEvent) { time_ps, 0, action, opaque, argument });
}

void csd_clock_post_from(CsdClock *clock, unsigned hart, uint64_t time_ps,
                         CsdAction *action, void *opaque, uint64_t argument)
{
    push(clock, hart + 1,
         (CsdClockEvent) { time_ps, 0, action, opaque, argument });
}

static bool may_reach(const CsdClock *clock, CsdHartSet harts, uint64_t time_ps)
{
    for (; harts; harts &= harts - 1) {
        if (clock->horizon_ps[csd_first_hart(harts)] <= time_ps) {
            return false;
        }
    }
    return time_ps < clock->limit_ps;
}

bool csd_clock_step(CsdClock *clock)
{
    CsdClockEvent event;

    if (!may_reach(clock, clock->active, csd_clock_next_ps(clock))) {
        return false;
    }
    event = pop(clock);
    clock->now_ps = event.time_ps;
    event.action(event.opaque, event.argument);
    return true;
}

bool csd_clock_skip(CsdClock *clock, unsigned hart, uint64_t time_ps)
{
    if (csd_clock_next_ps(clock) <= time_ps ||
        !may_reach(clock, clock->active & ~CSD_HART_BIT(hart), time_ps)) {
        return false;
    }
    clock->now_ps = clock->horizon_ps[hart] = time_ps;
    return true;
}
