/* SPDX-License-Identifier: MIT */
/* A job's life, from its whole descriptor to its report. */
#include "firmware/offload/job.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#include "firmware/base/syslog.h"
#include "firmware/offload/calls.h"
#include "firmware/offload/chunk.h"
#include "firmware/offload/commands.h"
#include "firmware/offload/conduit.h"
#include "firmware/offload/core.h"
#include "firmware/offload/credit.h"
#include "firmware/offload/descriptor.h"
#include "firmware/offload/drive.h"
#include "firmware/offload/feed.h"
#include "firmware/offload/fetch.h"
#include "firmware/offload/kernels.h"
#include "firmware/offload/memory.h"
#include "firmware/offload/offload.h"
#include "firmware/offload/output.h"
#include "firmware/offload/share.h"
#include "firmware/offload/split.h"
#include "firmware/offload/store.h"
#include "firmware/offload/swap.h"

/* For the crossbar, and for the firmware itself to get round to a stream. */
#define MIN_LEAD_NS 5000
#define LEAD_ROWS   4

struct drive drive = {.jobs = TAILQ_HEAD_INITIALIZER(drive.jobs)};

static uint32_t jobs_timed;

void offload_init(struct ftl *ftl, uint32_t firmware_mhz)
{
    drive.ftl = ftl;
    drive.firmware_mhz = firmware_mhz;
    drive.features = hw_read(CSD_REG_FEATURES);
    drive.page_bytes = hw_read(CSD_REG_PAGE_BYTES);
    drive.page_shift = __builtin_ctz(drive.page_bytes);
    drive.planes = hw_read(CSD_REG_PLANES);
    drive.row_bytes = drive.planes * drive.page_bytes;
    drive.die_ppas =
        drive.planes * hw_read(CSD_REG_PAGES) * hw_read(CSD_REG_BLOCKS);
    drive.channels = hw_read(CSD_REG_CHANNELS);
    drive.dies = drive.channels * hw_read(CSD_REG_DIES);
    drive.split_bytes = hw_read(CSD_REG_SPLIT_BYTES);
    drive.read_ahead_pages = hw_read(CSD_REG_READ_AHEAD_PAGES);
    drive.core_count = hw_read(CSD_REG_ALL_CORES);
    drive.in_state[CORE_OFF] = 0;
    for (uint32_t i = 0; i < drive.core_count; i++)
        core_init(&drive.cores[i], i);
    kernels_init();
    stores_init();
    feed_init();
    swap_init();
    memory_init();
}

static void read_counters(CsdCounters *counters, struct hw_waiter *waiter)
{
    hw_request(CSD_OP_COUNTERS, waiter)->copy.to = (uintptr_t)counters;
}

static uint32_t mark_of(const struct job *job)
{
    _Static_assert(CSD_SCOMP_MAX_JOBS <= CSD_MARKS, "each job has a mark");
    return job->id % CSD_SCOMP_MAX_JOBS;
}

static void read_busiest(struct job *job)
{
    CsdRequest *request = hw_request(CSD_OP_BUSIEST, NULL);

    request->copy.to = (uintptr_t)&job->memory->report.busiest;
    request->copy.from = mark_of(job);
}

static void mark_timeline(void)
{
    hw_request(CSD_OP_TRACE, NULL)->value = jobs_timed != 0;
}

void job_note_start(struct job *job)
{
    jobs_timed++;
    mark_timeline();
    hw_request(CSD_OP_MARK, NULL)->value = mark_of(job);
    read_counters(&job->memory->at_start, NULL);
    hw_ring_doorbell();
}

/* For each job anew, as the flash's times can be changed. */
static void measure_flash(struct job *job)
{
    uint32_t transfer_ns = MAX(hw_read(CSD_REG_ROW_TRANSFER_NS), 1);

    /*
     * Half as much again covers the wait for a die or channel in use.  Where
     * the array is quick, it takes a queue of rows to keep a channel busy.
     */
    job->lead_ns =
        MAX(hw_read(CSD_REG_ROW_READ_NS) / 2 * 3, transfer_ns * LEAD_ROWS) +
        MIN_LEAD_NS;
    job->lead_bytes = MIN((uint64_t)drive.channels * drive.row_bytes *
                              job->lead_ns / transfer_ns,
                          INT32_MAX);
}

void job_submit(struct job *job)
{
    job->queued_ns = hw_time_ns();
    if (descriptor_parse(job)) {
        job->state = JOB_ACTIVE;
        measure_flash(job);
        share_limit(job);
        credit_plan(job);
        feed_plan(job);
        for (uint32_t i = 0; i < job->stage_count; i++)
            split_plan(&job->stages[i], NULL);
        TAILQ_INSERT_TAIL(&drive.jobs, job, link);
        share_cores();
    }
    job_advance(job);
}

static void stop(struct job *job)
{
    if (job->state == JOB_ACTIVE) {
        TAILQ_REMOVE(&drive.jobs, job, link);
        drive.shares_are_stale = true;
    }
    job->state = JOB_STOPPING;
    FOR_EACH_CORE (core, job->core_mask)
        core_stop(core);
}

void job_fail(struct job *job, uint32_t outcome, const char *format, ...)
{
    struct csd_scomp_report *report = &job->memory->report;
    va_list arguments;

    if (report->outcome || job->state > JOB_STOPPING)
        return;
    syslog(CSD_LEVEL_DEBUG, "job %u ends early, with outcome %u",
           (unsigned)job->id, (unsigned)outcome);
    report->outcome = outcome;
    va_start(arguments, format);
    vsnprintf(report->message, sizeof(report->message), format, arguments);
    va_end(arguments);
    for (char *next = report->message; *next; next++) {
        if ((uint8_t)*next < ' ')
            *next = ' ';
    }
    stop(job);
}

static void drop_output(struct chunks *chunks)
{
    for (struct chunk *chunk; (chunk = TAILQ_FIRST(chunks));) {
        TAILQ_REMOVE(chunks, chunk, link);
        output_free(chunk);
    }
}

/* With its cores off and nothing under way, frees what was never passed on. */
static void clear(struct job *job)
{
    swap_discard(job);
    for (uint32_t i = 0; i < job->stage_count; i++) {
        chunks_free(&job->stages[i].finished);
        conduit_close(&job->stages[i].mapped);
    }
    if (drive.mapper == job)
        drive.mapper = NULL;
    for (uint32_t i = 0; i < CSD_SCOMP_STREAMS; i++) {
        if (job->stores[i])
            drop_output(&job->stores[i]->waiting);
    }
    conduit_close(&job->pushed);
    /* What came before a failure is still delivered, to one who listens. */
    if (job->finishing || job->abandoned || job->fetch.status)
        drop_output(&job->outbox);
}

static void end(struct job *job)
{
    job->state = JOB_ENDED;
    fetch_advance(job);
    commands_job_ended(job);
}

static void subtract(CsdCounters *total, const CsdCounters *end,
                     const CsdCounters *start, size_t from, size_t to)
{
    for (size_t i = from / sizeof(uint64_t); i < to / sizeof(uint64_t); i++)
        ((uint64_t *)total)[i] =
            ((const uint64_t *)end)[i] - ((const uint64_t *)start)[i];
}

/* The compute cores' figures were added up as each was given back. */
static void counted(struct hw_waiter *waiter, const CsdEvent *event)
{
    struct job *job = container_of(waiter, struct job, counted);
    struct job_memory *memory = job->memory;

    (void)event;
    jobs_timed--;
    mark_timeline();
    subtract(&memory->report.counters, &memory->at_end, &memory->at_start, 0,
             offsetof(CsdCounters, cores));
    subtract(&memory->report.counters, &memory->at_end, &memory->at_start,
             offsetof(CsdCounters, channels), sizeof(CsdCounters));
    end(job);
}

static void wind_up(struct job *job)
{
    if (job->core_mask || job->busy || job->receiving)
        return;
    clear(job);
    if (!TAILQ_EMPTY(&job->outbox))
        return;
    if (job_has_had_cores(job)) {
        job->state = JOB_COUNTING;
        job->counted.done = counted;
        read_busiest(job);
        read_counters(&job->memory->at_end, &job->counted);
    } else {
        end(job);
    }
}

void job_advance(struct job *job)
{
    if (job->state == JOB_ACTIVE) {
        output_advance(job);
        if (job->store_mask)
            stores_advance(job);
        if (job->callers)
            calls_answer_waiting(job);
        cores_employ(job);
    }
    if (job->state == JOB_ACTIVE && job->stages_done == job->stage_count &&
        !job->ready_count)
        stop(job);
    if (drive.shares_are_stale)
        share_cores();
    fetch_advance(job);
    if (job->state == JOB_STOPPING)
        wind_up(job);
}
