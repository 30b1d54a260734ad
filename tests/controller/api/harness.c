/* SPDX-License-Identifier: MIT */
/* libcsd as a user's program sees it: cases CASE.  See test_api.py. */
#include "harness.h"

#include <dirent.h>

csd_drive *drive;
struct test_case *cases;

void must(csd_status status)
{
    if (status) {
        fprintf(stderr, "status %d: %s\n", status, csd_error_message());
        abort();
    }
}

void must_fail(csd_status status, csd_status expected, const char *named)
{
    assert(status == expected);
    assert(strstr(csd_error_message(), named));
}

void make_sample(struct sample *sample, size_t size, unsigned seed)
{
    *sample = (struct sample){
        .file = tmpfile(), .data = malloc(size), .size_bytes = size};
    assert(sample->file && sample->data);
    for (size_t i = 0; i < size; i++)
        sample->data[i] = rand_r(&seed);
    fwrite(sample->data, 1, size, sample->file);
    fflush(sample->file);
    snprintf(sample->path, sizeof(sample->path), "/proc/self/fd/%d",
             fileno(sample->file));
}

csd_job *copy_job(struct sample *sample, size_t size, unsigned seed)
{
    csd_job *job;

    make_sample(sample, size, seed);
    must(csd_job_new(drive, "copy", &job));
    must(csd_job_add_input(job, fileno(sample->file), "sample"));
    return job;
}

void free_job(csd_job *job, struct sample *sample)
{
    csd_job_free(job);
    fclose(sample->file);
    free(sample->data);
}

int compare(void *context, unsigned stream, const void *data, size_t size)
{
    struct sample *sample = context;

    assert(stream == 0 && sample->received + size <= sample->size_bytes);
    assert(memcmp(data, sample->data + sample->received, size) == 0);
    sample->received += size;
    return 0;
}

void run_and_compare(csd_job *job, struct sample *sample)
{
    csd_report *stats;

    sample->received = 0;
    must(csd_job_run(job, compare, sample, &stats));
    assert(sample->received == sample->size_bytes);
    assert(csd_report_number(stats, "/output_bytes") == sample->size_bytes);
    csd_report_free(stats);
}

double drive_figure(const char *path)
{
    csd_report *info;

    must(csd_info(drive, &info));
    double figure = csd_report_number(info, path);
    csd_report_free(info);
    return figure;
}

unsigned count_descriptors(void)
{
    DIR *directory = opendir("/proc/self/fd");
    unsigned count = 0;

    assert(directory);
    while (readdir(directory))
        count++;
    closedir(directory);
    return count;
}

csd_job *rogue_job(const char *deed)
{
    csd_job *job;

    must(csd_job_new(drive, "rogue.elf", &job));
    must(csd_job_add_param(job, "does", deed));
    csd_job_set_budget(job, 0);
    return job;
}

bool polls_readable(int fd, int timeout_ms)
{
    return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, timeout_ms);
}

void assert_file_holds(int fd, const void *data, size_t size)
{
    char *content = malloc(size + 1);

    assert(content && pread(fd, content, size + 1, 0) == (ssize_t)size);
    assert(memcmp(content, data, size) == 0);
    free(content);
}

int main(int argc, char **argv)
{
    for (const struct test_case *c = cases; argc == 2 && c; c = c->next) {
        if (strcmp(argv[1], c->name) == 0) {
            unsigned descriptors = count_descriptors();

            must(csd_open(NULL, &drive));
            c->run();
            must(csd_close(drive));
            assert(count_descriptors() == descriptors);
            return 0;
        }
    }
    return 2;
}
