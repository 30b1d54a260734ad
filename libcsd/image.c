/* SPDX-License-Identifier: MIT */
/* Flash images and raw disks, by NVMe commands to a private drive. */
#include <errno.h>
#include <fcntl.h>
#include <libnvme.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/stat.h>
#include <unistd.h>

#include "include/csd/link.h"
#include "include/csd/scomp.h"
#include "libcsd/embedded/disk.h"
#include "libcsd/error.h"
#include "libcsd/options.h"

#define PIECE_BYTES CSD_LINK_MAX_TRANSFER
/* A whole number of pages of any size, and the least capacity. */
#define GRAIN_BYTES 65536

#define NVME_UNRECOVERED_READ 0x281

/* A GUID partition table starts with this, in the disk's second block. */
#define GPT_SIGNATURE     "EFI PART"
#define LARGE_BLOCK_BYTES 4096

struct image {
    struct disk disk;
    uint8_t *buffer; /* of PIECE_BYTES */
};

static csd_status open_image(const csd_options *options, const char *setting,
                             struct image *image)
{
    *image = (struct image){.buffer = malloc(PIECE_BYTES)};
    return image->buffer ? disk_open_with(options, setting, &image->disk)
                         : fail_no_memory();
}

static csd_status close_image(struct image *image, csd_status status)
{
    free(image->buffer);
    return disk_close(&image->disk, status);
}

static csd_status need_image(const csd_options *options)
{
    if (!options || !options->values[OPTION_IMAGE])
        return fail(CSD_ERROR_USAGE, "the options name no image");
    return CSD_OK;
}

static csd_status cancelled(void)
{
    return fail(CSD_ERROR_CANCELLED, "cancelled");
}

/* Reading */

/* Page by page if it must, so that a bad page takes no others with it. */
static csd_status read_piece(struct image *image, uint64_t offset,
                             uint32_t size_bytes, csd_extent_fn *found,
                             void *context)
{
    struct initiator_command read = disk_transfer(
        &image->disk, nvme_cmd_read, offset, image->buffer, size_bytes);
    csd_status status = initiator_execute(image->disk.initiator, &read);
    bool is_unreadable = read.status == NVME_UNRECOVERED_READ;

    if (!status && is_unreadable && size_bytes > image->disk.page_bytes) {
        for (uint32_t at = 0; !status && at < size_bytes;
             at += image->disk.page_bytes)
            status = read_piece(image, offset + at, image->disk.page_bytes,
                                found, context);
        return status;
    }
    if (!status && !is_unreadable)
        status = initiator_check(&read, "Read");
    if (!status && found(context, offset, is_unreadable ? NULL : image->buffer,
                         size_bytes))
        status = cancelled();
    return status;
}

static csd_status read_disk(struct image *image, csd_extent_fn *found,
                            void *context)
{
    uint64_t offset = 0;

    for (;;) {
        uint64_t size_bytes;
        csd_status status = disk_seek_data(&image->disk, &offset, &size_bytes);
        uint64_t end = offset + size_bytes;

        if (status || !size_bytes)
            return status;
        for (; offset < end; offset = MIN(offset + PIECE_BYTES, end)) {
            status = read_piece(image, offset, MIN(end - offset, PIECE_BYTES),
                                found, context);
            if (status)
                return status;
        }
    }
}

csd_status csd_image_read(const csd_options *options, csd_extent_fn *found,
                          void *context, uint64_t *size_bytes)
{
    struct image image = {0};
    csd_status status = need_image(options);

    if (!status)
        status = open_image(options, "image.read_only=on", &image);
    *size_bytes = image.disk.size_bytes;
    if (!status)
        status = read_disk(&image, found, context);
    return close_image(&image, status);
}

/* Importing */

static bool is_zeros(const uint8_t *data, uint32_t size_bytes)
{
    return !data[0] && memcmp(data, data + 1, size_bytes - 1) == 0;
}

static csd_status write_piece(struct image *image, uint64_t offset,
                              uint32_t size_bytes)
{
    csd_status status = CSD_OK;

    for (uint32_t at = 0, end; !status && at < size_bytes; at = end) {
        end = at;
        while (end < size_bytes &&
               !is_zeros(image->buffer + end, image->disk.page_bytes))
            end += image->disk.page_bytes;
        if (end == at) {
            end += image->disk.page_bytes;
        } else {
            struct initiator_command write =
                disk_transfer(&image->disk, nvme_cmd_write, offset + at,
                              image->buffer + at, end - at);

            status = initiator_demand(image->disk.initiator, &write, "Write");
        }
    }
    return status;
}

static csd_status write_disk(struct image *image, int fd, off_t size_bytes,
                             csd_progress_fn *progress, void *context)
{
    csd_status status = CSD_OK;

    if ((uint64_t)size_bytes > image->disk.size_bytes)
        return fail(CSD_ERROR_USAGE,
                    "the raw image has %jd bytes, and the capacity is %ju",
                    (intmax_t)size_bytes, (uintmax_t)image->disk.size_bytes);
    for (off_t offset = 0; !status && offset < size_bytes;
         offset += PIECE_BYTES) {
        off_t data = lseek(fd, offset, SEEK_DATA);

        if (data < 0 && errno == ENXIO)
            break;
        offset = MAX(offset, data / GRAIN_BYTES * GRAIN_BYTES);

        ssize_t piece_bytes = MIN(size_bytes - offset, PIECE_BYTES);

        memset(image->buffer, 0, PIECE_BYTES);
        errno = EIO; /* if it is only short */
        if (piece_bytes < 0 ||
            pread(fd, image->buffer, piece_bytes, offset) != piece_bytes)
            return fail(CSD_ERROR_INPUT, "the raw image: %m");
        status = write_piece(image, offset, piece_bytes);
        if (!status && progress &&
            progress(context, CSD_PHASE_COPY_IN,
                     (double)offset / (double)size_bytes))
            status = cancelled();
    }
    return status ? status
                  : initiator_change_state(image->disk.initiator,
                                           CSD_LINK_SHUTDOWN);
}

static bool has_gpt(int fd, off_t block_bytes)
{
    char found[sizeof(GPT_SIGNATURE) - 1];

    return pread(fd, found, sizeof(found), block_bytes) == sizeof(found) &&
           memcmp(found, GPT_SIGNATURE, sizeof(found)) == 0;
}

/* A raw disk does not state its size of block, but its partitions use it. */
static csd_status match_partitions(struct disk *disk, int fd)
{
    if (has_gpt(fd, disk->block_bytes) || !has_gpt(fd, LARGE_BLOCK_BYTES))
        return CSD_OK;
    return disk_format(disk, LARGE_BLOCK_BYTES);
}

static csd_status import(const csd_options *options, int fd,
                         csd_progress_fn *progress, void *context)
{
    off_t size_bytes = lseek(fd, 0, SEEK_END);
    char setting[64] = "image.read_only=off";
    struct image image;
    struct stat raw;

    if (size_bytes < 0 || fstat(fd, &raw) < 0 ||
        !(S_ISREG(raw.st_mode) || S_ISBLK(raw.st_mode)))
        return fail(CSD_ERROR_INPUT,
                    "the raw image must be a file or a block device");
    if (need_image(options))
        return CSD_ERROR_USAGE;
    if (!options->values[OPTION_DRIVE])
        snprintf(setting, sizeof(setting), "capacity=%jd",
                 (intmax_t)roundup(MAX(size_bytes, 1), GRAIN_BYTES));

    const char *path = options->values[OPTION_IMAGE];
    int made = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);

    if (made < 0)
        return fail(CSD_ERROR_INPUT, "%s: %m", path);
    close(made);

    csd_status status = open_image(options, setting, &image);

    if (!status)
        status = match_partitions(&image.disk, fd);
    if (!status)
        status = write_disk(&image, fd, size_bytes, progress, context);
    status = close_image(&image, status);
    if (status)
        unlink(path);
    return status;
}

/* The search for the size and for holes moves the caller's offset. */
csd_status csd_image_import(const csd_options *options, int fd,
                            csd_progress_fn *progress, void *context)
{
    off_t offset = lseek(fd, 0, SEEK_CUR);
    csd_status status = import(options, fd, progress, context);

    lseek(fd, offset, SEEK_SET);
    return status;
}
