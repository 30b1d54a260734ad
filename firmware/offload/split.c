/* SPDX-License-Identifier: MIT */
/*
 * Splits are dealt in rounds of one for each core.  They are as large as is
 * allowed until the last round, which shares the rest evenly.
 *
 * A core goes round the channels as it reads, and the flash is at its fastest
 * when each is at a different one.  Cores that start on the same channel take a
 * while to spread out, and then stay so if each split begins where the last one
 * left off.  So in a long scan all splits begin on the same channel.  A short
 * job cannot spare that while, and a core with several inputs is on several
 * channels anyway: there, each split begins on another channel than the last.
 */
#include "firmware/offload/split.h"

#include <sys/param.h>

#include "firmware/offload/core.h"
#include "firmware/offload/credit.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"
#include "firmware/offload/locate.h"
#include "firmware/offload/output.h"

/* A job of no more rounds than this is short. */
#define FEW_ROUNDS 2

#define SPLIT_OUTPUT_BYTES (128 * 1024)

static uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    return (value + divisor - 1) / divisor;
}

static uint64_t whole_records(const struct stage *stage, uint64_t size_bytes)
{
    if (stage->record_bytes <= 1)
        return size_bytes;
    return divide_up(size_bytes, stage->record_bytes) * stage->record_bytes;
}

static uint64_t longest_split_input(const struct stage *stage)
{
    uint64_t size_bytes = 0;

    for (uint32_t i = 0; i < stage_split_inputs(stage); i++)
        size_bytes = MAX(size_bytes, stage->job->inputs[i].size_bytes);
    return size_bytes;
}

uint64_t split_input_bytes(const struct stage *stage)
{
    uint64_t size_bytes = 0;

    for (uint32_t i = 0; i < stage_split_inputs(stage); i++)
        size_bytes += MIN(stage->job->inputs[i].size_bytes, stage->stop);
    return size_bytes;
}

/* Returns false if the kernel's setup has yet to say. */
static bool learn_records(struct stage *stage, const struct core *core)
{
    if (stage->image.split != CSD_SPLIT_RECORDS)
        return true;
    stage->record_bytes = stage->image.record_bytes;
    if (stage->record_bytes || !core)
        return stage->record_bytes;
    stage->record_bytes = mailbox_of(core)->record_bytes;
    stage->halo_before = mailbox_of(core)->halo_before;
    stage->halo_after = mailbox_of(core)->halo_after;
    stage->expansion = mailbox_of(core)->expansion;
    for (uint32_t i = 0; i < stage->input_count; i++)
        stage->record_shifts[i] = mailbox_of(core)->record_shifts[i] % 32;
    return true;
}

/*
 * Output waits in DRAM for that of earlier splits, and a core stalls when the
 * job has no more room there.  So a split should write only a part of that.
 */
static uint32_t largest_split_bytes(const struct stage *stage)
{
    if (stage->expansion <= 1)
        return drive.split_bytes;
    return MIN(MAX(SPLIT_OUTPUT_BYTES / stage->expansion, drive.page_bytes),
               drive.split_bytes);
}

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
    return b ? common_divisor(b, a % b) : a;
}

/* The nearest count, going by `step`, whose multiples fall on every channel. */
static uint32_t staggered_rows(uint32_t rows, int step)
{
    while (common_divisor(rows, drive.channels) > 1)
        rows += step;
    return rows;
}

/* Whether a core would follow just one die behind another, and wait on it. */
static bool cores_would_meet(const struct stage *stage, uint32_t rows)
{
    uint32_t cores =
        MIN(stage->job->max_cores, divide_up(stage->stop - stage->dealt_bytes,
                                             rows * drive.row_bytes));

    for (uint32_t i = 1; i < cores; i++) {
        if ((i * rows + 1) % drive.dies <= 2)
            return true;
    }
    return false;
}

static uint32_t round_split_bytes(const struct stage *stage)
{
    const struct job *job = stage->job;
    uint64_t share_bytes =
        divide_up(stage->stop - stage->dealt_bytes, job->max_cores);
    uint32_t most_bytes = largest_split_bytes(stage);
    uint32_t size_bytes = MIN(MAX(share_bytes, 1), most_bytes);
    uint32_t rows = size_bytes / drive.row_bytes;
    uint32_t rows_up = divide_up(size_bytes, drive.row_bytes);
    /* With many cores, to spare a few costs less than another round. */
    bool may_spare =
        job->max_cores > drive.channels && !job->memory->header.cores;

    if (!stage->is_staggered || rows < 3)
        return divide_up(size_bytes, drive.page_bytes) * drive.page_bytes;
    if (may_spare && staggered_rows(rows_up, 1) * drive.row_bytes <= most_bytes)
        rows = staggered_rows(rows_up, 1);
    else
        rows = staggered_rows(rows, -1);
    /* Yet more cores meet whatever the size, and had better be staggered. */
    if (may_spare && job->max_cores <= 2 * drive.channels &&
        stage_split_inputs(stage) == 1 && cores_would_meet(stage, rows) &&
        (rows_up + rows_up % 2) % drive.channels)
        rows = rows_up + rows_up % 2;
    return MIN(rows * drive.row_bytes, most_bytes);
}

static void plan_round(struct stage *stage)
{
    stage->split_bytes = whole_records(stage, round_split_bytes(stage));
    stage->round_left = stage->job->max_cores;
}

static void suit_channels(struct stage *stage)
{
    const struct job *job = stage->job;
    uint64_t round_bytes = (uint64_t)drive.split_bytes * job->max_cores;
    uint64_t row_end;

    stage->is_staggered = stage_split_inputs(stage) > 1 ||
                          stage->stop <= round_bytes * FEW_ROUNDS;
    if (stage->is_staggered)
        return;
    stage->first_channel = locate_channel(job, 0, &row_end);
    stage->has_seams = stage->image.split == CSD_SPLIT_LINES;
}

void split_plan(struct stage *stage, const struct core *core)
{
    const struct job *job = stage->job;
    uint64_t size_bytes;

    if (stage->is_planned || !learn_records(stage, core))
        return;
    stage->is_planned = true;
    stage->split_bytes = UINT64_MAX;
    if (stage->is_pipe)
        return;
    size_bytes = longest_split_input(stage);
    stage->stop =
        MIN(whole_records(stage, MIN(stage->stop, size_bytes)), size_bytes);
    if (!job_is_elastic(job))
        return;
    stage->first_channel = -1;
    /* Each split of CSV waits for the one before, so they are best alike. */
    if (stage->image.split != CSD_SPLIT_CSV &&
        !(drive.features & CSD_FEATURE_CHANNEL_LOCAL))
        suit_channels(stage);
    plan_round(stage);
}

/* No more than the drive has cores.  An empty input is one split. */
uint32_t split_count_left(const struct stage *stage)
{
    uint64_t left_bytes = stage->stop - stage->dealt_bytes;

    if (stage->all_dealt)
        return 0;
    if (!stage->is_planned || stage->split_bytes == UINT64_MAX ||
        left_bytes >= stage->split_bytes * CSD_MAX_CORES)
        return CSD_MAX_CORES;
    return MAX(divide_up(left_bytes, stage->split_bytes), 1);
}

struct split *split_append(struct core *core, uint64_t offset, uint64_t end)
{
    struct split *split = &core->splits[core->current == &core->splits[0]];

    split->offset = offset;
    split->end = end;
    TAILQ_INIT(&split->chunks);
    TAILQ_INIT(&split->following);
    TAILQ_INSERT_TAIL(&core->stage->splits, split, link);
    return split;
}

struct split *split_move(struct stage *stage, struct split *to,
                         struct split *from)
{
    *to = *from;
    TAILQ_INIT(&to->chunks);
    TAILQ_CONCAT(&to->chunks, &from->chunks, link);
    TAILQ_INIT(&to->following);
    TAILQ_CONCAT(&to->following, &from->following, link);
    TAILQ_INSERT_BEFORE(from, to, link);
    TAILQ_REMOVE(&stage->splits, from, link);
    return to;
}

void split_remove(struct stage *stage, struct split *split)
{
    struct split *before = TAILQ_PREV(split, splits, link);
    struct chunks *output = before ? &before->following : &stage->finished;

    TAILQ_CONCAT(output, &split->chunks, link);
    TAILQ_CONCAT(output, &split->following, link);
    TAILQ_REMOVE(&stage->splits, split, link);
}

/* One that would otherwise wait comes first. */
static struct core *any_core(const struct stage *stage, core_set cores)
{
    core_set unbooked = cores & ~stage->booked;

    return first_core(unbooked & ~drive.in_state[CORE_WORKING] ?: unbooked);
}

/* The channel's own core or, if the job lacks it, one that goes by DRAM. */
static struct core *core_of_channel(uint32_t channel, core_set cores)
{
    struct core *core = &drive.cores[channel];

    if (!(cores & core->bit)) {
        for (uint32_t skip = channel % core_set_count(cores); skip; skip--)
            cores &= cores - 1;
        core = first_core(cores);
    }
    return core->next ? NULL : core;
}

static uint64_t end_of_run(const struct stage *stage, int channel,
                           uint64_t offset, uint64_t end)
{
    uint64_t row_end;

    while (offset < end &&
           locate_channel(stage->job, offset, &row_end) == channel)
        offset = row_end;
    return MIN(whole_records(stage, offset), end);
}

/*
 * Moves a split's end back to where the first channel's next row begins.  That
 * leaves the cores with unequal work, so it is only for one that may outrun
 * the flash.
 */
static uint64_t end_of_lap(const struct core *core, uint64_t start,
                           uint64_t end)
{
    const struct stage *stage = core->stage;
    uint64_t row_end;

    if (stage->first_channel < 0 || end == stage->stop ||
        stage->split_bytes < drive.split_bytes ||
        end - start < 2 * drive.channels * drive.row_bytes ||
        !credit_is_high(core))
        return end;
    for (uint32_t back = 0; back <= drive.channels; back++) {
        uint64_t offset = end - back * drive.row_bytes;

        if (locate_channel(stage->job, offset, &row_end) ==
            stage->first_channel) {
            uint64_t cut = row_end - drive.row_bytes;

            return cut > start && cut < end
                       ? MIN(whole_records(stage, cut), end)
                       : end;
        }
    }
    return end;
}

struct core *split_deal(struct stage *stage, core_set cores)
{
    struct job *job = stage->job;
    bool is_local =
        (drive.features & CSD_FEATURE_CHANNEL_LOCAL) && job_is_elastic(job);
    struct core *core;
    uint64_t start, end, row_end;
    int channel;

    /* The cores that are still to come must find their splits. */
    if (job->is_growing)
        cores &= is_local ? 0 : ~drive.in_state[CORE_WORKING];
    core = any_core(stage, cores);
    if (!core || !stage->is_planned || stage->all_dealt ||
        job->state != JOB_ACTIVE ||
        (job_is_elastic(job) && output_is_backed_up(job)))
        return NULL;
    start = stage->dealt_bytes;
    end = start + MIN(stage->split_bytes, stage->stop - start);
    if (!is_local) {
        end = end_of_lap(core, start, end);
    } else if ((channel = locate_channel(job, start, &row_end)) >= 0) {
        if (!(core = core_of_channel(channel, cores)))
            return NULL;
        end = end_of_run(stage, channel, row_end, end);
    }

    core->next = split_append(core, start, end);
    core->next->number = stage->splits_dealt++;
    stage->booked |= core->bit;
    stage->dealt_bytes = end;
    stage->all_dealt = end == stage->stop;
    if (!stage->all_dealt && !is_local && !--stage->round_left)
        plan_round(stage);
    return core;
}
