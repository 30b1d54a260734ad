/* SPDX-License-Identifier: MIT */
#include "libcsd/age/needs.h"

#include <math.h>
#include <stdio.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "libcsd/error.h"

/* Processor time for each page that is programmed, on an ordinary server. */
#define NATIVE_SECONDS   250e-9
#define EMULATED_SECONDS 12e-6

#define SPARE_BYTES      16
#define DISK_SPARE_BYTES 32 /* with its checksums */
/* The map, in the FTL and in its flash, or as two copies in the image. */
#define MAP_BYTES 8

struct needs needs_estimate(const struct start *start, bool is_native)
{
    double pages = start->pages, flash_pages = (double)start->flash_pages;
    double amplification = fmax(flash_pages / (flash_pages - pages) / 2, 1);
    double programs = pages + flash_pages * amplification;

    return (struct needs){
        .seconds = programs * (is_native ? NATIVE_SECONDS : EMULATED_SECONDS),
        .memory_bytes =
            pages * MAP_BYTES + (is_native ? flash_pages * SPARE_BYTES : 0),
        .disk_bytes = pages * MAP_BYTES + flash_pages * DISK_SPARE_BYTES,
    };
}

csd_status needs_check(const struct needs *needs, int fd)
{
    double memory_bytes =
        (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    struct statvfs disk;

    if (needs->memory_bytes > memory_bytes)
        return fail(CSD_ERROR_SYSTEM,
                    "aging this drive needs %.0f MB of memory, and the host "
                    "has %.0f MB",
                    needs->memory_bytes / 1e6, memory_bytes / 1e6);
    if (fstatvfs(fd, &disk) < 0 || !disk.f_blocks)
        return CSD_OK;

    double free_bytes = (double)disk.f_bfree * (double)disk.f_frsize;

    if (needs->disk_bytes > free_bytes)
        return fail(CSD_ERROR_SYSTEM,
                    "the aged image needs %.0f MB, and its disk has %.0f MB "
                    "free",
                    ceil(needs->disk_bytes / 1e6), floor(free_bytes / 1e6));
    return CSD_OK;
}

void needs_describe(const struct needs *needs, char *text, size_t room)
{
    bool is_long = needs->seconds > 2 * 3600;

    snprintf(text, room, "about %.0f %s, %.0f MB of memory and %.0f MB of disk",
             ceil(needs->seconds / (is_long ? 3600 : 60)),
             is_long ? "hours" : "minutes", ceil(needs->memory_bytes / 1e6),
             ceil(needs->disk_bytes / 1e6));
}
