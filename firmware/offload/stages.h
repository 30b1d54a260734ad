/* SPDX-License-Identifier: MIT */
/* A stage: one kernel of a job, and how far its input has been dealt out. */
#ifndef OFFLOAD_STAGES_H
#define OFFLOAD_STAGES_H

#include <sys/param.h>

#include "firmware/offload/conduit.h"
#include "firmware/offload/core-set.h"
#include "firmware/offload/elf.h"
#include "firmware/offload/split.h"

struct stage {
    struct job *job;
    struct image image;
    struct bytes params;
    uint32_t input_count; /* the job's, or the one pipe */
    bool is_downloaded, is_pipe;
    /* Each output is read by a stage, or is one of the job's. */
    struct stage *readers[CSD_SCOMP_STREAMS];
    uint8_t job_outputs[CSD_SCOMP_STREAMS];
    core_set employed; /* its cores, until they are stopped */
    core_set booked;   /* those that have their next split */
    /* In a job of several stages. */
    struct core *core;
    uint16_t pipe_segment;
    struct hw_waiter piped;
    uint64_t piped_bytes;

    bool is_set_up, is_planned, all_dealt, is_reducing;
    uint32_t record_bytes, halo_before, halo_after, expansion;
    uint8_t record_shifts[CSD_SCOMP_STREAMS];
    uint64_t stop, split_bytes, dealt_bytes;
    uint32_t round_left; /* splits of that size that are yet to be dealt */
    int first_channel;   /* on which all splits are to begin, or -1 */
    bool is_staggered, has_seams;
    uint32_t splits_dealt, splits_surveyed, parser_state;
    uint64_t lines_surveyed;
    bool survey_is_broken;  /* a split has ended without its part in it */
    uint32_t claimed;       /* see CALL_CLAIM */
    struct chunks finished; /* output that comes before that of all splits */
    TAILQ_HEAD(splits, split) splits;
    struct conduit mapped;
    struct csd_scomp_registers registers;
};

/* The inputs before this one are split. */
static inline uint32_t stage_split_inputs(const struct stage *stage)
{
    return stage->image.split_inputs
               ? MIN(stage->image.split_inputs, stage->input_count)
               : stage->input_count;
}

/* Makes the job's stages from a descriptor's options, or fails the job. */
bool stages_parse(struct job *job, struct bytes options);

#endif
