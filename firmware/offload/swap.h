/* SPDX-License-Identifier: MIT */
/* Taking the cores from a job that has stalled, and giving them back. */
#ifndef OFFLOAD_SWAP_H
#define OFFLOAD_SWAP_H

#include "firmware/offload/job.h"

/* Cores are taken once they have all stood still for this long. */
#define SWAP_AFTER_NS 200000

void swap_init(void);
/* Whether the job's cores could be taken, were they to stand still. */
bool swap_may_stall(const struct job *job);
/* Takes them if they do.  All events up to `heard_ns` have been handled. */
bool swap_out(struct job *job, uint32_t heard_ns);
/* For a job that is swapped out: whether what stalled it has passed. */
bool swap_could_go_on(struct job *job);
/* Gives it as many cores as it had, if they are free. */
void swap_in(struct job *job);
/* For a job that has failed. */
void swap_discard(struct job *job);

#endif
