/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A core's data caches, and the time that their misses cost it. */
#ifndef CSD_MODEL_MEMORY_H
#define CSD_MODEL_MEMORY_H

#include "qemu-hw/model/cache.h"
#include "qemu-hw/model/core.h"
#include "qemu-hw/model/dcpt.h"

typedef struct CsdMemory {
    CsdCore *core;
    CsdCache l1, l2; /* one that is absent has no lines */
    CsdDcpt *prefetcher;
    uint64_t accesses; /* apart from the core's counters, which need the lock */
} CsdMemory;

void csd_memory_init(CsdMemory *memory, CsdCore *core, CsdArch arch);
void csd_memory_destroy(CsdMemory *memory);
void csd_memory_clear(CsdMemory *memory);

/* Touches nothing shared.  If this fails, take a turn for the miss. */
static inline bool csd_memory_hit(CsdMemory *memory, uint32_t address,
                                  bool write)
{
    CsdCacheLine *line = csd_cache_use(&memory->l1, address / CSD_LINE_BYTES);

    if (line) {
        line->dirty |= write;
        memory->accesses++;
    }
    return line;
}

void csd_memory_miss(CsdMemory *memory, uint32_t pc, uint32_t address,
                     bool write);

/* Drops the lines of a range that DMA has filled, or has been charged for. */
void csd_memory_forget(CsdMemory *memory, uint32_t address, uint32_t bytes);

#endif
