/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The contents of the flash array, in a sparse file, and the rules of flash.
 * docs/formats.md gives the layout.  This needs GLib and xxHash, but not QEMU.
 */
#ifndef CSD_IMAGE_IMAGE_H
#define CSD_IMAGE_IMAGE_H

#include <errno.h>
#include "include/csd/config.h"

/* These are the same in all planes. */
#define CSD_BLOCK_BAD         0x1
#define CSD_BLOCK_DAMAGED     0x2 /* format 1: its pages' states apply */
#define CSD_BLOCK_HALF_ERASED 0x4
#define CSD_BLOCK_LOST        0x80000000 /* its record fails its checksum */

typedef enum CsdPageState {
    CSD_PAGE_SOUND,
    CSD_PAGE_DECAYED, /* only its spare area can be read */
    CSD_PAGE_VOID,    /* and that is zeros */
    CSD_PAGE_FADED,   /* it reads as erased */
} CsdPageState;

/* Results that no file gives. */
#define CSD_IMAGE_UNCORRECTABLE (-ENOMEDIUM)
#define CSD_IMAGE_READ_ONLY     (-ENOTTY)
/* The data fails its checksum; the spare area is still good. */
#define CSD_IMAGE_BAD_DATA      (-EILSEQ)
/* Nothing is known of the page, not even whether it is erased. */
#define CSD_IMAGE_BAD_RECORD    (-ENOMSG)

typedef struct CsdImage {
    int fd;
    uint64_t end_offset; /* of the flash; the file may go on */
    int write_error;     /* the first, after which nothing more is written */
    bool is_new;         /* this run has made the file into an image */
    bool is_temporary;
    bool went_back; /* to its last sync, because the host has restarted */
    int is_syncing; /* another thread may read this */
    uint32_t version, serial;
    uint32_t planes, page_bytes;
    uint32_t block_ppas; /* in one block of all the planes of a die */
    uint32_t die_ppas, ppas;

    /* The rest is private to qemu-hw/image. */
    const struct CsdImageFormat *format;
    struct CsdImageHeader *header;
    bool had_file;   /* the file was there before this run, if only empty */
    char *directory; /* if the file's name has yet to be synced */
    bool was_synced;
    bool keeps_syncs; /* it can go back to the last one */
    bool has_changed; /* since then */
    uint64_t table_bytes, entries_bytes, block_bytes;
    uint32_t record_bytes;
    uint8_t *records;
    struct CsdImageWindow *windows;
} CsdImage;

/*
 * Opens or makes @path, or a temporary file for NULL.  An existing image gives
 * @config its geometry.  Either way @config is checked.  @image must be zero.
 */
bool csd_image_open(CsdImage *image, const char *path, CsdConfig *config,
                    GError **error);
void csd_image_close(CsdImage *image);

/* Leaves @path as it was before this run, if this run has made the image. */
void csd_image_unmake(CsdImage *image, const char *path);

/* The page of its block that must be programmed next. */
uint32_t csd_image_next_page(const CsdImage *image, uint32_t ppa);

unsigned csd_image_flags(const CsdImage *image, uint32_t ppa);
uint32_t csd_image_erases(const CsdImage *image, uint32_t ppa);

static inline uint32_t csd_image_page(const CsdImage *image, uint32_t ppa)
{
    return ppa % image->block_ppas / image->planes;
}

/* The rest return 0 or a negative errno. */

/* Whether the block of @ppa can be programmed or erased at all. */
int csd_image_check_writable(const CsdImage *image, uint32_t ppa);

int csd_image_read(CsdImage *image, uint32_t ppa, uint32_t offset, void *data,
                   uint32_t bytes);
int csd_image_read_spare(CsdImage *image, uint32_t ppa, void *spare);
/* NULL stands for zeros.  In format 2, one byte repeated takes no space. */
int csd_image_program(CsdImage *image, uint32_t ppa, const void *data,
                      const void *spare);
/*
 * Programs zeros into @count pages from @ppa on, which lie in one block.
 * @spares has CSD_SPARE_BYTES for each.
 */
int csd_image_program_zeros(CsdImage *image, uint32_t ppa, uint32_t count,
                            const void *spares);
int csd_image_erase(CsdImage *image, uint32_t ppa);
/* Erases the block, and makes that its erase number @erases. */
int csd_image_erase_to(CsdImage *image, uint32_t ppa, uint32_t erases);
/* Uses the next page up, and leaves it void. */
int csd_image_spoil(CsdImage *image, uint32_t ppa);
int csd_image_damage(CsdImage *image, uint32_t ppa, CsdPageState state);
int csd_image_add_flags(CsdImage *image, uint32_t ppa, unsigned flags);
/* Puts the whole file on the host's disk, unless it is temporary. */
int csd_image_sync(CsdImage *image);

#endif
