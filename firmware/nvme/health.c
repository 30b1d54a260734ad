/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/health.h"

#include "firmware/nvme/features.h"
#include "firmware/nvme/memo.h"

#define DATA_UNIT_SECTORS 1000
#define SPARE_THRESHOLD   10 /* per cent */
#define MINUTE_NS         60000000000ull

static uint64_t noted_ns;
static bool was_busy;
static uint64_t rated_erases; /* of all blocks together */

void health_init(void)
{
    rated_erases = (uint64_t)hw_read(CSD_REG_ENDURANCE) *
                   hw_read(CSD_REG_BLOCKS) * hw_read(CSD_REG_DIES) *
                   hw_read(CSD_REG_CHANNELS);
}

void health_note_time(void)
{
    uint64_t now_ns = hw_time_ns();

    memo()->powered_ns += now_ns - noted_ns;
    if (was_busy)
        memo()->busy_ns += now_ns - noted_ns;
    noted_ns = now_ns;
}

void health_note_busy(bool is_busy)
{
    health_note_time();
    was_busy = is_busy;
}

static uint32_t spare_percent(void)
{
    const struct ftl_stats *stats = &namespace_ftl->stats;

    if (!stats->bad_blocks)
        return 100;
    if (stats->bad_blocks >= stats->spare_blocks)
        return 0;
    return (uint64_t)(stats->spare_blocks - stats->bad_blocks) * 100 /
           stats->spare_blocks;
}

uint8_t health_warnings(void)
{
    return (spare_percent() < SPARE_THRESHOLD ? NVME_WARNING_SPARE : 0) |
           (features_temperature_alarm() ? NVME_WARNING_TEMPERATURE : 0) |
           (namespace_ftl->stats.read_only ? NVME_WARNING_READ_ONLY : 0);
}

static uint64_t data_units(uint64_t sectors)
{
    return (sectors + DATA_UNIT_SECTORS - 1) / DATA_UNIT_SECTORS;
}

void health_describe(struct nvme_smart_log *log)
{
    const struct ftl_life *life = namespace_ftl->life;
    const struct memo *kept = memo();
    uint64_t used_percent = life->erases * 100 / rated_erases;

    health_note_time();
    log->critical_warning = health_warnings();
    log->temperature_kelvin[0] = DRIVE_KELVIN & 0xff;
    log->temperature_kelvin[1] = DRIVE_KELVIN >> 8;
    log->available_spare = spare_percent();
    log->available_spare_threshold = SPARE_THRESHOLD;
    log->percentage_used = used_percent < 255 ? used_percent : 255;
    log->data_units_read[0] = data_units(kept->read.sectors);
    log->data_units_written[0] = data_units(kept->written.sectors);
    log->host_reads[0] = kept->read.commands;
    log->host_writes[0] = kept->written.commands;
    log->busy_minutes[0] = kept->busy_ns / MINUTE_NS;
    log->power_cycles[0] = life->mounts;
    log->power_on_hours[0] = kept->powered_ns / (60 * MINUTE_NS);
    log->unsafe_shutdowns[0] = life->unsafe_shutdowns;
    log->media_errors[0] = kept->media_errors;
    log->error_entries[0] = kept->logged_errors;
}

void health_describe_ftl(struct csd_scomp_ftl *page)
{
    const struct ftl_stats *stats = ftl_count(namespace_ftl);
    const struct ftl_life *life = namespace_ftl->life;

    *page = (struct csd_scomp_ftl){
        .host_pages = stats->host_pages,
        .moved_pages = stats->moved_pages,
        .collected_blocks = stats->collected_blocks,
        .mapped_pages = stats->mapped_pages,
        .bad_blocks = stats->bad_blocks,
        .spare_blocks = stats->spare_blocks,
        .read_only = stats->read_only,
        .replayed_pages = stats->replayed_pages,
        .life_host_pages = life->host_pages,
        .life_moved_pages = life->moved_pages,
        .life_system_pages = life->system_pages,
        .life_erases = life->erases,
        .most_erases = life->most_erases,
        .lost_pages = life->lost_pages,
        .power_cycles = life->mounts,
        .unsafe_shutdowns = life->unsafe_shutdowns,
    };
}
