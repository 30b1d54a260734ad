/* SPDX-License-Identifier: MIT */
/* A job's life, and its simple settings. */
#include "libcsd/job/job.h"

#include <stdlib.h>
#include <string.h>

#include "libcsd/error.h"

csd_status csd_job_new(csd_drive *drive, const char *kernel, csd_job **result)
{
    csd_job *job = calloc(1, sizeof(*job));

    *result = NULL;
    if (!job)
        return fail_no_memory();
    job->drive = drive;

    csd_status status = stage_append(job, kernel, 0, 0);

    if (status)
        free(job);
    else
        *result = job;
    return status;
}

void csd_job_free(csd_job *job)
{
    if (!job)
        return;
    for (unsigned i = 0; i < job->stage_count; i++)
        stage_free(job->stages[i]);
    for (size_t i = 0; i < job->input_count; i++)
        input_clear(&job->inputs[i]);
    for (unsigned i = 0; i < CSD_SCOMP_STREAMS; i++)
        free(job->files[i].name);
    free(job->inputs);
    free(job->native);
    free(job);
}

void csd_job_set_cores(csd_job *job, unsigned cores)
{
    job->cores = cores;
}

void csd_job_set_budget(csd_job *job, uint64_t cycles)
{
    job->has_budget = true;
    job->budget_cycles = cycles;
}

void csd_job_set_progress(csd_job *job, csd_progress_fn *progress,
                          void *context)
{
    job->progress = progress;
    job->progress_context = context;
}

void csd_job_set_log(csd_job *job, csd_log_fn *log, void *context)
{
    job->log = log;
    job->log_context = context;
}

void csd_job_set_reduce(csd_job *job, csd_reduce where)
{
    job->reduce = where;
}

csd_status csd_job_set_host_share(csd_job *job, double share)
{
    if (!(share >= 0 && share <= 1))
        return fail(CSD_ERROR_USAGE, "the host's share is 0 to 1, not %g",
                    share);
    job->host_share = share;
    return CSD_OK;
}

csd_status csd_job_set_native(csd_job *job, const char *program)
{
    char *copy = strdup(program);

    if (!copy)
        return fail_no_memory();
    free(job->native);
    job->native = copy;
    return CSD_OK;
}
