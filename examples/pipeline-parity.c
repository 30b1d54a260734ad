/* SPDX-License-Identifier: MIT */
/*
 * pipeline-parity FILE KEY0 OUT0 KEY1 OUT1
 *
 * Figure 7.8 of the ASSASIN dissertation: one core adds parity and deals the
 * pages to two others, which encrypt them.  The keys are in hexadecimal.
 *
 *                      +-> aes -> OUT0
 *     FILE -> parity --+
 *                      +-> aes -> OUT1
 */
#include <csd.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>

static void check(csd_status status)
{
    if (status) {
        fprintf(stderr, "%s\n", csd_error_message());
        exit(1);
    }
}

int main(int argc, char **argv)
{
    csd_drive *drive;
    csd_job *job;

    if (argc != 6)
        return 2;
    check(csd_open(NULL, &drive));
    check(csd_job_new(drive, "parity", &job));
    check(csd_job_add_file(job, argv[1]));
    for (unsigned i = 0; i < 2; i++) {
        const char *key = argv[2 + 2 * i], *path = argv[3 + 2 * i];
        int file = open(path, O_WRONLY | O_CREAT, 0666);

        if (file < 0) {
            perror(path);
            exit(1);
        }
        check(csd_job_add_stage(job, "aes", 0, i));
        check(csd_job_add_param(job, "mode", "ecb"));
        check(csd_job_add_param(job, "key", key));
        check(csd_job_set_output(job, i, file, path));
    }
    check(csd_job_run(job, NULL, NULL, NULL));
    csd_job_free(job);
    check(csd_close(drive));
    return 0;
}
