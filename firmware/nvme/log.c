/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/log.h"

#include "firmware/ftl/ftl.h"
#include "firmware/nvme/features.h"
#include "firmware/nvme/identify.h"
#include "firmware/nvme/io.h"
#include "firmware/nvme/reply.h"
#include "firmware/scomp.h"
#include "qemu-hw/link.h"

#define LARGEST_LOG_BYTES 512
#define DATA_UNIT_SECTORS 1000
#define HOUR_NS           3600000000000ull

static uint64_t drive_time_ns(void)
{
    uint32_t low = hw_read(CSD_REG_TIME_NS_LOW);

    return (uint64_t)hw_read(CSD_REG_TIME_NS_HIGH) << 32 | low;
}

static uint64_t data_units(uint64_t sectors)
{
    return (sectors + DATA_UNIT_SECTORS - 1) / DATA_UNIT_SECTORS;
}

/* Nothing here outlives the power. */
static void describe_health(struct nvme_smart_log *log)
{
    const struct io_stats *io = io_stats();

    if (features_temperature_alarm())
        log->critical_warning |= NVME_WARNING_TEMPERATURE;
    if (ftl_stats()->read_only)
        log->critical_warning |= NVME_WARNING_READ_ONLY;
    log->temperature_kelvin[0] = DRIVE_KELVIN & 0xff;
    log->temperature_kelvin[1] = DRIVE_KELVIN >> 8;
    log->available_spare = 100;
    log->available_spare_threshold = 10;
    log->data_units_read[0] = data_units(io->read.sectors);
    log->data_units_written[0] = data_units(io->written.sectors);
    log->host_reads[0] = io->read.commands;
    log->host_writes[0] = io->written.commands;
    log->power_cycles[0] = 1;
    log->power_on_hours[0] = drive_time_ns() / HOUR_NS;
    log->media_errors[0] = io->media_errors;
}

static void describe_firmware(struct nvme_firmware_log *log)
{
    log->active_slot = 1;
    identify_revision(log->slot1_revision);
}

static uint16_t describe(const struct nvme_sqe *sqe, void *page,
                         uint32_t *size_bytes)
{
    switch (sqe->cdw10 & 0xff) {
    case NVME_LOG_ERRORS:
        /* No completion has its More bit set, so the one entry is unused. */
        *size_bytes = NVME_ERROR_ENTRY_BYTES;
        return NVME_SC_SUCCESS;
    case NVME_LOG_SMART:
        if (sqe->nsid > CSD_NSID_DATA && sqe->nsid != NVME_NSID_ALL)
            return NVME_SC_INVALID_NS;
        describe_health(page);
        *size_bytes = sizeof(struct nvme_smart_log);
        return NVME_SC_SUCCESS;
    case NVME_LOG_FIRMWARE_SLOTS:
        describe_firmware(page);
        *size_bytes = sizeof(struct nvme_firmware_log);
        return NVME_SC_SUCCESS;
    default:
        return NVME_SC_INVALID_LOG_PAGE;
    }
}

void log_get_page(struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    uint32_t last_dword = sqe->cdw11 << 16 | sqe->cdw10 >> 16;
    uint64_t offset = (uint64_t)sqe->cdw13 << 32 | sqe->cdw12;
    uint8_t *page = reply_cleared(command, LARGEST_LOG_BYTES);
    uint32_t size_bytes;
    uint16_t status = describe(sqe, page, &size_bytes);

    if (status != NVME_SC_SUCCESS)
        command_complete(command, status);
    else if (last_dword >= CSD_LINK_MAX_TRANSFER / 4 || offset % 4 ||
             offset >= size_bytes)
        command_complete(command, NVME_SC_INVALID_FIELD);
    else
        reply_send(command, page + offset, size_bytes - offset,
                   (last_dword + 1) * 4);
}
