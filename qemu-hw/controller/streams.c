/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Requests that fill and empty the stream buffers of the compute cores. */
#include "qemu/osdep.h"
#include "qemu-hw/controller/controller.h"

typedef struct FeedRequest {
    CsdPending pending;
    CsdFeed feed;
} FeedRequest;

typedef struct DrainRequest {
    CsdPending pending;
    CsdDrain drain;
} DrainRequest;

typedef struct PipeRequest {
    CsdPending pending;
    CsdPipe pipe;
} PipeRequest;

static CsdTile *tile_of(CsdController *s, unsigned core, unsigned stream)
{
    return &csd_cores_find(s, core, stream)->tile;
}

static CsdInput *input_of(CsdController *s, unsigned core, unsigned stream)
{
    CsdInput *input = &tile_of(s, core, stream)->inputs[stream];

    if (input->is_lent) {
        csd_firmware_fault(s, "input %u of core %u has lent its buffer", stream,
                           core);
    }
    return input;
}

static void check_waiting(CsdController *s, const CsdTile *tile)
{
    if (tile->core.state != CSD_CORE_OFF && !tile->heard) {
        csd_firmware_fault(s, "a stream was changed under core %u",
                           tile->core.hart - 1);
    }
}

bool csd_streams_read(CsdFeed *feed)
{
    FeedRequest *r = container_of(feed, FeedRequest, feed);
    uint32_t ppa = feed->op.ppa;

    feed->data = g_malloc(feed->op.size_bytes);
    return !csd_flash_status(
        ppa, csd_image_read(&r->pending.controller->image, ppa,
                            r->pending.request.feed.offset, feed->data,
                            feed->op.size_bytes));
}

static void feed_finished(CsdFeed *feed, CsdFeedResult result)
{
    FeedRequest *r = container_of(feed, FeedRequest, feed);
    const CsdRequest *request = &r->pending.request;
    CsdEvent event = {
        .status = result == CSD_FEED_LANDED   ? CSD_STATUS_OK
                  : result == CSD_FEED_ERASED ? CSD_STATUS_ERASED
                                              : CSD_STATUS_MEDIA,
        .value = request->feed.size_bytes,
        .stream = { request->feed.core, request->feed.stream,
                    request->feed.segment, request->feed.position },
    };

    if (!(request->flags & CSD_REQUEST_DRAM)) {
        g_free(feed->data);
    }
    csd_contexts_stir(feed->input->stream.core);
    csd_requests_end(&r->pending, result == CSD_FEED_DROPPED ? NULL : &event);
}

void csd_streams_starved(CsdInput *input)
{
    const CsdStream *stream = &input->stream;

    csd_requests_raise(csd_controller_of(stream->core), (CsdEvent) {
        .type = CSD_EVENT_CORE_STARVED,
        .stream = { stream->core->hart - 1, stream->index, input->segment,
                    stream->tail },
    });
}

void csd_streams_blocked(CsdOutput *output)
{
    const CsdStream *stream = &output->stream;

    csd_requests_raise(csd_controller_of(stream->core), (CsdEvent) {
        .type = CSD_EVENT_CORE_BLOCKED,
        .stream = { stream->core->hart - 1, stream->index },
    });
}

void csd_streams_drained(CsdOutput *output, CsdDrain *drain, bool dropped)
{
    DrainRequest *r = container_of(drain, DrainRequest, drain);
    CsdEvent event = {
        .value = drain->used_bytes,
        .stream = { output->stream.core->hart - 1, output->stream.index },
    };

    if (!dropped) {
        csd_contexts_stir(output->stream.core);
    }
    csd_requests_end(&r->pending, dropped ? NULL : &event);
}

void csd_streams_lend(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile = tile_of(s, request->lend.core, request->lend.inputs - 1);

    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        if (tile->core.state != CSD_CORE_OFF || tile->inputs[i].feeds.head) {
            csd_firmware_fault(s, "the buffers of core %u are in use",
                               request->lend.core);
        }
    }
    csd_tile_lend(tile, request->lend.inputs, request->lend.pages);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_streams_open(CsdController *s, const CsdRequest *request)
{
    CsdInput *input = input_of(s, request->feed.core, request->feed.stream);

    check_waiting(s, csd_tile_of(&input->stream));
    csd_input_open(input, request->feed.segment, request->feed.position,
                   request->flags & CSD_REQUEST_LAST);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_streams_feed(CsdController *s, const CsdRequest *request)
{
    CsdInput *input = input_of(s, request->feed.core, request->feed.stream);
    uint32_t bytes = request->feed.size_bytes, page_bytes = s->image.page_bytes;
    FeedRequest *r = csd_requests_begin(s, request, sizeof(*r));

    if (bytes > page_bytes - request->feed.position % page_bytes) {
        csd_firmware_fault(s, "a feed of %u bytes at %u crosses a page", bytes,
                           request->feed.position);
    }
    r->feed = (CsdFeed) {
        .op = { .ppa = request->feed.ppa, .size_bytes = bytes },
        .segment = request->feed.segment,
        .position = request->feed.position,
        .last = request->flags & CSD_REQUEST_LAST,
        .finished = feed_finished,
    };
    if (request->flags & CSD_REQUEST_DRAM) {
        r->feed.data = csd_memory_at(s, request->feed.ppa, bytes, &r->feed.at);
    } else if (request->feed.ppa != CSD_PPA_ZEROS) {
        csd_flash_check_range(s, request->feed.ppa, request->feed.offset,
                              bytes);
        r->feed.at = CSD_AT(CHANNEL,
                            csd_flash_channel_of(&s->flash, request->feed.ppa));
    }
    csd_input_feed(input, &r->feed);
}

void csd_streams_drain(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile = tile_of(s, request->drain.core, request->drain.stream);
    uint32_t bytes = request->drain.size_bytes;
    DrainRequest *r = csd_requests_begin(s, request, sizeof(*r));
    CsdEnd end;

    r->drain.data = csd_memory_at(s, request->drain.address, bytes, &end);
    r->drain.size_bytes = bytes;
    if (!bytes || bytes % s->image.page_bytes || end.kind != CSD_END_DRAM) {
        csd_firmware_fault(s, "a drain is not whole pages of DRAM");
    }
    csd_output_drain(&tile->outputs[request->drain.stream], &r->drain);
}

static void pipe_finished(CsdPipe *pipe, bool dropped)
{
    PipeRequest *r = container_of(pipe, PipeRequest, pipe);
    CsdEvent event = { .spare = { pipe->bytes, pipe->bytes >> 32 } };

    csd_requests_end(&r->pending, dropped ? NULL : &event);
}

void csd_streams_pipe(CsdController *s, const CsdRequest *request)
{
    CsdTile *from = tile_of(s, request->pipe.core, request->pipe.stream);
    CsdInput *to = input_of(s, request->pipe.to_core, request->pipe.to_stream);
    CsdOutput *output = &from->outputs[request->pipe.stream];
    PipeRequest *r = csd_requests_begin(s, request, sizeof(*r));

    check_waiting(s, from);
    if (output->pipe || output->sending) {
        csd_firmware_fault(s, "output %u of core %u is in use",
                           request->pipe.stream, request->pipe.core);
    }
    r->pipe = (CsdPipe) {
        .input = to,
        .segment = request->pipe.segment,
        .finished = pipe_finished,
    };
    output->pipe = &r->pipe;
}
