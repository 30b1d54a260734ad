/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "qemu-hw/model/memory.h"

void csd_memory_init(CsdMemory *memory, CsdCore *core, CsdArch arch)
{
    const CsdConfig *config = core->fabric->config;

    *memory = (CsdMemory) { .core = core };
    if (arch.l1) {
        csd_cache_init(&memory->l1, config->l1_bytes, config->l1_ways);
    }
    if (arch.l2) {
        csd_cache_init(&memory->l2, config->l2_bytes, config->l2_ways);
    }
    if (arch.prefetcher) {
        memory->prefetcher = g_new0(CsdDcpt, 1);
    }
}

void csd_memory_destroy(CsdMemory *memory)
{
    csd_cache_destroy(&memory->l1);
    csd_cache_destroy(&memory->l2);
    g_free(memory->prefetcher);
}

void csd_memory_clear(CsdMemory *memory)
{
    csd_cache_clear(&memory->l1);
    csd_cache_clear(&memory->l2);
    if (memory->prefetcher) {
        memset(memory->prefetcher, 0, sizeof(CsdDcpt));
    }
}

/* Reads a line from DRAM into the second level; returns when it arrives. */
static uint64_t fill_l2(CsdMemory *memory, uint32_t number)
{
    CsdFabric *fabric = memory->core->fabric;
    CsdCacheLine line = { number, false, csd_fabric_line(fabric) };

    if (csd_cache_fill(&memory->l2, line).dirty) {
        csd_fabric_line(fabric);
    }
    return line.ready_ps;
}

static void prefetch(CsdMemory *memory, uint32_t pc, uint32_t number)
{
    uint32_t page_lines =
        memory->core->fabric->config->page_bytes / CSD_LINE_BYTES;
    uint32_t wanted[CSD_DCPT_DELTAS];
    unsigned count =
        csd_dcpt_miss(memory->prefetcher, pc, number, page_lines, wanted);

    for (unsigned i = 0; i < count; i++) {
        if (!csd_cache_find(&memory->l2, wanted[i])) {
            fill_l2(memory, wanted[i]);
            memory->core->counters.prefetches++;
        }
    }
}

/* Returns when the second level, or DRAM through it, supplies the line. */
static uint64_t read_l2(CsdMemory *memory, uint32_t pc, uint32_t number)
{
    CsdCore *core = memory->core;
    const CsdCacheLine *line = csd_cache_use(&memory->l2, number);
    uint64_t ready_ps = line ? line->ready_ps : fill_l2(memory, number);

    core->counters.l2_misses += !line;
    if (memory->prefetcher) {
        prefetch(memory, pc, number);
    }
    return MAX(ready_ps, core->time_ps) +
           core->fabric->config->l2_cycles * core->period_ps;
}

/* A write buffer hides the time, but not the bandwidth. */
static void write_back(CsdMemory *memory, uint32_t number)
{
    CsdCacheLine *line =
        memory->l2.lines ? csd_cache_find(&memory->l2, number) : NULL;

    if (line) {
        line->dirty = true;
    } else {
        csd_fabric_line(memory->core->fabric);
    }
}

void csd_memory_miss(CsdMemory *memory, uint32_t pc, uint32_t address,
                     bool write)
{
    CsdCore *core = memory->core;
    uint32_t number = address / CSD_LINE_BYTES;
    uint64_t ready_ps = memory->l2.lines ? read_l2(memory, pc, number)
                                         : csd_fabric_line(core->fabric);
    CsdCacheLine victim =
        csd_cache_fill(&memory->l1, (CsdCacheLine) { number, write, 0 });

    if (victim.dirty) {
        write_back(memory, victim.number);
    }
    memory->accesses++;
    core->counters.l1_misses++;
    csd_core_stall_until(core, CSD_STALL_MEMORY, ready_ps);
}

void csd_memory_forget(CsdMemory *memory, uint32_t address, uint32_t bytes)
{
    uint32_t first = address / CSD_LINE_BYTES;

    for (uint32_t i = 0; i < bytes / CSD_LINE_BYTES; i++) {
        csd_cache_drop(&memory->l1, first + i);
        csd_cache_drop(&memory->l2, first + i);
    }
}
