/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "include/csd/tile/memory.h"
#include "qemu-hw/model/dcpt.h"
#include "qemu-hw/model/fabric.h"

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
    memory->noted_count = 0;
    memset(memory->vector_lines, 0, sizeof(memory->vector_lines));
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
        csd_config_unit_bytes(memory->core->fabric->config) / CSD_LINE_BYTES;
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
    return MAX(ready_ps, core->fabric->clock->now_ps) +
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

static CsdMiss fill_l1(CsdMemory *memory, uint32_t cycles, uint32_t pc,
                       uint32_t address, bool write)
{
    uint32_t number = address / CSD_LINE_BYTES;
    CsdCacheLine victim =
        csd_cache_fill(&memory->l1, (CsdCacheLine) { number, write, 0 });

    memory->accesses++;
    return (CsdMiss) { cycles, pc, number, victim.dirty ? victim.number : 0 };
}

static void serve(CsdMemory *memory, const CsdMiss *miss)
{
    CsdCore *core = memory->core;
    uint64_t ready_ps = memory->l2.lines ? read_l2(memory, miss->pc, miss->line)
                                         : csd_fabric_line(core->fabric);

    if (miss->dirty_victim) {
        write_back(memory, miss->dirty_victim);
    }
    core->counters.l1_misses++;
    csd_core_stall_until(core, CSD_STALL_MEMORY,
                         core->time_ps + ready_ps - core->fabric->clock->now_ps);
}

void csd_memory_miss(CsdMemory *memory, uint32_t pc, uint32_t address,
                     bool write)
{
    CsdMiss miss = fill_l1(memory, 0, pc, address, write);

    serve(memory, &miss);
}

bool csd_memory_note_miss(CsdMemory *memory, uint32_t cycles, uint32_t pc,
                          uint32_t address, bool write)
{
    if (memory->noted_count == CSD_MAX_NOTED_MISSES) {
        return false;
    }
    memory->noted[memory->noted_count++] =
        fill_l1(memory, cycles, pc, address, write);
    return true;
}

static void serve_next(void *opaque, uint64_t life);

static void post_next(CsdMemory *memory)
{
    CsdCore *core = memory->core;
    uint32_t cycles_after =
        memory->retired_cycles - memory->noted[memory->served_count].cycles;

    csd_clock_post_from(core->fabric->clock, core->hart,
                        core->time_ps - cycles_after * core->period_ps,
                        serve_next, memory, core->life);
}

static void serve_next(void *opaque, uint64_t life)
{
    CsdMemory *memory = opaque;

    if (life != memory->core->life) {
        return;
    }
    serve(memory, &memory->noted[memory->served_count++]);
    if (memory->served_count < memory->noted_count) {
        post_next(memory);
    } else {
        memory->noted_count = 0;
        csd_core_run_on(memory->core);
    }
}

void csd_memory_serve_noted(CsdMemory *memory, uint32_t cycles)
{
    if (memory->noted_count && memory->core->state == CSD_CORE_RUNNING) {
        memory->retired_cycles = cycles;
        memory->served_count = 0;
        post_next(memory);
        csd_core_hold(memory->core);
    }
}

static void use_dram(void *fabric, uint64_t unused G_GNUC_UNUSED)
{
    csd_fabric_line(fabric);
}

void csd_memory_bypass(CsdMemory *memory, uint32_t address)
{
    CsdCore *core = memory->core;
    const CsdConfig *config = core->fabric->config;

    for (unsigned i = 0; i < G_N_ELEMENTS(memory->vector_lines); i++) {
        if (memory->vector_lines[i] == address / CSD_LINE_BYTES) {
            memory->vector_lines[i] = 0;
        }
    }
    csd_core_post(core, use_dram, core->fabric, 0);
    csd_core_stall_until(
        core, CSD_STALL_MEMORY,
        core->time_ps + csd_ns_to_ps(config->dram_ns) +
            csd_transfer_ps(CSD_LINE_BYTES, config->dram_mbps));
}

void csd_memory_bypass_element(CsdMemory *memory, uint32_t address, bool write)
{
    if (memory->vector_lines[write] != address / CSD_LINE_BYTES) {
        csd_memory_bypass(memory, address);
        memory->vector_lines[write] = address / CSD_LINE_BYTES;
    }
}

void csd_memory_forget(CsdMemory *memory, uint32_t address, uint32_t bytes)
{
    uint32_t first = address / CSD_LINE_BYTES;

    for (uint32_t i = 0; i < bytes / CSD_LINE_BYTES; i++) {
        csd_cache_drop(&memory->l1, first + i);
        csd_cache_drop(&memory->l2, first + i);
    }
}
