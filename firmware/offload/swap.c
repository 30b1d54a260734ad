/* SPDX-License-Identifier: MIT */
/*
 * A job that stalls in the middle of a split, or that is not split at all,
 * cannot hand its cores back.  So the hardware saves each core in a context,
 * and here the firmware's record of the core moves aside too.  Both later move
 * to any core that is free.
 *
 * All of a job's cores go and come together, as they may wait for each other.
 */
#include "firmware/offload/swap.h"

#include <string.h>

#include "firmware/hw/dram.h"
#include "firmware/offload/chunk.h"
#include "firmware/offload/conduit.h"
#include "firmware/offload/core.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/inputs.h"
#include "firmware/offload/output.h"
#include "firmware/offload/split.h"
#include "include/csd/sharing.h"

static struct context {
    struct core core; /* off, and in no set */
    enum core_state state;
    bool is_caller;
    uint32_t positions[CSD_SCOMP_STREAMS];
    struct context *next; /* of its job, or among the free ones */
} *free_contexts, *contexts;

void swap_init(void)
{
    contexts = dram_reserve(CSD_CONTEXTS * sizeof(*contexts));
    free_contexts = NULL;
    for (uint32_t i = 0; i < CSD_CONTEXTS; i++) {
        contexts[i].next = free_contexts;
        free_contexts = &contexts[i];
    }
}

static bool awaits_input(const struct job *job)
{
    const struct conduit *pushed = &job->pushed;

    return job->is_pushed && !pushed->is_complete && !pushed->has_ended &&
           !pushed->chunk_count;
}

static bool awaits_memory(const struct job *job)
{
    return chunks_are_short() &&
           (!chunks_left() || (drive.mapper && drive.mapper != job));
}

/* With fewer than FEW_CHUNKS waiting, no reader holds a job up: output.c. */
static enum stall stall_of(const struct job *job)
{
    if (job->ready_count >= FEW_CHUNKS)
        return job->fetch.command ? STALL_NONE : STALL_READER;
    if (awaits_input(job))
        return STALL_INPUT;
    return awaits_memory(job) ? STALL_MEMORY : STALL_NONE;
}

bool swap_may_stall(const struct job *job)
{
    uint32_t count = core_set_count(job_employed_cores(job));

    return count && drive.swapped_count + count <= CSD_CONTEXTS &&
           stall_of(job) != STALL_NONE;
}

/* A reader must take all that waits, so that the job has room for a while. */
bool swap_could_go_on(struct job *job)
{
    if ((job->stall == STALL_READER && TAILQ_EMPTY(&job->outbox) &&
         job->fetch.command) ||
        (job->stall == STALL_INPUT && !awaits_input(job)) ||
        (job->stall == STALL_MEMORY && !awaits_memory(job)))
        job->stall = STALL_NONE;
    return job->stall == STALL_NONE;
}

/* Whether nothing that was begun for the core is yet to come back. */
static bool is_settled(const struct core *core)
{
    return !core->copies && !core->late_pieces && !core->seams[0].is_reading &&
           !core->seams[1].is_reading;
}

static struct split *move_split(struct core *to, struct core *from,
                                struct split *split)
{
    return split ? split_move(from->stage, &to->splits[split - from->splits],
                              split)
                 : NULL;
}

static void move(struct core *to, struct core *from)
{
    struct stage *stage = from->stage;
    struct chunk *chunk;

    to->owner = from->owner;
    to->stage = stage;
    to->hung = from->hung;
    to->call = from->call;
    to->last_segment_id = from->last_segment_id;
    to->current = move_split(to, from, from->current);
    to->next = move_split(to, from, from->next);
    from->current = from->next = NULL;
    memcpy(to->reading, from->reading, sizeof(to->reading));
    memcpy(to->ahead, from->ahead, sizeof(to->ahead));

    TAILQ_INIT(&to->lent);
    TAILQ_CONCAT(&to->lent, &from->lent, link);
    TAILQ_FOREACH(chunk, &to->lent, link)
    chunk->core = to;
    memcpy(to->lent_counts, from->lent_counts, sizeof(to->lent_counts));
    memset(from->lent_counts, 0, sizeof(from->lent_counts));

    if (stage->core == from)
        stage->core = to;
    if (stage->mapped.reader == from)
        stage->mapped.reader = to;
    if (to->owner->pushed.reader == from)
        to->owner->pushed.reader = to;
}

static void ask_hardware(uint8_t op, const struct core *core,
                         struct context *context, struct hw_waiter *waiter)
{
    CsdRequest *request = hw_request(op, waiter);

    request->copy.to = (uintptr_t)context->positions;
    request->copy.from = core->index;
    request->copy.size_bytes = context - contexts;
}

static void save(struct core *core)
{
    struct job *job = core->owner;
    struct context *context = free_contexts;

    free_contexts = context->next;
    *context = (struct context){
        .state = core->state,
        .is_caller = job->callers & core->bit,
        .next = job->contexts,
    };
    job->contexts = context;
    job->swapped_count++;
    drive.swapped_count++;
    move(&context->core, core);
    core->stage->booked &= ~core->bit;
    core->copies++;
    ask_hardware(CSD_OP_CORE_SAVE, core, context, &core->copied);
    core_stop(core);
}

bool swap_out(struct job *job, uint32_t heard_ns)
{
    hw_ring_doorbell();
    FOR_EACH_CORE (core, job_employed_cores(job)) {
        uint32_t still_ns = hw_read(CSD_REG_STILL_NS(core->index));
        uint32_t unheard_ns = hw_read(CSD_REG_TIME_NS_LOW) - heard_ns;

        if (!is_settled(core) || still_ns < MAX(unheard_ns + 1, SWAP_AFTER_NS))
            return false;
    }
    job->stall = stall_of(job);
    job->is_growing = false;
    /* Writers before their readers, and so after them on the way back. */
    for (uint32_t i = 0; i < job->stage_count; i++) {
        FOR_EACH_CORE (core, job->stages[i].employed)
            save(core);
    }
    return true;
}

static void release_first_context(struct job *job)
{
    struct context *context = job->contexts;

    job->contexts = context->next;
    job->swapped_count--;
    drive.swapped_count--;
    context->next = free_contexts;
    free_contexts = context;
}

static void was_restored(struct hw_waiter *waiter, const CsdEvent *event)
{
    (void)event;
    job_advance(container_of(waiter, struct core, was_restored)->owner);
}

static void restore(struct core *core, struct context *context)
{
    struct job *job = context->core.owner;

    move(core, &context->core);
    core_reinstate(core, context->state);
    core->stage->booked |= core->next ? core->bit : 0;
    job->callers |= context->is_caller ? core->bit : 0;
    job->borrowers |= core->bit;
    core->was_restored.done = was_restored;
    ask_hardware(CSD_OP_CORE_RESTORE, core, context, &core->was_restored);

    inputs_resume(core, context->positions);
    if (core->stage->mapped.reader == core)
        conduit_resume(&core->stage->mapped, context->positions[0]);
    else if (job->pushed.reader == core)
        conduit_resume(&job->pushed, context->positions[0]);
}

void swap_in(struct job *job)
{
    core_set cores = 0;

    FOR_EACH_CORE (core, drive.in_state[CORE_OFF])
        cores |= is_settled(core) ? core->bit : 0;
    if (core_set_count(cores) < job->swapped_count)
        return;
    drive.now_ns = hw_read(CSD_REG_TIME_NS_LOW);
    for (; job->contexts; cores &= cores - 1) {
        restore(first_core(cores), job->contexts);
        release_first_context(job);
    }
    /* A restore would undo what was written to a mailbox before it. */
    hw_ring_doorbell();
    drive.shares_are_stale = true;
}

void swap_discard(struct job *job)
{
    while (job->contexts) {
        ask_hardware(CSD_OP_CORE_DISCARD, &job->contexts->core, job->contexts,
                     NULL);
        output_reclaim(&job->contexts->core);
        release_first_context(job);
    }
}
