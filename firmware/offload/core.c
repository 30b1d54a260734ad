/* SPDX-License-Identifier: MIT */
/*
 * Managing a compute core (Figure 7.7 of the ASSASIN dissertation).
 *
 *   OFF -> LOADING -> SETTING_UP -> WAITING <-> WORKING
 *
 * With no split left, a core goes from WAITING to RESETTING and OFF, through
 * SAVING if its kernel reduces.  The last one instead goes through GETTING and
 * MERGING for each of the others, and then FINISHING.  A job that fails sends
 * its cores to RESETTING from any state.
 */
#include <inttypes.h>

#include "firmware/offload/job.h"

static void copy(uintptr_t to, uintptr_t from, uint32_t size_bytes,
                 struct hw_waiter *waiter)
{
    CsdRequest *request = hw_request(CSD_OP_COPY, waiter);

    request->copy.to = to;
    request->copy.from = from;
    request->copy.size_bytes = size_bytes;
}

static void resume(struct core *core)
{
    hw_request(core->hung ? CSD_OP_CORE_START : CSD_OP_CORE_REPLY, NULL)->core =
        core->index;
    core->hung = false;
    hw_ring_doorbell();
}

static void give_order(struct core *core, enum mailbox_order order,
                       enum core_state state)
{
    mailbox_of(core)->order = order;
    core->state = state;
    resume(core);
}

void core_load(struct core *core)
{
    const struct job *job = core->owner;
    const struct csd_scomp_header *header = &job->memory->header;
    volatile struct mailbox *mailbox = mailbox_of(core);

    core->state = CORE_LOADING;
    core->hung = core->has_partial = false;
    core->current = core->next = NULL;
    feed_reset(core);
    mailbox->input_count = job->input_count;
    for (uint32_t i = 0; i < job->input_count; i++)
        mailbox->input_bytes[i] = job->inputs[i].size_bytes;
    mailbox->param_bytes = header->param_bytes;

    core->copies = 2;
    copy((uintptr_t)mailbox->params, (uintptr_t)header->params,
         header->param_bytes, &core->copied);
    copy(CSD_WINDOW(core->index, CSD_CODE_BASE), (uintptr_t)job->image->data,
         job->image->size_bytes, &core->copied);
}

static void reset(struct core *core)
{
    hw_request(CSD_OP_CORE_RESET, &core->was_reset)->core = core->index;
}

void core_stop(struct core *core)
{
    if (core->state == CORE_OFF || core->state == CORE_RESETTING)
        return;
    core->state = CORE_RESETTING;
    /* A copy must not land in the memory that the reset has wiped. */
    if (!core->copies)
        reset(core);
}

/* All that the core did before its reset has been heard by now. */
static void was_reset(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct core *core = container_of(waiter, struct core, was_reset);

    (void)event;
    core->state = CORE_OFF;
    core->owner->cores_on--;
    job_advance(core->owner);
}

static void merge_next(struct core *core)
{
    const struct csd_kernel *kernel = core->owner->kernel;

    FOR_EACH_CORE (other, core->owner) {
        if (other->state == CORE_SAVING) {
            core->state = CORE_GETTING; /* copied() comes back here */
            return;
        }
        if (other->has_partial) {
            other->has_partial = false;
            core->state = CORE_GETTING;
            core->copies = 1;
            copy((uintptr_t)mailbox_of(core)->other_partial,
                 (uintptr_t)other->partial, kernel->partial_bytes,
                 &core->copied);
            return;
        }
    }
    core->current = split_append(core, 0, 0);
    output_lend(core);
    give_order(core, ORDER_FINISH, CORE_FINISHING);
}

static void saved(struct core *core)
{
    core->has_partial = true;
    core_stop(core);
    FOR_EACH_CORE (last, core->owner) {
        if (last->state == CORE_GETTING && !last->copies)
            merge_next(last);
    }
}

static void copied(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct core *core = container_of(waiter, struct core, copied);

    (void)event;
    if (--core->copies)
        return;
    switch (core->state) {
    case CORE_LOADING:
        core->state = CORE_SETTING_UP;
        hw_request(CSD_OP_CORE_START, NULL)->core = core->index;
        hw_ring_doorbell();
        break;
    case CORE_SAVING:
        saved(core);
        break;
    case CORE_GETTING:
        give_order(core, ORDER_MERGE, CORE_MERGING);
        break;
    default:
        reset(core);
    }
}

static void retire(struct core *core)
{
    const struct csd_kernel *kernel = core->owner->kernel;
    bool is_last = !--core->owner->cores_at_work;

    if (is_last && kernel->finish) {
        merge_next(core);
    } else if (kernel->merge) {
        core->state = CORE_SAVING;
        core->copies = 1;
        copy((uintptr_t)core->partial,
             CSD_WINDOW(core->index, (uintptr_t)kernel->partial),
             MIN(kernel->partial_bytes, CSD_PARTIAL_BYTES), &core->copied);
    } else {
        core_stop(core);
    }
}

static void start_split(struct core *core)
{
    const struct split *split = core->current = core->next;
    volatile struct mailbox *mailbox = mailbox_of(core);

    core->next = NULL;
    mailbox->split_offset = split->offset;
    /* A line that starts at the very end is this split's: see the runtime. */
    mailbox->line_span =
        MIN(split->end + 1, core->owner->size_bytes) - split->offset;
    feed_open(core);
    output_lend(core);
    give_order(core, ORDER_SPLIT, CORE_WORKING);
}

/* Finds work for a core that has become free, and any that waited on it. */
static void employ(struct core *core)
{
    struct job *job = core->owner;

    core->state = CORE_WAITING;
    if (core->next)
        start_split(core);
    while ((core = split_deal(job))) {
        feed_prepare(core);
        if (core->state == CORE_WAITING)
            start_split(core);
    }
    if (!job->all_dealt)
        return;
    FOR_EACH_CORE (idle, job) {
        if (idle->state == CORE_WAITING)
            retire(idle);
    }
}

static void order_carried_out(struct core *core)
{
    struct split *split = core->current;

    if (split) {
        core->owner->done_bytes += split->end - split->offset;
        core->current = NULL;
        split->done = true;
        if (STAILQ_EMPTY(&split->chunks))
            split_remove(split);
    }
    if (core->state == CORE_MERGING)
        merge_next(core);
    else if (core->state == CORE_FINISHING)
        core_stop(core);
    else
        employ(core);
}

static void report_failure(struct core *core)
{
    volatile struct mailbox *mailbox = mailbox_of(core);
    char message[sizeof(mailbox->message)] = "";

    for (size_t i = 0; i + 1 < sizeof(message); i++) {
        if (!(message[i] = mailbox->message[i]))
            break;
    }
    job_fail(core->owner,
             mailbox->outcome == CSD_JOB_USAGE ? CSD_JOB_USAGE : CSD_JOB_FAILED,
             "%s: %s", core->owner->kernel->about.name, message);
}

static void take_call(struct core *core)
{
    volatile struct mailbox *mailbox = mailbox_of(core);
    uint32_t call = mailbox->call, stream;

    if (call == CALL_READY) {
        order_carried_out(core);
    } else if (call == CALL_SEEK && core->state == CORE_WORKING &&
               (stream = mailbox->seek_stream) < core->owner->input_count) {
        feed_seek(core, stream, mailbox->seek_offset);
        resume(core);
    } else if (call == CALL_FAILED) {
        report_failure(core);
    } else {
        job_fail(core->owner, CSD_JOB_FAILED, "%s: a call that makes no sense",
                 core->owner->kernel->about.name);
    }
}

void offload_core_event(const CsdEvent *event)
{
    struct core *core = &drive.cores[event->stream.core];
    struct job *job = core->owner;

    if (core->state == CORE_RESETTING)
        return;
    drive.now_ns = core->stopped_ns = event->time_ns;
    switch (event->type) {
    case CSD_EVENT_CORE_CALL:
        take_call(core);
        break;
    case CSD_EVENT_CORE_STARVED:
        feed_starved(core, event);
        break;
    case CSD_EVENT_CORE_HUNG:
        /* The paper's way to end: the core is reset for what comes next. */
        core->hung = true;
        order_carried_out(core);
        break;
    default:
        job_fail(job, CSD_JOB_FAILED,
                 "%s: trap %" PRIu32 ", which locked the core",
                 job->kernel->about.name, event->value);
    }
    job_advance(job);
}

void core_init(struct core *core, uint32_t index)
{
    core->index = index;
    core->copied.done = copied;
    core->was_reset.done = was_reset;
    output_init(core);
}
