/* SPDX-License-Identifier: MIT */
/* The pool of chunks, which grows as far as it is ever used. */
#include <stdlib.h>

#include "firmware/hw/dram.h"
#include "firmware/offload/job.h"

#define PLENTY_CHUNKS 4096
/* Left for the rest of the firmware. */
#define SPARED_BYTES (16 << 20)

/* The last one freed is taken first, so the host backs few of them. */
static struct chunks unused = TAILQ_HEAD_INITIALIZER(unused);
static uint32_t in_use;

static struct chunk *make_chunk(void)
{
    struct chunk *chunk =
        dram_free_bytes() > SPARED_BYTES ? malloc(sizeof(*chunk)) : NULL;

    if (chunk)
        chunk->data = dram_reserve(CHUNK_BYTES);
    return chunk;
}

struct chunk *chunk_take(struct job *job)
{
    struct chunk *chunk = TAILQ_FIRST(&unused);

    if (chunk) {
        TAILQ_REMOVE(&unused, chunk, link);
    } else if (!(chunk = make_chunk())) {
        job_fail(job, CSD_JOB_FAILED, "the drive's DRAM is full");
        return NULL;
    }
    in_use++;
    chunk->job = job;
    chunk->size_bytes = chunk->sent_bytes = chunk->users = 0;
    return chunk;
}

void chunk_free(struct chunk *chunk)
{
    in_use--;
    TAILQ_INSERT_HEAD(&unused, chunk, link);
}

void chunks_free(struct chunks *chunks)
{
    for (struct chunk *chunk; (chunk = TAILQ_FIRST(chunks));) {
        TAILQ_REMOVE(chunks, chunk, link);
        chunk_free(chunk);
    }
}

bool chunks_are_plentiful(void)
{
    return in_use < PLENTY_CHUNKS;
}
