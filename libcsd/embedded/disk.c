/* SPDX-License-Identifier: MIT */
#include "libcsd/embedded/disk.h"

#include <endian.h>
#include <libnvme.h>
#include <stdio.h>
#include <stdlib.h>

#include "include/csd/link.h"
#include "include/csd/scomp.h"
#include "libcsd/error.h"
#include "libcsd/options.h"

/* More would need the upper bits of FLBAS, and of Format's dword 10. */
#define MAX_FORMATS 16
/* Of Identify Namespace.  Some releases of libnvme put `vs` 8 bytes later. */
#define VENDOR_OFFSET 384

static uint32_t format_bytes(const struct nvme_id_ns *identity, unsigned format)
{
    unsigned shift = identity->lbaf[format].ds;
    uint32_t size_bytes = shift < 32 ? 1u << shift : 0;

    return size_bytes >= CSD_SECTOR_BYTES && size_bytes <= CSD_LINK_MAX_TRANSFER
               ? size_bytes
               : 0;
}

uint32_t disk_block_bytes(const struct nvme_id_ns *identity)
{
    return format_bytes(identity, identity->flbas % MAX_FORMATS);
}

static csd_status measure(struct disk *disk, struct nvme_id_ns *identity)
{
    struct initiator_command identify = {
        .dwords = {nvme_admin_identify, CSD_NSID_DATA},
        .data = identity,
        .size_bytes = sizeof(*identity),
    };
    csd_status status =
        initiator_demand(disk->initiator, &identify, "Identify");

    if (status)
        return status;
    disk->block_bytes = disk_block_bytes(identity);
    if (!disk->block_bytes)
        return fail(CSD_ERROR_DRIVE, "Identify gives no usable size of block");
    disk->size_bytes = le64toh(identity->nsze) * disk->block_bytes;
    disk->page_bytes = (le16toh(identity->npwg) + 1u) * disk->block_bytes;
    disk->is_buffered =
        ((uint8_t *)identity)[VENDOR_OFFSET] & CSD_NAMESPACE_IS_BUFFERED;
    return CSD_OK;
}

csd_status disk_open(const csd_options *options, struct disk *disk)
{
    struct nvme_id_ns identity = {0};

    *disk = (struct disk){0};

    csd_status status = initiator_open(options, &disk->initiator);

    if (!status)
        status = initiator_bring_up(disk->initiator);
    return status ? status : measure(disk, &identity);
}

csd_status disk_open_with(const csd_options *given, const char *setting,
                          struct disk *disk)
{
    csd_options options = *given;
    const char *own = given->values[OPTION_SET];

    *disk = (struct disk){0};
    if (asprintf(&options.values[OPTION_SET], "%s%s%s", setting, own ? ";" : "",
                 own ? own : "") < 0)
        return fail_no_memory();

    csd_status status = disk_open(&options, disk);

    free(options.values[OPTION_SET]);
    return status;
}

csd_status disk_close(struct disk *disk, csd_status status)
{
    if (disk->initiator)
        status = initiator_close(disk->initiator, status);
    disk->initiator = NULL;
    return status;
}

csd_status disk_write_back(struct initiator *initiator)
{
    struct initiator_command command = {.dwords = {CSD_ADMIN_WRITE_BACK}};

    return initiator_demand(initiator, &command, "Emptying the write buffer");
}

csd_status disk_format(struct disk *disk, uint32_t block_bytes)
{
    struct nvme_id_ns identity = {0};
    csd_status status = measure(disk, &identity);
    unsigned format = 0;

    if (status)
        return status;
    while (format_bytes(&identity, format) != block_bytes) {
        if (++format > identity.nlbaf || format == MAX_FORMATS)
            return fail(CSD_ERROR_DRIVE,
                        "the drive has no format with blocks of %u bytes",
                        block_bytes);
    }

    struct initiator_command command = {
        .dwords = {nvme_admin_format_nvm, CSD_NSID_DATA, [10] = format},
    };

    status = initiator_demand(disk->initiator, &command, "Format");
    return status ? status : measure(disk, &identity);
}

csd_status disk_seek_data(const struct disk *disk, uint64_t *offset,
                          uint64_t *size_bytes)
{
    struct initiator_command seek = {
        .dwords = {CSD_CMD_SEEK,
                   CSD_NSID_DATA, [11] = *offset / disk->page_bytes},
        .queue = INITIATOR_IO_QUEUE,
    };
    csd_status status = initiator_demand(disk->initiator, &seek, "Seek");

    *offset = (uint64_t)seek.result[0] * disk->page_bytes;
    *size_bytes = (uint64_t)seek.result[1] * disk->page_bytes;
    if (!status && *offset + *size_bytes > disk->size_bytes)
        return fail(CSD_ERROR_DRIVE, "Seek finds data past the drive's end");
    return status;
}

struct initiator_command disk_transfer(const struct disk *disk, uint8_t opcode,
                                       uint64_t offset, void *data,
                                       uint32_t size_bytes)
{
    uint64_t lba = offset / disk->block_bytes;

    return (struct initiator_command){
        .dwords = {opcode, CSD_NSID_DATA, [10] = lba, [11] = lba >> 32,
                   [12] = size_bytes / disk->block_bytes - 1},
        .data = data,
        .size_bytes = size_bytes,
        .queue = INITIATOR_IO_QUEUE,
    };
}
