/* SPDX-License-Identifier: MIT */
/*
 * Managing a compute core (Figure 7.7 of the ASSASIN dissertation).
 *
 *   OFF -> LOADING -> SETTING_UP -> WAITING <-> WORKING
 *
 * When its job has no split for it, a core goes from WAITING to RESETTING and
 * OFF.  If its kernel reduces, it goes by FLUSHING, and the last one to do so
 * by REDUCING too.  A job that fails sends its cores to RESETTING from any
 * state.
 */
#include "firmware/offload/core.h"

#include <sys/param.h>

#include "firmware/offload/conduit.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/feed.h"
#include "firmware/offload/inputs.h"
#include "firmware/offload/job.h"
#include "firmware/offload/output.h"
#include "firmware/offload/split.h"

extern const uint8_t monitor_start[], monitor_end[];

static void set_state(struct core *core, enum core_state state)
{
    drive.in_state[core->state] &= ~core->bit;
    drive.in_state[state] |= core->bit;
    core->state = state;
}

void core_resume(struct core *core)
{
    hw_request(core->hung ? CSD_OP_CORE_START : CSD_OP_CORE_REPLY, NULL)->core =
        core->index;
    core->hung = false;
    hw_ring_doorbell();
}

static void copy_in(struct core *core, uint32_t address, struct bytes bytes)
{
    if (!bytes.size)
        return;
    core->copies++;
    request_copy(CSD_WINDOW(core->index, address), bytes.data, bytes.size,
                 &core->copied);
}

static void fill_mailbox(struct core *core)
{
    const struct stage *stage = core->stage;
    volatile struct mailbox *mailbox = mailbox_of(core);

    mailbox->is_pipe = stage->is_pipe;
    mailbox->input_count = stage->input_count;
    for (uint32_t i = stage->is_pipe; i < stage->input_count; i++)
        mailbox->input_bytes[i] = core->owner->inputs[i].size_bytes;
    mailbox->line_span = UINT32_MAX;
    mailbox->param_bytes = stage->params.size;
    copy_in(core, MAILBOX_ADDRESS + offsetof(struct mailbox, params),
            stage->params);
}

/* tools/gdb/csd_kernels.py stops here to load the kernel's symbols. */
__attribute__((noipa)) static void
debug_kernel_loaded(const struct stage *stage)
{
    (void)stage;
}

static void announce_symbols(const struct core *core, const struct image *image)
{
    CsdRequest *request = hw_request(CSD_OP_SYMBOLS, NULL);

    request->stage = core->stage - core->owner->stages + 1;
    request->symbols.core = core->index;
    request->symbols.program = (uintptr_t)image->about.name;
    request->symbols.table = (uintptr_t)image->symbols.data;
    request->symbols.table_bytes = image->symbols.size;
    request->symbols.names = (uintptr_t)image->names.data;
    request->symbols.name_bytes = image->names.size;
}

static inline void enlist(struct core *core, struct stage *stage,
                          enum core_state state)
{
    struct job *job = stage->job;

    job->core_mask |= core->bit;
    job->memory->report.core_mask |= (uint32_t)core->bit;
    job->memory->report.more_core_mask |= core->bit >> CSD_FIRST_CORES;
    stage->employed |= core->bit;
    core->owner = job;
    core->stage = stage;
    set_state(core, state);
}

void core_reinstate(struct core *core, enum core_state state)
{
    enlist(core, core->stage, state);
    core->stopped_ns = drive.now_ns;
    announce_symbols(core, &core->stage->image);
}

void core_assign(struct core *core, struct stage *stage)
{
    struct job *job = stage->job;
    CsdRequest *budget = hw_request(CSD_OP_CORE_BUDGET, NULL);

    budget->budget.core = core->index;
    budget->budget.cycles = job->budget_cycles;
    enlist(core, stage, CORE_LOADING);
    core->hung = true;
    core->current = core->next = NULL;

    inputs_reset(core);
    stage->core = core;
    if (stage->is_pipe)
        stage->pipe_segment = inputs_open_pipe(core);
    if (stage->is_pipe && stage == job->stages)
        conduit_connect(&job->pushed, core);
}

void core_load(struct core *core)
{
    const struct stage *stage = core->stage;

    debug_kernel_loaded(stage);
    announce_symbols(core, &stage->image);
    fill_mailbox(core);
    copy_in(core, CSD_CODE_BASE,
            (struct bytes){monitor_start, monitor_end - monitor_start});
    for (uint32_t i = 0; i < stage->image.segment_count; i++)
        copy_in(core, stage->image.segments[i].address,
                stage->image.segments[i].bytes);
    hw_ring_doorbell();
}

static void reset(struct core *core)
{
    CsdRequest *request;

    hw_request(CSD_OP_CORE_RESET, NULL)->core = core->index;
    request = hw_request(CSD_OP_CORE_COUNTERS, &core->was_reset);
    request->copy.to = (uintptr_t)&core->counters;
    request->copy.from = core->index;
}

void core_stop(struct core *core)
{
    if (!core_is_employed(core))
        return;
    set_state(core, CORE_RESETTING);
    core->stage->employed &= ~core->bit;
    core->owner->callers &= ~core->bit;
    /* A copy must not meet memory that the reset has wiped. */
    if (!core->copies)
        reset(core);
}

static void charge(struct core *core)
{
    struct csd_scomp_report *report = &core->owner->memory->report;
    uint64_t *total =
        (uint64_t *)(core->index < CSD_FIRST_CORES
                         ? &report->counters.cores[core->index]
                         : &report->more.cores[core->index - CSD_FIRST_CORES]);
    const uint64_t *now = (const uint64_t *)&core->counters;
    uint64_t *before = (uint64_t *)&core->counted;

    for (size_t i = 0; i < sizeof(core->counters) / sizeof(*total); i++) {
        total[i] += now[i] - before[i];
        before[i] = now[i];
    }
}

/* All that the core did before its reset has been heard by now. */
static void was_reset(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct core *core = container_of(waiter, struct core, was_reset);
    struct job *job = core->owner;

    (void)event;
    charge(core);
    output_reclaim(core);
    if (job->pushed.reader == core)
        conduit_close(&job->pushed);
    if (core->stage->mapped.reader == core)
        conduit_close(&core->stage->mapped);
    set_state(core, CORE_OFF);
    core->owner = NULL;
    job->core_mask &= ~core->bit;
    /* A job that is alone and has dealt all its splits wants no core. */
    drive.shares_are_stale |= !core->stage->all_dealt || !job_is_alone(job);
    job_advance(job);
}

static void copied(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct core *core = container_of(waiter, struct core, copied);
    struct job *job = core->owner;

    (void)event;
    if (--core->copies)
        return;
    if (core->state == CORE_RESETTING) {
        reset(core);
        return;
    }
    core_resume(core);
    if (core->state != CORE_LOADING)
        return;
    set_state(core, CORE_SETTING_UP);
    if (job->is_growing && !(job->core_mask & drive.in_state[CORE_LOADING])) {
        drive.shares_are_stale = true;
        job_advance(job);
    }
}

/* With no split of its own, an order still needs one to keep its output. */
static void give_order(struct core *core, enum mailbox_order order,
                       enum core_state state)
{
    if (!core->current)
        core->current = split_append(core, 0, 0);
    mailbox_of(core)->order = order;
    set_state(core, state);
    output_begin(core);
    if (core->state == state)
        core_resume(core);
}

static void start_split(struct core *core)
{
    const struct split *split = core->current = core->next;
    volatile struct mailbox *mailbox = mailbox_of(core);

    core->next = NULL;
    core->stage->booked &= ~core->bit;
    mailbox->split_start = split->offset;
    mailbox->split_end = split->end;
    mailbox->continues = split->number != 0;
    /* A line that starts at the very end is this split's: see the runtime. */
    mailbox->line_base = split->offset;
    mailbox->line_span = MIN(split->end - split->offset, UINT32_MAX);
    inputs_open(core);
    give_order(core, ORDER_SPLIT, CORE_WORKING);
}

static bool is_last_of_stage(const struct core *core)
{
    return core->stage->all_dealt && core->stage->employed == core->bit;
}

static void start_reducing(struct core *core)
{
    struct stage *stage = core->stage;
    volatile struct mailbox *mailbox = mailbox_of(core);

    /* First, so that what was mapped is not taken for the stage's output. */
    output_advance(core->owner);
    if (!core_is_employed(core))
        return;
    stage->is_reducing = true;
    if (stage->is_pipe)
        mailbox->input_bytes[0] = stage == core->owner->stages
                                      ? core->owner->pushed.fed_bytes
                                      : stage->piped_bytes;
    mailbox->split_start = mailbox->line_base = 0;
    mailbox->line_span = UINT32_MAX;
    inputs_open_pipe(core);
    if (core->owner->pushed.reader == core)
        core->owner->pushed.has_ended = true;
    stage->mapped.is_complete = true;
    conduit_connect(&stage->mapped, core);
    give_order(core, ORDER_REDUCE, CORE_REDUCING);
}

static void release(struct core *core)
{
    if (is_last_of_stage(core))
        core->owner->stages_done++;
    core_stop(core);
}

/* The first core to be set up speaks for all, before there is any output. */
static void learn_of_reduce(const struct core *core)
{
    struct stage *stage = core->stage;

    if (!stage->is_set_up && mailbox_of(core)->skips_reduce)
        stage->image.about.reduces = false;
    stage->is_set_up = true;
}

void core_order_carried_out(struct core *core)
{
    struct split *split = core->current;

    if (split) {
        core->owner->done_bytes += split->end - split->offset;
        core->current = NULL;
        split_remove(core->stage, split);
    }
    switch (core->state) {
    case CORE_SETTING_UP:
        set_state(core, CORE_WAITING);
        learn_of_reduce(core);
        split_plan(core->stage, core);
        break;
    case CORE_WORKING:
        set_state(core, CORE_WAITING);
        break;
    case CORE_FLUSHING:
        if (stage_is_mapping(core->stage) && is_last_of_stage(core)) {
            start_reducing(core);
            break;
        }
        /* fall through */
    default:
        release(core);
    }
}

/* The stage's cores that may be given splits: as many as the job's share. */
static core_set cores_to_deal_to(const struct stage *stage)
{
    core_set cores = stage->employed & ~drive.in_state[CORE_FLUSHING] &
                     ~drive.in_state[CORE_REDUCING];
    core_set spare = cores;

    if (core_set_count(cores) <= stage->job->share)
        return cores;
    for (uint32_t i = 0; i < stage->job->share; i++)
        spare &= spare - 1;
    return cores & ~spare;
}

static core_set waiting_cores(const struct stage *stage)
{
    return stage->employed & drive.in_state[CORE_WAITING];
}

static void employ(struct stage *stage)
{
    core_set wanted;
    struct core *core;

    while ((core = first_core(waiting_cores(stage) & stage->booked)))
        start_split(core);
    wanted = stage->all_dealt ? 0 : cores_to_deal_to(stage);
    while ((wanted & ~stage->booked) && (core = split_deal(stage, wanted))) {
        inputs_prepare(core);
        /* A row that two short splits share must be asked for at once. */
        if (core->ahead[0].next < core->ahead[0].wanted ||
            !(core->ahead[0].wanted & (drive.row_bytes - 1)))
            hw_ring_doorbell();
        if (core->state == CORE_WAITING)
            start_split(core);
    }
    if (stage->all_dealt)
        wanted = 0;
    while ((core = first_core(waiting_cores(stage) & ~wanted))) {
        if (stage->image.about.reduces)
            give_order(core, ORDER_FLUSH, CORE_FLUSHING);
        else
            release(core);
    }
}

void cores_employ(struct job *job)
{
    for (uint32_t i = 0; i < job->stage_count; i++)
        employ(&job->stages[i]);
}

void core_init(struct core *core, uint32_t index)
{
    core->index = index;
    core->bit = (core_set)1 << index;
    set_state(core, CORE_OFF);
    core->copied.done = copied;
    core->was_reset.done = was_reset;
    TAILQ_INIT(&core->lent);
    feed_init_core(core);
    seams_init(core);
}
