/* SPDX-License-Identifier: MIT */
/* The mandatory features.  None can be saved, and most are only remembered. */
#include "firmware/nvme/features.h"

#include "firmware/nvme/events.h"
#include "firmware/nvme/io.h"
#include "firmware/nvme/queues.h"
#include "firmware/nvme/sync.h"
#include "include/csd/link.h"

#define CDW10_SELECT 0x00000700
#define CDW10_SAVE   0x80000000

#define QUEUE_COUNTS ((CSD_LINK_IO_QUEUES - 1) << 16 | (CSD_LINK_IO_QUEUES - 1))

static struct features {
    uint32_t arbitration;
    uint32_t power;
    uint32_t over_kelvin;
    uint32_t under_kelvin;
    uint32_t error_recovery;
    uint32_t write_cache;
    uint32_t queue_counts;
    uint32_t coalescing;
    uint32_t vectors[1 + CSD_LINK_IO_QUEUES];
    uint32_t atomicity;
    uint32_t async_events;
} features;

/* Where a feature is kept, and the bits of it that the host may change. */
struct setting {
    uint32_t *value;
    uint32_t writable;
};

void features_reset(void)
{
    features = (struct features){
        .over_kelvin = WARNING_KELVIN,
        .write_cache = 1,
        .queue_counts = QUEUE_COUNTS,
    };
    for (uint32_t vector = 0; vector <= CSD_LINK_IO_QUEUES; vector++)
        features.vectors[vector] = vector;
}

bool features_temperature_alarm(void)
{
    return DRIVE_KELVIN >= features.over_kelvin ||
           DRIVE_KELVIN <= features.under_kelvin;
}

bool features_write_cache_is_on(void)
{
    return features.write_cache;
}

uint32_t features_enabled_events(void)
{
    return features.async_events;
}

static uint32_t *find_threshold(uint32_t cdw11)
{
    uint32_t sensor = cdw11 >> 16 & 0xf; /* the composite, or all */
    uint32_t under = cdw11 >> 20 & 0x3;

    if ((sensor != 0 && sensor != 0xf) || under > 1)
        return NULL;
    return under ? &features.under_kelvin : &features.over_kelvin;
}

static uint32_t *find_vector(uint32_t cdw11)
{
    uint32_t vector = cdw11 & 0xffff;

    return vector <= CSD_LINK_IO_QUEUES ? &features.vectors[vector] : NULL;
}

static struct setting find(const struct nvme_sqe *sqe)
{
    switch (sqe->cdw10 & 0xff) {
    case NVME_FEATURE_ARBITRATION:
        return (struct setting){&features.arbitration, 0xffffff07};
    case NVME_FEATURE_POWER:
        return (struct setting){&features.power, 0xe0};
    case NVME_FEATURE_TEMPERATURE:
        return (struct setting){find_threshold(sqe->cdw11), 0xffff};
    case NVME_FEATURE_ERROR_RECOVERY:
        return (struct setting){&features.error_recovery, 0xffff};
    case NVME_FEATURE_WRITE_CACHE:
        return (struct setting){sync_has_cache() ? &features.write_cache : NULL,
                                0x1};
    case NVME_FEATURE_QUEUE_COUNT:
        return (struct setting){&features.queue_counts, 0};
    case NVME_FEATURE_COALESCING:
        return (struct setting){&features.coalescing, 0xffff};
    case NVME_FEATURE_VECTOR:
        return (struct setting){find_vector(sqe->cdw11), 0x10000};
    case NVME_FEATURE_ATOMICITY:
        return (struct setting){&features.atomicity, 0x1};
    case NVME_FEATURE_ASYNC_EVENTS:
        return (struct setting){&features.async_events,
                                NVME_NOTICE_NAMESPACES | 0xff};
    default:
        return (struct setting){NULL, 0};
    }
}

void features_get(struct command *command)
{
    struct setting setting = find(command->sqe);

    if (!setting.value || (command->sqe->cdw10 & CDW10_SELECT)) {
        command_complete(command, NVME_SC_INVALID_FIELD);
        return;
    }
    command->result[0] = *setting.value;
    command_complete(command, NVME_SC_SUCCESS);
}

static uint16_t set(struct command *command)
{
    const struct nvme_sqe *sqe = command->sqe;
    struct setting setting = find(sqe);

    if (!setting.value)
        return NVME_SC_INVALID_FIELD;
    if (sqe->cdw10 & CDW10_SAVE)
        return NVME_SC_FEATURE_NOT_SAVEABLE;
    /* There is one power state. */
    if (setting.value == &features.power && (sqe->cdw11 & 0x1f))
        return NVME_SC_INVALID_FIELD;
    if (setting.value == &features.queue_counts) {
        if ((sqe->cdw11 & 0xffff) == 0xffff || sqe->cdw11 >> 16 == 0xffff)
            return NVME_SC_INVALID_FIELD;
        if (queues_any_created())
            return NVME_SC_COMMAND_SEQUENCE;
        command->result[0] = features.queue_counts;
    }

    *setting.value &= ~setting.writable;
    *setting.value |= sqe->cdw11 & setting.writable;
    return NVME_SC_SUCCESS;
}

void features_set(struct command *command)
{
    bool was_caching = features.write_cache;
    uint16_t status = set(command);

    /* A host that has turned the cache off sends no more Flushes. */
    if (was_caching && !features.write_cache)
        io_write_back(command);
    else
        command_complete(command, status);
    events_check();
}
