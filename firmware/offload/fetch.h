/* SPDX-License-Identifier: MIT */
/* FETCH: the host's one way to wait for a job, and to take its output. */
#ifndef OFFLOAD_FETCH_H
#define OFFLOAD_FETCH_H

#include "firmware/hw/command.h"

struct job;

/* The job's FETCH, of which there is at most one at a time. */
struct fetch {
    struct command *command;
    uint32_t stream, filled_bytes, transfers, status;
    bool is_due; /* it takes no more */
    bool timer_is_set;
    struct hw_waiter timer;
};

void fetch_start(struct job *job, struct command *command);
/* Sends what it can, and completes the fetch if that is due. */
void fetch_advance(struct job *job);
/* The share of the input that is done, out of CSD_FETCH_ALL_DONE. */
uint32_t fetch_progress(const struct job *job);

#endif
