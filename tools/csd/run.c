/* SPDX-License-Identifier: MIT */
/* csd run */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tools/csd/clashes.h"
#include "tools/csd/output.h"
#include "tools/csd/paths.h"
#include "tools/csd/peek.h"
#include "tools/csd/progress.h"
#include "tools/csd/units.h"

#define MAX_STREAMS 8
/* To copy more of what the drive has stored would undo the offload's gain. */
#define CHEAP_COPY_BYTES (1 << 20)

struct session {
    /* The kernel's streams, then the file of --stats. */
    struct output outputs[MAX_STREAMS + 1];
    unsigned output_count;
    const struct output *broken;
    int broken_errno;
    struct progress progress;
    csd_peek shown;
};

/* `kernel` may be a built-in's name, which an output is free to have too. */
static bool overwrites_kernel(const char *kernel, const char *written)
{
    return strpbrk(kernel, "/.") && same_file(written, kernel);
}

static bool overwrites_input(const struct call *call, const char *written)
{
    if (overwrites_kernel(call->operands.items[0], written) ||
        (call->native && same_file(written, call->native)))
        return true;
    for (size_t i = 0; i < call->then_count; i++) {
        if (overwrites_kernel(call->thens[i].kernel, written))
            return true;
    }
    return is_operand(call, 1, written);
}

static int check_written_files(const struct call *call)
{
    const char *written[1 + MAX_STREAMS] = {call->stats, "-"};
    size_t count = call->outputs.count || call->discards ? 1 : 2;

    for (size_t i = 0; i < call->outputs.count; i++)
        written[count++] = call->outputs.items[i];
    return check_clashes(call, written, count, overwrites_input);
}

int check_run(const struct call *call)
{
    if (call->operands.count < 2)
        return complain(EXIT_WRONG_CALL, "%s needs a file; see csd --help",
                        call->operands.items[0]);
    if (call->outputs.count && call->discards)
        return complain(EXIT_WRONG_CALL, "--discard leaves nothing for -o");
    if (call->outputs.count > MAX_STREAMS)
        return complain(EXIT_WRONG_CALL, "no job has more than %d outputs",
                        MAX_STREAMS);
    for (size_t i = 0; i < call->params.count; i++) {
        if (!strchr(call->params.items[i], '='))
            return complain(EXIT_WRONG_CALL, "-p takes NAME=VALUE, not '%s'",
                            call->params.items[i]);
    }
    return check_written_files(call);
}

static int open_output(struct session *session, const char *path)
{
    return output_open(&session->outputs[session->output_count++], path);
}

static int open_outputs(struct session *session, const struct call *call,
                        csd_job *job)
{
    size_t given = call->outputs.count;
    unsigned count = call->discards ? 0 : csd_job_output_count(job);
    int status = 0;

    if (given != count && (given || count != 1))
        return complain(EXIT_WRONG_CALL, "%s has %u output%s, but -o names %zu",
                        call->then_count ? "the pipeline"
                                         : csd_job_kernel(job)->name,
                        count, count == 1 ? "" : "s", given);
    for (unsigned i = 0; !status && i < count; i++) {
        const struct output *output = &session->outputs[i];

        status = open_output(session, given ? call->outputs.items[i] : "-");
        /* Nothing is lost in a draft, so the drive may write it itself. */
        if (!status && output->is_file)
            status =
                conclude(csd_job_set_output(job, i, output->fd, output->name));
    }
    if (!status && call->stats)
        status = open_output(session, call->stats);
    return status;
}

static int write_output(void *context, unsigned stream, const void *data,
                        size_t size_bytes)
{
    struct session *session = context;
    struct output *output = &session->outputs[stream];

    /* From here on the bar would be drawn over the results. */
    if (session->progress.enabled && isatty(output->fd)) {
        progress_erase(&session->progress);
        session->progress.enabled = false;
    }
    if (output_write(output, data, size_bytes))
        return 0;
    session->broken = output;
    session->broken_errno = errno;
    return -1;
}

static int show_progress(void *context, csd_phase phase, double done)
{
    struct session *session = context;

    progress_show(&session->progress, phase, done);
    return interruption;
}

static void write_log(void *context, const char *text, size_t size_bytes)
{
    struct session *session = context;

    progress_erase(&session->progress);
    fwrite(text, 1, size_bytes, stderr);
}

static void show_peek(void *context, const csd_peek *peek)
{
    struct session *session = context;

    progress_erase(&session->progress);
    peek_show(peek, &session->shown);
}

static int commit_outputs(struct session *session, const struct call *call,
                          const csd_report *stats)
{
    if (call->stats) {
        struct output *output = &session->outputs[session->output_count - 1];
        const char *json = csd_report_json(stats);

        if (!output_write(output, json, strlen(json)) ||
            !output_write(output, "\n", 1))
            return complain(EXIT_FAILED, "%s: %m", output->name);
    }
    for (unsigned i = 0; i + !!call->stats < session->output_count; i++)
        session->outputs[i].is_dear_to_copy =
            csd_report_number(stats, "/stored_bytes") > CHEAP_COPY_BYTES;
    return outputs_commit(session->outputs, session->output_count);
}

static void describe_bottleneck(const csd_report *stats, char *text,
                                size_t size)
{
    const char *name = csd_report_text(stats, "/bottleneck");
    char path[64];

    snprintf(path, sizeof(path), "/utilisation/%s", name);
    if (strcmp(name, "latency") == 0)
        snprintf(text, size, "latency, nothing is busy half of the time");
    else
        snprintf(text, size, "%s, %.0f%% busy",
                 strcmp(name, "dram") == 0 ? "DRAM" : name,
                 100 * csd_report_number(stats, path));
}

bool is_declared(const csd_report *report)
{
    return strcmp(csd_report_text(report, "/timing"), "declared") == 0;
}

static void summarise(const csd_report *stats)
{
    double input_bytes = csd_report_number(stats, "/input_bytes");
    double time_ns = csd_report_number(stats, "/drive_time_ns");
    char bottleneck[64];

    describe_bottleneck(stats, bottleneck, sizeof(bottleneck));
    fprintf(stderr,
            "%s: %s in, %s out, %s of %sdrive time (%s); bottleneck: %s\n",
            csd_report_text(stats, "/kernel"), in_bytes(input_bytes).text,
            in_bytes(csd_report_number(stats, "/output_bytes")).text,
            in_seconds(time_ns).text, is_declared(stats) ? "declared " : "",
            in_bytes_per_second(input_bytes, time_ns).text, bottleneck);
    if (!is_declared(stats) &&
        csd_report_text(stats, "/config/accelerator.cycles"))
        complain(0, "accelerator.cycles gives no rate for this job's kernels");
}

static int run_job(struct session *session, const struct call *call,
                   csd_job *job)
{
    csd_report *stats;

    progress_init(&session->progress, !call->quiet);
    csd_job_set_progress(job, show_progress, session);
    csd_job_set_log(job, write_log, session);
    if (call->peeks)
        csd_job_set_peek(job, show_peek, session);

    csd_status outcome =
        csd_job_run(job, call->discards ? NULL : write_output, session, &stats);
    int status;

    progress_erase(&session->progress);
    if (interruption)
        status = EXIT_FAILED;
    else if (session->broken)
        status = complain(EXIT_FAILED, "%s: %s", session->broken->name,
                          strerror(session->broken_errno));
    else if (outcome)
        status = conclude(outcome);
    else
        status = commit_outputs(session, call, stats);
    if (!status && !call->quiet) {
        summarise(stats);
        print_caveat(stderr, stats);
    }
    csd_report_free(stats);
    return status;
}

int command_run(const struct call *call, csd_drive *drive)
{
    struct session session = {0};
    csd_job *job;
    int status = make_job(call, drive, &job);

    if (!status)
        status = open_outputs(&session, call, job);
    if (!status)
        status = run_job(&session, call, job);
    for (unsigned i = 0; i < session.output_count; i++)
        output_close(&session.outputs[i]);
    csd_job_free(job);
    return status;
}
