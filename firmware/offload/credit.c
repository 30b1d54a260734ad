/* SPDX-License-Identifier: MIT */
/*
 * A stream has credit for as much as it lately consumed in the job's lead time.
 * More would only sit in dies that others could use; so a slow kernel leaves
 * its share of the flash to the rest, and a crowded flash has short queues.
 *
 * That alone would share a crowded flash by streams.  So, as in section 3.6 of
 * the INSIDER paper, credit belongs to a job, whose streams divide it.  There a
 * job is one queue, and equal credit is an equal share.  Here the flash favours
 * a job with more cores, whose buffers have room for more pages at once.  Such
 * a job loses credit for as long as it reads faster than one that goes hungry.
 */
#include "firmware/offload/credit.h"

#include <sys/param.h>

#include "include/csd/sharing.h"

#define REVIEW_LEADS 2
/* A job is hungry if its cores wait for flash for over a tenth of the time. */
#define HUNGRY_PART     10
#define CROWDED_PERCENT 85
#define AMPLE_BYTES     (1u << 30)

static uint32_t reviewed_ns;

/*
 * For each stream of so many cores.  Once they have asked for what the channels
 * carry in the lead time, and a margin, more would only crowd the dies.
 */
static uint32_t most_credit(const struct job *job, uint32_t cores)
{
    /* An input that only setup reads leaves its share to the others. */
    uint32_t streams = stage_split_inputs(job->stages);
    uint32_t share_pages =
        (job->lead_bytes >> drive.page_shift) * 9 / 8 / (cores * streams);
    uint32_t pages = MIN(MAX(share_pages, drive.planes + 2),
                         drive.read_ahead_pages / streams);

    return MAX(pages, 1) << drive.page_shift;
}

uint32_t credit_cores(const struct job *job)
{
    uint32_t pages = job->credit_bytes >> drive.page_shift;

    if (job_is_alone(job))
        return job->max_cores;
    return MIN(MAX(pages / stage_split_inputs(job->stages), 1), job->max_cores);
}

static uint32_t credit_in_use(const struct job *job)
{
    uint32_t bytes = 0;

    FOR_EACH_CORE (core, job->stages->employed) {
        for (uint32_t i = 0; i < stage_split_inputs(job->stages); i++)
            bytes += core->credits[i].bytes;
    }
    return bytes;
}

/* Only a stream whose pages come in good time can earn the most there is. */
static bool has_full_credit(const struct job *job, uint32_t cores)
{
    uint32_t most_bytes =
        most_credit(job, cores) * cores * stage_split_inputs(job->stages);

    return credit_in_use(job) >= most_bytes - most_bytes / 16;
}

static bool is_hungry(const struct job *job, uint32_t elapsed_ns)
{
    core_set cores = job->is_pushed ? 0 : job->stages->employed;
    uint32_t count = core_set_count(cores);
    uint64_t waited_ns = 0;

    FOR_EACH_CORE (core, cores) {
        uint32_t starved_ns = hw_read(CSD_REG_STARVED_NS(core->index));

        waited_ns += MIN(starved_ns - core->starved_ns, elapsed_ns);
        core->starved_ns = starved_ns;
    }
    return waited_ns * HUNGRY_PART > (uint64_t)elapsed_ns * count &&
           !has_full_credit(job, count);
}

/*
 * With flash to spare, a job is hungry for reasons of its own, and to slow the
 * others would not feed it.
 */
static bool is_crowded(const struct job *job, uint64_t read_bytes,
                       uint32_t elapsed_ns)
{
    uint64_t by_channels =
        (uint64_t)job->lead_bytes * elapsed_ns / job->lead_ns;
    uint64_t by_dies = (uint64_t)drive.dies * drive.row_bytes * elapsed_ns /
                       MAX(hw_read(CSD_REG_ROW_READ_NS), 1);

    return read_bytes * 100 >= MIN(by_channels, by_dies) * CROWDED_PERCENT;
}

static void review(const struct job *any, uint32_t elapsed_ns)
{
    uint64_t all_bytes = 0, hungry_bytes = 0;
    uint32_t hungry = 0, fair_bytes = AMPLE_BYTES;
    struct job *job;

    TAILQ_FOREACH(job, &drive.jobs, link)
    {
        all_bytes += job->read_bytes;
        job->is_behind = is_hungry(job, elapsed_ns);
        if (job->is_behind) {
            hungry_bytes += job->read_bytes;
            hungry++;
        }
    }
    if (hungry && is_crowded(any, all_bytes, elapsed_ns))
        fair_bytes = hungry_bytes / hungry;
    TAILQ_FOREACH(job, &drive.jobs, link)
    {
        uint32_t bytes = job->credit_bytes, cores = credit_cores(job);

        if (job->read_bytes > fair_bytes + fair_bytes / 32) {
            /* By half of its excess, and by a quarter at most. */
            uint32_t excess = job->read_bytes - fair_bytes;

            bytes = MIN(bytes, credit_in_use(job) ?: bytes);
            bytes -=
                MIN((uint64_t)bytes * excess / job->read_bytes / 2, bytes / 4);
        } else {
            bytes += bytes / 16 + drive.page_bytes;
        }
        job->credit_bytes = MIN(bytes, AMPLE_BYTES);
        job->is_behind &=
            fair_bytes != AMPLE_BYTES && job->read_bytes < fair_bytes;
        job->read_bytes = 0;
        drive.shares_are_stale |= credit_cores(job) != cores;
    }
}

/* The part of its job's credit that one stream may have beside other jobs. */
static uint32_t shared_credit(const struct core *core, uint32_t now_ns)
{
    const struct job *job = core->owner;
    const struct stage *stage = core->stage;

    if ((now_ns - reviewed_ns) / REVIEW_LEADS >= job->lead_ns) {
        review(job, now_ns - reviewed_ns);
        reviewed_ns = now_ns;
    }
    return MAX(job->credit_bytes / (core_set_count(stage->employed) *
                                    stage_split_inputs(stage)),
               drive.page_bytes);
}

void credit_renew(struct core *core, uint32_t stream, uint32_t now_ns)
{
    const struct job *job = core->owner;
    struct credit *credit = &core->credits[stream];
    int32_t elapsed_ns = now_ns - credit->since_ns;
    uint32_t earned;

    earned = (uint64_t)credit->landed_bytes * job->lead_ns / elapsed_ns;
    /* The extra page lets a stream that its credit holds back speed up. */
    earned = (credit->bytes + earned + drive.page_bytes) / 2;
    /* One late row stalls all of a core's inputs, and none of them is to blame.
     */
    if (stage_split_inputs(core->stage) > 1)
        earned = MAX(earned, drive.row_bytes + drive.page_bytes);
    if (!job_is_alone(job))
        earned = MIN(earned + (job->is_behind ? drive.row_bytes / 2 : 0),
                     shared_credit(core, now_ns));
    *credit = (struct credit){
        MIN(earned, most_credit(job, core_set_count(core->stage->employed))),
        now_ns, 0};
}

void credit_plan(struct job *job)
{
    job->credit_bytes = AMPLE_BYTES;
    /* Fewer cores than channels can seldom use them all. */
    job->first_credit = most_credit(job, MAX(job->max_cores, drive.channels));
    /* With more, a row waits at its channel behind those of other cores. */
    if (job->max_cores > drive.channels) {
        uint32_t cores = MIN(job->max_cores, 2 * drive.channels);

        job->lead_ns =
            MIN((uint64_t)job->lead_ns * cores / drive.channels, INT32_MAX);
        job->lead_bytes = (uint64_t)job->lead_bytes * cores / drive.channels;
    }
}
