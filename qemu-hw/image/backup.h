/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The pages of the write buffer that a cut saves, after the flash in the image
 * file.  docs/formats.md gives the layout.  A kill at any instant leaves each
 * page as it was before or after the call that was under way.
 */
#ifndef CSD_IMAGE_BACKUP_H
#define CSD_IMAGE_BACKUP_H

#include "qemu-hw/image/image.h"

typedef struct CsdBackup {
    CsdImage *image;
    uint8_t *mapping; /* from a page boundary of the host */
    size_t mapping_bytes;
    uint8_t *groups;
    uint32_t cells;
    uint64_t sequence;
    GHashTable *by_number; /* of cells, plus one */
    GArray *free_cells;
    GArray *saved_cells; /* those that were in use at the start */
} CsdBackup;

typedef struct CsdBackupLabel {
    uint32_t number;
    uint64_t tag;
} CsdBackupLabel;

bool csd_backup_open(CsdBackup *backup, CsdImage *image, GError **error);
/* Gives the file's space back, if no page is left. */
void csd_backup_trim(CsdBackup *backup);

/* Makes room for so many pages at once.  Returns 0 or a negative errno. */
int csd_backup_reserve(CsdBackup *backup, uint32_t pages);
/* Replaces any page of that number.  Returns false if there is no room. */
bool csd_backup_keep(CsdBackup *backup, CsdBackupLabel label, const void *data);
void csd_backup_drop(CsdBackup *backup, uint32_t number);

/* Reads one of saved_cells.  Returns false if its data is damaged. */
bool csd_backup_read(const CsdBackup *backup, uint32_t index,
                     CsdBackupLabel *label, void *data);

#endif
