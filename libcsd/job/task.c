/* SPDX-License-Identifier: MIT */
#include "libcsd/job/task.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

static void *work(void *argument)
{
    csd_task *task = argument;

    task->status = run_job(&task->run, &task->stats);
    error_save(&task->error);
    eventfd_write(task->done_fd, 1);
    if (task->ended)
        task->ended(task);
    return NULL;
}

csd_status task_start(csd_task *task)
{
    sigset_t all, own;

    task->run.is_cancelled = &task->is_cancelled;
    task->done_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (task->done_fd < 0)
        return fail(CSD_ERROR_SYSTEM, "cannot start a task: %m");

    /* Signals are for the caller's threads. */
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &own);
    int error = pthread_create(&task->thread, NULL, work, task);
    pthread_sigmask(SIG_SETMASK, &own, NULL);

    if (!error)
        return CSD_OK;
    close(task->done_fd);
    return fail(CSD_ERROR_SYSTEM, "cannot start a task: %s", strerror(error));
}

csd_status task_join(csd_task *task)
{
    if (!task->is_joined)
        pthread_join(task->thread, NULL);
    task->is_joined = true;
    if (task->status)
        error_restore(&task->error);
    return task->status;
}

csd_status task_end(csd_task *task, csd_report **stats)
{
    csd_status status = task_join(task);

    close(task->done_fd);
    if (stats)
        *stats = task->stats;
    else
        csd_report_free(task->stats);
    return status;
}

csd_status csd_job_submit(csd_job *job, csd_output_fn *output, void *context,
                          csd_task **result)
{
    csd_task *task = calloc(1, sizeof(*task));

    *result = NULL;
    if (!task)
        return fail_no_memory();
    task->run.job = job;
    task->run.output = output;
    task->run.output_context = context;
    task->peephole.lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    task->run.peephole = &task->peephole;

    csd_status status = task_start(task);

    if (status)
        free(task);
    else
        *result = task;
    return status;
}

int csd_task_fd(const csd_task *task)
{
    return task->done_fd;
}

void csd_task_cancel(csd_task *task)
{
    task->is_cancelled = true;
}

csd_status csd_task_wait(csd_task *task, csd_report **stats)
{
    if (stats)
        *stats = NULL;
    if (!task)
        return CSD_OK;

    csd_status status = task_end(task, stats);

    free(task);
    return status;
}
