/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Output streams: the way of a page from a core to the DRAM that firmware has
 * lent it, or through a pipe to another core.  Where the buffer is behind a
 * cache, this is the write-back.
 */
#include <string.h>

#include "include/csd/tile/tile.h"
#include "qemu-hw/model/context.h"
#include "qemu-hw/model/feed.h"

typedef struct PipeFeed {
    CsdFeed feed;
    CsdOutput *output;
    uint32_t life;
} PipeFeed;

static void send_next(CsdOutput *output);

static void finish_pipe(CsdOutput *output, bool dropped)
{
    CsdPipe *pipe = g_steal_pointer(&output->pipe);

    if (pipe) {
        pipe->finished(pipe, dropped);
    }
}

static void finish_drain(CsdOutput *output, bool dropped)
{
    output->hooks->finished(
        output, g_queue_pop_head_link(&output->drains)->data, dropped);
}

void csd_output_reset(CsdOutput *output)
{
    while (output->drains.head) {
        finish_drain(output, true);
    }
    finish_pipe(output, true);
    csd_stream_reset(&output->stream, 0);
    output->stream.tail = output->stream.size_bytes;
    output->filled = output->sent = 0;
    output->sending = output->flushing = false;
}

static void finish_flush(CsdOutput *output)
{
    CsdStream *stream = &output->stream;
    const CsdDrain *drain = g_queue_peek_head(&output->drains);
    uint32_t next =
        csd_stream_page_of(stream, output->sent + stream->page_bytes - 1);

    if (drain && drain->used_bytes) {
        finish_drain(output, false);
    }
    finish_pipe(output, false);
    output->filled = output->sent = stream->page = next;
    stream->tail = next + stream->size_bytes;
    csd_stream_seek(stream, next);
    output->flushing = false;
    output->hooks->flushed(output);
}

static void free_room(CsdOutput *output, uint32_t bytes)
{
    output->sent += bytes;
    output->sending = false;
    output->stream.tail += bytes;
    csd_stream_wake(&output->stream);
    send_next(output);
}

static CsdEnd source_of(const CsdStream *stream)
{
    return stream->cache ? CSD_AT(SRAM, 0)
                         : CSD_AT(CORE, stream->core->hart - 1);
}

static void piped(void *opaque, uint64_t argument)
{
    CsdOutput *output = opaque;
    uint32_t bytes;

    if (csd_stream_turned(&output->stream, argument, &bytes)) {
        free_room(output, bytes);
    }
}

static void pipe_fed(CsdFeed *feed, CsdFeedResult result G_GNUC_UNUSED)
{
    g_autofree PipeFeed *sent = (PipeFeed *)feed;
    CsdOutput *output = sent->output;
    CsdClock *clock = output->stream.core->fabric->clock;

    /* As an event: an input that is being closed must not be fed meanwhile. */
    csd_clock_post(clock, clock->now_ps, piped, output,
                   (uint64_t)sent->life << 32 | feed->op.size_bytes);
}

/* A feed of no bytes ends the input. */
static void send_through_pipe(CsdOutput *output, uint32_t bytes)
{
    const CsdStream *stream = &output->stream;
    CsdPipe *pipe = output->pipe;
    PipeFeed *sent = g_new(PipeFeed, 1);

    *sent = (PipeFeed) {
        .feed = {
            .op.size_bytes = bytes,
            .at = source_of(stream),
            .segment = pipe->segment,
            .position = pipe->bytes,
            .last = !bytes,
            .data = csd_stream_at(stream, output->sent),
            .finished = pipe_fed,
        },
        .output = output,
        .life = stream->life,
    };
    output->sending = true;
    pipe->bytes += bytes;
    pipe->ended = !bytes;
    if (pipe->input && pipe->input->segment == pipe->segment) {
        csd_input_feed(pipe->input, &sent->feed);
    } else {
        pipe_fed(&sent->feed, CSD_FEED_DROPPED);
    }
}

static void arrive(void *opaque, uint64_t argument)
{
    CsdOutput *output = opaque;
    CsdStream *stream = &output->stream;
    CsdDrain *drain = g_queue_peek_head(&output->drains);
    uint32_t bytes;

    if (!csd_stream_turned(stream, argument, &bytes)) {
        return;
    }
    memcpy(drain->data + drain->used_bytes, csd_stream_at(stream, output->sent),
           bytes);
    drain->used_bytes += bytes;
    if (drain->used_bytes == drain->size_bytes) {
        finish_drain(output, false);
    }
    free_room(output, bytes);
}

static void send_next(CsdOutput *output)
{
    const CsdStream *stream = &output->stream;
    CsdFabric *fabric = stream->core->fabric;
    uint32_t bytes = MIN(output->filled - output->sent, stream->page_bytes);

    if (output->sending || (!bytes && !output->flushing)) {
        return;
    }
    if (output->pipe && !output->pipe->ended) {
        send_through_pipe(output, bytes);
    } else if (!bytes) {
        finish_flush(output);
    } else if (output->drains.head) {
        output->sending = true;
        csd_clock_post(fabric->clock,
                       csd_fabric_move(fabric, source_of(stream),
                                       CSD_AT(DRAM, 0), bytes),
                       arrive, output, (uint64_t)stream->life << 32 | bytes);
    } else {
        output->hooks->blocked(output);
    }
}

void csd_output_resume(CsdOutput *output)
{
    send_next(output);
}

void csd_output_drain(CsdOutput *output, CsdDrain *drain)
{
    drain->link.data = drain;
    g_queue_push_tail_link(&output->drains, &drain->link);
    send_next(output);
}

void csd_output_flush(CsdOutput *output)
{
    output->filled = csd_stream_head(&output->stream);
    if (output->filled != output->stream.page) {
        csd_stream_forget_page(&output->stream);
    }
    output->flushing = true;
    send_next(output);
}

static void page_filled(void *opaque, uint64_t argument)
{
    CsdOutput *output = opaque;
    uint32_t page;

    if (csd_stream_turned(&output->stream, argument, &page)) {
        output->filled = page;
        send_next(output);
    }
}

CsdAccess csd_output_need(CsdOutput *output, uint32_t bytes)
{
    CsdStream *stream = &output->stream;
    uint32_t head = csd_stream_head(stream);

    if (stream->core->is_declared &&
        head + bytes - stream->page > stream->page_bytes) {
        csd_accelerator_charge(csd_tile_of(stream));
    }
    csd_stream_turn_page(stream, page_filled);
    csd_stream_seek(stream, head);
    if (stream->tail - head >= bytes) {
        return CSD_ACCESS_DONE;
    }
    stream->waiting = true;
    csd_core_stall(stream->core, CSD_STALL_OUTPUT);
    return CSD_ACCESS_STALLED;
}

CsdAccess csd_output_write(CsdOutput *output, const void *data, uint32_t bytes)
{
    CsdStream *stream = &output->stream;
    CsdAccess access = csd_output_need(output, bytes);
    uint32_t head = csd_stream_head(stream);

    if (access == CSD_ACCESS_DONE) {
        for (uint32_t i = 0; i < bytes; i++) {
            *csd_stream_at(stream, head + i) = ((const uint8_t *)data)[i];
        }
        csd_stream_seek(stream, head + bytes);
    }
    return access;
}
