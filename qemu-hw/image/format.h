/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the versions of the format have in common.  In memory, records and
 * entries are those of format 2, and format 1 converts them.
 */
#ifndef CSD_IMAGE_FORMAT_H
#define CSD_IMAGE_FORMAT_H

#include "include/csd/registers.h"
#include "qemu-hw/image/image.h"

#define CSD_IMAGE_ALIGNMENT 4096

G_STATIC_ASSERT(G_BYTE_ORDER == G_LITTLE_ENDIAN);

typedef struct CsdImageHeader {
    char magic[8];
    uint16_t version;
    uint16_t backup_groups; /* after the flash; see backup.c */
    uint32_t checksum; /* CRC-32C of the header, with this as zero */
    uint32_t serial;
    uint32_t syncs;      /* those that it could go back to */
    uint64_t boot;       /* if it can go back, names the host's boot; else 0 */
    char geometry[4064]; /* KEY=VALUE lines */
} CsdImageHeader;

/* Of a block, in all the planes of its die. */
typedef struct CsdImageRecord {
    uint32_t checksum;
    uint32_t erases;
    uint32_t flags;
    uint32_t syncs; /* the header's, when a page was last programmed */
    struct {
        uint16_t pages;        /* that are programmed */
        uint16_t synced_pages; /* that were, at that sync */
    } planes[];
} CsdImageRecord;

/* Of a page. */
typedef struct CsdImageEntry {
    uint8_t spare[CSD_SPARE_BYTES];
    uint64_t data_checksum;
    uint8_t state;    /* a CsdPageState */
    uint8_t has_data; /* in the file; if not, each byte is the filler */
    uint8_t filler;
    uint8_t reserved;
    uint32_t checksum;
} CsdImageEntry;

G_STATIC_ASSERT(sizeof(CsdImageHeader) == CSD_IMAGE_ALIGNMENT);
G_STATIC_ASSERT(sizeof(CsdImageRecord) == 16);
G_STATIC_ASSERT(sizeof(CsdImageEntry) == 32);

/* The state of an entry that fails its checksum. */
#define CSD_PAGE_LOST 0xff

/* A failure to write is left in image->write_error. */
typedef struct CsdImageFormat {
    uint32_t entry_bytes;
    uint32_t (*record_bytes)(const CsdImage *image);
    int (*read_table)(CsdImage *image);
    void (*write_record)(CsdImage *image, uint32_t block);
    /* These two stay within a block. */
    int (*read_entries)(CsdImage *image, uint32_t ppa, uint32_t count,
                        CsdImageEntry *entries);
    void (*write_entries)(CsdImage *image, uint32_t ppa, uint32_t count,
                          CsdImageEntry *entries);
    /* NULL if it has no checksums, and stores the data of every page. */
    uint64_t (*checksum)(const void *data, size_t bytes);
} CsdImageFormat;

extern const CsdImageFormat csd_image_format1, csd_image_format2;

#if defined(__x86_64__) && !defined(__clang__)
#define CSD_IMAGE_AVX2
uint64_t csd_image_checksum_avx2(const void *data, size_t bytes);
#endif

/* format2.c: writes the table of a new image. */
void csd_image_write_table(CsdImage *image);

/* file.c */
uint32_t csd_image_header_checksum(const CsdImageHeader *header);
int csd_image_load(const CsdImage *image, void *data, size_t bytes,
                   uint64_t offset);
void csd_image_store(CsdImage *image, const void *data, size_t bytes,
                     uint64_t offset);

/* read.c */
void csd_image_windows_init(CsdImage *image);
void csd_image_windows_free(CsdImage *image);
/* Drops what has been read ahead of these pages, which lie in one block. */
void csd_image_forget(CsdImage *image, uint32_t ppa, uint32_t count);
int csd_image_get_entry(CsdImage *image, uint32_t ppa, CsdImageEntry *entry);

/* sync.c: recovers from a crash of the host, and prepares for the next. */
void csd_image_sync_init(CsdImage *image, const CsdConfig *config);
/* Lets no later write reach the disk before the earlier ones. */
void csd_image_barrier(CsdImage *image);

static inline uint32_t csd_image_blocks(const CsdImage *image)
{
    return image->ppas / image->block_ppas;
}

static inline CsdImageRecord *csd_image_record(const CsdImage *image,
                                               uint32_t block)
{
    return (void *)(image->records + (size_t)block * image->record_bytes);
}

/* A block has its pages' entries, and then their data. */
static inline uint64_t csd_image_block_offset(const CsdImage *image,
                                              uint32_t ppa)
{
    return sizeof(CsdImageHeader) + image->table_bytes +
           ppa / image->block_ppas * image->block_bytes;
}

static inline uint64_t csd_image_data_offset(const CsdImage *image,
                                             uint32_t ppa)
{
    return csd_image_block_offset(image, ppa) + image->entries_bytes +
           (uint64_t)(ppa % image->block_ppas) * image->page_bytes;
}

#endif
