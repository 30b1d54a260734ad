/* SPDX-License-Identifier: MIT */
/* Looking into an offload while it runs. */
#include <string.h>
#include <sys/param.h>

#include "libcsd/job/task.h"

_Static_assert(CSD_PEEK_STAGES == CSD_SCOMP_MAX_STAGES &&
                   CSD_PEEK_COUNT == CSD_PEEK_REGISTERS,
               "csd_peek holds all that the drive sends");

static csd_status ask_drive(const csd_job *job, offload_handle offload,
                            csd_peek *peek)
{
    struct csd_scomp_peek page = {0};
    csd_status status = job->drive->transport->ops->peek(offload, &page);

    if (status)
        return status;
    *peek = (csd_peek){
        .drive_time_ns = page.time_ns,
        .done = page.done > CSD_FETCH_ALL_DONE
                    ? -1
                    : (double)page.done / CSD_FETCH_ALL_DONE,
        .cores = page.cores,
        .stage_count = MIN(page.stage_count, CSD_PEEK_STAGES),
    };
    for (unsigned i = 0; i < peek->stage_count; i++) {
        peek->written[i] = page.stages[i].written;
        memcpy(peek->registers[i], page.stages[i].values,
               sizeof(peek->registers[i]));
    }
    return CSD_OK;
}

csd_status peek_report(const struct run *run, offload_handle offload)
{
    const csd_job *job = run->job;
    csd_peek peek;

    /* A run with no input only has its stages described. */
    if (!job->peek || !run->request.input_count)
        return CSD_OK;

    csd_status status = ask_drive(job, offload, &peek);

    if (!status)
        job->peek(job->peek_context, &peek);
    return status;
}

void peek_open(const struct run *run, offload_handle offload)
{
    struct peephole *hole = run->peephole;

    if (!hole)
        return;
    pthread_mutex_lock(&hole->lock);
    hole->offload = offload;
    pthread_mutex_unlock(&hole->lock);
}

void peek_close(const struct run *run)
{
    struct peephole *hole = run->peephole;

    if (!hole)
        return;
    pthread_mutex_lock(&hole->lock);
    /* Nobody may ever look, so a failure must not be the job's. */
    hole->status = ask_drive(run->job, hole->offload, &hole->last);
    error_save(&hole->error);
    hole->offload = NULL;
    pthread_mutex_unlock(&hole->lock);
}

void csd_job_set_peek(csd_job *job, csd_peek_fn *peek, void *context)
{
    job->peek = peek;
    job->peek_context = context;
}

csd_status csd_task_peek(csd_task *task, csd_peek *peek)
{
    struct peephole *hole = &task->peephole;
    csd_status status;

    pthread_mutex_lock(&hole->lock);
    if (hole->offload)
        status = ask_drive(task->run.job, hole->offload, peek);
    else if ((status = hole->status))
        error_restore(&hole->error);
    else
        *peek = hole->last;
    pthread_mutex_unlock(&hole->lock);
    return status;
}
