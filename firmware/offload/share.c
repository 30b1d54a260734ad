/* SPDX-License-Identifier: MIT */
/*
 * Sharing the cores among jobs.
 *
 * Jobs are admitted in the order of their arrival, each with the least that it
 * needs.  What is left goes round the elastic ones.  A job over its share gives
 * cores back as they finish their splits, and so does one whose reader has
 * stopped, if another wants them.  A job that has stalled, and so cannot, is
 * swapped out.  Once it can go on, it comes before all that have yet to start.
 */
#include "firmware/offload/share.h"

#include <sys/param.h>

#include "firmware/offload/core.h"
#include "firmware/offload/credit.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/job.h"
#include "firmware/offload/output.h"
#include "firmware/offload/split.h"
#include "firmware/offload/swap.h"

/* About what the firmware spends to start a core, give it a split and stop it.
 */
#define CORE_CYCLES 8000
/*
 * Cores that are loaded together all become ready late.  With a few at a time,
 * the first are at work while the firmware sees to the rest.
 */
#define MAX_LOADING 8

/*
 * Where the flash is the limit, a core whose part arrives in less time than it
 * takes to look after only delays the job.  So do more inputs in step than can
 * each drain one die while the next reads.  How fast the kernel is cannot be
 * known yet, so there is always a core for each channel.
 */
void share_limit(struct job *job)
{
    uint64_t core_ns = CORE_CYCLES * 1000 / drive.firmware_mhz;
    uint64_t least_bytes = job->lead_bytes * core_ns / job->lead_ns + 1;
    uint32_t streams = stage_split_inputs(job->stages);
    uint64_t cores;

    if (!job_is_elastic(job) || job->memory->header.cores)
        return;
    cores = split_input_bytes(job->stages) / least_bytes;
    if (streams > 1)
        cores = MIN(cores, drive.dies / (2 * streams));
    job->max_cores = MIN(job->max_cores, MAX(cores, drive.channels));
}

static uint32_t employed(const struct job *job)
{
    return core_set_count(job_employed_cores(job));
}

static uint32_t could_use(const struct job *job)
{
    uint32_t left = split_count_left(job->stages);

    if (job->swapped_count)
        return job->swapped_count;
    if (!job_is_elastic(job))
        return left ? job->stage_count : employed(job);
    return MIN(credit_cores(job), employed(job) + left);
}

/* The mapper keeps a core, as jobs that wait for it might take them all. */
static bool is_idling(const struct job *job)
{
    return job_is_elastic(job) && !job->fetch.command &&
           output_is_backed_up(job) && job != drive.mapper &&
           !job->swapped_count;
}

static bool has_no_use_for_cores(struct job *job)
{
    return job->swapped_count ? !swap_could_go_on(job) : is_idling(job);
}

static bool may_yield(const struct job *job)
{
    return job->share && job_is_elastic(job) && !job->swapped_count &&
           job != drive.mapper;
}

/*
 * A job needs all its cores to be swapped in.  Elastic jobs yield even their
 * last ones for that, or it would have to wait until they had all ended.
 */
static uint32_t readmit(uint32_t left)
{
    uint32_t yielding = 0;
    struct job *job, *other;

    TAILQ_FOREACH(job, &drive.jobs, link)
    yielding += may_yield(job);
    TAILQ_FOREACH(job, &drive.jobs, link)
    {
        if (!job->swapped_count || job->swapped_count > left + yielding ||
            !swap_could_go_on(job))
            continue;
        job->share = job->swapped_count;
        TAILQ_FOREACH(other, &drive.jobs, link)
        {
            if (left < job->share && may_yield(other)) {
                other->share = 0;
                yielding--;
                left++;
            }
        }
        left -= job->share;
    }
    return left;
}

/* Returns the cores that are left. */
static uint32_t admit(uint32_t left)
{
    struct job *job;

    TAILQ_FOREACH(job, &drive.jobs, link)
    {
        job->usable = could_use(job);
        job->share = job_is_elastic(job) ? employed(job) && !is_idling(job)
                                         : employed(job);
        left -= job->share;
    }
    if (drive.swapped_count)
        left = readmit(left);
    TAILQ_FOREACH(job, &drive.jobs, link)
    {
        uint32_t need =
            job->swapped_count ?: MIN(job->usable, job->stage_count);

        if (job->share || has_no_use_for_cores(job))
            continue;
        if (need > left)
            break;
        job->share = need;
        left -= need;
    }
    return left;
}

static uint32_t wants_more(const struct job *job)
{
    return job->share && job_is_elastic(job) && job->usable > job->share
               ? job->usable - job->share
               : 0;
}

/* As if one core at a time went round the jobs, but in fewer steps. */
static uint32_t spread(uint32_t left)
{
    while (left) {
        uint32_t takers = 0, each;
        struct job *job;

        TAILQ_FOREACH(job, &drive.jobs, link)
        takers += wants_more(job) != 0;
        if (!takers)
            break;
        each = MAX(left / takers, 1);
        TAILQ_FOREACH(job, &drive.jobs, link)
        {
            uint32_t more = MIN(MIN(each, left), wants_more(job));

            job->share += more;
            left -= more;
        }
    }
    return left;
}

/* What nobody else wants need not be loaded again when the reader is back. */
static void leave_with_idlers(uint32_t left)
{
    struct job *job;

    TAILQ_FOREACH(job, &drive.jobs, link)
    {
        if (is_idling(job)) {
            job->share = MIN(employed(job), left);
            left -= job->share;
        }
    }
}

/* Returns the cores that it has added. */
static core_set grant(struct job *job)
{
    core_set before = job->core_mask;
    uint32_t held = employed(job);
    uint32_t free_cores = core_set_count(drive.in_state[CORE_OFF]);
    uint32_t count = held < job->share ? MIN(job->share - held, free_cores) : 0;
    uint32_t loading =
        core_set_count(job->core_mask & drive.in_state[CORE_LOADING]);

    if (job->swapped_count) {
        if (job->share)
            swap_in(job);
        return 0;
    }
    job->is_growing = job_is_elastic(job) && loading + count > MAX_LOADING;
    if (job->is_growing)
        count = MAX_LOADING - loading;
    if (!count || (!job_is_elastic(job) && count < job->share))
        return 0;
    if (!job_has_had_cores(job))
        job_note_start(job);
    drive.now_ns = hw_read(CSD_REG_TIME_NS_LOW);
    for (uint32_t i = 0; i < count; i++)
        core_assign(first_core(drive.in_state[CORE_OFF]),
                    &job->stages[job_is_elastic(job) ? 0 : i]);
    return job->core_mask & ~before;
}

static bool lacks_cores(struct job *job)
{
    return job->usable > employed(job) && !has_no_use_for_cores(job);
}

/* The first job from this one on that may stall on cores that another lacks. */
static struct job *next_in_the_way(struct job *job)
{
    uint32_t lacking = 0;
    struct job *other;

    TAILQ_FOREACH(other, &drive.jobs, link)
    lacking += lacks_cores(other);
    while (job && (lacking == lacks_cores(job) || !swap_may_stall(job)))
        job = TAILQ_NEXT(job, link);
    return job;
}

static void look_for_stalls(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct job *job = next_in_the_way(TAILQ_FIRST(&drive.jobs));

    (void)waiter;
    while (job && !swap_out(job, event->time_ns))
        job = next_in_the_way(TAILQ_NEXT(job, link));
    drive.is_watching = false;
    share_cores();
}

/* A job that lacks cores has the shares reckoned anew at each of its FETCHes.
 */
static void watch_for_stalls(void)
{
    static struct hw_waiter timer = {.done = look_for_stalls};
    struct job *first = TAILQ_FIRST(&drive.jobs);

    if (drive.is_watching || !first || job_is_alone(first) ||
        !next_in_the_way(first))
        return;
    drive.is_watching = true;
    hw_request(CSD_OP_TIMER, &timer)->value = SWAP_AFTER_NS;
}

void share_cores(void)
{
    struct job *job, *next;

    drive.shares_are_stale = false;
    leave_with_idlers(spread(admit(drive.core_count)));
    for (job = TAILQ_FIRST(&drive.jobs); job; job = next) {
        core_set added = grant(job);

        next = TAILQ_NEXT(job, link);
        /* First, so that the flash reads while the kernel is loaded. */
        cores_employ(job);
        hw_ring_doorbell();
        FOR_EACH_CORE (core, added & drive.in_state[CORE_LOADING])
            core_load(core);
    }
    watch_for_stalls();
}
