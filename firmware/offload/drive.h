/* SPDX-License-Identifier: MIT */
/*
 * What all jobs share.
 *
 * The scheduler keeps a set of cores for each thing that a core may wait for,
 * and visits only its members.  Were it to ask every core at every event, its
 * work would grow as the square of their number.
 */
#ifndef OFFLOAD_DRIVE_H
#define OFFLOAD_DRIVE_H

#include "firmware/ftl/ftl.h"
#include "firmware/offload/core.h"

/* What the hardware has said, the cores, and the jobs that are active. */
extern struct drive {
    struct ftl *ftl;
    uint32_t features;
    uint32_t page_bytes, page_shift, row_bytes;
    uint32_t planes, die_ppas, channels, dies;
    uint32_t split_bytes, read_ahead_pages;
    uint32_t firmware_mhz;
    uint32_t now_ns; /* when a core last stopped, or was given out */
    uint32_t core_count;
    uint32_t swapped_count; /* of cores */
    bool shares_are_stale;
    bool is_watching; /* a job that may have to be swapped out */
    /* The one job that may go on mapping while chunks are short, or NULL. */
    const struct job *mapper;
    core_set in_state[CORE_STATES];
    struct core cores[CSD_MAX_CORES];
    TAILQ_HEAD(, job) jobs; /* in the order of their arrival */
} drive;

static inline struct core *first_core(core_set cores)
{
    return cores ? &drive.cores[core_set_first(cores)] : NULL;
}

/* Goes through the set as it was at the start; `break` ends only one turn. */
#define FOR_EACH_CORE(each, cores)                                             \
    for (core_set left_ = (cores); left_; left_ &= left_ - 1)                  \
        for (struct core *each = first_core(left_); each; each = NULL)

#endif
