/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Format 1, which has a record for each plane of a block, and no checksums. */
#include "qemu-hw/image/format.h"

#define FLAGS (CSD_BLOCK_BAD | CSD_BLOCK_DAMAGED | CSD_BLOCK_HALF_ERASED)

typedef struct PlaneRecord {
    uint16_t pages;
    uint16_t flags;
    uint32_t erases;
} PlaneRecord;

static uint32_t record_bytes(const CsdImage *image)
{
    return image->planes * sizeof(PlaneRecord);
}

static int read_table(CsdImage *image)
{
    g_autofree PlaneRecord *table = g_try_malloc(image->table_bytes);
    int ret = table ? csd_image_load(image, table, image->table_bytes,
                                     sizeof(CsdImageHeader))
                    : -ENOMEM;

    for (uint32_t block = 0; !ret && block < csd_image_blocks(image); block++) {
        const PlaneRecord *planes = &table[block * image->planes];
        CsdImageRecord *record = csd_image_record(image, block);

        record->erases = planes->erases;
        record->flags = planes->flags & FLAGS;
        for (unsigned i = 0; i < image->planes; i++) {
            record->planes[i].pages = planes[i].pages;
        }
    }
    return ret;
}

static void write_record(CsdImage *image, uint32_t block)
{
    const CsdImageRecord *record = csd_image_record(image, block);
    g_autofree PlaneRecord *planes = g_new(PlaneRecord, image->planes);

    for (unsigned i = 0; i < image->planes; i++) {
        planes[i] = (PlaneRecord) { record->planes[i].pages, record->flags,
                                    record->erases };
    }
    csd_image_store(image, planes, record_bytes(image),
                    sizeof(CsdImageHeader) +
                        (uint64_t)block * record_bytes(image));
}

static uint64_t spare_offset(const CsdImage *image, uint32_t ppa)
{
    return csd_image_block_offset(image, ppa) +
           ppa % image->block_ppas * CSD_SPARE_BYTES;
}

static uint64_t state_offset(const CsdImage *image, uint32_t ppa)
{
    return csd_image_block_offset(image, ppa) +
           image->block_ppas * CSD_SPARE_BYTES + ppa % image->block_ppas;
}

static bool has_states(const CsdImage *image, uint32_t ppa)
{
    return csd_image_flags(image, ppa) & CSD_BLOCK_DAMAGED;
}

static int read_entries(CsdImage *image, uint32_t ppa, uint32_t count,
                        CsdImageEntry *entries)
{
    g_autofree uint8_t *spares = g_malloc0_n(count, CSD_SPARE_BYTES + 1);
    uint8_t *states = spares + count * CSD_SPARE_BYTES;
    int ret = csd_image_load(image, spares, count * CSD_SPARE_BYTES,
                             spare_offset(image, ppa));

    if (!ret && has_states(image, ppa)) {
        ret = csd_image_load(image, states, count, state_offset(image, ppa));
    }
    for (uint32_t i = 0; i < count; i++) {
        entries[i] = (CsdImageEntry) { .state = states[i], .has_data = true };
        memcpy(entries[i].spare, spares + i * CSD_SPARE_BYTES, CSD_SPARE_BYTES);
    }
    return ret;
}

static void write_entry(CsdImage *image, uint32_t ppa,
                        const CsdImageEntry *entry)
{
    if (entry->state == CSD_PAGE_SOUND) {
        csd_image_store(image, entry->spare, CSD_SPARE_BYTES,
                        spare_offset(image, ppa));
    } else if (!has_states(image, ppa)) {
        g_autofree uint8_t *sound = g_malloc0(image->block_ppas);

        csd_image_store(image, sound, image->block_ppas,
                        state_offset(image, ppa - ppa % image->block_ppas));
        csd_image_add_flags(image, ppa, CSD_BLOCK_DAMAGED);
    }
    if (has_states(image, ppa)) {
        csd_image_store(image, &entry->state, 1, state_offset(image, ppa));
    }
}

static void write_entries(CsdImage *image, uint32_t ppa, uint32_t count,
                          CsdImageEntry *entries)
{
    for (uint32_t i = 0; i < count; i++) {
        write_entry(image, ppa + i, &entries[i]);
    }
}

const CsdImageFormat csd_image_format1 = {
    .entry_bytes = CSD_SPARE_BYTES + 1,
    .record_bytes = record_bytes,
    .read_table = read_table,
    .write_record = write_record,
    .read_entries = read_entries,
    .write_entries = write_entries,
};
