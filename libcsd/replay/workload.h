/* SPDX-License-Identifier: MIT */
/* What is to be replayed, and how: the settings of csd_workload_set(). */
#ifndef LIBCSD_REPLAY_WORKLOAD_H
#define LIBCSD_REPLAY_WORKLOAD_H

#include <limits.h>

#include "include/csd/link.h"
#include "libcsd/csd.h"
#include "libcsd/trace/format.h"

#define MAX_TRACES CSD_LINK_IO_QUEUES
/* In place of a depth: the requests go at their own times. */
#define DEPTH_TIMED UINT_MAX

struct csd_workload {
    char *paths[MAX_TRACES];
    unsigned path_count;

    /* Each list has none, one for all the traces, or one for each. */
    const struct format *formats[MAX_TRACES];
    unsigned depths[MAX_TRACES];
    unsigned limits[MAX_TRACES]; /* beside DEPTH_TIMED: the N of "timed:N" */
    unsigned format_count, depth_count;

    char **volumes;
    size_t volume_count;
    double speed; /* 0 if not given */
    bool fills, wraps, keeps_apart, wants_curves;

    csd_progress_fn *progress;
    void *context;
};

csd_status workload_check(const csd_workload *workload);

/* NULL if it is to be detected. */
const struct format *workload_format(const csd_workload *workload,
                                     unsigned trace);
/* 0 if the trace is to go in its format's usual way. */
unsigned workload_depth(const csd_workload *workload, unsigned trace);
/* The most commands of a timed trace that may be outstanding, or 0 for any. */
unsigned workload_limit(const csd_workload *workload, unsigned trace);

/* So long on the drive's clock, or UINT64_MAX if that would be too long. */
uint64_t workload_scale_ps(const csd_workload *workload, long double time_ps);

/* Returns CSD_ERROR_CANCELLED if the user's function asks for that. */
csd_status workload_progress(const csd_workload *workload, csd_phase phase,
                             double done);

#endif
