/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A drive's configuration: one field for each key of keys.h. */
#ifndef CSD_CONFIG_H
#define CSD_CONFIG_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "include/csd/keys.h"

/* The values of the CHOICE keys, in the order of keys.h. */
enum {
    CSD_ARCH_BASELINE,
    CSD_ARCH_PREFETCH,
    CSD_ARCH_UDP,
    CSD_ARCH_SCRATCHPAD,
    CSD_ARCH_STREAMBUFFER,
    CSD_ARCH_STREAMBUFFER_CACHE,
};
enum { CSD_TOPOLOGY_CROSSBAR, CSD_TOPOLOGY_CHANNEL_LOCAL };
enum { CSD_CELL_SLC, CSD_CELL_MLC, CSD_CELL_TLC };
enum { CSD_UNIT_PAGE, CSD_UNIT_4K };
enum { CSD_BUFFER_OFF, CSD_BUFFER_PROTECTED, CSD_BUFFER_VOLATILE };
enum { CSD_TRACE_OFFLOADS, CSD_TRACE_ALL };
enum { CSD_IMAGE_SYNC_OFF, CSD_IMAGE_SYNC_SHUTDOWN, CSD_IMAGE_SYNC_FLUSH };

typedef struct CsdRealList {
    unsigned count;
    double values[3];
} CsdRealList;

typedef char CsdName[32];

/* An item with neither a kernel nor a stage is for all the others. */
typedef struct CsdRate {
    CsdName kernel;
    unsigned stage; /* from 1 */
    double value;
} CsdRate;

typedef struct CsdRates {
    unsigned count;
    CsdRate items[16];
} CsdRates;

#define CSD_FIELD_COUNT  unsigned
#define CSD_FIELD_CHOICE unsigned
#define CSD_FIELD_SIZE   uint64_t
#define CSD_FIELD_REAL   double
#define CSD_FIELD_LIST   CsdRealList
#define CSD_FIELD_RATES  CsdRates
#define CSD_FIELD_NAME   CsdName
#define CSD_FIELD(name, field, kind, ...) CSD_FIELD_##kind field;
#define CSD_GIVEN(name, field, ...)       bool field;

typedef struct CsdConfig {
    CSD_CONFIG_KEYS(CSD_FIELD)
    struct {
        CSD_CONFIG_KEYS(CSD_GIVEN)
    } given; /* by a file or a setting, as opposed to by default */
} CsdConfig;

/* Every error here names its key, and is the user's to correct. */
#define CSD_CONFIG_ERROR g_quark_from_static_string("csd-config")

void csd_config_init(CsdConfig *config);
bool csd_config_load(CsdConfig *config, const char *path, GError **error);
/* @settings is KEY=VALUE pairs joined by ';'. */
bool csd_config_set(CsdConfig *config, const char *settings, GError **error);
/* The same on a running drive: all of @settings, checked, or none. */
bool csd_config_set_live(CsdConfig *config, const char *settings,
                         GError **error);

/* Appends KEY=VALUE lines for the keys that have all of @flags. */
void csd_config_format(const CsdConfig *config, unsigned flags, GString *out);
/* The settings, joined by spaces, that would make @from into @to. */
char *csd_config_differences(const CsdConfig *from, const CsdConfig *to);

/*
 * Takes over the geometry that an image was made with, given as the lines of
 * csd_config_format(), unless a key was given another value.
 */
bool csd_config_adopt(CsdConfig *config, const char *lines, GError **error);

/* What the keys must hold together, and what follows from them. */
bool csd_config_check(const CsdConfig *config, GError **error);
uint64_t csd_config_blocks(const CsdConfig *config); /* in each plane */
uint64_t csd_config_system_blocks(const CsdConfig *config); /* among those */
/* For this kernel as this stage of a job; 0 if it is not accelerated. */
double csd_config_flit_cycles(const CsdConfig *config, const char *kernel,
                              unsigned stage);

/*
 * A unit is what a physical address names: a page, or 4 KiB of one.  The
 * firmware and the image take units for pages, and those of a row for planes.
 */
#define CSD_MAX_ROW_UNITS 64

static inline uint32_t csd_config_unit_bytes(const CsdConfig *config)
{
    return config->unit == CSD_UNIT_4K ? 4096 : config->page_bytes;
}

static inline uint32_t csd_config_page_units(const CsdConfig *config)
{
    return config->page_bytes / csd_config_unit_bytes(config);
}

static inline uint32_t csd_config_row_units(const CsdConfig *config)
{
    return config->planes * csd_config_page_units(config);
}

/* One row of Table 7.3. */
typedef struct CsdArch {
    bool stream_isa;
    bool staged;       /* input passes through DRAM */
    bool cached;       /* it stays there, as does the kernel's state */
    bool l1, l2, prefetcher;
    unsigned sram_kib; /* scratchpads and stream buffers */
} CsdArch;

CsdArch csd_config_arch(const CsdConfig *config);

#endif
