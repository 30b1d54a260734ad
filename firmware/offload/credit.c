/* SPDX-License-Identifier: MIT */
/*
 * A stream has credit for as much as it lately consumed in the job's lead time.
 * More would only sit in dies that others could use; so a slow kernel leaves
 * its share of the flash to the rest, and a crowded flash has short queues.
 */
#include "firmware/offload/credit.h"

#include <sys/param.h>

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
    *credit = (struct credit){
        MIN(earned, most_credit(job, core_set_count(core->stage->employed))),
        now_ns, 0};
}

void credit_plan(struct job *job)
{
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
