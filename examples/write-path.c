/* SPDX-License-Identifier: MIT */
/*
 * write-path FILE < FILE.gz
 *
 * Writes through gunzip.  If FILE is on the drive, only the compressed bytes
 * cross PCIe.
 */
#include <csd.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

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
    csd_vfile *vfile;
    int fd;

    if (argc != 2)
        return 2;

    int file = open(argv[1], O_WRONLY | O_CREAT, 0666);

    if (file < 0) {
        perror(argv[1]);
        return 1;
    }
    check(csd_open(NULL, &drive));
    check(csd_job_new(drive, "gunzip", &job));
    check(csd_job_set_output(job, 0, file, argv[1]));
    check(csd_vfile_open(job, CSD_VFILE_WRITE, &vfile, &fd));

    FILE *compressed = fdopen(fd, "w");
    char block[65536];

    for (size_t size; (size = fread(block, 1, sizeof(block), stdin));)
        fwrite(block, 1, size, compressed);
    fclose(compressed);

    /* A truncated input, or a full file system, is reported here. */
    check(csd_vfile_sync(vfile));
    check(csd_vfile_close(vfile, NULL));
    close(file);
    csd_job_free(job);
    check(csd_close(drive));
    return 0;
}
