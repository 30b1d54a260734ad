/* SPDX-License-Identifier: MIT */
/* A run on a thread of its own. */
#ifndef LIBCSD_JOB_TASK_H
#define LIBCSD_JOB_TASK_H

#include <pthread.h>

#include "libcsd/error.h"
#include "libcsd/job/run.h"

struct csd_task {
    /* The starter sets these, and zeroes the rest. */
    struct run run;
    void (*ended)(csd_task *task); /* the thread's last act; may be NULL */

    atomic_bool is_cancelled;
    struct peephole peephole; /* only if run.peephole points to it */
    int done_fd;
    pthread_t thread;
    bool is_joined;

    /* The outcome. */
    csd_status status;
    struct saved_error error;
    csd_report *stats;
};

csd_status task_start(csd_task *task);

/* Waits for the outcome, and may be repeated. */
csd_status task_join(csd_task *task);

/* The same for the last time.  It leaves only the task's memory to free. */
csd_status task_end(csd_task *task, csd_report **stats);

#endif
