/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The state of blocks, and what changes it: programs, erases and damage. */
#include <fcntl.h>
#include "qemu-hw/image/format.h"

static CsdImageRecord *record_of(const CsdImage *image, uint32_t ppa)
{
    return csd_image_record(image, ppa / image->block_ppas);
}

uint32_t csd_image_next_page(const CsdImage *image, uint32_t ppa)
{
    return record_of(image, ppa)->planes[ppa % image->planes].pages;
}

unsigned csd_image_flags(const CsdImage *image, uint32_t ppa)
{
    return record_of(image, ppa)->flags;
}

uint32_t csd_image_erases(const CsdImage *image, uint32_t ppa)
{
    return record_of(image, ppa)->erases;
}

int csd_image_check_writable(const CsdImage *image, uint32_t ppa)
{
    if (image->write_error) {
        return image->write_error;
    }
    return csd_image_flags(image, ppa) & CSD_BLOCK_LOST ? CSD_IMAGE_BAD_RECORD
                                                        : 0;
}

static int write_record(CsdImage *image, uint32_t ppa)
{
    image->format->write_record(image, ppa / image->block_ppas);
    return image->write_error;
}

static int write_entries(CsdImage *image, uint32_t ppa, uint32_t count,
                         CsdImageEntry *entries)
{
    csd_image_forget(image, ppa, count);
    image->format->write_entries(image, ppa, count, entries);
    return image->write_error;
}

/* The record comes last, so that a page is all there or still erased. */
static int add_pages(CsdImage *image, uint32_t first, uint32_t count,
                     CsdImageEntry *entries)
{
    CsdImageRecord *record = record_of(image, first);
    int ret = csd_image_check_writable(image, first)
                  ?: write_entries(image, first, count, entries);

    if (ret) {
        return ret;
    }
    g_assert(image->planes > 0);
    if (record->syncs != image->header->syncs) {
        record->syncs = image->header->syncs;
        for (unsigned i = 0; i < image->planes; i++) {
            record->planes[i].synced_pages = record->planes[i].pages;
        }
    }
    for (uint32_t ppa = first; ppa < first + count; ppa++) {
        record->planes[ppa % image->planes].pages =
            csd_image_page(image, ppa) + 1;
    }
    return write_record(image, first);
}

static bool is_uniform(const uint8_t *data, size_t bytes)
{
    return !data || !memcmp(data, data + 1, bytes - 1);
}

int csd_image_program(CsdImage *image, uint32_t ppa, const void *data,
                      const void *spare)
{
    const CsdImageFormat *format = image->format;
    CsdImageEntry entry = {
        .has_data = !format->checksum || !is_uniform(data, image->page_bytes),
    };
    int ret = csd_image_check_writable(image, ppa);

    if (ret) {
        return ret;
    }
    if (entry.has_data) {
        g_autofree void *zeros = data ? NULL : g_malloc0(image->page_bytes);

        csd_image_store(image, data ?: zeros, image->page_bytes,
                        csd_image_data_offset(image, ppa));
        if (format->checksum) {
            entry.data_checksum = format->checksum(data, image->page_bytes);
        }
    } else if (data) {
        entry.filler = *(const uint8_t *)data;
    }
    memcpy(entry.spare, spare, CSD_SPARE_BYTES);
    return add_pages(image, ppa, 1, &entry);
}

int csd_image_program_zeros(CsdImage *image, uint32_t ppa, uint32_t count,
                            const void *spares)
{
    g_autofree CsdImageEntry *entries = g_new0(CsdImageEntry, count);

    if (!image->format->checksum) {
        return -ENOTSUP;
    }
    for (uint32_t i = 0; i < count; i++) {
        memcpy(entries[i].spare, (const uint8_t *)spares + i * CSD_SPARE_BYTES,
               CSD_SPARE_BYTES);
    }
    return add_pages(image, ppa, count, entries);
}

int csd_image_spoil(CsdImage *image, uint32_t ppa)
{
    return add_pages(image, ppa, 1,
                     &(CsdImageEntry) { .state = CSD_PAGE_VOID });
}

int csd_image_damage(CsdImage *image, uint32_t ppa, CsdPageState state)
{
    CsdImageEntry entry;
    int ret = csd_image_get_entry(image, ppa, &entry);

    entry.state = state;
    return ret ?: write_entries(image, ppa, 1, &entry);
}

/* There is no going back to before an erase, or half of one. */
static int begin_erase(CsdImage *image, uint32_t ppa)
{
    return csd_image_check_writable(image, ppa)
               ?: image->keeps_syncs ? csd_image_sync(image) : 0;
}

int csd_image_add_flags(CsdImage *image, uint32_t ppa, unsigned flags)
{
    int ret = flags & CSD_BLOCK_HALF_ERASED
                  ? begin_erase(image, ppa)
                  : csd_image_check_writable(image, ppa);

    if (ret) {
        return ret;
    }
    record_of(image, ppa)->flags |= flags;
    return write_record(image, ppa);
}

int csd_image_erase_to(CsdImage *image, uint32_t ppa, uint32_t erases)
{
    CsdImageRecord *record = record_of(image, ppa);
    int ret = begin_erase(image, ppa);

    if (ret) {
        return ret;
    }
    csd_image_forget(image, ppa - ppa % image->block_ppas, image->block_ppas);
    memset(record, 0, image->record_bytes);
    record->erases = erases;
    write_record(image, ppa);
    if (image->keeps_syncs) {
        csd_image_barrier(image);
    }
    /* A file system that cannot take the space back only keeps it. */
    if (!image->write_error) {
        fallocate(image->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                  csd_image_block_offset(image, ppa), image->block_bytes);
    }
    return image->write_error;
}

int csd_image_erase(CsdImage *image, uint32_t ppa)
{
    return csd_image_erase_to(image, ppa, csd_image_erases(image, ppa) + 1);
}
