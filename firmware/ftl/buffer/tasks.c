/* SPDX-License-Identifier: MIT */
/*
 * Flushes, and the tasks that need one first.  A flush begins a new epoch, and
 * ends with the last slot of the old one.  Those that arrive meanwhile share
 * the next.
 */
#include "firmware/ftl/buffer/state.h"

/* In task->kind, for the callers of relays. */
enum {
    TASK_TRIM,
    TASK_STOP,
};

/* Flushes */

static void end_flush(struct ftl_task *task)
{
    const struct buffer *buffer = buffer_of(task->ftl);

    /* A page that flash refused may have been left to a newer slot. */
    task->done(task, buffer->held_slots && buffer->base.stats.read_only
                         ? FTL_WRITE_FAILED
                         : FTL_OK);
}

static void nothing_to_flush(struct nand_op *op, enum nand_result result,
                             const struct nand_spare *spare)
{
    (void)result, (void)spare;
    end_flush(op->context);
}

static void begin_flushes(struct buffer *buffer)
{
    struct ftl_task *next = buffer->flushes.first;

    buffer->flushes.first = NULL;
    buffer->awaited_slots = buffer->held_slots - buffer->stuck_slots;
    if (buffer->awaited_slots) {
        buffer->flushing = next;
        buffer->epoch++;
        write_back_hurry_all(buffer);
        return;
    }
    while (next) {
        struct ftl_task *task = next;

        next = task->next;
        nand_defer(nand_prepare(&task->op, nothing_to_flush, task));
    }
}

void tasks_slot_ended(struct buffer *buffer)
{
    struct ftl_task *next = buffer->flushing;

    if (--buffer->awaited_slots)
        return;
    buffer->flushing = NULL;
    if (buffer->flushes.first)
        begin_flushes(buffer);
    while (next) {
        struct ftl_task *task = next;

        next = task->next;
        end_flush(task);
    }
}

void tasks_flush(struct ftl *base, struct ftl_task *task)
{
    struct buffer *buffer = buffer_of(base);

    QUEUE_PUSH(buffer->flushes, task);
    if (!buffer->flushing)
        begin_flushes(buffer);
}

/* Trims and stops */

static void start_waiting(struct buffer *buffer);

static void relay_ended(struct ftl_task *task, enum ftl_status status)
{
    struct task_relay *relay = container_of(task, struct task_relay, task);
    struct ftl_task *caller = relay->caller;
    struct buffer *buffer = buffer_of(caller->ftl);

    relay->caller = NULL;
    buffer->busy_task_relays--;
    caller->done(caller, status);
    admit_waiting(buffer);
    start_waiting(buffer);
}

static void pass_on(struct ftl_task *task, enum ftl_status status)
{
    const struct ftl_task *caller =
        container_of(task, struct task_relay, task)->caller;
    struct ftl *below = buffer_of(caller->ftl)->below;

    task->done = relay_ended;
    if (caller->kind == TASK_STOP)
        ftl_stop(below, task);
    else if (status == FTL_OK)
        ftl_trim(below, task, caller->first_lpn, caller->pages);
    else
        relay_ended(task, status);
}

/*
 * To forget a held page instead would save a program.  But the FTL's trim
 * comes later, and a cut in between would bring back what flash had before.
 */
static bool needs_flush(const struct buffer *buffer,
                        const struct ftl_task *task)
{
    uint32_t end_lpn = task->first_lpn + task->pages;

    return task->kind == TASK_STOP || buffer->stuck_slots ||
           slots_next_held(buffer, task->first_lpn, end_lpn) < end_lpn;
}

static void start_waiting(struct buffer *buffer)
{
    struct task_relay *relay = buffer->task_relays;

    while (buffer->tasks.first && buffer->busy_task_relays < TASK_RELAYS) {
        while (relay->caller)
            relay++;
        buffer->busy_task_relays++;
        relay->caller = buffer->tasks.first;
        buffer->tasks.first = relay->caller->next;
        if (needs_flush(buffer, relay->caller)) {
            relay->task.done = pass_on;
            ftl_flush(&buffer->base, &relay->task);
        } else {
            pass_on(&relay->task, FTL_OK);
        }
    }
}

static void add(struct buffer *buffer, struct ftl_task *task, uint32_t kind,
                uint32_t first_lpn, uint32_t pages)
{
    task->kind = kind;
    task->first_lpn = first_lpn;
    task->pages = pages;
    QUEUE_PUSH(buffer->tasks, task);
    start_waiting(buffer);
}

void tasks_trim(struct ftl *base, struct ftl_task *task, uint32_t first_lpn,
                uint32_t pages)
{
    add(buffer_of(base), task, TASK_TRIM, first_lpn, pages);
}

void tasks_stop(struct ftl *base, struct ftl_task *task)
{
    add(buffer_of(base), task, TASK_STOP, 0, 0);
}

bool tasks_are_trimming(const struct buffer *buffer, uint32_t lpn)
{
    uint32_t left = buffer->busy_task_relays;

    for (const struct task_relay *relay = buffer->task_relays; left; relay++) {
        if (!relay->caller)
            continue;
        if (lpn - relay->caller->first_lpn < relay->caller->pages)
            return true;
        left--;
    }
    return false;
}
