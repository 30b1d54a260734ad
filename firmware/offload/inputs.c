/* SPDX-License-Identifier: MIT */
#include "firmware/offload/inputs.h"

#include <sys/param.h>

#include "firmware/offload/core.h"
#include "firmware/offload/credit.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/feed.h"
#include "firmware/offload/job.h"
#include "firmware/offload/locate.h"

/* A core that starves gets this much more, and so is seen before Head wraps. */
#define STRIDE_BYTES (1u << 30)

static uint16_t new_segment_id(struct core *core, uint32_t stream)
{
    do {
        core->last_segment_id++;
    } while (!core->last_segment_id ||
             core->last_segment_id == core->reading[stream].id ||
             core->last_segment_id == core->ahead[stream].id);
    return core->last_segment_id;
}

/* The stream holds [start, end), and is read as far as `wanted` for now. */
static struct segment make_segment(struct core *core, uint32_t stream,
                                   uint64_t start, uint64_t wanted,
                                   uint64_t end)
{
    const struct input *input = &core->owner->inputs[stream];

    end = MIN(end, input->size_bytes);
    start = MIN(start, end);
    return (struct segment){
        .id = new_segment_id(core, stream),
        .start = start,
        .next = start,
        .wanted = MIN(wanted, end),
        .end = end,
        .landed = start,
        .extent = find_extent(input, start),
    };
}

/* The inputs from this one on are files. */
static uint32_t first_file(const struct stage *stage)
{
    return stage->is_pipe;
}

void inputs_prepare(struct core *core)
{
    const struct stage *stage = core->stage;
    uint64_t start = core->next->offset, end = core->next->end;
    uint64_t wanted = next_page(MIN(end, UINT64_MAX / 2) + stage->halo_after);

    /*
     * The last line nearly always ends in the page after the split.  If the
     * next split is starting too, it needs that page first: see inputs_open().
     */
    if (stage->image.split >= CSD_SPLIT_LINES && !core->current &&
        wanted == end + drive.page_bytes)
        wanted = end;
    if (stage->image.split >= CSD_SPLIT_LINES || end == UINT64_MAX)
        end = UINT64_MAX;
    else
        end += stage->halo_after;
    start -= MIN(start, stage->halo_before);
    for (uint32_t i = first_file(stage); i < stage_split_inputs(stage); i++) {
        uint32_t shift = stage->record_shifts[i];

        core->ahead[i] =
            shift ? make_segment(core, i, start >> shift,
                                 next_page(wanted >> shift), end >> shift)
                  : make_segment(core, i, start, wanted, end);
        if (!i && stage->has_seams && credit_is_high(core)) {
            if (start)
                core->ahead[0].seam = &core->seams[core->next - core->splits];
            core->ahead[0].seam_at = core->next->end;
        }
        feed_read_ahead(core, i);
    }
}

static void open_stream(struct core *core, uint32_t stream,
                        struct segment segment)
{
    CsdRequest *request = segment_request(CSD_OP_OPEN, NULL, core, stream,
                                          &segment, segment.start);

    if (segment.start == segment.end)
        request->flags = CSD_REQUEST_LAST;
    core->reading[stream] = segment;
    feed_read_ahead(core, stream);
}

void inputs_open(struct core *core)
{
    const struct stage *stage = core->stage;

    core->borrowed = NULL;
    for (uint32_t i = first_file(stage); i < stage_split_inputs(stage); i++) {
        struct segment segment = core->ahead[i];

        /* A wait for work says nothing of how fast the core consumes. */
        core->credits[i].since_ns += drive.now_ns - core->stopped_ns;
        if (stage->image.split >= CSD_SPLIT_LINES &&
            segment.wanted == core->current->end)
            segment.wanted = MIN(next_page(segment.wanted), segment.end);
        core->ahead[i] = (struct segment){0};
        open_stream(core, i, segment);
    }
}

uint16_t inputs_open_pipe(struct core *core)
{
    struct segment segment = {.id = new_segment_id(core, 0), .end = UINT64_MAX};

    open_stream(core, 0, segment);
    return segment.id;
}

uint64_t inputs_seek(struct core *core, uint32_t stream, uint64_t offset)
{
    const struct segment *old = &core->reading[stream];
    uint64_t wanted = core->current && stream < stage_split_inputs(core->stage)
                          ? core->current->end
                          : 0;

    offset = MIN(offset, old->end);
    wanted = next_page(MIN(MAX(offset, wanted), old->end));
    open_stream(core, stream,
                make_segment(core, stream, offset, wanted, old->end));
    return offset;
}

void inputs_starved(struct core *core, const CsdEvent *event)
{
    uint32_t stream = event->stream.stream;
    struct segment *segment = &core->reading[stream];
    const struct split *split = core->current;

    /* Otherwise the firmware was only late, and has sent more since. */
    if (event->stream.segment != segment->id || segment->end == UINT64_MAX ||
        event->stream.position != (uint32_t)segment->wanted)
        return;
    /* The core is stalled, far beyond its split: no more lines are its own. */
    if (!stream && split && segment->wanted > split->end &&
        segment->wanted - split->end >= STRIDE_BYTES) {
        mailbox_of(core)->line_base = segment->wanted - drive.page_bytes;
        mailbox_of(core)->line_span = 0;
    }
    segment->wanted = MIN(segment->wanted + STRIDE_BYTES, segment->end);
    feed_read_ahead(core, stream);
}

/*
 * Inputs that are read in step empty their dies slowly, and hold up whoever is
 * next there.  With room for a row at the core, a die is free at once.
 */
static void lend_buffers(const struct core *core)
{
    CsdRequest *request = hw_request(CSD_OP_LEND, NULL);

    request->lend.core = core->index;
    request->lend.inputs = core->stage->input_count;
    request->lend.pages = drive.planes;
}

void inputs_reset(struct core *core)
{
    const struct stage *stage = core->stage;

    if (stage_split_inputs(stage) > 1)
        lend_buffers(core);
    seams_reset(core);
    for (uint32_t i = 0; i < stage->input_count; i++) {
        core->reading[i] = core->ahead[i] = (struct segment){0};
        core->credits[i] =
            (struct credit){core->owner->first_credit, drive.now_ns, 0};
        if (i >= first_file(stage))
            open_stream(core, i, make_segment(core, i, 0, 0, UINT64_MAX));
    }
}

static void rewind_segment(const struct input *input, struct segment *segment,
                           uint64_t offset)
{
    segment->landed = segment->next = offset;
    segment->fragments = 0;
    segment->extent = find_extent(input, offset);
    segment->seam = NULL;
    segment->seam_at = 0;
}

void inputs_resume(struct core *core, const uint32_t *positions)
{
    seams_reset(core);
    for (uint32_t i = 0; i < core->stage->input_count; i++) {
        const struct input *input = &core->owner->inputs[i];
        struct segment *reading = &core->reading[i];
        int32_t lost_bytes = (uint32_t)reading->next - positions[i];

        core->credits[i] =
            (struct credit){core->owner->first_credit, drive.now_ns, 0};
        if (reading->end == UINT64_MAX)
            continue; /* a pipe */
        rewind_segment(input, reading, reading->next - MAX(lost_bytes, 0));
        rewind_segment(input, &core->ahead[i], core->ahead[i].start);
        feed_read_ahead(core, i);
    }
}
