/* SPDX-License-Identifier: MIT */
#include "firmware/offload/conduit.h"

#include <sys/param.h>

#include "firmware/offload/chunk.h"
#include "firmware/offload/core.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"

/* One lands while the firmware hears of the other. */
#define CHUNKS_FED 2

static void fed(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct conduit *conduit = container_of(waiter, struct conduit, fed);
    struct chunk *chunk = TAILQ_FIRST(&conduit->feeding);
    struct job *job = chunk->job;

    (void)event;
    TAILQ_REMOVE(&conduit->feeding, chunk, link);
    chunk_free(chunk);
    conduit->chunk_count--;
    conduit->feeding_count--;
    conduit_advance(conduit);
    job_advance(job);
}

void conduit_init(struct conduit *conduit)
{
    TAILQ_INIT(&conduit->waiting);
    TAILQ_INIT(&conduit->feeding);
    conduit->fed.done = fed;
}

static void appended(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct chunk *chunk = container_of(waiter, struct chunk, waiter);
    struct conduit *conduit = chunk->conduit;
    struct job *job = chunk->job;

    (void)event;
    chunk_free(chunk);
    conduit->copies--;
    job->busy--;
    conduit_advance(conduit);
    job_advance(job);
}

/* A small chunk is copied into the one before, so that it takes little room. */
void conduit_add(struct conduit *conduit, struct chunk *chunk)
{
    struct chunk *last = TAILQ_LAST(&conduit->waiting, chunks);

    if (conduit->has_ended) {
        chunk_free(chunk);
    } else if (last && last->size_bytes + chunk->size_bytes <= CHUNK_BYTES) {
        chunk->conduit = conduit;
        chunk->waiter.done = appended;
        request_copy((uintptr_t)last->data + last->size_bytes, chunk->data,
                     chunk->size_bytes, &chunk->waiter);
        last->size_bytes += chunk->size_bytes;
        conduit->copies++;
        chunk->job->busy++;
    } else {
        TAILQ_INSERT_TAIL(&conduit->waiting, chunk, link);
        conduit->chunk_count++;
    }
}

static void feed(struct conduit *conduit, uintptr_t address,
                 uint32_t size_bytes, uint8_t flags, struct hw_waiter *waiter)
{
    CsdRequest *request = hw_request(CSD_OP_FEED, waiter);

    request->flags = CSD_REQUEST_DRAM | flags;
    request->feed.core = conduit->reader->index;
    request->feed.stream = 0;
    request->feed.segment = conduit->reader->reading[0].id;
    request->feed.position = conduit->fed_bytes;
    request->feed.ppa = address;
    request->feed.size_bytes = size_bytes;
    conduit->fed_bytes += size_bytes;
}

static void feed_chunk(struct conduit *conduit, struct chunk *chunk,
                       uint32_t at)
{
    for (uint32_t size_bytes; at < chunk->size_bytes; at += size_bytes) {
        size_bytes = MIN(chunk->size_bytes - at,
                         drive.page_bytes -
                             (conduit->fed_bytes & (drive.page_bytes - 1)));
        feed(conduit, (uintptr_t)chunk->data + at, size_bytes, 0,
             at + size_bytes == chunk->size_bytes ? &conduit->fed : NULL);
    }
}

void conduit_advance(struct conduit *conduit)
{
    struct chunk *chunk;

    if (!conduit->reader || !core_is_employed(conduit->reader) ||
        conduit->has_ended || conduit->copies)
        return;
    while ((chunk = TAILQ_FIRST(&conduit->waiting))) {
        if (conduit->feeding_count == CHUNKS_FED)
            return;
        TAILQ_REMOVE(&conduit->waiting, chunk, link);
        TAILQ_INSERT_TAIL(&conduit->feeding, chunk, link);
        conduit->feeding_count++;
        feed_chunk(conduit, chunk, 0);
    }
    if (conduit->is_complete) {
        feed(conduit, CSD_DRAM_BASE, 0, CSD_REQUEST_LAST, NULL);
        conduit->has_ended = true;
    }
}

void conduit_resume(struct conduit *conduit, uint32_t position)
{
    int32_t lost_bytes = (uint32_t)conduit->fed_bytes - position;
    uint32_t at = -lost_bytes;
    struct chunk *chunk;

    if (lost_bytes >= 0) {
        /* Of the chunks that are being fed, only the first has begun to land.
         */
        TAILQ_FOREACH(chunk, &conduit->feeding, link)
        at += chunk->size_bytes;
        conduit->fed_bytes -= lost_bytes;
        TAILQ_FOREACH(chunk, &conduit->feeding, link)
        {
            feed_chunk(conduit, chunk, at);
            at = 0;
        }
        conduit->has_ended = false;
    }
    conduit_advance(conduit);
}

void conduit_connect(struct conduit *conduit, struct core *reader)
{
    conduit->reader = reader;
    conduit_advance(conduit);
}

void conduit_close(struct conduit *conduit)
{
    conduit->has_ended = true;
    conduit->reader = NULL;
    if (conduit->copies)
        return; /* the job closes it again when it ends */
    chunks_free(&conduit->waiting);
    chunks_free(&conduit->feeding);
    conduit->chunk_count = conduit->feeding_count = 0;
}
