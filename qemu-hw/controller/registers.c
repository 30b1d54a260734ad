/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The firmware core's registers. */
#include "qemu/osdep.h"
#include <math.h>
#include "qemu-hw/controller/controller.h"

#define MAX_LAST_WORDS 480

static bool within(uint32_t address, uint32_t bytes, uint32_t base,
                   uint32_t size)
{
    return address >= base && (uint64_t)address - base + bytes <= size;
}

void *csd_memory_at(CsdController *s, uint32_t address, uint32_t bytes,
                    CsdEnd *end)
{
    bool dram = within(address, bytes, CSD_DRAM_BASE, CSD_DRAM_BYTES);

    if (!dram && !within(address, bytes, CSD_SRAM_BASE, CSD_SRAM_BYTES)) {
        csd_firmware_fault(s, "%u bytes at 0x%08x are in neither SRAM nor DRAM",
                           bytes, address);
    }
    if (end) {
        *end = dram ? CSD_AT(DRAM, 0) : CSD_AT(SRAM, 0);
    }
    return dram ? s->dram_bytes + (address - CSD_DRAM_BASE)
                : s->sram_bytes + (address - CSD_SRAM_BASE);
}

static void *table_at(CsdController *s, uint32_t address, uint32_t bytes)
{
    if (address % 8 || !within(address, bytes, CSD_SRAM_BASE, CSD_SRAM_BYTES)) {
        csd_firmware_fault(s, "the ring at 0x%08x is not aligned, or not in "
                           "SRAM", address);
    }
    return csd_memory_at(s, address, bytes, NULL);
}

static uint32_t features(const CsdConfig *config)
{
    CsdArch arch = csd_config_arch(config);

    return (arch.stream_isa ? CSD_FEATURE_STREAM_ISA : 0) |
           (config->image_sync == CSD_IMAGE_SYNC_FLUSH ? CSD_FEATURE_SYNC : 0) |
           (config->topology == CSD_TOPOLOGY_CHANNEL_LOCAL
                ? CSD_FEATURE_CHANNEL_LOCAL : 0);
}

static double row_transfer_us(const CsdConfig *config)
{
    return config->planes * config->page_bytes / config->channel_mbps +
           config->planes * config->flash_command_us;
}

static uint32_t row_read_ns(const CsdConfig *config)
{
    double us = 0;

    for (unsigned i = 0; i < config->read_us.count; i++) {
        us = MAX(us, config->read_us.values[i]);
    }
    return (us + row_transfer_us(config) + config->ecc_us) * 1e3;
}

static uint32_t read_of_core(CsdController *s, hwaddr offset)
{
    hwaddr still = (offset - CSD_REG_STILL_NS(0)) / 4;
    hwaddr starved = (offset - CSD_REG_STARVED_NS(0)) / 4;

    if (still < s->config.cores) {
        return csd_contexts_still_ns(s, still);
    }
    if (starved < s->config.cores) {
        const CsdCore *core = &s->harts[starved + 1]->tile.core;

        return core->counters.stall_cycles[CSD_STALL_INPUT] * core->period_ps /
               1000;
    }
    return 0; /* a debugger may look anywhere */
}

static uint64_t registers_read(void *opaque, hwaddr offset, unsigned size)
{
    CsdController *s = opaque;
    const CsdConfig *config = &s->config;

    switch (offset) {
    case CSD_REG_TIME_NS_LOW:
        s->time_ns_high = s->clock.now_ps / 1000 >> 32;
        return (uint32_t)(s->clock.now_ps / 1000);
    case CSD_REG_TIME_NS_HIGH:
        return s->time_ns_high;
    case CSD_REG_CORES:
        if (config->cores > CSD_FIRST_CORES && current_cpu) {
            csd_image_unmake(&s->image, s->image_path);
            csd_lifeline_exit(s, CSD_LINK_NOTICE_USAGE,
                              "this firmware can run at most %u cores",
                              CSD_FIRST_CORES);
        }
        return config->cores;
    case CSD_REG_ALL_CORES:
        return config->cores;
    case CSD_REG_FEATURES:
        return features(config);
    case CSD_REG_CHANNELS:
        return config->channels;
    case CSD_REG_DIES:
        return config->dies;
    case CSD_REG_PLANES:
        return csd_config_row_units(config);
    case CSD_REG_BLOCKS:
        return csd_config_blocks(config);
    case CSD_REG_PAGES:
        return config->pages;
    case CSD_REG_PAGE_BYTES:
        return csd_config_unit_bytes(config);
    case CSD_REG_PAGE_UNITS:
        return csd_config_page_units(config);
    case CSD_REG_SERIAL:
        return s->host.link->serial;
    case CSD_REG_ROW_READ_NS:
        return row_read_ns(config);
    case CSD_REG_ROW_TRANSFER_NS:
        return row_transfer_us(config) * 1e3;
    case CSD_REG_SAVED_PAGES:
        return csd_capacitors_claim(s);
    case CSD_REG_CAPACITY_PAGES:
        return config->capacity / csd_config_unit_bytes(config);
    case CSD_REG_SYSTEM_BLOCKS:
        return csd_config_system_blocks(config);
    case CSD_REG_PLACEMENT:
        return config->placement;
    case CSD_REG_VICTIM:
        return config->victim;
    case CSD_REG_ENDURANCE:
        return config->endurance;
    case CSD_REG_SKEW_PPM:
        return llround(config->skew * 1e6);
    case CSD_REG_SPLIT_BYTES:
        return config->split_bytes;
    case CSD_REG_READ_AHEAD_PAGES:
        return config->read_ahead_pages;
    default:
        return read_of_core(s, offset);
    }
}

static G_NORETURN void last_words(CsdController *s, unsigned kind,
                                  uint32_t address)
{
    uint32_t room = CSD_SRAM_BASE + CSD_SRAM_BYTES - address;
    uint32_t bytes = MIN(room, MAX_LAST_WORDS);

    csd_lifeline_exit(s, kind, "firmware: %.*s", (int)bytes,
                      (const char *)csd_memory_at(s, address, bytes, NULL));
}

static void registers_write(void *opaque, hwaddr offset, uint64_t value,
                            unsigned size)
{
    CsdController *s = opaque;

    switch (offset) {
    case CSD_REG_REQUEST_RING:
        s->rings.requests =
            table_at(s, value, CSD_RING_SLOTS * sizeof(CsdRequest));
        break;
    case CSD_REG_EVENT_RING:
        s->rings.events = table_at(s, value, CSD_RING_SLOTS * sizeof(CsdEvent));
        break;
    case CSD_REG_COMMANDS:
        s->rings.commands = table_at(s, value, CSD_LINK_TAGS * 64);
        break;
    case CSD_REG_DOORBELL:
        csd_requests_doorbell(s, value);
        break;
    case CSD_REG_CONSOLE:
        fputc(value, stderr);
        break;
    case CSD_REG_BACKTRACE:
        csd_backtrace_print(s, value);
        break;
    case CSD_REG_FATAL:
        last_words(s, CSD_LINK_NOTICE_FATAL, value);
    case CSD_REG_REFUSE:
        csd_backup_trim(&s->capacitors.backup);
        csd_image_unmake(&s->image, s->image_path);
        last_words(s, CSD_LINK_NOTICE_USAGE, value);
    default:
        csd_firmware_fault(s, "register 0x%02x cannot be written",
                           (unsigned)offset);
    }
}

void csd_registers_init(CsdController *s)
{
    static const MemoryRegionOps ops = {
        .read = registers_read,
        .write = registers_write,
        .endianness = DEVICE_LITTLE_ENDIAN,
        .valid = { .min_access_size = 4, .max_access_size = 4 },
    };

    memory_region_init_io(&s->registers, NULL, &ops, s, "csd.registers",
                          CSD_REGS_BYTES);
}
