/* SPDX-License-Identifier: MIT */
/* A job, and the one or more offloads that carry it out. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "libcsd/drive.h"
#include "libcsd/error.h"
#include "libcsd/report/stats.h"

struct input {
    int fd; /* negative if `name` is a path to open */
    char *name;
};

struct csd_job {
    csd_drive *drive;
    const csd_kernel *kernel;
    char params[CSD_SCOMP_PARAM_BYTES];
    uint32_t param_bytes;
    unsigned cores;
    struct input *inputs;
    size_t input_count;
    csd_progress_fn *progress;
    void *progress_context;
};

/* One call of csd_job_run. */
struct run {
    const csd_job *job;
    csd_output_fn *output;
    void *output_context;
    void *buffer;
    size_t first_input; /* of the offload under way */
    struct request request;
    struct totals totals;
};

csd_status csd_job_new(csd_drive *drive, const char *name, csd_job **job)
{
    const csd_kernel *kernel;
    size_t index = 0;

    *job = NULL;
    do {
        kernel = csd_kernel_at(drive, index++);
    } while (kernel && strcmp(kernel->name, name) != 0);
    if (!kernel)
        return fail(CSD_ERROR_USAGE,
                    "unknown kernel '%s'; 'csd kernels' lists them", name);

    *job = calloc(1, sizeof(**job));
    if (!*job)
        return fail_no_memory();
    (*job)->drive = drive;
    (*job)->kernel = kernel;
    return CSD_OK;
}

void csd_job_free(csd_job *job)
{
    if (!job)
        return;
    for (size_t i = 0; i < job->input_count; i++)
        free(job->inputs[i].name);
    free(job->inputs);
    free(job);
}

const csd_kernel *csd_job_kernel(const csd_job *job)
{
    return job->kernel;
}

csd_status csd_job_add_param(csd_job *job, const char *name, const char *value)
{
    size_t room = sizeof(job->params) - job->param_bytes;
    size_t size = strlen(name) + strlen(value) + sizeof("=");

    if (!*name || strchr(name, '='))
        return fail(CSD_ERROR_USAGE, "'%s' cannot name a parameter", name);
    if (size > room)
        return fail(CSD_ERROR_USAGE,
                    "parameter '%s' is too long: all must fit in %zu bytes",
                    name, sizeof(job->params));
    snprintf(job->params + job->param_bytes, room, "%s=%s", name, value);
    job->param_bytes += size;
    return CSD_OK;
}

static csd_status check_file(const struct stat *file, const char *name)
{
    if (S_ISDIR(file->st_mode))
        return fail(CSD_ERROR_INPUT, "%s: %s", name, strerror(EISDIR));
    return CSD_OK;
}

static csd_status append_input(csd_job *job, int fd, const char *name)
{
    struct input *inputs =
        reallocarray(job->inputs, job->input_count + 1, sizeof(*inputs));

    if (!inputs)
        return fail_no_memory();
    job->inputs = inputs;
    inputs[job->input_count] = (struct input){fd, strdup(name)};
    if (!inputs[job->input_count].name)
        return fail_no_memory();
    job->input_count++;
    return CSD_OK;
}

csd_status csd_job_add_input(csd_job *job, int fd, const char *name)
{
    struct stat file;
    char number[32];

    snprintf(number, sizeof(number), "descriptor %d", fd);
    if (!name)
        name = number;
    if (fstat(fd, &file) < 0)
        return fail(CSD_ERROR_INPUT, "%s: %m", name);
    if ((fcntl(fd, F_GETFL) & O_ACCMODE) == O_WRONLY)
        return fail(CSD_ERROR_INPUT, "%s: not open for reading", name);

    csd_status status = check_file(&file, name);

    return status ? status : append_input(job, fd, name);
}

csd_status csd_job_add_file(csd_job *job, const char *path)
{
    struct stat file;

    if (stat(path, &file) < 0 ||
        faccessat(AT_FDCWD, path, R_OK, AT_EACCESS) < 0)
        return fail(CSD_ERROR_INPUT, "%s: %m", path);

    csd_status status = check_file(&file, path);

    return status ? status : append_input(job, -1, path);
}

void csd_job_set_cores(csd_job *job, unsigned cores)
{
    job->cores = cores;
}

void csd_job_set_progress(csd_job *job, csd_progress_fn *progress,
                          void *context)
{
    job->progress = progress;
    job->progress_context = context;
}

/* `done` is the share of the offload under way. */
static csd_status report_progress(const struct run *run, csd_phase phase,
                                  double done)
{
    const csd_job *job = run->job;

    if (done >= 0 && job->input_count)
        done = ((double)run->first_input + done * run->request.input_count) /
               (double)job->input_count;
    if (job->progress && job->progress(job->progress_context, phase, done))
        return fail(CSD_ERROR_CANCELLED, "cancelled");
    return CSD_OK;
}

static csd_status copied_in(void *run, double done)
{
    return report_progress(run, CSD_PHASE_COPY_IN, done);
}

static csd_status drain(struct run *run, offload_handle offload)
{
    const struct transport_ops *ops = run->job->drive->transport->ops;
    struct piece piece = {0};
    uint32_t progress = 0;
    csd_status status = CSD_OK;

    while (!status && !piece.last) {
        status = ops->fetch(offload, run->buffer, &piece);
        if (status)
            break;
        if (piece.size_bytes > CSD_SCOMP_MAX_TRANSFER ||
            (piece.size_bytes && piece.stream >= run->job->kernel->outputs))
            return fail(CSD_ERROR_DRIVE, "the drive sent %u bytes on stream %u",
                        piece.size_bytes, piece.stream);
        if (piece.size_bytes && run->output &&
            run->output(run->output_context, piece.stream, run->buffer,
                        piece.size_bytes))
            return fail(CSD_ERROR_CANCELLED, "cancelled");

        progress = MAX(progress, piece.progress);
        if (piece.last || progress > CSD_FETCH_ALL_DONE)
            progress = CSD_FETCH_ALL_DONE;
        status = report_progress(run, CSD_PHASE_OFFLOAD,
                                 (double)progress / CSD_FETCH_ALL_DONE);
    }
    return status;
}

static csd_status judge(const struct run *run, struct csd_scomp_report *report)
{
    const struct request *request = &run->request;
    const char *subject =
        request->input_count == 1 ? request->names[0] : request->kernel;

    report->message[sizeof(report->message) - 1] = '\0';
    switch (report->outcome) {
    case CSD_JOB_OK:
        return CSD_OK;
    case CSD_JOB_USAGE:
        return fail(CSD_ERROR_USAGE, "%s", report->message);
    case CSD_JOB_FAILED:
        return fail(CSD_ERROR_KERNEL, "%s: %s", subject, report->message);
    default:
        return fail(CSD_ERROR_DRIVE, "%s: %s", subject, report->message);
    }
}

static double now_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static csd_status carry_out(struct run *run, offload_handle offload)
{
    const struct transport_ops *ops = run->job->drive->transport->ops;
    struct csd_scomp_report report = {0};
    double started = now_seconds();
    csd_status status = ops->start(offload, &run->request);

    if (status)
        return status;
    status = drain(run, offload);
    if (status) {
        struct saved_error error;

        error_save(&error);
        ops->finish(offload, &report);
        error_restore(&error);
        return status;
    }
    status = ops->finish(offload, &report);
    if (status)
        return status;
    totals_add(&run->totals, &report, now_seconds() - started);
    return judge(run, &report);
}

static csd_status offload_inputs(struct run *run)
{
    struct transport *transport = run->job->drive->transport;
    const struct input *inputs = run->job->inputs + run->first_input;
    struct request *request = &run->request;
    csd_status status = CSD_OK;
    offload_handle offload;
    unsigned opened;

    for (opened = 0; !status && opened < request->input_count; opened++) {
        const struct input *input = &inputs[opened];

        /* A FIFO must not block here, where the job cannot be cancelled. */
        request->names[opened] = input->name;
        request->fds[opened] =
            input->fd >= 0 ? input->fd
                           : open(input->name,
                                  O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
        if (request->fds[opened] < 0)
            status = fail(CSD_ERROR_INPUT, "%s: %m", input->name);
    }
    if (!status)
        status = transport->ops->prepare(transport, request, &offload);
    if (!status) {
        status = carry_out(run, offload);
        transport->ops->release(offload);
    }
    while (opened--) {
        if (inputs[opened].fd < 0 && request->fds[opened] >= 0)
            close(request->fds[opened]);
    }
    return status;
}

static csd_status count_inputs(const csd_job *job, uint32_t *per_offload)
{
    const csd_kernel *kernel = job->kernel;
    size_t count = job->input_count;

    if (kernel->max_inputs == 1 && count)
        count = 1;
    if (count < kernel->min_inputs || count > kernel->max_inputs) {
        if (!count)
            return fail(CSD_ERROR_USAGE, "%s needs an input", kernel->name);
        return fail(CSD_ERROR_USAGE, "%s takes %u to %u inputs, not %zu",
                    kernel->name, kernel->min_inputs, kernel->max_inputs,
                    count);
    }
    *per_offload = count;
    return CSD_OK;
}

csd_status csd_job_run(csd_job *job, csd_output_fn *output, void *context,
                       csd_report **stats)
{
    struct run run = {
        .job = job,
        .output = output,
        .output_context = context,
        .request.kernel = job->kernel->name,
        .request.params = job->params,
        .request.param_bytes = job->param_bytes,
        .request.cores = job->cores,
        .request.copied_in = copied_in,
        .request.context = &run,
    };
    csd_status status = count_inputs(job, &run.request.input_count);

    if (stats)
        *stats = NULL;
    if (status)
        return status;

    /* Aligned, so that the drive can write straight into it. */
    run.buffer = aligned_alloc(getpagesize(), CSD_SCOMP_MAX_TRANSFER);
    if (!run.buffer)
        return fail_no_memory();
    do {
        status = offload_inputs(&run);
        run.first_input += run.request.input_count;
    } while (!status && run.first_input < job->input_count);
    free(run.buffer);

    if (!status && stats)
        status =
            stats_report(job->drive, job->kernel->name, &run.totals, stats);
    return status;
}
