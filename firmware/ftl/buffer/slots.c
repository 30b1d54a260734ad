/* SPDX-License-Identifier: MIT */
/* The slots, and the hash table that finds them by logical page. */
#include "firmware/ftl/buffer/state.h"

/* The last slot freed is the next used, which keeps it in the core's cache. */
struct slot *slots_take(struct buffer *buffer, uint32_t lpn,
                        enum slot_state state)
{
    struct slot *slot = buffer->free_slots;
    struct slot **bucket = slots_bucket(buffer, lpn);

    if (slot)
        buffer->free_slots = slot->next;
    else if (buffer->slots_ever_used < buffer->slot_count)
        slot = &buffer->slots[buffer->slots_ever_used++];
    else
        return NULL;
    buffer->used_slots++;
    buffer->held_slots += state != SLOT_THROUGH;
    slot->request.lpn = lpn;
    slot->request.page =
        buffer->pages + (size_t)(slot - buffer->slots) * buffer->page_bytes;
    slot->grains = 0;
    slot->newer = NULL;
    slot->epoch = buffer->epoch;
    slot->state = state;
    slot->is_urgent = false;
    slot->next = *bucket;
    *bucket = slot;
    return slot;
}

void slots_unhash(struct buffer *buffer, struct slot *slot)
{
    struct slot **link = slots_bucket(buffer, slot->request.lpn);

    while (*link != slot)
        link = &(*link)->next;
    *link = slot->next;
}

void slots_free(struct buffer *buffer, struct slot *slot)
{
    loans_release(buffer, slot->loan);
    slot->loan = NULL;
    buffer->used_slots--;
    buffer->held_slots -= slot->state != SLOT_THROUGH;
    slot->state = SLOT_FREE;
    slot->next = buffer->free_slots;
    buffer->free_slots = slot;
}

static bool is_held(const struct slot *slot)
{
    return slot->state != SLOT_FREE && slot->state != SLOT_THROUGH;
}

uint32_t slots_next_held(const struct buffer *buffer, uint32_t lpn,
                         uint32_t end_lpn)
{
    if (!buffer->held_slots)
        return end_lpn;
    if (end_lpn - lpn <= buffer->slots_ever_used) {
        while (lpn < end_lpn && !slots_find_held(buffer, lpn))
            lpn++;
        return lpn;
    }
    for (uint32_t i = 0; i < buffer->slots_ever_used; i++) {
        const struct slot *slot = &buffer->slots[i];

        if (is_held(slot) && slot->request.lpn >= lpn &&
            slot->request.lpn < end_lpn)
            end_lpn = slot->request.lpn;
    }
    return end_lpn;
}

void slots_count(struct buffer *buffer, struct ftl_stats *stats)
{
    for (uint32_t i = 0; buffer->held_slots && i < buffer->slots_ever_used;
         i++) {
        const struct slot *slot = &buffer->slots[i];

        stats->mapped_pages +=
            is_held(slot) && !slot->newer &&
            ftl_lookup(buffer->below, slot->request.lpn) == NAND_NO_PAGE;
    }
}
