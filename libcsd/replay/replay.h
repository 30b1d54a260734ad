/* SPDX-License-Identifier: MIT */
/* Playing a recording, or block traces, to a private drive. */
#ifndef LIBCSD_REPLAY_REPLAY_H
#define LIBCSD_REPLAY_REPLAY_H

#include "libcsd/embedded/initiator.h"
#include "libcsd/replay/tally.h"

struct replay {
    const csd_workload *workload;
    int fds[MAX_TRACES]; /* regular files, one for each of its paths */
    const csd_options *options;
    /* The player opens it, and csd_workload_run() closes it. */
    struct initiator *initiator;
    bool has_begun;

    uint64_t commands;
    uint64_t differing; /* completed with another status than was expected */
    uint64_t skipped;   /* torn lines of an iolog */
    uint64_t filled_bytes;
    json_object *flows; /* the player adds each with replay_add_flow() */
    struct tally tally;
};

json_object *replay_add_flow(struct replay *replay, unsigned index,
                             const char *format, unsigned depth);

csd_status play_recording(struct replay *replay);
csd_status play_traces(struct replay *replay);

/* Counts the programs that a write buffer still owes, and not their time. */
csd_status replay_settle(struct replay *replay);

#endif
