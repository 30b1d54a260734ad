/* SPDX-License-Identifier: MIT */
/*
 * virtual-file PATTERN FILE OFFSET LENGTH [FILE OFFSET LENGTH]...
 *
 * Numbers the lines that match within some ranges of files.  The drive
 * searches, and stdio reads the matches as if they were a file.
 */
#include <csd.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_RANGES 64

static void check(csd_status status)
{
    if (status) {
        fprintf(stderr, "%s\n", csd_error_message());
        exit(1);
    }
}

int main(int argc, char **argv)
{
    csd_range ranges[MAX_RANGES];
    size_t count = (argc - 2) / 3;
    csd_drive *drive;
    csd_job *job;
    csd_vfile *vfile;
    int fd;

    if (argc < 5 || (argc - 2) % 3 || count > MAX_RANGES)
        return 2;
    for (size_t i = 0; i < count; i++) {
        char **words = argv + 2 + 3 * i;

        ranges[i] = (csd_range){words[0], strtoull(words[1], NULL, 10),
                                strtoull(words[2], NULL, 10)};
    }
    check(csd_open(NULL, &drive));
    check(csd_job_new(drive, "grep", &job));
    check(csd_job_add_ranges(job, ranges, count));
    check(csd_job_add_param(job, "pattern", argv[1]));
    check(csd_vfile_open(job, CSD_VFILE_READ, &vfile, &fd));

    FILE *matches = fdopen(fd, "r");
    char *line = NULL;
    size_t room = 0;

    for (unsigned number = 1; getline(&line, &room, matches) > 0; number++)
        printf("%u %s", number, line);
    free(line);
    fclose(matches);

    check(csd_vfile_close(vfile, NULL));
    csd_job_free(job);
    check(csd_close(drive));
    return 0;
}
