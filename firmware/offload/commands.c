/* SPDX-License-Identifier: MIT */
#include "firmware/offload/commands.h"

#include <sys/param.h>

#include "firmware/ftl/ftl.h"
#include "firmware/offload/conduit.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/fetch.h"
#include "firmware/offload/job.h"
#include "firmware/offload/memory.h"
#include "firmware/offload/offload.h"
#include "firmware/offload/push.h"
#include "firmware/offload/store.h"

#define SERIALS (INT32_MAX / CSD_SCOMP_MAX_JOBS)
/* A host's ids outlive a power cut, so each power-on starts elsewhere. */
#define SERIALS_A_POWER_CYCLE (SERIALS / 1000 * 382)

static struct job jobs[CSD_SCOMP_MAX_JOBS];
/* Part of each id, so that an old one does not name a new job. */
static uint32_t jobs_made;

static struct job *make_job(uint32_t descriptor_bytes)
{
    struct job *job = jobs;
    bool timer_is_set;

    while (job->state != JOB_FREE) {
        if (++job == jobs + CSD_SCOMP_MAX_JOBS)
            return NULL;
    }
    timer_is_set = job->fetch.timer_is_set;
    *job = (struct job){
        .fetch.timer = job->fetch.timer, /* its last user's may yet fire */
        .fetch.timer_is_set = timer_is_set,
        .memory = job_memory_take(descriptor_bytes),
        .descriptor_bytes = descriptor_bytes,
    };
    if (!job->memory)
        return NULL;
    if (!jobs_made)
        jobs_made =
            (uint64_t)drive.ftl->life->mounts * SERIALS_A_POWER_CYCLE % SERIALS;
    jobs_made = jobs_made % SERIALS + 1;
    job->id = jobs_made * CSD_SCOMP_MAX_JOBS + (job - jobs);
    job->state = JOB_LOADING;
    TAILQ_INIT(&job->outbox);
    TAILQ_INIT(&job->arriving);
    conduit_init(&job->pushed);
    return job;
}

static void free_job(struct job *job)
{
    job_memory_free(job->memory, job->descriptor_bytes);
    job->state = JOB_FREE;
}

/* Returns the job of cdw11, or completes the command with the reason. */
static struct job *job_of(struct command *command)
{
    struct job *job = &jobs[command->sqe->cdw11 % CSD_SCOMP_MAX_JOBS];

    if (job->state != JOB_FREE && job->id == command->sqe->cdw11 &&
        !job->finishing && !job->abandoned)
        return job;
    command_complete(command, CSD_SC_NO_SUCH_JOB);
    return NULL;
}

static bool check_buffer(struct command *command, uint32_t min_bytes)
{
    uint32_t size_bytes = command->sqe->cdw10;

    if (size_bytes >= min_bytes && size_bytes <= CSD_SCOMP_MAX_TRANSFER &&
        size_bytes % 4 == 0)
        return true;
    command_complete(command, NVME_SC_INVALID_FIELD);
    return false;
}

static void transfer(struct command *command, uint8_t op, void *data,
                     uint32_t size_bytes,
                     void (*done)(struct hw_waiter *, const CsdEvent *))
{
    command->waiter.done = done;
    request_dma(op, command, 0, data, size_bytes, &command->waiter);
}

static void piece_loaded(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = container_of(waiter, struct command, waiter);
    struct job *job = command->context;

    job->receiving = NULL;
    if (event->status) {
        /* After a failed first piece, the host has no number to finish. */
        job->abandoned |= !job->loaded_bytes;
        job_fail(job, CSD_JOB_INVALID, "the descriptor could not be read");
    } else {
        job->loaded_bytes += command->sqe->cdw10;
        command->result[0] = job->id;
    }
    command_complete(command, event->value);
    if (job->state == JOB_LOADING && job->loaded_bytes == job->descriptor_bytes)
        job_submit(job);
    else
        job_advance(job);
}

static struct job *start_descriptor(struct command *command,
                                    const struct offload_namespace *namespace)
{
    const struct nvme_sqe *sqe = command->sqe;
    uint16_t status = CSD_SC_BUSY;
    struct job *job = NULL;

    if (!namespace)
        status = NVME_SC_INVALID_NS;
    else if (sqe->cdw13 || sqe->cdw12 < sqe->cdw10 ||
             sqe->cdw12 < sizeof(struct csd_scomp_header) ||
             sqe->cdw12 > CSD_SCOMP_MAX_DESCRIPTOR)
        status = NVME_SC_INVALID_FIELD;
    else
        job = make_job(sqe->cdw12);

    if (!job) {
        command_complete(command, status);
        return NULL;
    }
    job->nsid = sqe->nsid;
    job->first_lpn = namespace->first_lpn;
    job->namespace_pages =
        namespace->sectors / (drive.page_bytes / CSD_SECTOR_BYTES);
    return job;
}

void offload_scomp(struct command *command,
                   const struct offload_namespace *namespace)
{
    const struct nvme_sqe *sqe = command->sqe;
    struct job *job;

    if (!check_buffer(command, 4))
        return;
    job = sqe->cdw11 ? job_of(command) : start_descriptor(command, namespace);
    if (!job)
        return;
    if (job->state != JOB_LOADING || job->receiving) {
        command_complete(command, NVME_SC_COMMAND_SEQUENCE);
    } else if (sqe->cdw12 != job->descriptor_bytes ||
               sqe->cdw13 != job->loaded_bytes ||
               sqe->cdw10 > job->descriptor_bytes - job->loaded_bytes) {
        command_complete(command, NVME_SC_INVALID_FIELD);
    } else {
        job->receiving = command;
        command->context = job;
        transfer(command, CSD_OP_FROM_HOST,
                 (uint8_t *)&job->memory->header + job->loaded_bytes,
                 sqe->cdw10, piece_loaded);
    }
}

/* The same, for a job whose descriptor is whole, and a buffer that is fit. */
static struct job *loaded_job_of(struct command *command, uint32_t min_bytes)
{
    struct job *job = check_buffer(command, min_bytes) ? job_of(command) : NULL;

    if (job && job->state == JOB_LOADING) {
        command_complete(command, NVME_SC_COMMAND_SEQUENCE);
        return NULL;
    }
    return job;
}

void offload_fetch(struct command *command)
{
    struct job *job = loaded_job_of(command, 4);

    if (job && job->fetch.command)
        command_complete(command, NVME_SC_COMMAND_SEQUENCE);
    else if (job)
        fetch_start(job, command);
}

static void receive(struct command *command, uint32_t min_bytes,
                    void (*start)(struct job *, struct command *))
{
    struct job *job = loaded_job_of(command, min_bytes);

    if (job && job->receiving)
        command_complete(command, NVME_SC_COMMAND_SEQUENCE);
    else if (job)
        start(job, command);
}

void offload_push(struct command *command)
{
    receive(command, 0, push_start);
}

void offload_space(struct command *command)
{
    receive(command, sizeof(struct csd_scomp_extent), store_take_space);
}

void offload_pause(struct command *command)
{
    struct job *job = loaded_job_of(command, 0);

    if (job)
        stores_pause(job, command);
}

uint32_t offload_peek(struct command *command, struct csd_scomp_peek *peek)
{
    const struct job *job = loaded_job_of(command, 0);

    if (!job)
        return 0;
    peek->time_ns = hw_time_ns() - job->queued_ns;
    peek->done = job->memory->report.outcome ||
                         (job->is_pushed && job->state == JOB_ACTIVE)
                     ? CSD_PEEK_DONE_UNKNOWN
                     : fetch_progress(job);
    peek->cores = __builtin_popcountll(job_employed_cores(job));
    peek->stage_count = job->stage_count;
    peek->reserved = 0;
    for (uint32_t i = 0; i < job->stage_count; i++)
        peek->stages[i] = job->stages[i].registers;
    return offsetof(struct csd_scomp_peek, stages) +
           job->stage_count * sizeof(*peek->stages);
}

static void report_sent(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct command *command = container_of(waiter, struct command, waiter);

    free_job(command->context);
    command_complete(command, event->value);
}

void commands_job_ended(struct job *job)
{
    struct command *command = job->finishing;

    if (command) {
        command->context = job;
        command->result[0] = job_report_bytes();
        if (command->sqe->cdw10) {
            transfer(command, CSD_OP_TO_HOST, &job->memory->report,
                     MIN(command->sqe->cdw10, job_report_bytes()), report_sent);
        } else {
            report_sent(&command->waiter, &(CsdEvent){0});
        }
    } else if (job->abandoned) {
        free_job(job);
    }
}

static void end_job(struct job *job)
{
    if (job->state == JOB_ENDED) {
        commands_job_ended(job);
    } else {
        job_fail(job, CSD_JOB_CANCELLED, "cancelled");
        job_advance(job);
    }
}

void offload_finish(struct command *command)
{
    struct job *job = check_buffer(command, 0) ? job_of(command) : NULL;

    if (job) {
        job->finishing = command;
        end_job(job);
    }
}

void offload_abort_all(void)
{
    for (struct job *job = jobs; job < jobs + CSD_SCOMP_MAX_JOBS; job++) {
        if (job->state != JOB_FREE && !job->finishing && !job->abandoned) {
            job->abandoned = true;
            end_job(job);
        }
    }
}
