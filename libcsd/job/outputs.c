/* SPDX-License-Identifier: MIT */
/* Where a job's outputs go: to files, or to the caller's callback. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "libcsd/error.h"
#include "libcsd/job/run.h"

static bool same_file(int a, int b)
{
    struct stat first, second;

    return fstat(a, &first) == 0 && fstat(b, &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

csd_status csd_job_set_output(csd_job *job, unsigned output, int fd,
                              const char *name)
{
    int flags = fcntl(fd, F_GETFL);
    struct stat file;
    char number[32];

    snprintf(number, sizeof(number), "descriptor %d", fd);
    if (!name)
        name = number;
    if (output >= CSD_SCOMP_STREAMS)
        return fail(CSD_ERROR_USAGE, "%s: no job has an output %u", name,
                    output);
    if (fstat(fd, &file) < 0)
        return fail(CSD_ERROR_OUTPUT, "%s: %m", name);
    if (!S_ISREG(file.st_mode))
        return fail(CSD_ERROR_OUTPUT, "%s: not a regular file", name);
    if ((flags & O_ACCMODE) == O_RDONLY || (flags & O_APPEND))
        return fail(CSD_ERROR_OUTPUT, "%s: not open for writing from its start",
                    name);

    char *copy = strdup(name);

    if (!copy)
        return fail_no_memory();
    free(job->files[output].name);
    job->files[output] = (struct output_file){fd, copy};
    return CSD_OK;
}

static bool is_path_of(const char *path, int fd)
{
    struct stat named, file;

    return stat(path, &named) == 0 && fstat(fd, &file) == 0 &&
           named.st_dev == file.st_dev && named.st_ino == file.st_ino;
}

static bool is_read_by(const struct input *input, int fd)
{
    for (size_t i = 0; i < input->path_count; i++) {
        if (is_path_of(input->paths[i], fd))
            return true;
    }
    return (input->kind == INPUT_PATH && is_path_of(input->name, fd)) ||
           (input->kind == INPUT_DESCRIPTOR && same_file(input->fd, fd));
}

static csd_status check_file(const csd_job *job, unsigned output)
{
    const struct output_file *file = &job->files[output];

    if (output >= csd_job_output_count(job))
        return fail(CSD_ERROR_USAGE, "%s: the job has no output %u", file->name,
                    output);
    for (size_t i = 0; i < job->input_count; i++) {
        if (is_read_by(&job->inputs[i], file->fd))
            return fail(CSD_ERROR_USAGE, "%s is both an input and an output",
                        file->name);
    }
    for (unsigned i = 0; i < output; i++) {
        if (job->files[i].name && same_file(job->files[i].fd, file->fd))
            return fail(CSD_ERROR_USAGE, "%s is named for two outputs",
                        file->name);
    }
    return CSD_OK;
}

csd_status outputs_check(const csd_job *job)
{
    csd_status status = CSD_OK;

    for (unsigned i = 0; !status && i < CSD_SCOMP_STREAMS; i++) {
        if (job->files[i].name)
            status = check_file(job, i);
    }
    return status;
}

void outputs_offer_to_drive(struct run *run)
{
    const csd_job *job = run->job;
    struct request *request = &run->request;

    /* The drive replaces a file, so nothing else may have a part in it. */
    if (run->host || request->input_count < job->input_count)
        return;
    for (unsigned i = 0; i < CSD_SCOMP_STREAMS; i++) {
        if (job->files[i].name) {
            request->stored |= 1u << i;
            request->output_fds[i] = job->files[i].fd;
            request->output_names[i] = job->files[i].name;
        }
    }
}

csd_status outputs_write(struct run *run, unsigned stream, const void *data,
                         size_t size_bytes)
{
    const struct output_file *file = &run->job->files[stream];

    if (!file->name && run->output &&
        run->output(run->output_context, stream, data, size_bytes))
        return fail(CSD_ERROR_CANCELLED, "cancelled");
    for (size_t done = 0; file->name && done < size_bytes;) {
        ssize_t more = TEMP_FAILURE_RETRY(
            pwrite(file->fd, (const char *)data + done, size_bytes - done,
                   (off_t)run->written_bytes[stream]));

        if (more < 0)
            return fail(CSD_ERROR_OUTPUT, "%s: %m", file->name);
        done += more;
        run->written_bytes[stream] += more;
    }
    return CSD_OK;
}

csd_status outputs_finish(const struct run *run)
{
    for (unsigned i = 0; i < CSD_SCOMP_STREAMS; i++) {
        const struct output_file *file = &run->job->files[i];

        if (file->name && !(run->request.stored >> i & 1) &&
            (ftruncate(file->fd, (off_t)run->written_bytes[i]) < 0 ||
             (run->is_durable && fsync(file->fd) < 0)))
            return fail(CSD_ERROR_OUTPUT, "%s: %m", file->name);
    }
    return CSD_OK;
}
