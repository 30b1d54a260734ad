/* SPDX-License-Identifier: MIT */
/* Virtual files. */
#include <errno.h>
#include <fcntl.h>
#include <sys/param.h>

#include "harness.h"

static void read_to_the_end(int fd, struct sample *sample)
{
    char block[50000];
    ssize_t got;

    sample->received = 0;
    do {
        assert(polls_readable(fd, LONG_MS));
        got = read(fd, block, sizeof(block));
        assert(got >= 0);
        compare(sample, 0, block, got);
    } while (got);
    assert(sample->received == sample->size_bytes);
}

static void write_all(int fd, const struct sample *sample)
{
    for (size_t done = 0; done < sample->size_bytes; done += 70001) {
        ssize_t size = MIN(sample->size_bytes - done, 70001);

        assert(write(fd, sample->data + done, size) == size);
    }
}

CASE(one_job_is_read_through_several_files_at_once)
{
    struct sample sample;
    csd_job *job = copy_job(&sample, 3000001, 1);
    csd_vfile *vfiles[3];
    int fds[3];

    for (int i = 0; i < 3; i++)
        must(csd_vfile_open(job, CSD_VFILE_READ, &vfiles[i], &fds[i]));
    fcntl(fds[1], F_SETFL, O_NONBLOCK);
    for (int i = 3; i--;) {
        csd_report *stats;

        read_to_the_end(fds[i], &sample);
        close(fds[i]);
        must(csd_vfile_close(vfiles[i], &stats));
        assert(csd_report_number(stats, "/output_bytes") == sample.size_bytes);
        csd_report_free(stats);
    }
    free_job(job, &sample);
}

CASE(slow_reader_holds_the_drive_back)
{
    csd_job *job = rogue_job("write_for_ever");
    double before = drive_figure("/counters/link_to_host_bytes");
    struct sample sample;
    csd_vfile *vfile;
    int fd;

    make_sample(&sample, 1, 1);
    must(csd_job_add_file(job, sample.path));
    must(csd_vfile_open(job, CSD_VFILE_READ, &vfile, &fd));
    assert(polls_readable(fd, LONG_MS));
    usleep(300000);
    assert(drive_figure("/counters/link_to_host_bytes") - before < 3 << 20);
    for (size_t total = 0; total < 4 << 20;) {
        char block[65536];
        ssize_t got = read(fd, block, sizeof(block));

        assert(got > 0);
        total += got;
    }
    must_fail(csd_vfile_close(vfile, NULL), CSD_ERROR_CANCELLED, "cancelled");
    close(fd);
    free_job(job, &sample);
}

CASE(failure_is_not_the_end_of_the_file)
{
    struct sample sample;
    csd_job *job = copy_job(&sample, 100001, 1);
    csd_vfile *vfile;
    char block[4096];
    ssize_t got;
    int fd;

    /* The first input comes through, and the second has gone. */
    close(creat("doomed", 0600));
    must(csd_job_add_file(job, "doomed"));
    unlink("doomed");
    must(csd_vfile_open(job, CSD_VFILE_READ, &vfile, &fd));
    while ((got = read(fd, block, sizeof(block))) > 0)
        compare(&sample, 0, block, got);
    assert(got < 0 && errno == ECONNRESET);
    assert(sample.received == sample.size_bytes);
    close(fd);
    must_fail(csd_vfile_close(vfile, NULL), CSD_ERROR_INPUT, "doomed");
    free_job(job, &sample);
}

static csd_job *writing_job(const char *kernel, const struct sample *target)
{
    csd_job *job;

    must(csd_job_new(drive, kernel, &job));
    must(csd_job_set_output(job, 0, fileno(target->file), "target"));
    return job;
}

CASE(written_data_goes_through_the_kernels_into_a_file)
{
    struct sample sample, target;
    csd_vfile *vfile;
    int fd;

    make_sample(&sample, 3000001, 1);
    make_sample(&target, 4000000, 2);

    csd_job *job = writing_job("copy", &target);

    must(csd_job_add_stage(job, "copy", 0, 0));
    must(csd_vfile_open(job, CSD_VFILE_WRITE, &vfile, &fd));
    write_all(fd, &sample);
    assert(!polls_readable(fd, 100));
    must(csd_vfile_sync(vfile));
    assert_file_holds(fileno(target.file), sample.data, sample.size_bytes);
    must(csd_vfile_close(vfile, NULL));
    close(fd);

    must(csd_vfile_open(job, CSD_VFILE_WRITE, &vfile, &fd));
    close(fd);
    must(csd_vfile_close(vfile, NULL));
    assert_file_holds(fileno(target.file), "", 0);
    free_job(job, &target);
    free_job(NULL, &sample);
}

CASE(writer_outlives_a_kernel_that_fails)
{
    struct sample sample, target;
    csd_vfile *vfile;
    int fd;

    make_sample(&sample, 1000000, 1);
    make_sample(&target, 0, 2);

    csd_job *job = writing_job("gunzip", &target);

    must(csd_vfile_open(job, CSD_VFILE_WRITE, &vfile, &fd));
    assert(write(fd, sample.data, 70000) == 70000);
    assert(polls_readable(fd, LONG_MS));
    write_all(fd, &sample);
    must_fail(csd_vfile_sync(vfile), CSD_ERROR_KERNEL, "gzip");
    must_fail(csd_vfile_close(vfile, NULL), CSD_ERROR_KERNEL, "gzip");
    close(fd);
    free_job(job, &target);
    free_job(NULL, &sample);
}

CASE(job_that_does_not_suit_the_mode_is_refused)
{
    struct sample sample, target;
    csd_job *job = copy_job(&sample, 1, 1);
    csd_vfile *vfile;
    int fd;

    make_sample(&target, 0, 2);
    must_fail(csd_vfile_open(job, CSD_VFILE_WRITE, &vfile, &fd),
              CSD_ERROR_USAGE, "every output");
    must(csd_job_set_output(job, 0, fileno(target.file), NULL));
    must_fail(csd_vfile_open(job, CSD_VFILE_WRITE, &vfile, &fd),
              CSD_ERROR_USAGE, "no input left");
    must_fail(csd_vfile_open(job, CSD_VFILE_READ, &vfile, &fd), CSD_ERROR_USAGE,
              "one output");
    assert(!vfile && fd == -1);
    free_job(job, &sample);
    free_job(NULL, &target);
}
