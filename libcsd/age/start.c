/* SPDX-License-Identifier: MIT */
#include "libcsd/age/start.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "include/csd/scomp.h"
#include "libcsd/embedded/disk.h"
#include "libcsd/error.h"
#include "libcsd/options.h"
#include "libcsd/report/config.h"

static csd_status check_empty(csd_options options)
{
    uint64_t offset = 0, size_bytes = 0;
    struct disk disk;

    options.quiet = true;

    csd_status status = disk_open_with(&options, "image.read_only=on", &disk);

    if (!status)
        status = disk_seek_data(&disk, &offset, &size_bytes);
    if (!status && size_bytes)
        status = fail(CSD_ERROR_INPUT,
                      "%s has been written to, and aging would overwrite "
                      "that; remove it, or name a new image",
                      options.values[OPTION_IMAGE]);
    return disk_close(&disk, status);
}

static bool copy_sparsely(int from, int to)
{
    char buffer[65536];
    off_t at = 0;

    while ((at = lseek(from, at, SEEK_DATA)) >= 0) {
        off_t hole = lseek(from, at, SEEK_HOLE);
        ssize_t size_bytes =
            pread(from, buffer, MIN((size_t)(hole - at), sizeof(buffer)), at);

        if (size_bytes <= 0 ||
            (size_bytes = pwrite(to, buffer, size_bytes, at)) < 0)
            return false;
        at += size_bytes;
    }
    return errno == ENXIO && ftruncate(to, lseek(from, 0, SEEK_END)) == 0;
}

static csd_status copy_image(const char *path, int to)
{
    int from = open(path, O_RDONLY | O_CLOEXEC);
    csd_status status = from >= 0 && copy_sparsely(from, to)
                            ? CSD_OK
                            : fail(CSD_ERROR_SYSTEM, "copying %s: %m", path);

    if (from >= 0)
        close(from);
    return status;
}

static void measure_geometry(struct start *start, const json_object *config)
{
    double units = config_number(config, "flash.page_size") / start->page_bytes;
    double row_units = config_number(config, "flash.planes") * units;

    start->row_pages = units > 1 ? (uint32_t)row_units : 1;
    start->round_pages =
        (uint32_t)(row_units * config_number(config, "flash.pages") *
                   config_number(config, "flash.dies") *
                   config_number(config, "flash.channels"));
}

static csd_status measure(struct start *start, const struct disk *disk)
{
    struct initiator_command query = {
        .dwords = {CSD_CMD_QUERY, CSD_NSID_DATA, [10] = sizeof(start->settings),
                   [11] = CSD_QUERY_CONFIG},
        .data = start->settings,
        .size_bytes = sizeof(start->settings),
        .queue = INITIATOR_IO_QUEUE,
    };
    csd_status status = initiator_demand(disk->initiator, &query, "Query");

    if (status)
        return status;
    start->settings[MIN(query.result[0], sizeof(start->settings) - 1)] = '\0';

    json_object *config = config_parse(start->settings);

    if (!config)
        return fail_no_memory();
    start->page_bytes = disk->page_bytes;
    start->pages = disk->size_bytes / disk->page_bytes;
    start->flash_pages =
        (uint64_t)(start->pages *
                   (1 +
                    config_number(config, "effective.flash.overprovision")));
    measure_geometry(start, config);
    if (config_is_on(config, "image.read_only"))
        status = fail(CSD_ERROR_USAGE, "image.read_only=on forbids aging");
    json_object_put(config);
    return status;
}

csd_status start_make(struct start *start, const csd_options *given, int fd)
{
    csd_options options = options_unwatched(given);
    csd_status status = CSD_OK;
    struct disk disk = {0};
    struct stat file;

    snprintf(start->path, sizeof(start->path), "/proc/%d/fd/%d", getpid(), fd);
    if (fstat(fd, &file) < 0 || !S_ISREG(file.st_mode) || file.st_size)
        return fail(CSD_ERROR_USAGE, "aging needs an empty regular file");
    if (options_name_used_image(given)) {
        status = check_empty(options);
        if (!status)
            status = copy_image(given->values[OPTION_IMAGE], fd);
    }
    options.values[OPTION_IMAGE] = start->path;
    if (!status)
        status = disk_open(&options, &disk);
    if (!status)
        status = measure(start, &disk);
    if (!status)
        status = initiator_change_state(disk.initiator, CSD_LINK_SHUTDOWN);
    return disk_close(&disk, status);
}
