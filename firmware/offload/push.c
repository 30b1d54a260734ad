/* SPDX-License-Identifier: MIT */
#include "firmware/offload/push.h"

#include <sys/param.h>

#include "firmware/offload/chunk.h"
#include "firmware/offload/conduit.h"
#include "firmware/offload/job.h"

#define PUSH_CHUNKS (2 * CSD_SCOMP_MAX_TRANSFER / CHUNK_BYTES)

static uint32_t most_chunks(void)
{
    return chunks_are_short() ? FEW_CHUNKS : PUSH_CHUNKS;
}

bool push_is_wanted(const struct job *job)
{
    const struct conduit *conduit = &job->pushed;

    return job->is_pushed && job->state == JOB_ACTIVE &&
           !conduit->is_complete && !conduit->has_ended &&
           conduit->chunk_count <= most_chunks() / 2 && chunks_left();
}

static void finish(struct job *job, struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;

    for (struct chunk *chunk; (chunk = TAILQ_FIRST(&job->arriving));) {
        TAILQ_REMOVE(&job->arriving, chunk, link);
        job->memory->report.input_bytes += chunk->size_bytes;
        conduit_add(&job->pushed, chunk);
    }
    job->pushed.is_complete |= sqe->cdw13 && command->result[0] == sqe->cdw12;
    job->receiving = NULL;
    conduit_advance(&job->pushed);
    drive.shares_are_stale |= job->swapped_count != 0;
    command_complete(command, job->push_status);
    job_advance(job);
}

static void chunk_arrived(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = container_of(waiter, struct command, waiter);
    struct job *job = command->context;

    if (event->status) {
        job->push_status = event->value;
        job_fail(job, CSD_JOB_FAILED, "the host's buffer could not be read");
    }
    if (!--job->push_transfers)
        finish(job, command);
}

void push_start(struct job *job, struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    uint32_t *taken = &command->result[0];
    struct chunk *chunk;

    if (job->state != JOB_ACTIVE || job->pushed.has_ended) {
        *taken = sqe->cdw12;
        command_complete(command, NVME_SC_SUCCESS);
        return;
    }
    if (!job->is_pushed || job->pushed.is_complete || sqe->cdw12 > sqe->cdw10 ||
        sqe->cdw13 > 1) {
        command_complete(command, NVME_SC_INVALID_FIELD);
        return;
    }
    job->asked_for_input = false;
    job->receiving = command;
    command->context = job;
    command->waiter.done = chunk_arrived;
    while (*taken < sqe->cdw12 &&
           job->pushed.chunk_count + job->push_transfers < most_chunks() &&
           (chunk = chunk_take(job))) {
        chunk->size_bytes = MIN(sqe->cdw12 - *taken, CHUNK_BYTES);
        TAILQ_INSERT_TAIL(&job->arriving, chunk, link);
        request_dma(CSD_OP_FROM_HOST, command, *taken, chunk->data,
                    chunk->size_bytes, &command->waiter);
        *taken += chunk->size_bytes;
        job->push_transfers++;
    }
    if (!job->push_transfers)
        finish(job, command);
}
