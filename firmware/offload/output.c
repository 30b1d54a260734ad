/* SPDX-License-Identifier: MIT */
/*
 * The way of output: from a core's stream buffer into chunks of DRAM, and on in
 * the order of the splits; or through a pipe to the next stage's core.
 *
 * A core that is lent no chunk stalls.  The core of the oldest split gets one
 * whenever little is waiting to be taken, so it never waits for the others.
 */
#include "firmware/offload/output.h"

#include <sys/param.h>

#include "firmware/offload/chunk.h"
#include "firmware/offload/conduit.h"
#include "firmware/offload/core.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"
#include "firmware/offload/split.h"

/* One is being filled; the other covers the time that it takes to lend more. */
#define CHUNKS_LENT 2
/*
 * For each core that a job may have.  It takes no new split with BACKLOG_A_CORE
 * waiting.  The rest of its room must hold what a copy has begun by then, or
 * the cores of a stopped reader could not end their splits and leave.
 */
#define BACKLOG_A_CORE 16
#define CHUNKS_A_CORE  64

bool output_is_backed_up(const struct job *job)
{
    return job->ready_count > MAX(job->max_cores, 2) * BACKLOG_A_CORE;
}

bool output_has_room_for_log(const struct job *job)
{
    return chunks_are_short() ? job->ready_count < FEW_CHUNKS
                              : !output_is_backed_up(job);
}

static uint32_t mapped_chunks(const struct job *job)
{
    uint32_t count = 0;

    for (uint32_t i = 0; i < job->stage_count; i++)
        count += job->stages[i].mapped.chunk_count;
    return count;
}

/*
 * What is mapped is freed only by the reduction at the end, so jobs that each
 * held a part of the last chunks would wait for each other for ever.  They go
 * to one job, and the others wait for its end.
 */
static bool may_map_while_short(const struct stage *stage)
{
    struct job *job = stage->job;

    if (stage->mapped.chunk_count < FEW_CHUNKS)
        return true;
    if (!drive.mapper)
        drive.mapper = job;
    if (drive.mapper != job)
        return false;
    if (!chunks_left() && mapped_chunks(job) > MAX_MAPPED_CHUNKS)
        job_fail(job, CSD_JOB_FAILED,
                 "its stages together map to more than the drive's DRAM holds; "
                 "run them apart");
    return job->state == JOB_ACTIVE;
}

static bool may_lend(const struct core *core)
{
    const struct job *job = core->owner;

    if (job->ready_count < FEW_CHUNKS &&
        core->current == TAILQ_FIRST(&core->stage->splits))
        return !chunks_are_short() || !stage_is_mapping(core->stage) ||
               may_map_while_short(core->stage);
    return job->chunk_count < MAX(job->max_cores, 2) * CHUNKS_A_CORE &&
           chunks_are_plentiful();
}

void output_free(struct chunk *chunk)
{
    chunk->job->chunk_count--;
    chunk->job->ready_count--;
    chunk_free(chunk);
}

static void lend_all(struct core *core);

static void chunk_filled(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct chunk *chunk = container_of(waiter, struct chunk, waiter);
    struct core *core = chunk->core;

    if (!core_is_employed(core))
        return;
    TAILQ_REMOVE(&core->lent, chunk, link);
    core->lent_counts[chunk->stream]--;
    chunk->size_bytes = event->value;
    TAILQ_INSERT_TAIL(&core->current->chunks, chunk, link);
    /* Less than a full chunk comes with a call, which advances the job. */
    if (chunk->size_bytes < CHUNK_BYTES) {
        core->owner->borrowers |= core->bit;
        return;
    }
    lend_all(core);
    if (core->current == TAILQ_FIRST(&core->stage->splits))
        job_advance(core->owner);
}

static void lend(struct core *core, uint32_t stream)
{
    struct chunk *chunk = chunk_take(core->owner);
    CsdRequest *request;

    if (!chunk)
        return;
    core->owner->chunk_count++;
    core->lent_counts[stream]++;
    TAILQ_INSERT_TAIL(&core->lent, chunk, link);
    chunk->core = core;
    chunk->stream = stream;
    chunk->waiter.done = chunk_filled;
    request = hw_request(CSD_OP_DRAIN, &chunk->waiter);
    request->drain.core = core->index;
    request->drain.stream = stream;
    request->drain.address = (uintptr_t)chunk->data;
    request->drain.size_bytes = CHUNK_BYTES;
}

static void lend_all(struct core *core)
{
    core->owner->borrowers &= ~core->bit;
    for (uint32_t round = 0; round < CHUNKS_LENT; round++) {
        for (uint32_t i = 0; i < core->stage->image.about.outputs; i++) {
            if (core->lent_counts[i] == round && core_is_employed(core) &&
                may_lend(core))
                lend(core, i);
            if (core->lent_counts[i] <= round)
                core->owner->borrowers |= core->bit;
        }
    }
}

static void piped(struct hw_waiter *waiter, const CsdEvent *event)
{
    container_of(waiter, struct stage, piped)->piped_bytes =
        event->spare[0] | (uint64_t)event->spare[1] << 32;
}

void output_begin(struct core *core)
{
    const struct stage *stage = core->stage;

    for (uint32_t i = 0; i < stage->image.about.outputs; i++) {
        struct stage *reader = stage->readers[i];
        CsdRequest *request;

        if (!reader || stage_is_mapping(stage))
            continue;
        reader->piped.done = piped;
        request = hw_request(CSD_OP_PIPE, &reader->piped);
        request->pipe.core = core->index;
        request->pipe.stream = i;
        /* Its last core may be anyone's now.  No running core has segment 0. */
        request->pipe.to_core = (reader->employed ? reader->core : core)->index;
        request->pipe.to_stream = 0;
        request->pipe.segment = reader->employed ? reader->pipe_segment : 0;
    }
    lend_all(core);
}

void output_deliver(struct chunk *chunk)
{
    struct job *job = chunk->job;
    struct chunks *queue = &job->outbox;

    if (chunk->stream != CSD_FETCH_LOG_STREAM) {
        job->memory->report.output_bytes += chunk->size_bytes;
        job->memory->report.stream_bytes[chunk->stream] += chunk->size_bytes;
        if (job->stores[chunk->stream])
            queue = &job->stores[chunk->stream]->waiting;
    }
    job->ready_count++;
    TAILQ_INSERT_TAIL(queue, chunk, link);
}

static void pass_on(struct stage *stage, struct chunk *chunk)
{
    struct job *job = stage->job;

    if (!stage_is_mapping(stage) && !stage->readers[chunk->stream]) {
        chunk->stream = stage->job_outputs[chunk->stream];
        output_deliver(chunk);
        return;
    }
    job->chunk_count--;
    if (chunk->stream || !stage_is_mapping(stage))
        job_fail(job, CSD_JOB_FAILED, "%s: only reduce may write output %u",
                 stage->image.about.name, (unsigned)chunk->stream);
    if (stage->mapped.chunk_count == MAX_MAPPED_CHUNKS)
        job_fail(job, CSD_JOB_FAILED,
                 "%s: it maps to over 256 MiB; reduce it on the host",
                 stage->image.about.name);
    conduit_add(&stage->mapped, chunk);
}

static void pass_on_in_order(struct stage *stage)
{
    struct split *oldest = TAILQ_FIRST(&stage->splits);

    if (oldest)
        TAILQ_CONCAT(&stage->finished, &oldest->chunks, link);
    for (struct chunk *chunk; (chunk = TAILQ_FIRST(&stage->finished));) {
        TAILQ_REMOVE(&stage->finished, chunk, link);
        pass_on(stage, chunk);
    }
}

void output_advance(struct job *job)
{
    for (uint32_t i = 0; i < job->stage_count; i++)
        pass_on_in_order(&job->stages[i]);
    FOR_EACH_CORE (core, job->borrowers) {
        if (core->current)
            lend_all(core);
    }
}

void output_reclaim(struct core *core)
{
    for (uint32_t i = 0; i < CSD_SCOMP_STREAMS; i++) {
        core->owner->chunk_count -= core->lent_counts[i];
        core->lent_counts[i] = 0;
    }
    chunks_free(&core->lent);
    core->owner->borrowers &= ~core->bit;
    /* Only a job that has failed leaves any, and it passes nothing more on. */
    if (core->current)
        split_remove(core->stage, core->current);
    if (core->next)
        split_remove(core->stage, core->next);
}
