/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu-hw/model/context.h"
#include "qemu-hw/model/feed.h"

static bool only_waits_for_room(const CsdInput *input)
{
    for (GList *link = input->feeds.head; link; link = link->next) {
        const CsdFeed *feed = link->data;

        if (feed->stage != CSD_FEED_WAITING &&
            feed->stage != CSD_FEED_IN_SPARE &&
            !(feed->stage == CSD_FEED_IN_FLASH && feed->op.early)) {
            return false;
        }
    }
    return true;
}

/* The page that the output's reader has no room for, if there is one. */
static const CsdFeed *held_in_pipe(const CsdOutput *output)
{
    const CsdPipe *pipe = output->pipe;

    if (!pipe || !pipe->input || pipe->input->segment != pipe->segment ||
        !pipe->input->feeds.head || !only_waits_for_room(pipe->input)) {
        return NULL;
    }
    return pipe->input->feeds.head->data;
}

bool csd_tile_is_still(const CsdTile *tile)
{
    const CsdCore *core = &tile->core;

    /* Until then, some of the events that it has posted are yet to fire. */
    if (core->state != CSD_CORE_STALLED ||
        core->stall_cause == CSD_STALL_MEMORY ||
        core->time_ps >= core->fabric->clock->now_ps) {
        return false;
    }
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        if (!only_waits_for_room(&tile->inputs[i]) ||
            (tile->outputs[i].sending && !held_in_pipe(&tile->outputs[i]))) {
            return false;
        }
    }
    return true;
}

void csd_tile_save(CsdTile *tile, CsdTile *saved, uint32_t *positions)
{
    *saved = *tile;
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        CsdInput *input = &saved->inputs[i];
        CsdOutput *output = &saved->outputs[i];

        positions[i] = input->released + input->stream.size_bytes;
        g_queue_init(&input->feeds);
        if (output->sending) {
            /* It is sent again after the restore. */
            output->pipe->bytes -= held_in_pipe(output)->op.size_bytes;
            output->pipe->ended = output->sending = false;
        }
        g_queue_init(&tile->outputs[i].drains);
        tile->outputs[i].pipe = NULL;
    }
    csd_tile_reset(tile);
}

static void restore_stream(CsdStream *stream, const CsdStream *saved)
{
    stream->life++;
    stream->page = saved->page;
    stream->tail = saved->tail;
    stream->waiting = saved->waiting;
    csd_stream_seek(stream, csd_stream_head(saved));
}

static void restore_input(CsdInput *input, const CsdInput *saved)
{
    CsdStream stream = input->stream;

    *input = *saved;
    input->stream = stream;
    restore_stream(&input->stream, &saved->stream);
}

static void restore_output(CsdOutput *output, const CsdOutput *saved)
{
    restore_stream(&output->stream, &saved->stream);
    output->filled = saved->filled;
    output->sent = saved->sent;
    output->flushing = saved->flushing;
    output->drains = saved->drains;
    output->pipe = saved->pipe;
}

void csd_tile_restore(CsdTile *tile, const CsdTile *saved, uint64_t ready_ps)
{
    CsdCore *core = &tile->core;

    csd_tile_reset(tile);
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        restore_input(&tile->inputs[i], &saved->inputs[i]);
        restore_output(&tile->outputs[i], &saved->outputs[i]);
    }
    tile->budget_cycles = saved->budget_cycles;
    tile->call = saved->call;
    tile->flushes_left = saved->flushes_left;
    tile->heard = saved->heard;
    tile->answered = saved->answered;
    tile->accelerator.flit_bytes = saved->accelerator.flit_bytes;
    tile->accelerator.in = saved->accelerator.in;
    tile->accelerator.out = saved->accelerator.out;

    csd_core_declare(core, saved->core.is_declared);
    core->unfed_cycles = saved->core.unfed_cycles;
    csd_core_wake(core);
    csd_core_stall_until(core, CSD_STALL_FIRMWARE, ready_ps);
    csd_accelerator_resume(tile);
    csd_core_stall(core, saved->core.stall_cause);
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        if (tile->outputs[i].pipe) {
            csd_output_resume(&tile->outputs[i]);
        }
    }
}

void csd_tile_discard(CsdTile *saved)
{
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        csd_output_reset(&saved->outputs[i]);
    }
}

void csd_tile_redirect(CsdTile *writer, const CsdTile *from, CsdTile *to)
{
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        CsdPipe *pipe = writer->outputs[i].pipe;

        for (unsigned j = 0; pipe && j < CSD_STREAMS; j++) {
            if (pipe->input == &from->inputs[j]) {
                pipe->input = to && pipe->input->segment == pipe->segment
                                  ? &to->inputs[j] : NULL;
            }
        }
    }
}
