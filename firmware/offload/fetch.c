/* SPDX-License-Identifier: MIT */
#include "firmware/offload/fetch.h"

#include <sys/param.h>

#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"
#include "firmware/offload/output.h"
#include "firmware/offload/push.h"
#include "firmware/offload/store.h"

#define HEARTBEAT_NS 2000000

static void chunk_sent(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct chunk *chunk = container_of(waiter, struct chunk, waiter);
    struct job *job = chunk->job;

    job->fetch.transfers--;
    job->busy--;
    if (event->status) {
        job->fetch.status = event->value;
        job->fetch.is_due = true;
        job_fail(job, CSD_JOB_FAILED, "the host's buffer could not be written");
    }
    if (chunk->sent_bytes == chunk->size_bytes)
        output_free(chunk);
    job_advance(job);
}

/* Sends as much of the chunk as the fetch has room for. */
static void send(struct job *job, struct chunk *chunk)
{
    const struct command *command = job->fetch.command;
    uint32_t size_bytes = MIN(chunk->size_bytes - chunk->sent_bytes,
                              command->sqe->cdw10 - job->fetch.filled_bytes);

    chunk->waiter.done = chunk_sent;
    request_dma(CSD_OP_TO_HOST, command, job->fetch.filled_bytes,
                chunk->data + chunk->sent_bytes, size_bytes, &chunk->waiter);
    chunk->sent_bytes += size_bytes;
    if (chunk->sent_bytes == chunk->size_bytes)
        TAILQ_REMOVE(&job->outbox, chunk, link);
    job->busy++;
    job->fetch.transfers++;
    job->fetch.stream = chunk->stream;
    job->fetch.filled_bytes += size_bytes;
    job->fetch.is_due = job->fetch.filled_bytes == command->sqe->cdw10;
}

static void send_outbox(struct job *job)
{
    struct chunk *chunk;

    while (!job->fetch.is_due && !job->finishing && !job->abandoned &&
           (chunk = TAILQ_FIRST(&job->outbox))) {
        if (job->fetch.filled_bytes && chunk->stream != job->fetch.stream)
            job->fetch.is_due = true;
        else
            send(job, chunk);
    }
}

static uint32_t share_of(uint64_t done_bytes, uint64_t size_bytes)
{
    return MIN(done_bytes * CSD_FETCH_ALL_DONE / MAX(size_bytes, 1),
               CSD_FETCH_ALL_DONE);
}

uint32_t fetch_progress(const struct job *job)
{
    uint64_t size_bytes;

    if (job->state != JOB_ACTIVE)
        return CSD_FETCH_ALL_DONE;
    size_bytes = job->stages->stop;
    if (job_is_elastic(job))
        return share_of(job->done_bytes, size_bytes);
    if (job->is_pushed || !job->stages->core || job->stages->core->owner != job)
        return 0;
    return share_of(job->stages->core->reading[0].next, size_bytes);
}

/* The reasons, if any, that the host should act before there is more. */
static uint32_t news(struct job *job)
{
    int store = job->state == JOB_ACTIVE ? stores_wanting_space(job) : -1;

    if (job->state == JOB_ENDED)
        return CSD_FETCH_END;
    if (store >= 0 && job->fetch.filled_bytes) {
        job->fetch.is_due = true;
    } else if (store >= 0) {
        job->fetch.stream = store;
        return CSD_FETCH_WANTS_SPACE;
    }
    /* A host that had nothing to give must still be able to wait for output. */
    if (push_is_wanted(job) && (!job->asked_for_input || job->fetch.is_due)) {
        job->asked_for_input = true;
        return CSD_FETCH_WANTS_INPUT;
    }
    /*
     * A timer would run the clock on under the jobs that have the cores.  But
     * time has to pass if one of those is to be found stalled.
     */
    if (job->state == JOB_ACTIVE && !job->core_mask && !job->share &&
        !job->ready_count && job->stages_done < job->stage_count &&
        (!drive.is_watching || job->fetch.is_due))
        return CSD_FETCH_QUEUED;
    return 0;
}

/* True at most events of most jobs, which so skip the rest. */
static bool is_quiet(const struct job *job)
{
    return job->state == JOB_ACTIVE && job->core_mask && !job->is_pushed &&
           !job->store_mask && !job->fetch.is_due && TAILQ_EMPTY(&job->outbox);
}

void fetch_advance(struct job *job)
{
    struct command *command = job->fetch.command;
    uint32_t flags;

    if (!command || is_quiet(job))
        return;
    send_outbox(job);
    if (job->fetch.transfers)
        return;
    flags = news(job);
    if (!flags && (!job->fetch.is_due ||
                   (job->state != JOB_ACTIVE && TAILQ_EMPTY(&job->outbox))))
        return;

    job->fetch.command = NULL;
    command->result[0] = job->fetch.filled_bytes | flags |
                         job->fetch.stream << CSD_FETCH_STREAM_SHIFT;
    command->result[1] = fetch_progress(job);
    command_complete(command, job->fetch.status);
}

/* Lets the host show progress, and keeps it from timing the command out. */
static void heartbeat(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct job *job = container_of(waiter, struct job, fetch.timer);

    (void)event;
    job->fetch.timer_is_set = false;
    job->fetch.is_due = true;
    fetch_advance(job);
}

void fetch_start(struct job *job, struct command *command)
{
    job->fetch.command = command;
    job->fetch.filled_bytes = job->fetch.stream = 0;
    job->fetch.is_due = false;
    stores_resume(job);
    /* This job may have stopped idling, and another begun to. */
    drive.shares_are_stale |= job->share < job->max_cores;
    job_advance(job);
    if (job->fetch.command && !job->fetch.timer_is_set) {
        job->fetch.timer_is_set = true;
        job->fetch.timer.done = heartbeat;
        hw_request(CSD_OP_TIMER, &job->fetch.timer)->value = HEARTBEAT_NS;
    }
}
