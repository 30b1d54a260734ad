/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the keys must hold together, and what follows from them. */
#include <string.h>

#include "include/csd/config.h"
#include "include/csd/registers.h"
#include "qemu-hw/config/format1.h"

/* The image's block table is held in memory. */
#define MAX_BLOCKS (1 << 24)
/* The highest addresses have other meanings. */
#define MAX_PAGES  0xfffffff0

static CsdFormat1Blocks image_blocks(const CsdConfig *c)
{
    return csd_format1_blocks(c->capacity, c->overprovision,
                              c->channels * c->dies,
                              csd_config_row_units(c) * c->pages,
                              csd_config_unit_bytes(c));
}

uint64_t csd_config_system_blocks(const CsdConfig *c)
{
    return image_blocks(c).system;
}

uint64_t csd_config_blocks(const CsdConfig *c)
{
    return image_blocks(c).all;
}

CsdArch csd_config_arch(const CsdConfig *config)
{
    unsigned buffers_kib = 2 * 8 * config->stream_pages *
                           csd_config_unit_bytes(config) / 1024;
    CsdArch arch = { .sram_kib = CSD_SCRATCHPAD_BYTES / 1024 + buffers_kib };

    switch (config->arch) {
    case CSD_ARCH_BASELINE:
    case CSD_ARCH_PREFETCH:
        arch.staged = arch.cached = arch.l1 = arch.l2 = true;
        arch.prefetcher = config->arch == CSD_ARCH_PREFETCH;
        arch.sram_kib = 0;
        break;
    case CSD_ARCH_UDP:
        arch.staged = true;
        arch.sram_kib = MAX(arch.sram_kib, 256);
        break;
    case CSD_ARCH_STREAMBUFFER:
    case CSD_ARCH_STREAMBUFFER_CACHE:
        arch.stream_isa = true;
        arch.l1 = config->arch == CSD_ARCH_STREAMBUFFER_CACHE;
        break;
    }
    return arch;
}

double csd_config_flit_cycles(const CsdConfig *config, const char *kernel,
                              unsigned stage)
{
    const CsdRates *rates = &config->flit_cycles;
    const CsdRate *best = NULL;

    for (unsigned i = 0; i < rates->count; i++) {
        const CsdRate *rate = &rates->items[i];

        if (rate->stage && rate->stage == stage) {
            return rate->value;
        }
        if (*rate->kernel ? !strcmp(rate->kernel, kernel)
                          : !rate->stage && !best) {
            best = rate;
        }
    }
    return best ? best->value : 0;
}

static bool fits_cell(const CsdConfig *config, const CsdRealList *times)
{
    return times->count == 1 || times->count == config->cell + 1;
}

static const char *broken_rule(const CsdConfig *c)
{
    uint64_t blocks =
        csd_config_blocks(c) * c->channels * c->dies * csd_config_row_units(c);

    if (c->capacity % c->page_bytes) {
        return "capacity must be a multiple of flash.page_size";
    }
    if (blocks > MAX_BLOCKS) {
        return "capacity needs over 2^24 blocks: raise flash.pages";
    }
    if (blocks * c->pages > MAX_PAGES) {
        return csd_config_page_units(c) > 1
                   ? "capacity needs 2^32 units or more: set flash.unit=page"
                   : "capacity needs 2^32 pages or more: raise flash.page_size";
    }
    if (!fits_cell(c, &c->read_us)) {
        return "flash.read_us needs one value, or one for each page type of "
               "flash.cell";
    }
    if (!fits_cell(c, &c->program_us)) {
        return "flash.program_us needs one value, or one for each page type of "
               "flash.cell";
    }
    if (c->topology == CSD_TOPOLOGY_CHANNEL_LOCAL && c->cores != c->channels) {
        return "topology=channel-local needs cores to equal flash.channels";
    }
    if (c->flit_cycles.count && csd_config_arch(c).cached) {
        return "accelerator.cycles needs an arch that streams its input, which "
               "baseline and prefetch do not";
    }
    if (c->split_bytes < csd_config_unit_bytes(c)) {
        return "offload.split must be at least flash.page_size";
    }
    if (c->read_window_bytes && c->read_window_bytes < c->packet_bytes) {
        return "link.read_window must be 0, or at least link.packet_size";
    }
    if (c->l2_bytes < c->l1_bytes) {
        return "cache.l2_size must be at least cache.l1_size";
    }
    return NULL;
}

bool csd_config_check(const CsdConfig *config, GError **error)
{
    const char *rule = broken_rule(config);

    if (rule) {
        g_set_error_literal(error, CSD_CONFIG_ERROR, 0, rule);
    }
    return !rule;
}
