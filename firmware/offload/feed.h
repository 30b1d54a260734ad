/* SPDX-License-Identifier: MIT */
/* Reading a core's input streams from flash. */
#ifndef OFFLOAD_FEED_H
#define OFFLOAD_FEED_H

#include "firmware/hw/queue.h"
#include "firmware/offload/core.h"

void feed_init(void);
void feed_init_core(struct core *core);
void feed_plan(struct job *job);
/* Asks for as much of the input's two segments as it has credit for. */
void feed_read_ahead(struct core *core, uint32_t stream);

static inline CsdRequest *segment_request(uint8_t op, struct hw_waiter *waiter,
                                          struct core *core, uint32_t stream,
                                          const struct segment *segment,
                                          uint64_t offset)
{
    CsdRequest *request = hw_request(op, waiter);

    request->feed.core = core->index;
    request->feed.stream = stream;
    request->feed.segment = segment->id;
    request->feed.position = offset;
    return request;
}

#endif
