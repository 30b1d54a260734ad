/* SPDX-License-Identifier: MIT */
#include "firmware/hw/queue.h"

#include <stdbool.h>

static CsdRequest requests[CSD_RING_SLOTS];
static _Alignas(8) CsdEvent events[CSD_RING_SLOTS];

/* These run freely; the hardware sees their low 16 bits. */
static uint32_t requests_written;
static uint32_t requests_rung;
static uint32_t events_returned;
/* The event that was returned last is not among these until the next call. */
static uint32_t events_used;

/* The hardware reads and writes the rings behind the compiler's back. */
static inline void barrier(void)
{
    __asm__ volatile("" ::: "memory");
}

void hw_queue_init(void)
{
    hw_write(CSD_REG_REQUEST_RING, (uintptr_t)requests);
    hw_write(CSD_REG_EVENT_RING, (uintptr_t)events);
}

void hw_ring_doorbell(void)
{
    barrier();
    hw_write(CSD_REG_DOORBELL, (requests_written & 0xffff) | events_used << 16);
    barrier();
    requests_rung = requests_written;
}

CsdRequest *hw_request(uint8_t op, struct hw_waiter *waiter)
{
    CsdRequest *request = &requests[requests_written % CSD_RING_SLOTS];

    if (requests_written - requests_rung == CSD_RING_SLOTS)
        hw_ring_doorbell();
    requests_written++;
    request->op = op;
    request->flags = 0;
    request->cookie = (uintptr_t)waiter;
    return request;
}

static inline bool has_sequence(const CsdEvent *event, uint16_t sequence)
{
    return *(const volatile uint16_t *)&event->sequence == sequence;
}

const CsdEvent *hw_next_event(void)
{
    const CsdEvent *event = &events[events_returned % CSD_RING_SLOTS];
    uint16_t sequence = events_returned + 1;

    events_used = events_returned++;
    if (!has_sequence(event, sequence)) {
        hw_ring_doorbell();
        while (!has_sequence(event, sequence))
            __asm__ volatile("wfi");
    }
    barrier();
    return event;
}
