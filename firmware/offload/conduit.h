/* SPDX-License-Identifier: MIT */
/* Feeding a core's input 0 from chunks of DRAM. */
#ifndef OFFLOAD_CONDUIT_H
#define OFFLOAD_CONDUIT_H

#include "firmware/offload/chunk.h"

/* An input that lies in chunks: the host's, or what awaits reduction. */
struct conduit {
    struct chunks waiting, feeding;
    uint32_t chunk_count, feeding_count;
    uint32_t copies; /* into its last chunk, under way */
    uint64_t fed_bytes;
    bool is_complete, has_ended;
    struct core *reader;
    struct hw_waiter fed;
};

void conduit_init(struct conduit *conduit);
void conduit_add(struct conduit *conduit, struct chunk *chunk);
void conduit_connect(struct conduit *conduit, struct core *reader);
void conduit_advance(struct conduit *conduit);
/* For a restored reader: feeds again all that was fed from `position` on. */
void conduit_resume(struct conduit *conduit, uint32_t position);
/* For a reader that is off, or none: drops what it holds, and all to come. */
void conduit_close(struct conduit *conduit);

#endif
