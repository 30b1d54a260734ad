/* SPDX-License-Identifier: MIT */
/*
 * The data namespace of a private drive, addressed in bytes.  An image keeps
 * the size of block that it was formatted with, so only the drive can tell it.
 */
#ifndef LIBCSD_EMBEDDED_DISK_H
#define LIBCSD_EMBEDDED_DISK_H

#include "libcsd/embedded/initiator.h"

struct nvme_id_ns;

struct disk {
    struct initiator *initiator;
    uint64_t size_bytes;
    uint32_t block_bytes;
    uint32_t page_bytes;
    bool is_buffered;
};

/* Starts a drive and measures it.  Call disk_close() even if this fails. */
csd_status disk_open(const csd_options *options, struct disk *disk);
/* The same, with a KEY=VALUE before the caller's own, which therefore win. */
csd_status disk_open_with(const csd_options *options, const char *setting,
                          struct disk *disk);
/* Returns what initiator_close() does. */
csd_status disk_close(struct disk *disk, csd_status status);

/* From an answer to Identify Namespace; 0 if that makes no sense. */
uint32_t disk_block_bytes(const struct nvme_id_ns *identity);

/* Waits until all that a write buffer holds is in flash. */
csd_status disk_write_back(struct initiator *initiator);

/* Erases the disk, and gives it blocks of this size. */
csd_status disk_format(struct disk *disk, uint32_t block_bytes);

/*
 * Moves *offset, which is at a page's start, to the next page that holds data.
 * At least *size_bytes from there on do; that is 0 if there is no such page.
 */
csd_status disk_seek_data(const struct disk *disk, uint64_t *offset,
                          uint64_t *size_bytes);

/* A Read or a Write of whole blocks. */
struct initiator_command disk_transfer(const struct disk *disk, uint8_t opcode,
                                       uint64_t offset, void *data,
                                       uint32_t size_bytes);

#endif
