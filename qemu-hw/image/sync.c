/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Syncing, and surviving a crash of the host.
 *
 * After a crash the disk has any part of what was written since the last sync,
 * which is a state that no flash could be in.  But between erases flash only
 * gains pages.  So with image.sync=flush the header counts the syncs, each
 * record remembers how many pages it had at the last one, and an erase syncs.
 * Forgetting the later pages then gives the flash as it was at one instant,
 * which to the FTL is a power cut.
 */
#include <fcntl.h>
#include <unistd.h>
#include "qemu-hw/image/format.h"

#define BOOT_ID "/proc/sys/kernel/random/boot_id"
#define UNKNOWN_BOOT 1

/* While this stays the same, the host's page cache has lost nothing. */
static uint64_t this_boot(void)
{
    g_autofree char *text = NULL;

    if (!g_file_get_contents(BOOT_ID, &text, NULL, NULL)) {
        return UNKNOWN_BOOT;
    }
    return csd_image_format2.checksum(text, strlen(text)) | 2;
}

/* Linux drops what it failed to write, so no later sync can make up for it. */
void csd_image_barrier(CsdImage *image)
{
    g_atomic_int_set(&image->is_syncing, true);
    if (TEMP_FAILURE_RETRY(fdatasync(image->fd)) && !image->write_error) {
        image->write_error = -errno;
    }
    g_atomic_int_set(&image->is_syncing, false);
}

/* As far as it can be: a directory may be unreadable, or not support this. */
static void sync_name(CsdImage *image)
{
    int fd = open(image->directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);

    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
    g_clear_pointer(&image->directory, g_free);
}

/* What changes is all in the first sector, which a disk writes whole. */
static void count_sync(CsdImage *image)
{
    CsdImageHeader *header = image->header;

    header->syncs++;
    header->checksum = csd_image_header_checksum(header);
    csd_image_store(image, header, offsetof(CsdImageHeader, geometry), 0);
    csd_image_barrier(image);
    image->has_changed = false;
}

int csd_image_sync(CsdImage *image)
{
    if (image->is_temporary || image->write_error == CSD_IMAGE_READ_ONLY) {
        return 0;
    }
    csd_image_barrier(image);
    image->was_synced = true;
    if (image->directory) {
        sync_name(image);
    }
    if (image->keeps_syncs && image->has_changed) {
        count_sync(image);
    }
    return image->write_error;
}

static void go_back(CsdImage *image)
{
    /* The saved write buffer may be torn, and has nothing that was flushed. */
    image->went_back = image->header->backup_groups;
    image->header->backup_groups = 0;
    for (uint32_t block = 0; block < csd_image_blocks(image); block++) {
        CsdImageRecord *record = csd_image_record(image, block);
        bool has_grown = false;

        for (unsigned i = 0;
             record->syncs == image->header->syncs && i < image->planes; i++) {
            has_grown |=
                record->planes[i].pages != record->planes[i].synced_pages;
            record->planes[i].pages = record->planes[i].synced_pages;
        }
        if (has_grown) {
            image->went_back = true;
            image->format->write_record(image, block);
        }
    }
}

void csd_image_sync_init(CsdImage *image, const CsdConfig *config)
{
    CsdImageHeader *header = image->header;
    uint64_t boot;

    if (image->is_temporary || image->version == 1) {
        return;
    }
    image->keeps_syncs = config->image_sync == CSD_IMAGE_SYNC_FLUSH;
    if (!header->boot && !image->keeps_syncs) {
        return;
    }
    boot = this_boot();
    if (header->boot && (header->boot != boot || boot == UNKNOWN_BOOT)) {
        go_back(image);
        /* The write buffer was empty at that sync. */
        header->backup_groups = 0;
    }
    if (!image->write_error) {
        csd_image_barrier(image);
        header->boot = image->keeps_syncs ? boot : 0;
        count_sync(image);
    }
}
