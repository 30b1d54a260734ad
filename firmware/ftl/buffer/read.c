/* SPDX-License-Identifier: MIT */
/*
 * Seeing what is held.  A read copies it.  An offload reads flash itself, so a
 * lookup of a held page misses, and a fetch waits until it is programmed.
 */
#include "firmware/ftl/buffer/state.h"

void read_init(struct buffer *buffer)
{
    for (uint32_t i = 1; i < READ_RELAYS; i++)
        buffer->read_relays[i - 1].next_free = &buffer->read_relays[i];
    for (uint32_t i = 1; i < FETCH_RELAYS; i++)
        buffer->fetch_relays[i - 1].next_free = &buffer->fetch_relays[i];
    buffer->free_read_relays = buffer->read_relays;
    buffer->free_fetch_relays = buffer->fetch_relays;
}

/* Reads */

static void read_ended(struct nand_op *op, enum nand_result result,
                       const struct nand_spare *spare)
{
    struct ftl_request *request = container_of(op, struct ftl_request, op);

    (void)result, (void)spare;
    request->done(request, request->ppa);
}

/* Its end waits for the copies that it has started. */
static void end_read(struct ftl_request *request, enum ftl_status status)
{
    request->ppa = status;
    backup_copy(nand_prepare(&request->op, read_ended, NULL), request->page,
                request->page, 0);
}

/* What the slot lacks comes from flash, a run at a time. */
static void read_next_run(struct ftl_request *request, enum ftl_status status)
{
    struct buffer *buffer = buffer_above(request->ftl);
    struct read_relay *relay =
        container_of(request, struct read_relay, request);

    if (status == FTL_OK && relay->grains) {
        relay->grains = take_run(buffer, relay->grains, request);
        ftl_read(buffer->below, request);
        return;
    }
    end_read(relay->caller, status);
    relay->next_free = buffer->free_read_relays;
    buffer->free_read_relays = relay;
    while (buffer->free_read_relays && (request = buffer->reads.first)) {
        buffer->reads.first = request->next;
        read_page(&buffer->base, request);
    }
}

static void copy_out(struct nand_op *op, const struct slot *slot,
                     const struct ftl_request *request)
{
    backup_copy(op, request->page + request->offset,
                slot->request.page + request->offset, request->size_bytes);
}

static void read_in_parts(struct buffer *buffer, const struct slot *slot,
                          struct ftl_request *request, uint64_t grains)
{
    struct read_relay *relay = buffer->free_read_relays;

    if (!relay) {
        QUEUE_PUSH(buffer->reads, request);
        return;
    }
    copy_out(NULL, slot, request);
    buffer->free_read_relays = relay->next_free;
    relay->caller = request;
    relay->grains = grains & ~slot->grains;
    relay->request.lpn = request->lpn;
    relay->request.page = request->page;
    relay->request.done = read_next_run;
    relay->request.ftl = buffer->below;
    read_next_run(&relay->request, FTL_OK);
}

static __attribute__((noinline)) void read_held(struct buffer *buffer,
                                                const struct slot *slot,
                                                struct ftl_request *request)
{
    uint64_t grains = grains_of(buffer, request);

    if (slot->state == SLOT_DAMAGED) {
        end_read(request, FTL_READ_FAILED);
    } else if (grains & ~slot->grains) {
        read_in_parts(buffer, slot, request, grains);
    } else {
        request->ppa = FTL_OK;
        copy_out(nand_prepare(&request->op, read_ended, NULL), slot, request);
    }
}

void read_page(struct ftl *base, struct ftl_request *request)
{
    struct buffer *buffer = buffer_of(base);
    const struct slot *slot = slots_find_held(buffer, request->lpn);

    if (slot)
        read_held(buffer, slot, request);
    else
        ftl_read(buffer->below, request);
}

/* Lookups and fetches */

static bool will_be_programmed(const struct slot *slot)
{
    return slot->state != SLOT_STUCK && slot->state != SLOT_DAMAGED;
}

uint32_t read_lookup(struct ftl *base, uint32_t lpn)
{
    const struct buffer *buffer = buffer_of(base);
    const struct slot *slot = slots_find_held(buffer, lpn);

    if (!slot)
        return ftl_lookup(buffer->below, lpn);
    return will_be_programmed(slot) ? FTL_MAP_MISS : FTL_LOST_PAGE;
}

static void end_fetch_or_repeat(struct buffer *buffer, struct ftl_fetch *fetch)
{
    if (read_lookup(&buffer->base, fetch->lpn) == FTL_MAP_MISS)
        read_fetch(&buffer->base, fetch);
    else
        fetch->done(fetch);
}

static void fetched(struct ftl_fetch *fetch)
{
    struct buffer *buffer = buffer_above(fetch->ftl);
    struct fetch_relay *relay = container_of(fetch, struct fetch_relay, fetch);

    end_fetch_or_repeat(buffer, relay->caller);
    relay->next_free = buffer->free_fetch_relays;
    buffer->free_fetch_relays = relay;
    while (buffer->free_fetch_relays && (fetch = buffer->fetches.first)) {
        buffer->fetches.first = fetch->next;
        read_fetch(&buffer->base, fetch);
    }
}

void read_fetch(struct ftl *base, struct ftl_fetch *fetch)
{
    struct buffer *buffer = buffer_of(base);
    struct slot *slot = slots_find_held(buffer, fetch->lpn);
    struct fetch_relay *relay = buffer->free_fetch_relays;

    if (slot && will_be_programmed(slot)) {
        fetch->next = slot->fetches;
        slot->fetches = fetch;
        write_back_hurry(buffer, slot);
    } else if (relay) {
        buffer->free_fetch_relays = relay->next_free;
        relay->caller = fetch;
        relay->fetch.done = fetched;
        relay->fetch.lpn = fetch->lpn;
        ftl_fetch(buffer->below, &relay->fetch);
    } else {
        QUEUE_PUSH(buffer->fetches, fetch);
    }
}

void read_resume_fetches(struct buffer *buffer, struct ftl_fetch *fetches)
{
    while (fetches) {
        struct ftl_fetch *fetch = fetches;

        fetches = fetch->next;
        end_fetch_or_repeat(buffer, fetch);
    }
}
