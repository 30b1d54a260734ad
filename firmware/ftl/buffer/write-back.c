/* SPDX-License-Identifier: MIT */
/*
 * Handing held pages to the FTL, the oldest first and a row at a time, so that
 * they share one multi-plane program.  A slot that something waits for is
 * urgent: it goes ahead of the others, in a short row if need be.
 */
#include "firmware/ftl/buffer/state.h"

/* The end of a slot */

/* Nobody is left to be told, so the page stays and the drive is read-only. */
static void strand(struct buffer *buffer, struct slot *slot)
{
    slot->state = SLOT_STUCK;
    buffer->stuck_slots++;
    buffer_update_health(buffer);
}

/*
 * FTL_READ_FAILED means that the rest of the page is unreadable.  This part is
 * then lost with it, and reads of the page go on failing.
 */
static void written(struct ftl_request *request, enum ftl_status status)
{
    struct buffer *buffer = buffer_above(request->ftl);
    struct slot *slot = container_of(request, struct slot, request);
    struct ftl_fetch *fetches = slot->fetches;
    bool is_awaited = slot->epoch != buffer->epoch;

    buffer->writing_slots--;
    slot->fetches = NULL;
    if (slot->newer) {
        write_back_add(buffer, slot->newer);
        slots_free(buffer, slot);
    } else if (status == FTL_OK || status == FTL_READ_FAILED) {
        backup_drop(request->lpn);
        slots_unhash(buffer, slot);
        slots_free(buffer, slot);
    } else {
        strand(buffer, slot);
    }
    if (is_awaited)
        tasks_slot_ended(buffer);
    if (fetches)
        read_resume_fetches(buffer, fetches);
    admit_waiting(buffer);
}

/* Writing one */

/* From the first grain that has been written to the last. */
static uint64_t span_of(uint64_t grains)
{
    return ALL_GRAINS >> __builtin_clzll(grains) & (grains | -grains);
}

/* The FTL takes one run of bytes, so the gaps are read from flash first. */
static void fill_gaps(struct ftl_request *request, enum ftl_status status)
{
    struct buffer *buffer = buffer_above(request->ftl);
    struct slot *slot = container_of(request, struct slot, request);

    if (status != FTL_OK) {
        written(request, status);
    } else if (slot->gaps) {
        slot->gaps = take_run(buffer, slot->gaps, request);
        request->done = fill_gaps;
        ftl_read(buffer->below, request);
    } else {
        take_run(buffer, span_of(slot->grains), request);
        request->done = written;
        ftl_write(buffer->below, request);
    }
}

static void start(struct buffer *buffer, struct slot *slot)
{
    struct ftl_request *request = &slot->request;

    slot->state = SLOT_WRITING;
    buffer->writing_slots++;
    if (slot->grains == ALL_GRAINS) {
        request->offset = 0;
        request->size_bytes = buffer->page_bytes;
        request->done = written;
        ftl_write(buffer->below, request);
    } else {
        slot->gaps = span_of(slot->grains) & ~slot->grains;
        request->ftl = buffer->below;
        fill_gaps(request, FTL_OK);
    }
}

/* Choosing */

void write_back_add(struct buffer *buffer, struct slot *slot)
{
    slot->state = SLOT_DIRTY;
    slot->is_urgent |= slot->epoch != buffer->epoch;
    if (slot->is_urgent) {
        TAILQ_INSERT_TAIL(&buffer->urgent, slot, link);
    } else {
        TAILQ_INSERT_TAIL(&buffer->dirty, slot, link);
        buffer->dirty_slots++;
    }
}

void write_back_hurry(struct buffer *buffer, struct slot *slot)
{
    if (slot->state == SLOT_DIRTY && !slot->is_urgent) {
        TAILQ_REMOVE(&buffer->dirty, slot, link);
        buffer->dirty_slots--;
        TAILQ_INSERT_TAIL(&buffer->urgent, slot, link);
    }
    slot->is_urgent = true;
    write_back_soon(buffer);
}

void write_back_hurry_all(struct buffer *buffer)
{
    while (buffer->dirty_slots)
        write_back_hurry(buffer, TAILQ_FIRST(&buffer->dirty));
}

static bool row_is_due(const struct buffer *buffer)
{
    uint32_t enough = buffer->lingering_slots + buffer->row_slots;

    if (buffer->writing_slots + buffer->row_slots > buffer->most_writing_slots)
        return false;
    if (!TAILQ_EMPTY(&buffer->urgent) || buffer->dirty_slots > enough)
        return true;
    /* The rest of the newest page is likely to follow. */
    return buffer->dirty_slots == enough &&
           TAILQ_LAST(&buffer->dirty, slot_list)->grains == ALL_GRAINS;
}

/* NULL if there is none. */
static struct slot *take_next(struct buffer *buffer)
{
    struct slot *slot = TAILQ_FIRST(&buffer->urgent);

    if (slot) {
        TAILQ_REMOVE(&buffer->urgent, slot, link);
    } else if (buffer->dirty_slots) {
        slot = TAILQ_FIRST(&buffer->dirty);
        TAILQ_REMOVE(&buffer->dirty, slot, link);
        buffer->dirty_slots--;
    }
    return slot;
}

void write_back_now(struct buffer *buffer)
{
    struct slot *slot;

    while (!buffer->copying && row_is_due(buffer)) {
        for (uint32_t i = 0; i < buffer->row_slots && !buffer->copying &&
                             (slot = take_next(buffer));
             i++)
            start(buffer, slot);
    }
}

static void deferred(struct nand_op *op, enum nand_result result,
                     const struct nand_spare *spare)
{
    struct buffer *buffer = op->context;

    (void)result, (void)spare;
    buffer->is_deferred = false;
    write_back_now(buffer);
}

/* The host gets its completion before the core spends time on the FTL. */
void write_back_soon(struct buffer *buffer)
{
    if (!buffer->is_deferred && row_is_due(buffer)) {
        buffer->is_deferred = true;
        nand_defer(nand_prepare(&buffer->deferral, deferred, buffer));
    }
}
