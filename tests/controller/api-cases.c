/* SPDX-License-Identifier: MIT */
/* libcsd as a user's program sees it: api-cases CASE.  See test_api.py. */
#include <assert.h>
#include <csd.h>
#include <dirent.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define THREADS 6

/* An input file, and how much of it has come back from the copy kernel. */
struct sample {
    FILE *file;
    unsigned char *data;
    size_t size_bytes;
    size_t received;
    double done[2];
};

static csd_drive *drive;

static void must(csd_status status)
{
    if (status) {
        fprintf(stderr, "status %d: %s\n", status, csd_error_message());
        abort();
    }
}

static void must_fail(csd_status status, csd_status expected, const char *named)
{
    assert(status == expected);
    assert(strstr(csd_error_message(), named));
}

static csd_job *copy_job(struct sample *sample, size_t size, unsigned seed)
{
    csd_job *job;

    *sample = (struct sample){
        .file = tmpfile(), .data = malloc(size), .size_bytes = size};
    assert(sample->file && sample->data);
    for (size_t i = 0; i < size; i++)
        sample->data[i] = rand_r(&seed);
    fwrite(sample->data, 1, size, sample->file);
    fflush(sample->file);
    must(csd_job_new(drive, "copy", &job));
    must(csd_job_add_input(job, fileno(sample->file), "sample"));
    return job;
}

static void free_job(csd_job *job, struct sample *sample)
{
    csd_job_free(job);
    fclose(sample->file);
    free(sample->data);
}

static int compare(void *context, unsigned stream, const void *data,
                   size_t size)
{
    struct sample *sample = context;

    assert(stream == 0 && sample->received + size <= sample->size_bytes);
    assert(memcmp(data, sample->data + sample->received, size) == 0);
    sample->received += size;
    return 0;
}

static void run_and_compare(csd_job *job, struct sample *sample)
{
    csd_report *stats;

    sample->received = 0;
    must(csd_job_run(job, compare, sample, &stats));
    assert(sample->received == sample->size_bytes);
    assert(csd_report_number(stats, "/output_bytes") == sample->size_bytes);
    csd_report_free(stats);
}

static double drive_figure(const char *path)
{
    csd_report *info;

    must(csd_info(drive, &info));
    double figure = csd_report_number(info, path);
    csd_report_free(info);
    return figure;
}

static void job_runs_again_and_leaves_no_trace(void)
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

static void progress_rises_to_one(void)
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

static void cancelled_job_leaves_the_drive_usable(void)
{
    struct sample sample;
    csd_job *job = copy_job(&sample, 6000000, 3);

    must_fail(csd_job_run(job, refuse, NULL, NULL), CSD_ERROR_CANCELLED,
              "cancelled");
    run_and_compare(job, &sample);
    free_job(job, &sample);
}

static void errors_leave_the_drive_usable(void)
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

static void threads_share_a_drive(void)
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

static void configuration_changes_whole_or_not_at_all(void)
{
    must(csd_configure(drive, "link.mbps=100;dram.mbps=200"));
    must_fail(csd_configure(drive, "link.mbps=5;cores=2"), CSD_ERROR_USAGE,
              "cores");
    assert(drive_figure("/config/link.mbps") == 100);
    assert(drive_figure("/config/dram.mbps") == 200);
}

static void report_tells_absent_from_present(void)
{
    csd_report *info;

    must(csd_info(drive, &info));
    assert(isnan(csd_report_number(info, "/nothing")));
    assert(isnan(csd_report_number(info, "/model")));
    assert(!csd_report_text(info, "/config/cores"));
    assert(strstr(csd_report_json(info), csd_report_text(info, "/model")));
    csd_report_free(info);
}

static unsigned count_descriptors(void)
{
    DIR *directory = opendir("/proc/self/fd");
    unsigned count = 0;

    assert(directory);
    while (readdir(directory))
        count++;
    closedir(directory);
    return count;
}

static void failed_open_leaks_nothing(void)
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

#define CASE(function) {#function, function}

static const struct {
    const char *name;
    void (*run)(void);
} cases[] = {
    CASE(job_runs_again_and_leaves_no_trace),
    CASE(progress_rises_to_one),
    CASE(cancelled_job_leaves_the_drive_usable),
    CASE(errors_leave_the_drive_usable),
    CASE(threads_share_a_drive),
    CASE(configuration_changes_whole_or_not_at_all),
    CASE(report_tells_absent_from_present),
    CASE(failed_open_leaks_nothing),
};

int main(int argc, char **argv)
{
    for (size_t i = 0; argc == 2 && i < sizeof(cases) / sizeof(*cases); i++) {
        if (strcmp(argv[1], cases[i].name) == 0) {
            must(csd_open(NULL, &drive));
            cases[i].run();
            must(csd_close(drive));
            return 0;
        }
    }
    return 2;
}
