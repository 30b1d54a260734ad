/* SPDX-License-Identifier: MIT */
/* Drives, and jobs that run to their end. */
#include <math.h>
#include <pthread.h>

#include "harness.h"

#define THREADS 6

CASE(job_runs_again_and_leaves_no_trace)
{
    struct sample sample;
    csd_job *job = copy_job(&sample, 100001, 1);

    lseek(fileno(sample.file), 7, SEEK_SET);
    run_and_compare(job, &sample);
    run_and_compare(job, &sample);
    assert(lseek(fileno(sample.file), 0, SEEK_CUR) == 7);
    assert(drive_figure("/ftl/mapped_pages") == 0);
    free_job(job, &sample);
}

static int follow(void *context, csd_phase phase, double done)
{
    struct sample *sample = context;

    assert(done >= sample->done[phase] && done <= 1);
    sample->done[phase] = done;
    return 0;
}

CASE(progress_rises_to_one)
{
    struct sample sample;
    csd_job *job = copy_job(&sample, 3000000, 2);

    csd_job_set_progress(job, follow, &sample);
    run_and_compare(job, &sample);
    assert(sample.done[CSD_PHASE_COPY_IN] == 1);
    assert(sample.done[CSD_PHASE_OFFLOAD] == 1);
    free_job(job, &sample);
}

static int refuse(void *context, unsigned stream, const void *data, size_t size)
{
    (void)context, (void)stream, (void)data, (void)size;
    return 1;
}

CASE(cancelled_job_leaves_the_drive_usable)
{
    struct sample sample;
    csd_job *job = copy_job(&sample, 6000000, 3);

    must_fail(csd_job_run(job, refuse, NULL, NULL), CSD_ERROR_CANCELLED,
              "cancelled");
    run_and_compare(job, &sample);
    free_job(job, &sample);
}

CASE(errors_leave_the_drive_usable)
{
    struct sample sample;
    csd_job *job;

    must_fail(csd_job_new(drive, "nosuch", &job), CSD_ERROR_USAGE, "nosuch");
    assert(!job);
    must(csd_job_new(drive, "wc", &job));
    must_fail(csd_job_run(job, NULL, NULL, NULL), CSD_ERROR_USAGE, "input");
    must_fail(csd_job_add_input(job, -1, "gone"), CSD_ERROR_INPUT, "gone");
    must_fail(csd_job_add_file(job, "/"), CSD_ERROR_INPUT, "directory");
    must(csd_job_add_file(job, "/dev/null"));
    must(csd_job_add_param(job, "colour", "red"));
    must_fail(csd_job_run(job, NULL, NULL, NULL), CSD_ERROR_USAGE, "colour");
    csd_job_free(job);

    job = copy_job(&sample, 5000, 4);
    run_and_compare(job, &sample);
    free_job(job, &sample);
}

static void *copy_several(void *argument)
{
    unsigned number = *(unsigned *)argument;

    for (unsigned round = 0; round < 4; round++) {
        struct sample sample;
        unsigned seed = number * 4 + round;
        csd_job *job = copy_job(&sample, 1 + seed * 700001 % 2500000, seed);

        csd_job_set_cores(job, number);
        run_and_compare(job, &sample);
        free_job(job, &sample);
    }
    return NULL;
}

CASE(threads_share_a_drive)
{
    pthread_t threads[THREADS];
    unsigned numbers[THREADS];

    for (unsigned i = 0; i < THREADS; i++) {
        numbers[i] = i;
        pthread_create(&threads[i], NULL, copy_several, &numbers[i]);
    }
    for (unsigned i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    assert(drive_figure("/ftl/mapped_pages") == 0);
}

CASE(configuration_changes_whole_or_not_at_all)
{
    must(csd_configure(drive, "link.mbps=100;dram.mbps=200"));
    must_fail(csd_configure(drive, "link.mbps=5;cores=2"), CSD_ERROR_USAGE,
              "cores");
    assert(drive_figure("/config/link.mbps") == 100);
    assert(drive_figure("/config/dram.mbps") == 200);
}

CASE(report_tells_absent_from_present)
{
    csd_report *info;

    must(csd_info(drive, &info));
    assert(isnan(csd_report_number(info, "/nothing")));
    assert(isnan(csd_report_number(info, "/model")));
    assert(!csd_report_text(info, "/config/cores"));
    assert(strstr(csd_report_json(info), csd_report_text(info, "/model")));
    csd_report_free(info);
}

CASE(failed_open_leaks_nothing)
{
    unsigned before = count_descriptors();
    csd_options *options;
    csd_drive *other;

    must(csd_options_new(&options));
    must_fail(csd_options_set(options, "colour", "red"), CSD_ERROR_USAGE,
              "colour");
    must(csd_options_set(options, "set", "cores=0"));
    must_fail(csd_open(options, &other), CSD_ERROR_USAGE, "cores");
    must(csd_options_set(options, "controller", "/bin/false"));
    must_fail(csd_open(options, &other), CSD_ERROR_DRIVE, "status 1");
    csd_options_free(options);
    assert(!other && count_descriptors() == before);
}
