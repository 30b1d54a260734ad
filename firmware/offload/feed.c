/* SPDX-License-Identifier: MIT */
/*
 * Building input streams from flash pages.
 *
 * A stream's buffer is too small to hide the time of a read, so pages are asked
 * for well before there is room for them.  They go out in batches, of which
 * only the last page reports back.
 *
 * Credit counts bytes, but the hardware holds only so many requests.  So the
 * pieces of extents shorter than a page, the fragments, are counted as well.
 */
#include "firmware/offload/feed.h"

#include <sys/param.h>

#include "firmware/ftl/ftl.h"
#include "firmware/hw/dram.h"
#include "firmware/offload/core.h"
#include "firmware/offload/credit.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"
#include "firmware/offload/locate.h"

/* Under way in the whole drive.  There may be a hole before each. */
#define MAX_FRAGMENTS (CSD_MAX_IN_FLIGHT / 8)

/*
 * With this many late pieces nothing new is asked for.  Only the requests that
 * are in flight by then can still become late, so there is always room.
 */
#define ENOUGH_LATE_PIECES 4096
#define MAX_LATE_PIECES    (ENOUGH_LATE_PIECES + CSD_MAX_IN_FLIGHT)

/* A piece that is asked for once its part of the map has come from flash. */
struct late_piece {
    struct ftl_fetch fetch;
    struct core *core;
    uint32_t stream, position;
    uint16_t segment_id;
    struct late_piece *next_free;
};

static struct late_piece *late_pieces, *free_late_pieces;
static uint32_t late_count;

void feed_init(void)
{
    late_pieces = dram_reserve(MAX_LATE_PIECES * sizeof(*late_pieces));
    free_late_pieces = NULL;
}

static inline CsdRequest *ask_for(struct core *core, uint32_t stream,
                                  const struct segment *segment,
                                  uint64_t offset, struct piece piece)
{
    CsdRequest *request =
        segment_request(CSD_OP_FEED, &core->fed, core, stream, segment, offset);

    if (piece.size_bytes >= segment->end - offset) {
        piece.size_bytes = segment->end - offset;
        request->flags = CSD_REQUEST_LAST;
    }
    request->feed.ppa = piece.ppa;
    request->feed.offset = piece.offset;
    request->feed.size_bytes = piece.size_bytes;
    return request;
}

/* A fragment always reports back, and to a waiter of its own. */
static void count_fragment(struct core *core, struct segment *segment,
                           CsdRequest *request)
{
    request->cookie = (uintptr_t)&core->fragment_fed;
    segment->fragments++;
}

/* NULL if the core has no more use for it.  Inlined, as each batch asks. */
static inline __attribute__((always_inline)) struct segment *
find_segment(struct core *core, uint32_t stream, uint16_t id)
{
    if (!core_is_employed(core))
        return NULL;
    if (stream >= core->stage->input_count)
        return NULL;
    if (core->reading[stream].id == id)
        return &core->reading[stream];
    return core->ahead[stream].id == id ? &core->ahead[stream] : NULL;
}

static void ask_again(struct core *core, uint32_t stream,
                      struct segment *segment, uint32_t position);

static void resume_reading(void)
{
    for (struct core *core = drive.cores; core < drive.cores + drive.core_count;
         core++) {
        for (uint32_t i = 0;
             core_is_employed(core) && i < core->stage->input_count; i++)
            feed_read_ahead(core, i);
    }
}

static void map_arrived(struct ftl_fetch *fetch)
{
    struct late_piece *place = container_of(fetch, struct late_piece, fetch);
    struct late_piece late = *place;
    struct segment *segment =
        find_segment(late.core, late.stream, late.segment_id);

    place->next_free = free_late_pieces;
    free_late_pieces = place;
    late_count--;
    late.core->late_pieces--;
    if (segment)
        ask_again(late.core, late.stream, segment, late.position);
    if (late_count == ENOUGH_LATE_PIECES - 1)
        resume_reading();
}

/* A lost page goes this way too, so that its job fails from the event loop. */
static void ask_later(struct core *core, uint32_t stream,
                      const struct segment *segment, uint32_t position,
                      uint32_t lpn)
{
    struct late_piece *late = free_late_pieces;

    if (late)
        free_late_pieces = late->next_free;
    else
        late = &late_pieces[late_count];
    late_count++;
    core->late_pieces++;
    *late = (struct late_piece){
        .fetch = {.done = map_arrived, .lpn = lpn},
        .core = core,
        .stream = stream,
        .position = position,
        .segment_id = segment->id,
    };
    ftl_fetch(drive.ftl, &late->fetch);
}

static void ask_again(struct core *core, uint32_t stream,
                      struct segment *segment, uint32_t position)
{
    const struct input *input = &core->owner->inputs[stream];
    uint64_t offset = segment->next - ((uint32_t)segment->next - position);
    const struct extent *extent = find_extent(input, offset);
    struct piece piece = locate(core->owner, input, extent, offset);

    if (piece.ppa == FTL_LOST_PAGE) {
        job_fail(core->owner, CSD_JOB_MEDIA, "flash could not be read");
    } else if (piece.ppa == FTL_MAP_MISS) {
        ask_later(core, stream, segment, position, piece.lpn);
    } else {
        CsdRequest *request = ask_for(core, stream, segment, offset, piece);

        if (extent->size_bytes < drive.page_bytes)
            count_fragment(core, segment, request);
    }
}

static bool may_ask_for_more(const struct core *core,
                             const struct segment *segment)
{
    return segment->fragments < core->owner->max_fragments &&
           late_count < ENOUGH_LATE_PIECES;
}

/* A batch runs on to the end of a row, so that the die reads that only once. */
static __attribute__((noinline)) void send_pieces(struct core *core,
                                                  uint32_t stream,
                                                  struct segment *segment,
                                                  uint32_t batch_bytes)
{
    const struct input *input = &core->owner->inputs[stream];
    uint64_t enough = segment->next + batch_bytes;

    for (;;) {
        struct piece piece =
            locate(core->owner, input, segment->extent, segment->next);
        CsdRequest *request = NULL;

        if (ftl_is_readable(piece.ppa)) {
            request = ask_for(core, stream, segment, segment->next, piece);
            segment->next += request->feed.size_bytes;
        } else {
            ask_later(core, stream, segment, segment->next, piece.lpn);
            segment->next +=
                MIN(piece.size_bytes, segment->end - segment->next);
        }
        if (segment->extent != input->extents_end &&
            segment->next == extent_end(segment->extent) &&
            segment->extent++->size_bytes < drive.page_bytes && request) {
            count_fragment(core, segment, request);
            if (!may_ask_for_more(core, segment))
                return;
        }
        if (segment->next >= segment->wanted || !request)
            return;
        if (segment->next >= enough &&
            (!(~piece.ppa & (drive.planes - 1)) ||
             segment->next >= enough + drive.planes * drive.page_bytes))
            return;
        /* A small credit would be used up before a whole row had landed. */
        if (batch_bytes > drive.page_bytes &&
            request->cookie == (uintptr_t)&core->fed)
            request->flags |= CSD_REQUEST_QUIET;
    }
}

/*
 * The same batch, in a third of the cycles, where it is all whole pages of one
 * extent.  Returns false, having perhaps sent a part, if it is not.
 */
static bool send_whole_pages(struct core *core, uint32_t stream,
                             struct segment *segment, uint32_t batch_bytes)
{
    const struct extent *extent = segment->extent;
    const uint32_t page_bytes = drive.page_bytes, last_plane = drive.planes - 1;
    uint64_t next = segment->next, address;
    uint32_t most_bytes =
        MIN(segment->wanted - next,
            (batch_bytes + drive.row_bytes + page_bytes - 1) & -page_bytes);
    uint32_t quiet = batch_bytes > page_bytes ? CSD_REQUEST_QUIET : 0;
    uint32_t sent_bytes = 0, lpn, ppa;
    CsdRequest *request;

    if (next < segment->seam_at)
        most_bytes = MIN(most_bytes, segment->seam_at - next);
    if (extent == core->owner->inputs[stream].extents_end ||
        next < extent->offset || next + most_bytes > extent_end(extent))
        return false;
    address = extent->address + (next - extent->offset);
    if ((next | address | most_bytes) & (page_bytes - 1))
        return false;
    lpn = core->owner->first_lpn + (address >> drive.page_shift);
    do {
        ppa = ftl_lookup(drive.ftl, lpn++);
        if (!ftl_is_readable(ppa)) {
            segment->next += sent_bytes;
            return false;
        }
        request = segment_request(CSD_OP_FEED, &core->fed, core, stream,
                                  segment, next + sent_bytes);
        request->flags = quiet;
        request->feed.ppa = ppa;
        request->feed.offset = 0;
        request->feed.size_bytes = page_bytes;
        sent_bytes += page_bytes;
    } while (sent_bytes < most_bytes &&
             (sent_bytes < batch_bytes || (~ppa & last_plane)));
    segment->next += sent_bytes;
    request->flags = segment->next == segment->end ? CSD_REQUEST_LAST : 0;
    if (segment->next == extent_end(extent))
        segment->extent++;
    return true;
}

/* Whether the next page is whole, and its extent and stream go on after it. */
static bool is_at_inner_page(const struct core *core,
                             const struct segment *segment)
{
    const struct extent *extent = segment->extent;
    uint64_t next = segment->next, end = next + drive.page_bytes;

    return extent != core->owner->inputs[0].extents_end &&
           next >= extent->offset &&
           end < MIN(extent_end(extent), segment->end) &&
           !((next | (extent->address - extent->offset)) &
             (drive.page_bytes - 1));
}

static void feed_from_dram(struct core *core, const struct segment *segment,
                           uint64_t offset, const uint8_t *page)
{
    struct piece piece = {.ppa = (uintptr_t)page,
                          .size_bytes = drive.page_bytes};

    ask_for(core, 0, segment, offset, piece)->flags |= CSD_REQUEST_DRAM;
}

static void seam_was_read(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct seam *seam = container_of(waiter, struct seam, was_read);
    struct segment *segment = find_segment(seam->core, 0, seam->segment_id);

    seam->is_reading = false;
    seam->is_full = !event->status;
    if (segment && seam->is_full)
        feed_from_dram(seam->core, segment, seam->offset, seam->page);
    else if (segment)
        ask_again(seam->core, 0, segment, seam->offset);
}

/* The rest of the row must follow at once, to be read with it. */
static void read_seam(struct core *core, struct segment *segment)
{
    struct seam *seam = segment->seam;
    uint32_t ppa;

    segment->seam = NULL;
    if (!is_at_inner_page(core, segment) ||
        segment->wanted - segment->next <= drive.page_bytes)
        return;
    ppa =
        locate(core->owner, core->owner->inputs, segment->extent, segment->next)
            .ppa;
    if (ppa < FTL_MAP_MISS && seam_read(seam, segment->next, ppa)) {
        seam->was_read.done = seam_was_read;
        seam->segment_id = segment->id;
        segment->next += drive.page_bytes;
    }
}

static bool borrow_seam(struct core *core, struct segment *segment)
{
    const uint8_t *page;

    if (segment != core->reading || !is_at_inner_page(core, segment) ||
        !(page = seam_borrow(core, segment->next)))
        return false;
    feed_from_dram(core, segment, segment->next, page);
    segment->next += drive.page_bytes;
    return true;
}

static __attribute__((noinline)) void send_batch(struct core *core,
                                                 uint32_t stream,
                                                 struct segment *segment,
                                                 uint32_t batch_bytes)
{
    if (segment->seam)
        read_seam(core, segment);
    if (segment->seam_at && segment->next == segment->seam_at &&
        borrow_seam(core, segment))
        return;
    if (!send_whole_pages(core, stream, segment, batch_bytes))
        send_pieces(core, stream, segment, batch_bytes);
}

static uint32_t bytes_under_way(const struct segment *segment)
{
    return (uint32_t)segment->next - segment->landed;
}

void feed_read_ahead(struct core *core, uint32_t stream)
{
    struct segment *reading = &core->reading[stream];
    struct segment *ahead = &core->ahead[stream];
    /* Two pages of the lead are in the stream's buffer already. */
    uint32_t credit_bytes = core->credits[stream].bytes;
    uint32_t low_bytes = credit_bytes - MIN(credit_bytes, 2 * drive.page_bytes);
    uint32_t batch_bytes = low_bytes / 4;

    while (reading->next < reading->wanted) {
        if (bytes_under_way(reading) > low_bytes ||
            !may_ask_for_more(core, reading))
            return;
        send_batch(core, stream, reading, batch_bytes);
    }
    while (ahead->next < ahead->wanted &&
           bytes_under_way(reading) + bytes_under_way(ahead) <= low_bytes &&
           may_ask_for_more(core, ahead))
        send_batch(core, stream, ahead, batch_bytes);
}

static void fed(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct core *core = container_of(waiter, struct core, fed);
    uint32_t stream = event->stream.stream, position = event->stream.position;
    struct segment *segment = find_segment(core, stream, event->stream.segment);

    if (!segment)
        return;

    if (event->status == CSD_STATUS_ERASED) {
        ask_again(core, stream, segment, position);
    } else if (event->status) {
        job_fail(core->owner, CSD_JOB_MEDIA, "flash could not be read");
    } else {
        int32_t progress = position + event->value - segment->landed;

        if (progress > 0) {
            segment->landed += progress;
            credit_earn(core, stream, progress, event->time_ns);
        }
        feed_read_ahead(core, stream);
    }
}

static void fragment_fed(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct core *core = container_of(waiter, struct core, fragment_fed);
    struct segment *segment =
        find_segment(core, event->stream.stream, event->stream.segment);

    if (segment) {
        segment->fragments--;
        /*
         * It took a die as long as a page would.  If it earned only its size,
         * a stream that fell behind would get less credit, and stay behind.
         */
        core->credits[event->stream.stream].landed_bytes +=
            drive.page_bytes - event->value;
    }
    fed(&core->fed, event);
}

void feed_init_core(struct core *core)
{
    core->fed.done = fed;
    core->fragment_fed.done = fragment_fed;
}

void feed_plan(struct job *job)
{
    /* Each input of each core has two segments. */
    job->max_fragments =
        MAX_FRAGMENTS / (drive.core_count * job->input_count * 2);
}
