/* SPDX-License-Identifier: MIT */
/* What a replay measures, in memory that does not grow with its length. */
#ifndef LIBCSD_REPLAY_TALLY_H
#define LIBCSD_REPLAY_TALLY_H

#include "libcsd/replay/histogram.h"
#include "libcsd/replay/workload.h"
#include "libcsd/report/report.h"

/* Their length doubles whenever the replay outgrows them. */
#define INTERVALS 128
#define WAYS      2 /* VERB_READ and VERB_WRITE */

struct flow_tally {
    struct histogram whole[WAYS];
    struct histogram intervals[INTERVALS][WAYS]; /* if curves are wanted */
    uint64_t unwritten_reads;
    /* As they stood when its latest request completed. */
    uint64_t end_ps, written_bytes, programmed_bytes;
};

struct tally {
    const csd_workload *workload;
    struct flow_tally *flows;
    uint64_t start_ps, end_ps, interval_ps;
    uint64_t written_bytes;
    CsdLinkFlashWork start_work;
    CsdLinkFlashWork work[INTERVALS]; /* by the end of each; 0 if unknown */
};

struct completion {
    enum verb verb;
    uint64_t size_bytes;
    uint64_t start_ps, end_ps;
    CsdLinkFlashWork work;
};

/* Call tally_free() even if this fails. */
csd_status tally_init(struct tally *tally, const csd_workload *workload);
void tally_free(struct tally *tally);

void tally_start(struct tally *tally, uint64_t time_ps, CsdLinkFlashWork work);
void tally_add(struct tally *tally, unsigned flow,
               const struct completion *completion);
/*
 * Gives every flow the write amplification of the whole replay, from the work
 * that flash has done once the write buffer is empty.
 */
void tally_settle(struct tally *tally, CsdLinkFlashWork work);

/*
 * Adds the figures to a report, and each flow's to its object in `flows`, which
 * the report takes over.  This uses the tally up.
 */
void tally_report(struct tally *tally, json_object *report, json_object *flows);

#endif
