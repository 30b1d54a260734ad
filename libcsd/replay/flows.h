/* SPDX-License-Identifier: MIT */
/* Playing several series of requests at once, each on a queue of its own. */
#ifndef LIBCSD_REPLAY_FLOWS_H
#define LIBCSD_REPLAY_FLOWS_H

#include "libcsd/embedded/disk.h"
#include "libcsd/replay/tally.h"

/* A request between its first command and its last completion. */
struct errand {
    struct request request;
    bool is_marked; /* for the owner of the flow */
    struct completion completion;
    unsigned unfinished; /* commands, and one more until the last is sent */
};

struct flow {
    const char *name;
    unsigned depth; /* or DEPTH_TIMED */
    void *context;
    /* Gives errand->request, as source_next() does. */
    csd_status (*next)(void *context, struct errand *errand);
    /* Called in the order of drive time. */
    void (*done)(void *context, const struct errand *errand);
    /* As workload_limit().  With one, latency counts from the submission. */
    unsigned limit;
};

struct flows {
    const struct disk *disk;
    const csd_workload *workload;
    const struct flow *each;
    unsigned count;
    bool writes_zeros; /* in place of WRITTEN_BYTE */

    csd_phase phase;
    uint64_t requests; /* in all, for the progress */
    uint64_t commands; /* that were sent */
};

/* Flow i uses queue i + 1.  After an error, what was sent is still awaited. */
csd_status flows_play(struct flows *flows);

#endif
