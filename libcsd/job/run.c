/* SPDX-License-Identifier: MIT */
/* The one or more offloads that carry a job out. */
#include "libcsd/job/run.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/param.h>
#include <time.h>
#include <unistd.h>

#include "libcsd/error.h"

/* `done` is the share of the offload under way. */
static csd_status report_progress(const struct run *run, csd_phase phase,
                                  double done)
{
    const csd_job *job = run->job;

    if (done >= 0 && job->input_count)
        done = ((double)run->first_input + done * run->request.input_count) /
               (double)job->input_count;
    if ((run->is_cancelled && *run->is_cancelled) ||
        (job->progress && job->progress(job->progress_context, phase, done)))
        return fail(CSD_ERROR_CANCELLED, "cancelled");
    return CSD_OK;
}

static csd_status copied_in(void *run, double done)
{
    return report_progress(run, CSD_PHASE_COPY_IN, done);
}

csd_status run_check(const struct run *run)
{
    return report_progress(run, CSD_PHASE_OFFLOAD, run->done);
}

static csd_status pass_on(struct run *run, const struct piece *piece)
{
    const csd_job *job = run->job;
    bool is_log = piece->stream == CSD_FETCH_LOG_STREAM;

    if (piece->size_bytes > CSD_SCOMP_MAX_TRANSFER ||
        (!is_log &&
         piece->stream >= MIN(csd_job_output_count(job), CSD_SCOMP_STREAMS)))
        return fail(CSD_ERROR_DRIVE, "the drive sent %u bytes on stream %u",
                    piece->size_bytes, piece->stream);
    if (!is_log)
        return (run->host ? host_take : outputs_write)(
            run, piece->stream, run->buffer, piece->size_bytes);
    if (job->log)
        job->log(job->log_context, run->buffer, piece->size_bytes);
    return CSD_OK;
}

static void note_progress(struct run *run, const struct piece *piece)
{
    double done = (double)piece->progress / CSD_FETCH_ALL_DONE;

    if (piece->last)
        run->done = 1;
    else if (run->request.is_pushed)
        run->done = -1;
    else
        run->done = MIN(MAX(run->done, done), 1);
}

static csd_status drain(struct run *run, offload_handle offload)
{
    const struct transport_ops *ops = run->job->drive->transport->ops;
    struct piece piece = {0};
    csd_status status = CSD_OK;
    int pause_ms = 0;

    while (!status && !piece.last) {
        status = ops->fetch(offload, run->buffer, &piece);
        if (!status && piece.size_bytes)
            status = pass_on(run, &piece);
        /* While output flows, it does not wait for a slow source. */
        if (!status && piece.wants_input)
            status =
                push_more(run, offload, piece.size_bytes ? 0 : PATIENCE_MS);
        if (status)
            break;
        pause_ms = piece.is_queued ? MIN(2 * pause_ms + 1, PATIENCE_MS) : 0;
        if (pause_ms)
            poll(NULL, 0, pause_ms);
        note_progress(run, &piece);
        status = peek_report(run, offload);
        if (!status)
            status = run_check(run);
    }
    return status;
}

/* From the start of a prepared offload to its report. */
static csd_status carry_out(struct run *run, offload_handle offload,
                            struct csd_scomp_report *report)
{
    const struct transport_ops *ops = run->job->drive->transport->ops;
    csd_status status = ops->start(offload, &run->request);

    *report = (struct csd_scomp_report){0};
    if (status)
        return status;
    peek_open(run, offload);
    if (run->host)
        status = host_start(run);
    if (!status)
        status = drain(run, offload);
    if (status) {
        struct saved_error error;

        error_save(&error);
        peek_close(run);
        ops->finish(offload, report);
        error_restore(&error);
        return status;
    }
    peek_close(run);
    status = ops->finish(offload, report);
    report->message[sizeof(report->message) - 1] = '\0';
    return status;
}

static double now_seconds(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

/* Succeeds if there is a report, whatever that says. */
static csd_status offload(struct run *run, struct option_list *options,
                          struct csd_scomp_report *report)
{
    const csd_job *job = run->job;
    struct transport *transport = job->drive->transport;
    struct request *request = &run->request;
    offload_handle handle;

    if (options->is_short)
        return fail_no_memory();
    request->kernel = job->stages[0]->kernel.name;
    request->params = job->stages[0]->params;
    request->param_bytes = job->stages[0]->param_bytes;
    request->cores = job->cores;
    request->options = options->bytes;
    request->option_bytes = options->size_bytes;
    request->sample_bytes = run->sample_bytes;
    request->copied_in = copied_in;
    request->context = run;

    csd_status status = transport->ops->prepare(transport, request, &handle);

    if (status)
        return status;

    double started = now_seconds();

    status = carry_out(run, handle, report);
    totals_add(&run->totals, report, now_seconds() - started);
    for (unsigned i = 0; i < CSD_SCOMP_STREAMS; i++) {
        if (request->stored >> i & 1)
            run->totals.stored_bytes += report->stream_bytes[i];
    }
    transport->ops->release(handle);
    return status;
}

static uint64_t flash_bytes(const struct csd_scomp_report *report)
{
    uint64_t size_bytes = 0;

    for (unsigned i = 0; i < CSD_MAX_CHANNELS; i++)
        size_bytes += report->counters.channels[i].bytes;
    return size_bytes;
}

static csd_status judge(const struct run *run,
                        const struct csd_scomp_report *report)
{
    const struct request *request = &run->request;
    const char *subject =
        request->input_count == 1 ? request->names[0] : request->kernel;

    switch (report->outcome) {
    case CSD_JOB_OK:
        return CSD_OK;
    case CSD_JOB_USAGE:
        return fail(CSD_ERROR_USAGE, "%s", report->message);
    case CSD_JOB_FAILED:
        /* A kernel may well object to the place where a sample ends. */
        if (run->sample_bytes && flash_bytes(report) >= run->sample_bytes)
            return CSD_OK;
        return fail(CSD_ERROR_KERNEL, "%s: %s", subject, report->message);
    default:
        return fail(CSD_ERROR_DRIVE, "%s: %s", subject, report->message);
    }
}

static csd_status offload_open_inputs(struct run *run)
{
    const csd_job *job = run->job;
    struct option_list options = {0};
    struct csd_scomp_report report;

    options_add_stages(&options, job);
    if (job->has_budget)
        options_add(&options, CSD_OPTION_BUDGET, &job->budget_cycles,
                    sizeof(job->budget_cycles));
    if (run->sample_bytes)
        options_add(&options, CSD_OPTION_SAMPLE, &run->sample_bytes,
                    sizeof(run->sample_bytes));

    csd_status status = host_plan(run, &options);

    if (!status) {
        outputs_offer_to_drive(run);
        status = offload(run, &options, &report);
    }
    free(options.bytes);
    if (!status)
        status = judge(run, &report);
    if (!status && run->host) {
        double started = now_seconds();

        status = host_finish(run);
        run->totals.host_seconds += now_seconds() - started;
    }
    return status;
}

static csd_status offload_next_inputs(struct run *run)
{
    csd_status status = inputs_open(run);

    if (!status)
        status = offload_open_inputs(run);
    if (!status && !run->is_trial)
        inputs_consume(run);
    host_free(run->host);
    free(run->push.buffer);
    inputs_close(run);
    run->host = NULL;
    run->push = (struct push){0};
    run->done = 0;
    return status;
}

static csd_status count_inputs(const csd_job *job, uint32_t *per_offload)
{
    const csd_kernel *kernel = csd_job_kernel(job);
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

/* Aligned, so that the drive can write straight into it. */
static csd_status allocate_buffer(struct run *run)
{
    run->buffer = aligned_alloc(getpagesize(), CSD_SCOMP_MAX_TRANSFER);
    return run->buffer ? CSD_OK : fail_no_memory();
}

csd_status run_job(struct run *run, csd_report **stats)
{
    const csd_job *job = run->job;
    csd_status status = count_inputs(job, &run->request.input_count);

    if (stats)
        *stats = NULL;
    if (!status)
        status = outputs_check(job);
    if (!status)
        status = allocate_buffer(run);
    if (status)
        return status;
    do {
        status = offload_next_inputs(run);
        run->first_input += run->request.input_count;
    } while (!status && run->first_input < job->input_count);
    free(run->buffer);

    if (!status)
        status = outputs_finish(run);
    if (!status && stats)
        status = stats_report(job->drive, csd_job_kernel(job)->name,
                              &run->totals, stats);
    return status;
}

csd_status run_describe(const csd_job *job, struct csd_scomp_report *report)
{
    struct run run = {.job = job};
    struct option_list options = {0};
    csd_status status = allocate_buffer(&run);

    options_add_stages(&options, job);
    options_add(&options, CSD_OPTION_DESCRIBE, NULL, 0);
    if (!status)
        status = offload(&run, &options, report);
    free(options.bytes);
    free(run.buffer);
    return status;
}

csd_status csd_job_run(csd_job *job, csd_output_fn *output, void *context,
                       csd_report **stats)
{
    struct run run = {.job = job, .output = output, .output_context = context};

    return run_job(&run, stats);
}
