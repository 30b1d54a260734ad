/* SPDX-License-Identifier: MIT */
/* The steps of replaying block traces: check, place, fill and play. */
#include <stdlib.h>
#include <sys/param.h>

#include "libcsd/error.h"
#include "libcsd/options.h"
#include "libcsd/replay/fill.h"
#include "libcsd/replay/flows.h"
#include "libcsd/replay/replay.h"
#include "libcsd/replay/source.h"

#define REQUESTS_PER_PROGRESS 65536

struct part {
    struct study *study;
    struct source source;
    struct pages own; /* what it has written, up to its latest request */
};

struct study {
    struct replay *replay;
    const csd_workload *workload;
    struct disk disk;
    struct pages written; /* as of the latest completion */
    unsigned count;
    struct part parts[];
};

static csd_status check_found(const struct study *study, const bool *is_found)
{
    const csd_workload *workload = study->workload;

    for (size_t i = 0; i < workload->volume_count; i++) {
        if (!is_found[i])
            return fail(CSD_ERROR_USAGE,
                        "no request is for a volume named '%s'",
                        workload->volumes[i]);
    }
    for (unsigned i = 0; i < study->count; i++) {
        const struct source *source = &study->parts[i].source;

        if (!source->requests &&
            (workload->volume_count || !source->trace.reading.iolog_headers))
            return fail(CSD_ERROR_USAGE, "%s has no request to replay%s",
                        workload->paths[i],
                        workload->volume_count ? " in the chosen volumes"
                        : source->trace.format->parse == parse_blkparse
                            ? ": only events with the action D count"
                            : "");
    }
    return CSD_OK;
}

static csd_status survey(struct study *study)
{
    bool *is_found = calloc(study->workload->volume_count + 1, sizeof(bool));
    csd_status status = is_found ? CSD_OK : fail_no_memory();

    for (unsigned i = 0; !status && i < study->count; i++)
        status = source_survey(&study->parts[i].source, study->disk.size_bytes,
                               is_found);
    if (!status)
        status = check_found(study, is_found);
    free(is_found);
    return status;
}

static csd_status place(struct study *study)
{
    const struct source *unfit = NULL;
    uint64_t end = 0, needed_bytes = 0;

    for (unsigned i = 0; i < study->count; i++) {
        struct source *source = &study->parts[i].source;

        end = study->workload->keeps_apart ? end : 0;
        source_place(source, &end);
        needed_bytes = MAX(needed_bytes, end);
        if (!unfit &&
            (source->first_line_beyond ||
             (end > study->disk.size_bytes && !study->workload->wraps)))
            unfit = source;
    }
    return unfit ? source_refuse(unfit, needed_bytes) : CSD_OK;
}

static csd_status gather_reads(struct source *source, struct pages *wanted)
{
    csd_status status = source_rewind(source);
    struct request request;

    for (uint64_t i = 1; !status && !(status = source_next(source, &request)) &&
                         request.verb != VERB_NONE;
         i++) {
        if (request.verb == VERB_READ)
            pages_add(wanted, request.offset, request.size_bytes);
        if (i % REQUESTS_PER_PROGRESS == 0)
            status = workload_progress(source->workload, CSD_PHASE_FILL, -1);
    }
    return status;
}

/* Learns which of the pages to be read hold data.  A fill leaves those be. */
static csd_status prepare(struct study *study, bool is_used)
{
    struct pages wanted;

    if (!is_used && !study->workload->fills)
        return CSD_OK;

    csd_status status = pages_init(&wanted, &study->disk);

    for (unsigned i = 0; !status && i < study->count; i++)
        status = gather_reads(&study->parts[i].source, &wanted);
    if (!status && is_used)
        status = pages_sort_out(&study->disk, &wanted, &study->written);
    if (!status && study->workload->fills)
        status = fill_pages(&study->disk, study->workload, &wanted,
                            &study->written, &study->replay->filled_bytes);
    pages_free(&wanted);
    return status;
}

static void apply(struct pages *pages, const struct request *request)
{
    if (request->verb == VERB_WRITE)
        pages_add(pages, request->offset, request->size_bytes);
    else if (request->verb == VERB_TRIM)
        pages_remove(pages, request->offset, request->size_bytes);
}

/*
 * A read is not called unwritten for overtaking its own trace's write.  So it
 * is marked here, in the order of that trace, and judged as it completes.
 */
static csd_status next_request(void *context, struct errand *errand)
{
    struct part *part = context;
    const struct request *request = &errand->request;
    csd_status status = source_next(&part->source, &errand->request);

    if (status)
        return status;
    apply(&part->own, request);
    errand->is_marked =
        request->verb == VERB_READ &&
        !pages_cover(&part->own, request->offset, request->size_bytes);
    return CSD_OK;
}

static void request_done(void *context, const struct errand *errand)
{
    struct part *part = context;
    struct study *study = part->study;
    struct tally *tally = &study->replay->tally;
    const struct request *request = &errand->request;

    apply(&study->written, request);
    tally_add(tally, part->source.index, &errand->completion);
    tally->flows[part->source.index].unwritten_reads +=
        errand->is_marked &&
        !pages_cover(&study->written, request->offset, request->size_bytes);
}

static void describe(struct replay *replay, const struct source *source)
{
    json_object *flow =
        replay_add_flow(replay, source->index, source->trace.format->name,
                        source_depth(source));

    put_count(flow, "volumes", source->volumes.count);
    put_count(flow, "skipped", source->torn_lines);
    put_count(flow, "empty_requests", source->empty_requests);
    put_count(flow, "untyped_requests", source->untyped_requests);
    put_count(flow, "late_requests", source->late_requests);
    replay->skipped += source->torn_lines;
}

static csd_status play(struct study *study)
{
    struct initiator *initiator = study->disk.initiator;
    struct flow each[MAX_TRACES];
    struct flows flows = {.disk = &study->disk,
                          .workload = study->workload,
                          .each = each,
                          .count = study->count,
                          .phase = CSD_PHASE_REPLAY};
    csd_status status = CSD_OK;

    for (unsigned i = 0; !status && i < study->count; i++) {
        struct part *part = &study->parts[i];

        each[i] = (struct flow){study->workload->paths[i],
                                source_depth(&part->source),
                                part,
                                next_request,
                                request_done,
                                workload_limit(study->workload, i)};
        flows.requests += part->source.requests;
        status = source_rewind(&part->source);
        if (!status)
            status = pages_init(&part->own, &study->disk);
        if (!status && i + 1 != INITIATOR_IO_QUEUE)
            status = initiator_create_queue(initiator, i + 1);
    }
    if (status)
        return status;
    tally_start(&study->replay->tally, initiator_time_ps(initiator),
                initiator_flash_work(initiator));
    status = flows_play(&flows);
    if (!status && study->disk.is_buffered)
        status = replay_settle(study->replay);
    study->replay->commands = flows.commands;
    for (unsigned i = 0; i < study->count; i++)
        describe(study->replay, &study->parts[i].source);
    return status;
}

/* Also after a refusal, or the image would count a loss of power. */
static csd_status shut_down(struct study *study, csd_status status)
{
    struct saved_error error;

    error_save(&error);

    csd_status shutdown =
        initiator_change_state(study->disk.initiator, CSD_LINK_SHUTDOWN);

    if (!status)
        return shutdown;
    error_restore(&error);
    return status;
}

static csd_status run_drive(struct study *study)
{
    struct replay *replay = study->replay;
    bool is_used = options_name_used_image(replay->options);
    csd_status status = disk_open(replay->options, &study->disk);

    replay->initiator = study->disk.initiator;
    if (status)
        return status;
    status = survey(study);
    if (!status)
        status = place(study);
    replay->has_begun = !status;
    if (!status)
        status = pages_init(&study->written, &study->disk);
    if (!status)
        status = prepare(study, is_used);
    if (!status)
        status = play(study);
    return replay->options->values[OPTION_IMAGE] ? shut_down(study, status)
                                                 : status;
}

csd_status play_traces(struct replay *replay)
{
    unsigned count = replay->workload->path_count;
    struct study *study =
        calloc(1, sizeof(*study) + count * sizeof(struct part));
    csd_status status = CSD_OK;

    if (!study)
        return fail_no_memory();
    study->replay = replay;
    study->workload = replay->workload;
    study->count = count;
    for (unsigned i = 0; !status && i < count; i++) {
        study->parts[i].study = study;
        status = source_open(&study->parts[i].source, replay->workload, i,
                             replay->fds[i]);
    }
    if (!status)
        status = run_drive(study);
    for (unsigned i = 0; i < count; i++) {
        source_close(&study->parts[i].source);
        pages_free(&study->parts[i].own);
    }
    pages_free(&study->written);
    free(study);
    return status;
}
