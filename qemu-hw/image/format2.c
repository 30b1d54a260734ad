/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Format 2.  A block's record vouches for its pages' entries, and an entry for
 * its page's data.  Zeros are never a valid record or entry, so a hole in the
 * wrong place is noticed; and each checksum is seeded with its place, so the
 * same goes for bytes of another page, another image or an earlier erase.
 */
#define XXH_INLINE_ALL
#include <xxhash.h>
#include "qemu-hw/image/format.h"

static uint64_t data_checksum(const void *data, size_t bytes)
{
#ifdef CSD_IMAGE_AVX2
    if (__builtin_cpu_supports("avx2")) {
        return csd_image_checksum_avx2(data, bytes);
    }
#endif
    return XXH3_64bits(data, bytes);
}

static uint32_t nonzero(uint32_t checksum)
{
    return checksum ?: 1;
}

/* A power of two, so that no record lies across two sectors of the disk. */
static uint32_t record_bytes(const CsdImage *image)
{
    return 1u << g_bit_storage(sizeof(CsdImageRecord) + 4 * image->planes - 1);
}

static uint32_t record_checksum(const CsdImage *image, uint32_t block)
{
    const uint8_t *record = (const uint8_t *)csd_image_record(image, block);

    return nonzero(XXH3_64bits_withSeed(record + 4, image->record_bytes - 4,
                                        (uint64_t)image->serial << 32 | block));
}

static size_t table_bytes(const CsdImage *image)
{
    return (size_t)csd_image_blocks(image) * image->record_bytes;
}

static int read_table(CsdImage *image)
{
    int ret = csd_image_load(image, image->records, table_bytes(image),
                             sizeof(CsdImageHeader));

    for (uint32_t block = 0; !ret && block < csd_image_blocks(image); block++) {
        CsdImageRecord *record = csd_image_record(image, block);

        if (record->checksum != record_checksum(image, block)) {
            memset(record, 0, image->record_bytes);
            record->flags = CSD_BLOCK_LOST;
        }
    }
    return ret;
}

/* The table is read only to open the image, which a temporary one never is. */
static void write_records(CsdImage *image, uint32_t first, uint32_t count)
{
    if (image->is_temporary) {
        return;
    }
    for (uint32_t block = first; block < first + count; block++) {
        csd_image_record(image, block)->checksum =
            record_checksum(image, block);
    }
    csd_image_store(image, csd_image_record(image, first),
                    (size_t)count * image->record_bytes,
                    sizeof(CsdImageHeader) +
                        (uint64_t)first * image->record_bytes);
}

void csd_image_write_table(CsdImage *image)
{
    write_records(image, 0, csd_image_blocks(image));
}

static void write_record(CsdImage *image, uint32_t block)
{
    write_records(image, block, 1);
}

static uint64_t entry_offset(const CsdImage *image, uint32_t ppa)
{
    return csd_image_block_offset(image, ppa) +
           ppa % image->block_ppas * sizeof(CsdImageEntry);
}

static uint32_t entry_checksum(const CsdImage *image, uint32_t ppa,
                               uint32_t erases, CsdImageEntry entry)
{
    entry.checksum = erases;
    return nonzero(XXH3_64bits_withSeed(&entry, sizeof(entry),
                                        (uint64_t)image->serial << 32 | ppa));
}

static int read_entries(CsdImage *image, uint32_t ppa, uint32_t count,
                        CsdImageEntry *entries)
{
    uint32_t erases = csd_image_erases(image, ppa);
    int ret = csd_image_load(image, entries, count * sizeof(*entries),
                             entry_offset(image, ppa));

    for (uint32_t i = 0; !ret && i < count; i++) {
        if (entries[i].checksum !=
            entry_checksum(image, ppa + i, erases, entries[i])) {
            entries[i].state = CSD_PAGE_LOST;
        }
    }
    return ret;
}

static void write_entries(CsdImage *image, uint32_t ppa, uint32_t count,
                          CsdImageEntry *entries)
{
    uint32_t erases = csd_image_erases(image, ppa);

    for (uint32_t i = 0; i < count; i++) {
        entries[i].checksum =
            entry_checksum(image, ppa + i, erases, entries[i]);
    }
    csd_image_store(image, entries, count * sizeof(*entries),
                    entry_offset(image, ppa));
}

const CsdImageFormat csd_image_format2 = {
    .entry_bytes = sizeof(CsdImageEntry),
    .record_bytes = record_bytes,
    .read_table = read_table,
    .write_record = write_record,
    .read_entries = read_entries,
    .write_entries = write_entries,
    .checksum = data_checksum,
};
