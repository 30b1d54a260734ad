/* SPDX-License-Identifier: MIT */
/*
 * The host's part in an offload (section 3 of the iSSD paper): the kernel's
 * native build maps the end of the input while the drive maps the start, and
 * reduces both.  Whatever is early waits in a temporary file, so that neither
 * holds the other back.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libcsd/error.h"
#include "libcsd/job/native.h"
#include "libcsd/job/run.h"
#include "libcsd/libexec.h"
#include "libcsd/temporary.h"

struct host {
    struct native native;
    char own_program[PATH_MAX];
    int spool; /* what the drive has mapped; -1 if the kernel does not reduce */
    int to_reducer;
};

static csd_status check_job(const struct run *run, uint64_t *first_bytes)
{
    const csd_job *job = run->job;
    const struct request *request = &run->request;
    const csd_kernel *kernel = csd_job_kernel(job);

    if (job->stage_count > 1)
        return fail(CSD_ERROR_USAGE, "the host takes no part in a pipeline");
    if (job->host_share > 0 && !kernel->shares_with_host)
        return fail(CSD_ERROR_USAGE, "%s cannot share its input with the host",
                    kernel->name);
    if (job->stages[0]->image && !job->native)
        return fail(CSD_ERROR_USAGE,
                    "the host needs %s from csd-cc --native; "
                    "name it with --native",
                    kernel->name);
    for (unsigned i = request->input_count; i--;) {
        struct stat file;

        if (request->is_pushed || fstat(request->fds[i], &file) < 0 ||
            !S_ISREG(file.st_mode))
            return fail(CSD_ERROR_USAGE,
                        "%s: the host takes part only in whole regular files",
                        request->names[request->is_pushed ? 0 : i]);
        *first_bytes = request->rests >> i & 1
                           ? request->ends[i] - request->starts[i]
                           : (uint64_t)file.st_size;
    }
    return CSD_OK;
}

/* Its reading end stays open here too, so that no write raises SIGPIPE. */
static csd_status make_way_to_reducer(struct host *host)
{
    int ends[2];

    if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) < 0)
        return fail(CSD_ERROR_SYSTEM, "cannot make a pipe: %m");
    host->native.mapped = ends[0];
    host->to_reducer = ends[1];
    return make_temporary(&host->spool);
}

static csd_status make_host(struct run *run)
{
    const csd_job *job = run->job;
    const csd_kernel *kernel = csd_job_kernel(job);
    struct host *host = run->host = calloc(1, sizeof(*host));

    if (!host)
        return fail_no_memory();
    host->spool = host->to_reducer = -1;
    native_init(&host->native, job->native
                                   ? job->native
                                   : libexec_path(host->own_program, "kernels/",
                                                  kernel->name));
    if (faccessat(AT_FDCWD, host->native.program, X_OK, AT_EACCESS) < 0)
        return fail(CSD_ERROR_USAGE, "%s: %m", host->native.program);

    csd_status status = make_temporary(&host->native.log);

    while (!status && host->native.output_count < kernel->outputs)
        status =
            make_temporary(&host->native.outputs[host->native.output_count++]);
    if (!status && kernel->reduces)
        status = make_way_to_reducer(host);
    return status;
}

csd_status host_plan(struct run *run, struct option_list *options)
{
    const csd_job *job = run->job;
    bool reduces = job->stages[job->stage_count - 1]->kernel.reduces;
    uint64_t size_bytes = 0;

    if (job->host_share == 0 && !(reduces && job->reduce == CSD_REDUCE_ON_HOST))
        return CSD_OK;

    csd_status status = check_job(run, &size_bytes);

    if (!status)
        status = make_host(run);
    if (status)
        return status;
    if (job->host_share > 0) {
        /* The first record is the drive's, so that only one begins the file. */
        uint64_t stop =
            MAX((uint64_t)((1 - job->host_share) * (double)size_bytes), 1);

        options_add(options, CSD_OPTION_STOP, &stop, sizeof(stop));
        run->host->native.from = stop;
        run->totals.host_input_bytes += size_bytes - MIN(stop, size_bytes);
    }
    if (reduces)
        options_add(options, CSD_OPTION_NO_REDUCE, NULL, 0);
    return CSD_OK;
}

/* The native build reads whole files, so it gets a copy of the rest. */
static csd_status copy_rest(struct run *run, unsigned input, int *copy)
{
    const struct request *request = &run->request;
    off_t offset = (off_t)request->starts[input];
    csd_status status = make_temporary(copy);

    for (ssize_t more = 1; !status && more;) {
        more = TEMP_FAILURE_RETRY(sendfile(
            *copy, request->fds[input], &offset,
            MIN(request->ends[input] - offset, CSD_SCOMP_MAX_TRANSFER)));
        status = more < 0 ? fail(CSD_ERROR_SYSTEM, "a temporary copy of %s: %m",
                                 request->names[input])
                          : run_check(run);
    }
    return status;
}

csd_status host_start(struct run *run)
{
    if (run->request.is_pushed)
        return fail(CSD_ERROR_USAGE,
                    "%s: the host takes part only in files on the drive",
                    run->request.names[0]);

    struct request whole = run->request;
    csd_status status = CSD_OK;

    for (unsigned i = 0; !status && i < whole.input_count; i++) {
        if (whole.starts[i])
            status = copy_rest(run, i, &whole.fds[i]);
    }
    if (!status)
        status = native_start(&run->host->native, &whole);
    for (unsigned i = 0; i < whole.input_count; i++) {
        if (whole.fds[i] != run->request.fds[i] && whole.fds[i] >= 0)
            close(whole.fds[i]);
    }
    return status;
}

csd_status host_take(struct run *run, unsigned stream, const void *data,
                     size_t size_bytes)
{
    int spool = run->host->spool;

    if (spool < 0)
        return outputs_write(run, stream, data, size_bytes);
    run->totals.output_bytes -= size_bytes; /* the drive's report counts them */
    for (size_t done = 0; done < size_bytes;) {
        ssize_t more = TEMP_FAILURE_RETRY(
            write(spool, (const char *)data + done, size_bytes - done));

        if (more < 0)
            return fail(CSD_ERROR_SYSTEM, "a temporary file: %m");
        done += more;
    }
    return CSD_OK;
}

/* Gives the reducer as much of the spool as its pipe has room for. */
static csd_status feed_reducer(struct run *run, off_t *offset)
{
    struct host *host = run->host;
    ssize_t size_bytes = pread(host->spool, run->buffer, 1 << 16, *offset);

    if (size_bytes > 0)
        size_bytes = write(host->to_reducer, run->buffer, size_bytes);
    if (size_bytes < 0 && errno != EAGAIN && errno != EINTR)
        return fail(CSD_ERROR_SYSTEM, "a temporary file: %m");
    if (size_bytes > 0)
        *offset += size_bytes;
    if (!size_bytes) {
        close(host->to_reducer);
        host->to_reducer = -1;
    }
    return CSD_OK;
}

static csd_status await_exit(struct run *run)
{
    struct host *host = run->host;
    csd_status status = CSD_OK;
    off_t offset = 0;

    while (!status && !native_has_ended(&host->native)) {
        struct pollfd fds[] = {
            {.fd = host->to_reducer, .events = POLLOUT},
            {.fd = host->native.pidfd, .events = POLLIN},
        };

        if (poll(fds, 2, PATIENCE_MS) > 0 && fds[0].revents)
            status = feed_reducer(run, &offset);
        if (!status)
            status = run_check(run);
    }
    return status;
}

static csd_status pass_output_on(struct run *run, unsigned stream)
{
    int fd = run->host->native.outputs[stream];
    csd_status status = CSD_OK;

    for (ssize_t got;
         !status && (got = TEMP_FAILURE_RETRY(
                         read(fd, run->buffer, CSD_SCOMP_MAX_TRANSFER)));) {
        if (got < 0)
            return fail(CSD_ERROR_SYSTEM, "a temporary file: %m");
        run->totals.output_bytes += got;
        status = outputs_write(run, stream, run->buffer, got);
        if (!status)
            status = run_check(run);
    }
    return status;
}

csd_status host_finish(struct run *run)
{
    struct native *native = &run->host->native;
    csd_status status = await_exit(run);

    if (!status)
        status = native_judge(native, run->job->log, run->job->log_context);
    for (unsigned i = 0; !status && i < native->output_count; i++)
        status = pass_output_on(run, i);
    return status;
}

void host_free(struct host *host)
{
    if (!host)
        return;
    native_end(&host->native);
    if (host->spool >= 0)
        close(host->spool);
    if (host->to_reducer >= 0)
        close(host->to_reducer);
    free(host);
}
