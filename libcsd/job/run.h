/* SPDX-License-Identifier: MIT */
/* One run of a job, and the parts that carry it out. */
#ifndef LIBCSD_JOB_RUN_H
#define LIBCSD_JOB_RUN_H

#include <pthread.h>
#include <stdatomic.h>

#include "libcsd/error.h"
#include "libcsd/job/job.h"
#include "libcsd/report/stats.h"

/* The longest that any wait goes without a look at cancellation. */
#define PATIENCE_MS 50

/* The pushed input's bytes, on their way from its descriptor to the drive. */
struct push {
    uint8_t *buffer;
    uint32_t taken_bytes; /* of held_bytes, by the drive */
    uint32_t held_bytes;
    uint64_t read_bytes;
    bool at_end;
    bool is_complete;
};

/* What lets other threads peek at a run. */
struct peephole {
    pthread_mutex_t lock;
    offload_handle offload; /* the one under way, or NULL */
    /* The last look at the one before. */
    csd_peek last;
    csd_status status;
    struct saved_error error;
};

struct run {
    /* The caller sets these, and zeroes the rest. */
    const csd_job *job;
    csd_output_fn *output;
    void *output_context;
    const atomic_bool *is_cancelled; /* may be NULL */
    struct peephole *peephole;       /* likewise */
    bool is_durable;       /* success means that the files are synced */
    bool is_trial;         /* it leaves the inputs' offsets alone */
    uint64_t sample_bytes; /* if not 0, the output is of no use */

    void *buffer; /* of CSD_SCOMP_MAX_TRANSFER bytes */
    uint64_t written_bytes[CSD_SCOMP_STREAMS]; /* to each output's file */
    struct totals totals;

    /* The offload under way. */
    size_t first_input;
    struct request request;
    int *opened;
    size_t opened_count;
    struct push push;
    struct host *host; /* NULL if the drive works alone */
    double done;
};

/* run.c */
csd_status run_job(struct run *run, csd_report **stats);
csd_status run_describe(const csd_job *job, struct csd_scomp_report *report);
/* Reports progress, which gives the caller a chance to cancel. */
csd_status run_check(const struct run *run);

/* inputs.c: those of the next offload.  Closing follows a failure too. */
csd_status inputs_open(struct run *run);
/* Moves the offset of each descriptor that has one past what was read. */
void inputs_consume(const struct run *run);
void inputs_close(struct run *run);

/* outputs.c */
csd_status outputs_check(const csd_job *job);
void outputs_offer_to_drive(struct run *run);
csd_status outputs_write(struct run *run, unsigned stream, const void *data,
                         size_t size_bytes);
csd_status outputs_finish(const struct run *run);

/* push.c: offers the drive what has come, or comes within wait_ms. */
csd_status push_more(struct run *run, offload_handle offload, int wait_ms);

/* peek.c: for the job's callback, and for the run's peephole. */
csd_status peek_report(const struct run *run, offload_handle offload);
void peek_open(const struct run *run, offload_handle offload);
void peek_close(const struct run *run);

/* host.c: the kernel's native build, beside one offload. */
csd_status host_plan(struct run *run, struct option_list *options);
csd_status host_start(struct run *run);
/* Takes what the drive sends, to pass on or to reduce. */
csd_status host_take(struct run *run, unsigned stream, const void *data,
                     size_t size_bytes);
csd_status host_finish(struct run *run);
void host_free(struct host *host);

#endif
