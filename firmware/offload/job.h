/* SPDX-License-Identifier: MIT */
/*
 * An offload inside the firmware, and the compute cores that work on it.
 *
 * A job is a tree of stages, each a kernel.  In a job of several stages, each
 * has one core and passes its output on through a pipe.  The input of a job of
 * one stage is cut into splits, which are dealt in order to as many cores as
 * are its share at the time.  A core has the split that it works on and the
 * next, whose first pages are read meanwhile.
 *
 * Output that leaves the cores is gathered in chunks of DRAM.  They are passed
 * on in the order of the splits: to the host, to flash, or to the stage's own
 * reduction.
 */
#ifndef OFFLOAD_JOB_H
#define OFFLOAD_JOB_H

#include "firmware/offload/descriptor.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/fetch.h"
#include "firmware/offload/memory.h"

enum job_state {
    JOB_FREE,
    JOB_LOADING, /* its descriptor */
    JOB_ACTIVE,  /* waiting for cores, or using them */
    JOB_STOPPING,
    JOB_COUNTING,
    JOB_ENDED,
};

/* What a job that is swapped out waits for. */
enum stall {
    STALL_NONE,
    STALL_READER,
    STALL_INPUT,
    STALL_MEMORY,
};

struct job {
    uint32_t id;
    enum job_state state;
    bool abandoned; /* by a reset: nobody will finish it */
    struct job_memory *memory;
    uint32_t descriptor_bytes, loaded_bytes;
    struct command *receiving, *finishing;
    struct hw_waiter counted;
    uint32_t busy; /* transfers and writes that use its memory or chunks */
    TAILQ_ENTRY(job) link;

    struct stage *stages;
    uint32_t stage_count, stages_done;
    uint32_t nsid, first_lpn, namespace_pages;
    uint32_t input_count, output_count;
    struct input inputs[CSD_SCOMP_STREAMS];
    struct store *stores[CSD_SCOMP_STREAMS];
    uint32_t store_mask;
    uint32_t store_writes;   /* that are under way */
    struct command *pausing; /* a PAUSE that waits for those */
    uint64_t budget_cycles, done_bytes;
    uint64_t queued_ns;
    bool is_pushed, skips_reduce;

    uint32_t max_cores, share; /* how many cores it may have, and should */
    uint32_t usable;           /* how many it has work for: see share.c */
    bool is_growing; /* more cores are to be loaded when these have been */
    core_set core_mask;
    core_set callers;    /* its cores whose calls cannot be answered yet */
    core_set borrowers;  /* those that were refused a chunk */
    uint32_t lead_ns;    /* how long before it is needed a page is asked for */
    uint32_t lead_bytes; /* what the channels can carry in that time */
    uint32_t first_credit;  /* of each stream, in bytes */
    uint32_t max_fragments; /* under way for one segment */

    uint32_t chunk_count; /* of output, wherever they are */
    uint32_t ready_count; /* those that only wait for the host or for flash */
    struct chunks outbox;
    struct conduit pushed;
    struct chunks arriving; /* by the PUSH that is under way */
    uint32_t push_transfers, push_status;
    bool asked_for_input; /* and no PUSH has come since */

    struct fetch fetch;

    /* Its part of a flash that is shared: see credit.c. */
    uint32_t credit_bytes; /* for all its streams together */
    bool is_behind;      /* hungry then, and slower than the others that were */
    uint32_t read_bytes; /* since the last review */

    struct context *contexts; /* its cores, while it is swapped out */
    uint32_t swapped_count;
    enum stall stall;
};

/* Whether its input is shared among cores, whose number may change. */
static inline bool job_is_elastic(const struct job *job)
{
    return job->stage_count == 1 && !job->is_pushed &&
           job->stages->image.split != CSD_SPLIT_NONE;
}

static inline bool job_is_alone(const struct job *job)
{
    return TAILQ_FIRST(&drive.jobs) == job && !TAILQ_NEXT(job, link);
}

static inline core_set job_employed_cores(const struct job *job)
{
    return job->core_mask & ~drive.in_state[CORE_RESETTING];
}

static inline bool job_has_had_cores(const struct job *job)
{
    return job->memory->report.core_mask || job->memory->report.more_core_mask;
}

static inline uint64_t job_namespace_bytes(const struct job *job)
{
    return (uint64_t)job->namespace_pages << drive.page_shift;
}

/* Whether its output is kept for a reduction in the drive. */
static inline bool stage_is_mapping(const struct stage *stage)
{
    const struct job *job = stage->job;

    return stage->image.about.reduces && !stage->is_reducing &&
           !(job->skips_reduce && stage == &job->stages[job->stage_count - 1]);
}

void job_submit(struct job *job);
void job_note_start(struct job *job);
/* Only the first failure of a job that has not ended counts. */
void job_fail(struct job *job, uint32_t outcome, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Called last, after anything that may let a job go on or end.  May free it. */
void job_advance(struct job *job);

#endif
