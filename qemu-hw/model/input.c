/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Input streams: the way of a page from flash to a core.
 *
 * It goes straight through the crossbar, once the buffer has room for it.  It
 * is staged in DRAM instead if the architecture says so, or if the core is
 * bound to another channel.
 *
 * An input may have spare pages, lent by inputs that are not in use.  A page
 * that waits in one is in the core's memory already, so it takes its place in
 * the buffer at no cost.  The core sees only a buffer of the usual size.
 */
#include <string.h>

#include "include/csd/tile/tile.h"
#include "qemu-hw/model/feed.h"

static void advance(CsdFeed *feed);

static CsdFeed *feed_of(CsdFlashOp *op)
{
    return (CsdFeed *)op;
}

static bool ended(const CsdInput *input)
{
    return input->has_end && input->stream.tail == input->end;
}

static uint32_t *landed_in(CsdInput *input, uint32_t position)
{
    const CsdStream *stream = &input->stream;

    return &input->landed[(position & (stream->size_bytes - 1)) /
                          stream->page_bytes];
}

static bool fits_buffer(const CsdFeed *feed)
{
    const CsdInput *input = feed->input;

    return feed->position - input->released < input->stream.size_bytes;
}

static bool has_room(const CsdFeed *feed)
{
    const CsdInput *input = feed->input;

    return feed->segment == input->segment &&
           feed->position - input->released <
               input->stream.size_bytes + input->spare_bytes;
}

static void check_starved(void *opaque, uint64_t unused G_GNUC_UNUSED)
{
    CsdInput *input = opaque;
    const CsdCore *core = input->stream.core;

    if (!input->stream.waiting || core->time_ps > core->fabric->clock->now_ps) {
        return;
    }
    for (GList *link = input->feeds.head; link; link = link->next) {
        if (((CsdFeed *)link->data)->segment == input->segment) {
            return;
        }
    }
    input->hooks->starved(input);
}

static void finish(CsdFeed *feed, CsdFeedResult result)
{
    CsdInput *input = feed->input;

    if (feed->dropped) {
        result = CSD_FEED_DROPPED;
    } else {
        g_queue_unlink(&input->feeds, &feed->link);
    }
    feed->finished(feed, result);
}

static void move_tail(CsdInput *input)
{
    CsdStream *stream = &input->stream;

    while (!ended(input)) {
        uint32_t *landed = landed_in(input, stream->tail);
        uint32_t wanted = stream->page_bytes;

        if (input->has_end) {
            wanted = MIN(wanted, input->end - stream->tail);
        }
        if (*landed < wanted) {
            break;
        }
        *landed = 0;
        stream->tail += wanted;
        csd_stream_wake(stream);
    }
    if (ended(input)) {
        csd_stream_wake(stream);
    }
}

static void land(void *opaque, uint64_t unused G_GNUC_UNUSED)
{
    CsdFeed *feed = opaque;
    CsdInput *input = feed->input;
    uint8_t *place = csd_stream_at(&input->stream, feed->position);
    uint32_t bytes = feed->op.size_bytes;

    if (!feed->dropped && !fits_buffer(feed)) {
        feed->stage = CSD_FEED_IN_SPARE;
        return;
    }
    if (!feed->dropped) {
        if (!feed->data) {
            memset(place, 0, bytes);
        } else {
            memcpy(place, feed->data, bytes);
        }
        if (feed->last) {
            input->has_end = true;
            input->end = feed->position + bytes;
        }
        *landed_in(input, feed->position) += bytes;
        move_tail(input);
    }
    finish(feed, CSD_FEED_LANDED);
    check_starved(input, 0);
}

static void wait_for_room(void *opaque, uint64_t unused G_GNUC_UNUSED)
{
    CsdFeed *feed = opaque;

    feed->stage = CSD_FEED_WAITING;
    if (feed->dropped) {
        finish(feed, CSD_FEED_DROPPED);
    } else {
        advance(feed);
    }
}

static void send_to_core(CsdFeed *feed)
{
    const CsdStream *stream = &feed->input->stream;
    CsdFabric *fabric = stream->core->fabric;
    uint64_t arrival_ps = fabric->clock->now_ps;

    /* A buffer in DRAM is the staged page itself, handed over by address. */
    if (!stream->cache) {
        arrival_ps = csd_fabric_move(fabric, feed->at,
                                     CSD_AT(CORE, stream->core->hart - 1),
                                     feed->op.size_bytes);
    }
    feed->stage = CSD_FEED_TO_CORE;
    csd_clock_post(fabric->clock, arrival_ps, land, feed, 0);
}

static void send_to_dram(CsdFeed *feed)
{
    CsdFabric *fabric = feed->input->stream.core->fabric;

    feed->stage = CSD_FEED_TO_DRAM;
    csd_clock_post(fabric->clock,
                   csd_fabric_move(fabric, feed->at, CSD_AT(DRAM, 0),
                                   feed->op.size_bytes),
                   wait_for_room, feed, 0);
    feed->at = CSD_AT(DRAM, 0);
}

/* Moves a feed on if it was waiting for room.  This may finish it. */
static void advance(CsdFeed *feed)
{
    if (feed->stage == CSD_FEED_IN_FLASH && feed->op.early) {
        if (has_room(feed)) {
            csd_flash_hurry(&feed->op);
        } else {
            csd_flash_unpark(&feed->op);
        }
    } else if (feed->stage == CSD_FEED_WAITING && has_room(feed)) {
        send_to_core(feed);
    } else if (feed->stage == CSD_FEED_IN_SPARE) {
        land(feed, 0);
    }
}

static void advance_all(CsdInput *input)
{
    for (GList *link = input->feeds.head, *next; link; link = next) {
        next = link->next;
        advance(link->data);
    }
}

static void flash_sensed(CsdFlashOp *op)
{
    CsdFeed *feed = feed_of(op);

    feed->unreadable = !feed->dropped && !feed->input->hooks->read(feed);
}

static void flash_done(CsdFlashOp *op)
{
    CsdFeed *feed = feed_of(op);

    if (feed->dropped || feed->unreadable) {
        finish(feed, CSD_FEED_UNREADABLE);
    } else if (feed->staged) {
        send_to_dram(feed);
    } else {
        send_to_core(feed);
    }
}

static void flash_lost(CsdFlashOp *op)
{
    finish(feed_of(op), CSD_FEED_ERASED);
}

void csd_input_feed(CsdInput *input, CsdFeed *feed)
{
    static const CsdFlashHooks hooks = {
        .sensed = flash_sensed,
        .done = flash_done,
        .lost = flash_lost,
    };
    const CsdConfig *config = input->flash->config;

    feed->input = input;
    feed->link.data = feed;
    g_queue_push_tail_link(&input->feeds, &feed->link);
    feed->staged = csd_config_arch(config).staged;
    if (feed->at.kind != CSD_END_CHANNEL) {
        if (feed->staged && feed->at.kind != CSD_END_DRAM) {
            send_to_dram(feed);
        } else {
            wait_for_room(feed, 0);
        }
        return;
    }
    feed->staged |= config->topology == CSD_TOPOLOGY_CHANNEL_LOCAL &&
                    feed->at.index != input->stream.core->hart - 1;
    feed->op.hooks = &hooks;
    feed->op.kind = CSD_FLASH_READ;
    feed->op.for_stream = true;
    feed->op.early = !feed->staged && !has_room(feed);
    csd_flash_submit(input->flash, &feed->op);
}

/*
 * A feed that is in motion finishes when it next stops.  One that still waits
 * for its die is taken back, or a kernel that kept seeking would queue reads
 * faster than the die could do them.
 */
static void drop(CsdFeed *feed)
{
    bool in_flash = feed->stage == CSD_FEED_IN_FLASH;
    bool early = in_flash && feed->op.early;
    bool queued = in_flash && feed->op.stage == CSD_FLASH_QUEUED;

    g_queue_unlink(&feed->input->feeds, &feed->link);
    feed->dropped = true;
    if (feed->stage == CSD_FEED_WAITING || feed->stage == CSD_FEED_IN_SPARE ||
        ((early || queued) && csd_flash_cancel(&feed->op))) {
        finish(feed, CSD_FEED_DROPPED);
    } else if (early) {
        csd_flash_hurry(&feed->op);
    }
}

void csd_input_open(CsdInput *input, uint16_t segment, uint32_t position,
                    bool empty)
{
    CsdStream *stream = &input->stream;

    for (GList *link = input->feeds.head, *next; link; link = next) {
        next = link->next;
        if (((CsdFeed *)link->data)->segment == input->segment) {
            drop(link->data);
        }
    }
    csd_stream_forget_page(stream);
    csd_stream_reset(stream, position);
    stream->core->unfed_cycles = 0;
    input->segment = segment;
    input->released = stream->page;
    input->sampled_tail = input->end = position;
    input->has_end = empty;
    memset(input->landed, 0, sizeof(input->landed));
    *landed_in(input, position) = position - stream->page;
    move_tail(input);
    advance_all(input);
}

void csd_input_reset(CsdInput *input)
{
    while (input->feeds.head) {
        drop(input->feeds.head->data);
    }
    csd_input_open(input, 0, 0, true);
}

static void page_released(void *opaque, uint64_t argument)
{
    CsdInput *input = opaque;
    uint32_t page;

    if (csd_stream_turned(&input->stream, argument, &page)) {
        input->released = page;
        advance_all(input);
    }
}

CsdAccess csd_input_need(CsdInput *input, uint32_t bytes)
{
    CsdStream *stream = &input->stream;
    uint32_t head = csd_stream_head(stream);

    if (csd_stream_page_of(stream, head) != stream->page) {
        stream->core->unfed_cycles = 0;
    }
    /* An accelerator has worked through this page before it needs the next. */
    if (stream->core->is_declared &&
        head + bytes - stream->page > stream->page_bytes) {
        csd_accelerator_charge(csd_tile_of(stream));
    }
    csd_stream_turn_page(stream, page_released);
    csd_stream_seek(stream, head);
    if ((int32_t)(stream->tail - head) >= (int32_t)bytes) {
        return CSD_ACCESS_DONE;
    }
    if (ended(input)) {
        return CSD_ACCESS_ENDED;
    }
    stream->waiting = true;
    csd_core_post(stream->core, check_starved, input, 0);
    csd_core_stall(stream->core, CSD_STALL_INPUT);
    return CSD_ACCESS_STALLED;
}

CsdAccess csd_input_read(CsdInput *input, void *data, uint32_t bytes)
{
    CsdStream *stream = &input->stream;
    CsdAccess access = csd_input_need(input, bytes);

    if (access == CSD_ACCESS_DONE) {
        csd_stream_peek(stream, csd_stream_head(stream), data, bytes);
        csd_stream_seek(stream, csd_stream_head(stream) + bytes);
    }
    return access;
}
