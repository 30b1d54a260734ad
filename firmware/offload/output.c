/* SPDX-License-Identifier: MIT */
/*
 * The way of output: from a core's stream buffer into chunks of DRAM, and from
 * there to the buffer of a FETCH.
 *
 * A core that has used up its chunks stalls until the host has taken some.  The
 * core of the oldest split never waits for another's, as each has its own.
 */
#include <string.h>

#include "firmware/offload/job.h"

#include "firmware/hw/dram.h"

/* One is being filled; the other covers the time that it takes to lend more. */
#define CHUNKS_LENT  2
#define HEARTBEAT_NS 2000000

void output_init(struct core *core)
{
    uint8_t *data = dram_reserve(CORE_CHUNKS * CHUNK_BYTES);

    for (uint32_t i = 0; i < CORE_CHUNKS; i++) {
        core->chunks[i].core = core;
        core->chunks[i].data = data + i * CHUNK_BYTES;
    }
    output_reset(core);
}

void output_reset(struct core *core)
{
    STAILQ_INIT(&core->free_chunks);
    for (uint32_t i = 0; i < CORE_CHUNKS; i++)
        STAILQ_INSERT_TAIL(&core->free_chunks, &core->chunks[i], link);
    for (uint32_t i = 0; i < CORE_SPLITS; i++)
        core->splits[i].core = NULL;
    memset(core->lent, 0, sizeof(core->lent));
}

static void chunk_filled(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct chunk *chunk = container_of(waiter, struct chunk, waiter);
    struct core *core = chunk->core;

    if (core->state == CORE_RESETTING)
        return;
    if (!core->current) {
        job_fail(core->owner, CSD_JOB_FAILED, "%s: output outside a split",
                 core->owner->kernel->about.name);
        return;
    }
    chunk->size_bytes = event->value;
    chunk->sent_bytes = 0;
    STAILQ_INSERT_TAIL(&core->current->chunks, chunk, link);
    core->lent[chunk->stream]--;
    output_lend(core);
    job_advance(core->owner);
}

static void lend(struct core *core, uint32_t stream)
{
    struct chunk *chunk = STAILQ_FIRST(&core->free_chunks);
    CsdRequest *request = hw_request(CSD_OP_DRAIN, &chunk->waiter);

    STAILQ_REMOVE_HEAD(&core->free_chunks, link);
    core->lent[stream]++;
    chunk->stream = stream;
    chunk->waiter.done = chunk_filled;
    request->drain.core = core->index;
    request->drain.stream = stream;
    request->drain.address = (uintptr_t)chunk->data;
    request->drain.size_bytes = CHUNK_BYTES;
}

void output_lend(struct core *core)
{
    for (uint32_t round = 0; round < CHUNKS_LENT; round++) {
        for (uint32_t i = 0; i < core->owner->kernel->about.outputs; i++) {
            if (core->lent[i] == round && !STAILQ_EMPTY(&core->free_chunks))
                lend(core, i);
        }
    }
}

static void chunk_sent(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct chunk *chunk = container_of(waiter, struct chunk, waiter);
    struct core *core = chunk->core;
    struct job *job = core->owner;

    job->fetch.transfers--;
    if (event->status) {
        job->fetch.status = event->value;
        job_fail(job, CSD_JOB_FAILED, "the host's buffer could not be written");
    }
    if (chunk->sent_bytes == chunk->size_bytes) {
        /* At the head, so that little of the host's memory is ever touched. */
        STAILQ_INSERT_HEAD(&core->free_chunks, chunk, link);
        if (core->current && core->state != CORE_RESETTING)
            output_lend(core);
    }
    job_advance(job);
}

/* Sends as much of the chunk as the fetch has room for. */
static void send(struct job *job, struct chunk *chunk)
{
    const struct command *command = job->fetch.command;
    uint32_t size_bytes = MIN(chunk->size_bytes - chunk->sent_bytes,
                              command->sqe->cdw10 - job->fetch.filled_bytes);
    CsdRequest *request = hw_request(CSD_OP_TO_HOST, &chunk->waiter);

    chunk->waiter.done = chunk_sent;
    request->dma.tag = command->tag;
    request->dma.address = (uintptr_t)chunk->data + chunk->sent_bytes;
    request->dma.host_offset = job->fetch.filled_bytes;
    request->dma.size_bytes = size_bytes;
    request->dma.total_bytes = command->sqe->cdw10;

    chunk->sent_bytes += size_bytes;
    job->memory->report.output_bytes += size_bytes;
    job->fetch.stream = chunk->stream;
    job->fetch.transfers++;
    job->fetch.filled_bytes += size_bytes;
    job->fetch.is_due = job->fetch.filled_bytes == command->sqe->cdw10;
}

static void send_in_order(struct job *job)
{
    while (!job->fetch.is_due) {
        struct split *split = TAILQ_FIRST(&job->splits);
        struct chunk *chunk = split ? STAILQ_FIRST(&split->chunks) : NULL;

        if (!chunk)
            return;
        if (job->fetch.filled_bytes && chunk->stream != job->fetch.stream) {
            job->fetch.is_due = true;
            return;
        }
        send(job, chunk);
        if (chunk->sent_bytes == chunk->size_bytes)
            STAILQ_REMOVE_HEAD(&split->chunks, link);
        if (split->done && STAILQ_EMPTY(&split->chunks))
            split_remove(split);
    }
}

static uint32_t progress(const struct job *job)
{
    if (job->done_bytes == job->size_bytes)
        return CSD_FETCH_ALL_DONE;
    return job->done_bytes / (job->size_bytes / CSD_FETCH_ALL_DONE + 1);
}

void output_advance(struct job *job)
{
    struct command *command = job->fetch.command;

    if (!command)
        return;
    if (job->state == JOB_RUNNING)
        send_in_order(job);
    if (job->state != JOB_ENDED && (job->state != JOB_RUNNING ||
                                    !job->fetch.is_due || job->fetch.transfers))
        return;

    job->fetch.command = NULL;
    command->result[0] = job->fetch.filled_bytes |
                         job->fetch.stream << CSD_FETCH_STREAM_SHIFT |
                         (job->state == JOB_ENDED ? CSD_FETCH_END : 0);
    command->result[1] = progress(job);
    command_complete(command, job->fetch.status);
}

/* Lets the host show progress, and keeps it from timing the command out. */
static void heartbeat(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct job *job = container_of(waiter, struct job, fetch.timer);

    (void)event;
    job->fetch.timer_is_set = false;
    job->fetch.is_due = true;
    output_advance(job);
}

void output_start_fetch(struct job *job, struct command *command)
{
    job->fetch.command = command;
    job->fetch.filled_bytes = job->fetch.stream = job->fetch.status = 0;
    job->fetch.is_due = false;
    output_advance(job);
    if (job->fetch.command && !job->fetch.timer_is_set) {
        job->fetch.timer_is_set = true;
        job->fetch.timer.done = heartbeat;
        hw_request(CSD_OP_TIMER, &job->fetch.timer)->value = HEARTBEAT_NS;
    }
}
