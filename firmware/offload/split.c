/* SPDX-License-Identifier: MIT */
/* Cutting a job's input into splits, and choosing a core for each. */
#include <assert.h>

#include "firmware/offload/job.h"

static uint64_t divide_up(uint64_t value, uint64_t divisor)
{
    return (value + divisor - 1) / divisor;
}

static uint64_t whole_records(const struct job *job, uint64_t size_bytes)
{
    uint32_t record_bytes = job->kernel->record_bytes;

    if (job->kernel->split != CSD_SPLIT_RECORDS || record_bytes <= 1)
        return size_bytes;
    return divide_up(size_bytes, record_bytes) * record_bytes;
}

/* Every core gets the same number of splits, and those of one size. */
void split_plan(struct job *job)
{
    uint64_t share_bytes = divide_up(job->size_bytes, job->core_count);
    uint64_t rounds = divide_up(share_bytes, drive.split_bytes);

    if (job->kernel->split == CSD_SPLIT_NONE) {
        job->split_bytes = job->size_bytes;
    } else if (rounds) {
        job->split_bytes = whole_records(
            job, divide_up(share_bytes, rounds * drive.page_bytes) *
                     drive.page_bytes);
    } else {
        job->all_dealt = true;
    }
}

struct split *split_append(struct core *core, uint64_t offset, uint64_t end)
{
    struct split *split = core->splits;

    while (split->core)
        split++;
    assert(split < core->splits + CORE_SPLITS);
    *split = (struct split){.core = core, .offset = offset, .end = end};
    STAILQ_INIT(&split->chunks);
    TAILQ_INSERT_TAIL(&core->owner->splits, split, link);
    return split;
}

void split_remove(struct split *split)
{
    TAILQ_REMOVE(&split->core->owner->splits, split, link);
    split->core = NULL;
}

static struct core *any_core(struct job *job)
{
    FOR_EACH_CORE (core, job) {
        if (!core->next)
            return core;
    }
    return NULL;
}

/* The channel's own core or, if the job lacks it, one that goes by DRAM. */
static struct core *core_of_channel(struct job *job, uint32_t channel)
{
    uint32_t skipped = channel % job->core_count;
    struct core *chosen = &drive.cores[channel];

    if (chosen->owner != job) {
        FOR_EACH_CORE (core, job) {
            if (!skipped--)
                chosen = core;
        }
    }
    return chosen->next ? NULL : chosen;
}

static uint64_t end_of_run(const struct job *job, int channel, uint64_t offset,
                           uint64_t end)
{
    uint64_t row_end;

    while (offset < end && feed_channel_at(job, offset, &row_end) == channel)
        offset = row_end;
    return MIN(whole_records(job, offset), end);
}

struct core *split_deal(struct job *job)
{
    uint64_t end = MIN(job->dealt_bytes + job->split_bytes, job->size_bytes);
    uint64_t row_end;
    struct core *core;
    int channel = -1;

    if (job->all_dealt)
        return NULL;
    if ((drive.features & CSD_FEATURE_CHANNEL_LOCAL) &&
        job->kernel->split != CSD_SPLIT_NONE)
        channel = feed_channel_at(job, job->dealt_bytes, &row_end);
    core = channel < 0 ? any_core(job) : core_of_channel(job, channel);
    if (!core)
        return NULL;
    if (channel >= 0)
        end = end_of_run(job, channel, row_end, end);

    core->next = split_append(core, job->dealt_bytes, end);
    job->dealt_bytes = end;
    job->all_dealt = end == job->size_bytes;
    return core;
}
