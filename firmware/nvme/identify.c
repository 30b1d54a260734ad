/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/identify.h"

#include <stdio.h>
#include <string.h>

#include "firmware/nvme/controller.h"
#include "firmware/nvme/events.h"
#include "firmware/nvme/features.h"
#include "firmware/nvme/log.h"
#include "firmware/nvme/memo.h"
#include "firmware/nvme/namespace.h"
#include "firmware/nvme/reply.h"
#include "firmware/nvme/sync.h"
#include "include/csd/link.h"
#include "include/csd/scomp.h"

#define IDENTIFY_BYTES 4096

#define CNTRLTYPE_IO         1
#define FRMW_ONE_FIXED_SLOT  0x03
#define LPA_SMART_AND_OFFSET 0x05
#define VWC_PRESENT          0x01
#define VWC_FLUSH_ALL        0x06
#define NSFEAT_OPTIMAL_SIZES 0x10
#define SERIAL_DIGITS        8
#define SHUTDOWN_US          60000000 /* it may have a large image to sync */
#define OACS_FORMAT          0x02
#define ONCS_DSM_AND_ZEROES  0x0c
#define DLFEAT_READS_ZEROS   0x09 /* and Write Zeroes may deallocate */
#define NIDT_UUID            3
#define MAX_POWER_CENTIWATTS 2500 /* what a PCIe x4 slot supplies */

/* Random (version 4) UUIDs, whose first four bytes are the serial number. */
#define SUBSYSTEM_UUID_TAIL "-7d1e-4b63-9a0c-52e8c5d0f1a7"
static const uint8_t namespace_uuid_tail[12] = {
    0x3f, 0x92, 0x4c, 0x58, 0xb6, 0x41, 0x0e, 0x7b, 0xc5, 0xd0, 0x00, 0x01,
};

static void pad_with_spaces(char *field, size_t size_bytes, const char *text)
{
    memset(field, ' ', size_bytes);
    memcpy(field, text, strnlen(text, size_bytes));
}

void identify_revision(char revision[8])
{
    pad_with_spaces(revision, 8, FIRMWARE_VERSION);
}

/* In a time that does not depend on the serial, which printf() would. */
static void spell_serial(char text[SERIAL_DIGITS + 1], const char *digits)
{
    uint32_t serial = hw_read(CSD_REG_SERIAL);

    for (int i = 0; i < SERIAL_DIGITS; i++, serial <<= 4)
        text[i] = digits[serial >> 28];
    text[SERIAL_DIGITS] = '\0';
}

static void describe_controller(struct nvme_id_controller *id)
{
    char serial[SERIAL_DIGITS + 1], text[sizeof(id->sn)];

    id->vid = CSD_PCI_VENDOR_ID;
    id->ssvid = CSD_PCI_VENDOR_ID;
    spell_serial(serial, "0123456789ABCDEF");
    snprintf(text, sizeof(text), "CSD%s", serial);
    pad_with_spaces(id->sn, sizeof(id->sn), text);
    pad_with_spaces(id->mn, sizeof(id->mn), "csd-emu computational SSD");
    identify_revision(id->fr);
    spell_serial(serial, "0123456789abcdef");
    snprintf(id->subnqn, sizeof(id->subnqn),
             "nqn.2014-08.org.nvmexpress:uuid:%s" SUBSYSTEM_UUID_TAIL, serial);

    id->ver = NVME_VERSION_1_4;
    id->cntrltype = CNTRLTYPE_IO;
    id->mdts = __builtin_ctz(CSD_LINK_MAX_TRANSFER / NVME_PAGE_BYTES);
    /* Linux asks for no event at all unless one of its notices is here. */
    id->oaes = NVME_NOTICE_NAMESPACES;
    id->oacs = OACS_FORMAT;
    id->acl = CONTROLLER_MAX_ABORTS - 1;
    id->aerl = EVENTS_MAX_REQUESTS - 1;
    id->elpe = LOG_ERROR_ENTRIES - 1;
    id->frmw = FRMW_ONE_FIXED_SLOT;
    id->lpa = LPA_SMART_AND_OFFSET;
    id->wctemp = WARNING_KELVIN;
    id->cctemp = CRITICAL_KELVIN;
    id->sqes = 0x66; /* 64 bytes, at least and at most */
    id->cqes = 0x44; /* 16 bytes */
    id->nn = 1;
    id->rtd3e = sync_is_on ? SHUTDOWN_US : 0;
    id->oncs = ONCS_DSM_AND_ZEROES;
    id->vwc = VWC_FLUSH_ALL | (sync_has_cache() ? VWC_PRESENT : 0);
    id->psd0_max_power = MAX_POWER_CENTIWATTS;
}

static uint32_t used_pages(void)
{
    const struct ftl_stats *stats = ftl_count(namespace_ftl);

    /* The counts are not exact once a page of the map has been lost. */
    return stats->mapped_pages > stats->scratch_pages
               ? stats->mapped_pages - stats->scratch_pages
               : 0;
}

static void describe_namespace(struct nvme_id_namespace *id)
{
    uint32_t shift = namespace_block_shift(CSD_NSID_DATA);
    uint32_t page_blocks = hw_read(CSD_REG_PAGE_BYTES) >> shift;
    uint32_t first_lpn;
    uint64_t sectors;

    namespace_find(CSD_NSID_DATA, &first_lpn, &sectors);
    id->nvmcap[0] = sectors * CSD_SECTOR_BYTES;
    id->nsze = id->ncap = id->nvmcap[0] >> shift;
    id->nuse = (uint64_t)used_pages() * page_blocks;
    id->nlbaf = NAMESPACE_FORMATS - 1;
    id->flbas = memo()->lba_format;
    id->vs[0] = namespace_ftl->is_buffered ? CSD_NAMESPACE_IS_BUFFERED : 0;
    id->dlfeat = DLFEAT_READS_ZEROS;
    for (uint32_t format = 0; format < NAMESPACE_FORMATS; format++) {
        id->lbaf[format].log2_bytes = namespace_format_shift(format);
        id->lbaf[format].performance = NAMESPACE_FORMATS - 1 - format;
    }

    /* Less than a page costs a read as well. */
    id->nsfeat = NSFEAT_OPTIMAL_SIZES;
    id->npwg = id->npwa = id->npdg = id->npda = id->nows = page_blocks - 1;
}

static void name_namespace(struct nvme_namespace_uuid *id)
{
    uint32_t serial = __builtin_bswap32(hw_read(CSD_REG_SERIAL));

    id->nidt = NIDT_UUID;
    id->nidl = sizeof(id->uuid);
    memcpy(id->uuid, &serial, sizeof(serial));
    memcpy(id->uuid + sizeof(serial), namespace_uuid_tail,
           sizeof(namespace_uuid_tail));
}

static uint16_t describe(uint8_t cns, uint32_t nsid, void *page)
{
    switch (cns) {
    case NVME_CNS_CONTROLLER:
        describe_controller(page);
        return NVME_SC_SUCCESS;
    case NVME_CNS_NAMESPACE:
        if (nsid != CSD_NSID_DATA)
            return NVME_SC_INVALID_NS;
        describe_namespace(page);
        return NVME_SC_SUCCESS;
    case NVME_CNS_NAMESPACE_IDS:
        if (nsid != CSD_NSID_DATA)
            return NVME_SC_INVALID_NS;
        name_namespace(page);
        return NVME_SC_SUCCESS;
    case NVME_CNS_ACTIVE_NAMESPACES:
        if (nsid >= NVME_NSID_ALL - 1)
            return NVME_SC_INVALID_NS;
        if (nsid < CSD_NSID_DATA)
            *(uint32_t *)page = CSD_NSID_DATA;
        return NVME_SC_SUCCESS;
    default:
        return NVME_SC_INVALID_FIELD;
    }
}

void identify(struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    void *page = reply_cleared(command, IDENTIFY_BYTES);
    uint16_t status = describe(sqe->cdw10 & 0xff, sqe->nsid, page);

    if (status == NVME_SC_SUCCESS)
        reply_send(command, page, IDENTIFY_BYTES, IDENTIFY_BYTES);
    else
        command_complete(command, status);
}
