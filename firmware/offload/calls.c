/* SPDX-License-Identifier: MIT */
#include "firmware/offload/calls.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/param.h>

#include "firmware/offload/chunk.h"
#include "firmware/offload/core.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/inputs.h"
#include "firmware/offload/job.h"
#include "firmware/offload/offload.h"
#include "firmware/offload/output.h"
#include "isa-ext/table.h"

#define CAUSE_LOAD_FAULT  5
#define CAUSE_STORE_FAULT 7

static void fail(const struct core *core, const char *what)
{
    job_fail(core->owner, CSD_JOB_FAILED, "%s: %s",
             core->stage->image.about.name, what);
}

/* Names the function of `pc` or, after a wild jump, of `caller`. */
static void fail_at(const struct core *core, const char *what, uint32_t pc,
                    uint32_t caller)
{
    const struct image *image = &core->stage->image;
    const char *function = elf_function_at(image, pc), *how = "in";

    if (!function && (function = elf_function_at(image, caller - 4)))
        how = "after a call in";
    job_fail(core->owner, CSD_JOB_FAILED,
             "%s: %s, at pc 0x%08" PRIx32 " %s %.64s", image->about.name, what,
             pc, how, function ? function : "no known function");
}

/* A stack is the first thing in the scratchpad, or in the core's DRAM. */
static bool has_left_its_stack(uint32_t sp)
{
    return sp - CSD_SCRATCHPAD_BASE > CSD_SCRATCHPAD_BYTES &&
           sp - CSD_HEAP_BASE > CSD_HEAP_BYTES;
}

static void report_trap(const struct core *core)
{
    static const char *const names[] = {
        "misaligned jump to",  "jump to no code at",   "illegal instruction",
        "breakpoint",          "misaligned load from", "load fault at",
        "misaligned store to", "store fault at",       "system call",
    };
#define FAULT_TEXT(name, text) text,
    static const char *const faults[] = {VARVE_FAULTS(FAULT_TEXT)};
    volatile uint32_t *arguments = mailbox_of(core)->arguments;
    uint32_t cause = arguments[0], value = arguments[2];
    const char *name = "trap";
    char what[64];

    if (cause < sizeof(names) / sizeof(*names))
        name = names[cause];
    if ((cause == CAUSE_LOAD_FAULT || cause == CAUSE_STORE_FAULT) &&
        has_left_its_stack(mailbox_of(core)->trapped_sp))
        name = "stack overflow (see csd-cc --stack) at";
    snprintf(what, sizeof(what), "%s 0x%08" PRIx32, name, value);
    if (cause == CSD_CAUSE_VARVE && value < sizeof(faults) / sizeof(*faults))
        snprintf(what, sizeof(what), "VarVE: %s", faults[value]);
    fail_at(core, what, arguments[1], arguments[3]);
}

static void report_overrun(const struct core *core, uint32_t pc)
{
    fail_at(core, "used up its budget of cycles without taking input", pc, 0);
}

static void report_failure(const struct core *core)
{
    volatile struct mailbox *mailbox = mailbox_of(core);
    char text[sizeof(mailbox->text)] = "";

    for (size_t i = 0; i + 1 < sizeof(text); i++) {
        if (!(text[i] = mailbox->text[i]))
            break;
    }
    job_fail(core->owner,
             mailbox->arguments[0] == CSD_JOB_USAGE ? CSD_JOB_USAGE
                                                    : CSD_JOB_FAILED,
             "%s: %s", core->stage->image.about.name, text);
}

static void seek(struct core *core)
{
    volatile uint32_t *arguments = mailbox_of(core)->arguments;
    uint32_t stream = arguments[0];
    uint64_t offset = arguments[1] | (uint64_t)arguments[2] << 32;

    if (stream >= core->stage->input_count ||
        core->reading[stream].end == UINT64_MAX) {
        fail(core, "it can seek only in a file");
        return;
    }
    offset = inputs_seek(core, stream, offset);
    arguments[1] = offset;
    arguments[2] = offset >> 32;
    core_resume(core);
}

static void log_copied(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct chunk *chunk = container_of(waiter, struct chunk, waiter);
    struct core *core = chunk->core;
    struct job *job = chunk->job;

    output_deliver(chunk);
    core->copied.done(&core->copied, event);
    job_advance(job);
}

static void take_log_line(struct core *core)
{
    volatile struct mailbox *mailbox = mailbox_of(core);
    uint32_t size_bytes = mailbox->arguments[0];
    struct chunk *chunk = chunk_take(core->owner);

    if (!chunk)
        return;
    core->owner->chunk_count++;
    core->owner->callers &= ~core->bit;
    core->copies++;
    chunk->core = core;
    chunk->stream = CSD_FETCH_LOG_STREAM;
    chunk->size_bytes = MIN(size_bytes, sizeof(mailbox->text));
    chunk->waiter.done = log_copied;
    request_copy((uintptr_t)chunk->data, mailbox->text, chunk->size_bytes,
                 &chunk->waiter);
}

static void pass_state_on(struct stage *stage, volatile uint32_t *argument)
{
    uint32_t transitions = *argument;

    *argument = stage->parser_state;
    stage->parser_state = transitions >> 4 * stage->parser_state & 7;
}

static void pass_lines_on(struct stage *stage, volatile uint32_t *arguments)
{
    uint64_t lines = arguments[0] | (uint64_t)arguments[1] << 32;

    arguments[0] = stage->lines_surveyed;
    arguments[1] = stage->lines_surveyed >> 32;
    stage->lines_surveyed += lines;
}

/* Each split starts in the state that the one before it ended in. */
static bool exchange_state(struct core *core)
{
    struct stage *stage = core->stage;

    if (stage->survey_is_broken) {
        fail(core, "only some of its splits call csd_exchange_lines()");
        return false;
    }
    if (core->current->number != stage->splits_surveyed)
        return false;
    if (core->call == CALL_STATE)
        pass_state_on(stage, mailbox_of(core)->arguments);
    else
        pass_lines_on(stage, mailbox_of(core)->arguments);
    stage->splits_surveyed++;
    core->owner->callers &= ~core->bit;
    core_resume(core);
    return true;
}

void calls_answer_waiting(struct job *job)
{
    for (bool again = true; again;) {
        again = false;
        FOR_EACH_CORE (core, job->callers) {
            if (core->call == CALL_STATE || core->call == CALL_LINES)
                again |= exchange_state(core);
            else if (core->call == CALL_LOG && output_has_room_for_log(job))
                take_log_line(core);
        }
    }
}

static bool is_unsurveyed(const struct core *core, enum csd_split split)
{
    const struct stage *stage = core->stage;

    return core->state == CORE_WORKING && stage->image.split == split &&
           !stage->is_pipe && core->current->number >= stage->splits_surveyed;
}

static void finish_order(struct core *core)
{
    if (is_unsurveyed(core, CSD_SPLIT_LINES))
        core->stage->survey_is_broken = true;
    if (is_unsurveyed(core, CSD_SPLIT_CSV))
        fail(core, "a split of CSV ended without passing its state on");
    else
        core_order_carried_out(core);
}

static void claim(struct core *core)
{
    volatile uint32_t *argument = mailbox_of(core)->arguments;
    uint32_t granted = *argument & ~core->stage->claimed;

    core->stage->claimed |= granted;
    *argument = granted;
    core_resume(core);
}

static void write_register(struct core *core)
{
    volatile uint32_t *arguments = mailbox_of(core)->arguments;
    struct csd_scomp_registers *registers = &core->stage->registers;
    uint32_t id = arguments[0];
    uint64_t value = arguments[1] | (uint64_t)arguments[2] << 32;

    if (id >= CSD_PEEK_REGISTERS) {
        fail(core, "it wrote to a register that does not exist");
        return;
    }
    registers->values[id] = value + (arguments[3] ? registers->values[id] : 0);
    registers->written |= 1u << id;
    core_resume(core);
}

static void put_off(struct core *core, uint32_t call)
{
    core->call = call;
    core->owner->callers |= core->bit;
}

static void take_call(struct core *core)
{
    uint32_t call = mailbox_of(core)->call;

    if (call == CALL_READY)
        finish_order(core);
    else if (call == CALL_SEEK)
        seek(core);
    else if (call == CALL_LOG ||
             (call == CALL_STATE && is_unsurveyed(core, CSD_SPLIT_CSV)) ||
             (call == CALL_LINES && is_unsurveyed(core, CSD_SPLIT_LINES)))
        put_off(core, call);
    else if (call == CALL_FAILED)
        report_failure(core);
    else if (call == CALL_TRAPPED)
        report_trap(core);
    else if (call == CALL_CLAIM)
        claim(core);
    else if (call == CALL_REGISTER)
        write_register(core);
    else
        fail(core, "a call to the firmware that makes no sense");
}

void offload_core_event(const CsdEvent *event)
{
    struct core *core = &drive.cores[event->stream.core];

    if (!core_is_employed(core))
        return;
    if (event->type == CSD_EVENT_CORE_STARVED) {
        if (event->stream.stream < core->stage->input_count)
            inputs_starved(core, event);
        return;
    }
    if (event->type == CSD_EVENT_CORE_BLOCKED) {
        if (core->state == CORE_SETTING_UP)
            fail(core, "its setup may not write");
        else if (event->stream.stream >= core->stage->image.about.outputs)
            fail(core, "it wrote to an output that it does not declare");
        return;
    }
    drive.now_ns = core->stopped_ns = event->time_ns;
    switch (event->type) {
    case CSD_EVENT_CORE_CALL:
        take_call(core);
        break;
    case CSD_EVENT_CORE_HUNG:
        /* The paper's way to end: the core is reset for what comes next. */
        core->hung = true;
        finish_order(core);
        break;
    case CSD_EVENT_CORE_OVERRAN:
        report_overrun(core, event->value);
        break;
    default:
        fail(core, "its core locked up");
    }
    job_advance(core->owner);
}
