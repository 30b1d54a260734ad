/* SPDX-License-Identifier: MIT */
/* A job's life: waiting for cores in the order of arrival, running, ending. */
#include "firmware/offload/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* For the crossbar, and for the firmware itself to get round to a stream. */
#define MIN_LEAD_NS 5000

struct drive drive;

static TAILQ_HEAD(, job) queue = TAILQ_HEAD_INITIALIZER(queue);
static uint32_t free_cores;

void offload_init(void)
{
    drive.features = hw_read(CSD_REG_FEATURES);
    drive.page_bytes = hw_read(CSD_REG_PAGE_BYTES);
    drive.page_shift = __builtin_ctz(drive.page_bytes);
    drive.planes = hw_read(CSD_REG_PLANES);
    drive.die_ppas =
        drive.planes * hw_read(CSD_REG_PAGES) * hw_read(CSD_REG_BLOCKS);
    drive.channels = hw_read(CSD_REG_CHANNELS);
    drive.split_bytes = hw_read(CSD_REG_SPLIT_BYTES);
    drive.read_ahead_pages = hw_read(CSD_REG_READ_AHEAD_PAGES);
    free_cores = drive.core_count = hw_read(CSD_REG_CORES);
    for (uint32_t i = 0; i < drive.core_count; i++)
        core_init(&drive.cores[i], i);
}

static void read_counters(CsdCounters *counters, struct hw_waiter *waiter)
{
    hw_request(CSD_OP_COUNTERS, waiter)->copy.to = (uintptr_t)counters;
}

static void mark_timeline(void)
{
    hw_request(CSD_OP_TRACE, NULL)->value = free_cores < drive.core_count;
}

static void start(struct job *job)
{
    job->state = JOB_RUNNING;
    job->start_ns = hw_read(CSD_REG_TIME_NS_LOW);
    /* Half as much again covers the wait for a die or channel in use. */
    job->lead_ns = hw_read(CSD_REG_ROW_READ_NS) / 2 * 3 + MIN_LEAD_NS;
    free_cores -= job->core_count;
    mark_timeline();
    read_counters(&job->memory->at_start, NULL);

    FOR_EACH_CORE (core, NULL) {
        if (job->cores_on < job->core_count) {
            job->cores_on++;
            job->memory->report.core_mask |= 1u << core->index;
            core->owner = job;
            core_load(core);
        }
    }
    job->cores_at_work = job->core_count;
    split_plan(job);
    for (struct core *core; (core = split_deal(job));)
        feed_prepare(core);
}

static void start_waiting_jobs(void)
{
    struct job *job;

    while ((job = TAILQ_FIRST(&queue)) && job->core_count <= free_cores) {
        TAILQ_REMOVE(&queue, job, link);
        start(job);
    }
}

void job_submit(struct job *job)
{
    if (descriptor_parse(job)) {
        job->state = JOB_QUEUED;
        TAILQ_INSERT_TAIL(&queue, job, link);
        start_waiting_jobs();
    } else {
        job_advance(job);
    }
}

void job_fail(struct job *job, uint32_t outcome, const char *format, ...)
{
    struct csd_scomp_report *report = &job->memory->report;
    enum job_state state = job->state;
    va_list arguments;

    if (state >= JOB_STOPPING)
        return;
    report->outcome = outcome;
    va_start(arguments, format);
    vsnprintf(report->message, sizeof(report->message), format, arguments);
    va_end(arguments);
    for (char *end; (end = strpbrk(report->message, "\r\n"));)
        *end = ' ';

    job->state = JOB_STOPPING;
    FOR_EACH_CORE (core, job)
        core_stop(core);
    if (state == JOB_QUEUED) {
        TAILQ_REMOVE(&queue, job, link);
        start_waiting_jobs();
    }
}

static void end(struct job *job)
{
    job->state = JOB_ENDED;
    output_advance(job);
    commands_job_ended(job);
}

static void counted(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct job *job = container_of(waiter, struct job, counted);
    uint64_t *total = (uint64_t *)&job->memory->report.counters;
    const uint64_t *before = (const uint64_t *)&job->memory->at_start;

    (void)event;
    FOR_EACH_CORE (core, job) {
        core->owner = NULL;
        output_reset(core);
    }
    free_cores += job->core_count;
    mark_timeline();

    for (size_t i = 0; i < sizeof(CsdCounters) / sizeof(*total); i++)
        total[i] -= before[i];
    end(job);
    start_waiting_jobs();
}

void job_advance(struct job *job)
{
    output_advance(job);
    if (job->cores_on || job->fetch.transfers || job->loading)
        return;
    if (job->state != JOB_STOPPING &&
        (job->state != JOB_RUNNING || !TAILQ_EMPTY(&job->splits)))
        return;

    if (job->memory->report.core_mask) {
        job->state = JOB_COUNTING;
        job->counted.done = counted;
        read_counters(&job->memory->report.counters, &job->counted);
    } else {
        end(job);
    }
}
