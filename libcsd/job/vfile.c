/* SPDX-License-Identifier: MIT */
/*
 * Virtual files (section 3 of the INSIDER paper): a task at one end of a pair
 * of sockets.  When their buffer is full the task stops fetching, and the drive
 * runs out of room for output, or the writer blocks.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "libcsd/job/task.h"

struct csd_vfile {
    csd_task task; /* first, as the task's hooks cast it back */
    csd_vfile_mode mode;
    int near_fd; /* the caller's end, of which the caller has a duplicate */
    int far_fd;  /* the task's end, which it closes */
    /* A shallow copy of the job, with the written data as its first input. */
    csd_job job;
    struct input inputs[CSD_SCOMP_STREAMS];
};

static int send_output(void *context, unsigned stream, const void *data,
                       size_t size_bytes)
{
    const csd_vfile *vfile = context;

    (void)stream;
    for (size_t done = 0; done < size_bytes;) {
        ssize_t more =
            TEMP_FAILURE_RETRY(send(vfile->far_fd, (const char *)data + done,
                                    size_bytes - done, MSG_NOSIGNAL));

        if (more < 0)
            return -1;
        done += more;
    }
    return 0;
}

/* Closing a socket with a byte unread makes its peer's last read fail. */
static void end_reading(csd_task *task)
{
    const csd_vfile *vfile = (csd_vfile *)task;

    if (task->status)
        send(vfile->near_fd, "", 1, MSG_NOSIGNAL | MSG_DONTWAIT);
    else
        shutdown(vfile->far_fd, SHUT_WR);
    close(vfile->far_fd);
}

/* Reads on until the sync, or the writer would die of SIGPIPE. */
static void end_writing(csd_task *task)
{
    const csd_vfile *vfile = (csd_vfile *)task;
    char dropped[16384];

    shutdown(vfile->far_fd, SHUT_WR);
    while (TEMP_FAILURE_RETRY(read(vfile->far_fd, dropped, sizeof(dropped))) >
           0)
        continue;
    close(vfile->far_fd);
}

static csd_status check_job(const csd_job *job, csd_vfile_mode mode)
{
    const csd_kernel *kernel = csd_job_kernel(job);
    unsigned loose = csd_job_output_count(job);
    csd_status status = outputs_check(job);

    if (status)
        return status;
    for (unsigned i = 0; i < CSD_SCOMP_STREAMS; i++)
        loose -= job->files[i].name != NULL;
    if (mode != CSD_VFILE_READ && mode != CSD_VFILE_WRITE)
        return fail(CSD_ERROR_USAGE, "%d is no mode of a virtual file", mode);
    if (mode == CSD_VFILE_READ && loose != 1)
        return fail(CSD_ERROR_USAGE,
                    "reading takes one output that has no file, not %u", loose);
    if (mode == CSD_VFILE_WRITE && loose)
        return fail(CSD_ERROR_USAGE, "writing needs a file for every output");
    if (mode == CSD_VFILE_WRITE && job->input_count >= kernel->max_inputs)
        return fail(CSD_ERROR_USAGE, "%s has no input left for what is written",
                    kernel->name);
    return CSD_OK;
}

static void set_up_task(csd_vfile *vfile, const csd_job *job)
{
    struct run *run = &vfile->task.run;

    if (vfile->mode == CSD_VFILE_READ) {
        run->job = job;
        run->output = send_output;
        run->output_context = vfile;
        vfile->task.ended = end_reading;
        return;
    }
    vfile->inputs[0] = (struct input){
        .fd = vfile->far_fd,
        .name = "the virtual file",
        .is_pushed = true,
    };
    for (size_t i = 0; i < job->input_count; i++)
        vfile->inputs[i + 1] = job->inputs[i];
    vfile->job = *job;
    vfile->job.inputs = vfile->inputs;
    vfile->job.input_count++;
    run->job = &vfile->job;
    run->is_durable = true;
    vfile->task.ended = end_writing;
}

static csd_status start(csd_vfile *vfile, const csd_job *job, int *fd)
{
    csd_status status;
    int pair[2];

    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0)
        return fail(CSD_ERROR_SYSTEM, "cannot make a virtual file: %m");
    vfile->far_fd = pair[1];
    vfile->near_fd = fcntl(pair[0], F_DUPFD_CLOEXEC, 0);
    set_up_task(vfile, job);
    if (vfile->near_fd < 0)
        status = fail(CSD_ERROR_SYSTEM, "cannot make a virtual file: %m");
    else if ((status = task_start(&vfile->task)))
        close(vfile->near_fd);
    if (status) {
        close(pair[0]);
        close(pair[1]);
    } else {
        *fd = pair[0];
    }
    return status;
}

csd_status csd_vfile_open(csd_job *job, csd_vfile_mode mode, csd_vfile **result,
                          int *fd)
{
    csd_status status = check_job(job, mode);

    *result = NULL;
    *fd = -1;
    if (status)
        return status;

    csd_vfile *vfile = calloc(1, sizeof(*vfile));

    if (!vfile)
        return fail_no_memory();
    vfile->mode = mode;
    status = start(vfile, job, fd);
    if (status)
        free(vfile);
    else
        *result = vfile;
    return status;
}

csd_status csd_vfile_sync(csd_vfile *vfile)
{
    if (vfile->mode != CSD_VFILE_WRITE)
        return fail(CSD_ERROR_USAGE, "the virtual file is not for writing");
    shutdown(vfile->near_fd, SHUT_WR);
    return task_join(&vfile->task);
}

csd_status csd_vfile_close(csd_vfile *vfile, csd_report **stats)
{
    if (stats)
        *stats = NULL;
    if (!vfile)
        return CSD_OK;
    /* The end of the file comes only after the outcome, which then stands. */
    if (vfile->mode == CSD_VFILE_READ)
        csd_task_cancel(&vfile->task);
    shutdown(vfile->near_fd, SHUT_RDWR);

    csd_status status = task_end(&vfile->task, stats);

    close(vfile->near_fd);
    free(vfile);
    return status;
}
