/* SPDX-License-Identifier: MIT */
/*
 * pipeline-network LAYERS NETWORK VECTORS > SCORES
 *
 * Figure 7.9 of the ASSASIN dissertation: each core keeps one layer's weights
 * in its scratchpad, and the vectors stream through them all.  The formats are
 * in docs/analytics.md.
 */
#include <csd.h>
#include <stdio.h>
#include <stdlib.h>

static void check(csd_status status)
{
    if (status) {
        fprintf(stderr, "%s\n", csd_error_message());
        exit(1);
    }
}

static int print(void *file, unsigned stream, const void *data, size_t size)
{
    (void)stream;
    return fwrite(data, 1, size, file) != size;
}

int main(int argc, char **argv)
{
    csd_drive *drive;
    csd_job *job;

    if (argc != 4)
        return 2;

    unsigned long layers = strtoul(argv[1], NULL, 10);
    /* The first stage reads the two files as one. */
    csd_range input[] = {
        {argv[2], 0, CSD_TO_THE_END},
        {argv[3], 0, CSD_TO_THE_END},
    };

    check(csd_open(NULL, &drive));
    check(csd_job_new(drive, "layer", &job));
    check(csd_job_add_ranges(job, input, 2));
    for (unsigned stage = 1; stage < layers; stage++)
        check(csd_job_add_stage(job, "layer", stage - 1, 0));
    check(csd_job_run(job, print, stdout, NULL));
    csd_job_free(job);
    check(csd_close(drive));
    return 0;
}
