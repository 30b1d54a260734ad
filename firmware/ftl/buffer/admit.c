/* SPDX-License-Identifier: MIT */
/*
 * Taking writes in, strictly in their order.  Most are held.  The others go
 * through to the FTL, and end when it has ended them: those that ask for it,
 * clears, scratch pages, and any that the FTL might refuse for lack of room.
 */
#include "firmware/ftl/buffer/state.h"

/* In request->ppa, while it waits. */
enum {
    WANTS_HOLDING,
    WANTS_THROUGH,
    WANTS_CLEAR,
};

static bool is_scratch(const struct buffer *buffer, uint32_t lpn)
{
    return lpn >= buffer->base.config.capacity_pages;
}

/*
 * Whether the FTL will have room for this page and for all that are held.  Only
 * scratch pages can make it run out.
 */
static bool surely_fits(const struct buffer *buffer, uint32_t lpn)
{
    const struct ftl_stats *stats = &buffer->below->stats;

    return stats->mapped_pages + buffer->used_slots <
               buffer->base.config.capacity_pages ||
           !(stats->scratch_pages || buffer->scratch_writes ||
             is_scratch(buffer, lpn));
}

static struct ftl_request *pop(struct buffer *buffer)
{
    struct ftl_request *request = buffer->writes.first;

    buffer->writes.first = request->next;
    return request;
}

/* Going through */

static void went_through(struct ftl_request *request, enum ftl_status status)
{
    struct buffer *buffer = buffer_above(request->ftl);
    struct slot *slot = container_of(request, struct slot, request);
    struct ftl_request *caller = slot->caller;

    buffer->scratch_writes -= is_scratch(buffer, request->lpn);
    slots_unhash(buffer, slot);
    slots_free(buffer, slot);
    caller->done(caller, status);
    admit_waiting(buffer);
}

static bool try_to_pass(struct buffer *buffer, struct ftl_request *request)
{
    struct slot *slot = slots_find_held(buffer, request->lpn);

    if (slot) {
        write_back_hurry(buffer, slot);
        return false;
    }
    if (buffer->held_slots && !surely_fits(buffer, request->lpn)) {
        write_back_hurry_all(buffer);
        return false;
    }
    slot = slots_take(buffer, request->lpn, SLOT_THROUGH);
    if (!slot)
        return false;
    buffer->scratch_writes += is_scratch(buffer, request->lpn);
    slot->caller = pop(buffer);
    slot->request.offset = request->offset;
    slot->request.size_bytes = request->size_bytes;
    slot->request.page = request->page;
    slot->request.done = went_through;
    (request->ppa == WANTS_CLEAR ? ftl_clear : ftl_write)(buffer->below,
                                                          &slot->request);
    return true;
}

/* Holding */

static void copied(struct nand_op *op, enum nand_result result,
                   const struct nand_spare *spare)
{
    struct buffer *buffer = op->context;
    struct ftl_request *request = buffer->copying;

    (void)result, (void)spare;
    request->done(request, FTL_OK);
    buffer->copying = NULL;
    /* Before the next copy, or a run of them would put it off for ever. */
    write_back_now(buffer);
    admit_waiting(buffer);
}

/* `older` may be NULL. */
static void store(struct buffer *buffer, struct slot *slot,
                  const struct slot *older, struct ftl_request *request)
{
    uint64_t grains = grains_of(buffer, request);
    uint64_t earlier = older ? older->grains : slot->grains;

    if ((earlier & ~grains) || !loans_adopt(buffer, slot, request->page)) {
        if (older && (earlier & ~grains))
            backup_copy(NULL, slot->request.page, older->request.page,
                        buffer->page_bytes);
        buffer->copying = request;
        backup_copy(nand_prepare(&request->op, copied, buffer),
                    slot->request.page + request->offset,
                    request->page + request->offset, request->size_bytes);
    }
    slot->grains = earlier | grains;
    backup_keep(request->lpn, slot->request.page, slot->grains,
                buffer->mode == BUFFER_PROTECTED);
    if (!buffer->copying)
        request->done(request, FTL_OK);
}

static bool try_to_hold(struct buffer *buffer, struct ftl_request *request)
{
    struct slot *slot = slots_find(buffer, request->lpn), *older = NULL;

    if (slot && slot->state == SLOT_THROUGH)
        return false;
    if (!slot || slot->state == SLOT_WRITING) {
        older = slot;
        /* Or else a page that is written all the time could not be fetched. */
        if (older && older->fetches)
            return false;
        slot = slots_take(buffer, request->lpn, SLOT_BEHIND);
        if (!slot)
            return false;
        if (older) {
            slots_unhash(buffer, older);
            older->newer = slot;
        } else {
            write_back_add(buffer, slot);
        }
    }
    store(buffer, slot, older, pop(buffer));
    return true;
}

static bool can_be_held(const struct buffer *buffer,
                        const struct ftl_request *request)
{
    uint32_t within_grain = (1u << buffer->grain_shift) - 1;

    return request->ppa == WANTS_HOLDING &&
           !((request->offset | request->size_bytes) & within_grain) &&
           !is_scratch(buffer, request->lpn) &&
           surely_fits(buffer, request->lpn);
}

/* The queue */

static bool try_first(struct buffer *buffer)
{
    struct ftl_request *request = buffer->writes.first;

    if (buffer->stuck_slots || buffer->below->stats.read_only) {
        pop(buffer);
        request->done(request, FTL_WRITE_FAILED);
        return true;
    }
    if (buffer->busy_task_relays && tasks_are_trimming(buffer, request->lpn))
        return false;
    return can_be_held(buffer, request) ? try_to_hold(buffer, request)
                                        : try_to_pass(buffer, request);
}

void admit_waiting(struct buffer *buffer)
{
    if (buffer->is_admitting)
        return;
    buffer->is_admitting = true;
    while (buffer->writes.first && !buffer->copying && try_first(buffer))
        continue;
    buffer->is_admitting = false;
    write_back_soon(buffer);
}

static void enqueue(struct buffer *buffer, struct ftl_request *request,
                    uint32_t wish)
{
    request->ppa = wish;
    QUEUE_PUSH(buffer->writes, request);
    if (buffer->writes.first == request)
        admit_waiting(buffer);
}

void admit_write(struct ftl *base, struct ftl_request *request)
{
    struct buffer *buffer = buffer_of(base);

    enqueue(buffer, request,
            buffer->mode == BUFFER_OFF ? WANTS_THROUGH : WANTS_HOLDING);
}

void admit_write_through(struct ftl *base, struct ftl_request *request)
{
    enqueue(buffer_of(base), request, WANTS_THROUGH);
}

void admit_clear(struct ftl *base, struct ftl_request *request)
{
    enqueue(buffer_of(base), request, WANTS_CLEAR);
}
