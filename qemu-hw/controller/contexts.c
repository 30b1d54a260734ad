/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Saving compute cores to DRAM and restoring them: include/csd/sharing.h. */
#include "qemu/osdep.h"
#include "qemu/cutils.h"
#include "qemu/memalign.h"
#include "isa-ext/tcg/context.h"
#include "qemu-hw/controller/controller.h"
#include "qemu-hw/model/context.h"

#define BLOCK_BYTES 4096

typedef struct Block {
    uint32_t offset;
    uint8_t data[BLOCK_BYTES];
} Block;

enum { CODE, SCRATCHPAD, BUFFERS, HEAP, REGIONS };

struct CsdContext {
    CsdTile tile;
    CsdHartContext hart;
    GArray *blocks[REGIONS]; /* those that are not all zeros */
};

static MemoryRegion *region_of(CsdCoreMemory *m, unsigned index)
{
    MemoryRegion *regions[] = { &m->code, &m->scratchpad, &m->buffers,
                                &m->heap };

    return regions[index];
}

static GArray *save_region(MemoryRegion *region)
{
    const uint8_t *bytes = memory_region_get_ram_ptr(region);
    GArray *blocks = g_array_new(false, false, sizeof(Block));
    Block block;

    for (block.offset = 0; block.offset < memory_region_size(region);
         block.offset += BLOCK_BYTES) {
        if (!buffer_is_zero(bytes + block.offset, BLOCK_BYTES)) {
            memcpy(block.data, bytes + block.offset, BLOCK_BYTES);
            g_array_append_val(blocks, block);
        }
    }
    return blocks;
}

static void restore_region(MemoryRegion *region, GArray *blocks)
{
    uint8_t *bytes = memory_region_get_ram_ptr(region);

    for (unsigned i = 0; i < blocks->len; i++) {
        const Block *block = &g_array_index(blocks, Block, i);

        memcpy(bytes + block->offset, block->data, BLOCK_BYTES);
    }
}

/* A block stands for the registers.  What lies in DRAM already stays there. */
static uint32_t moved_bytes(const CsdController *s, const CsdContext *context)
{
    unsigned blocks = 1 + context->blocks[CODE]->len +
                      context->blocks[SCRATCHPAD]->len;

    if (!csd_config_arch(&s->config).cached) {
        blocks += context->blocks[BUFFERS]->len;
    }
    return blocks * BLOCK_BYTES;
}

static void redirect_saved(CsdController *s, const CsdTile *from, CsdTile *to)
{
    for (unsigned i = 0; i < CSD_CONTEXTS; i++) {
        if (s->contexts[i]) {
            csd_tile_redirect(&s->contexts[i]->tile, from, to);
        }
    }
}

static void cut_live_pipes(CsdController *s, const CsdTile *reader)
{
    for (unsigned i = 1; i <= s->config.cores; i++) {
        csd_tile_redirect(&s->harts[i]->tile, reader, NULL);
    }
}

static CsdContext **place_of(CsdController *s, const CsdRequest *request,
                             bool is_used)
{
    unsigned index = request->copy.size_bytes;

    if (index >= CSD_CONTEXTS || !s->contexts[index] == is_used) {
        csd_firmware_fault(s, "there is no %s context %u",
                           is_used ? "saved" : "free", index);
    }
    return &s->contexts[index];
}

static void free_context(CsdContext *context)
{
    for (unsigned i = 0; i < REGIONS; i++) {
        g_array_unref(context->blocks[i]);
    }
    csd_hart_discard(&context->hart);
    qemu_vfree(context);
}

uint32_t csd_contexts_still_ns(CsdController *s, unsigned core)
{
    const CsdTile *tile = &s->harts[core + 1]->tile;

    if (!csd_tile_is_still(tile)) {
        return 0;
    }
    return MIN((s->clock.now_ps -
                MAX(tile->core.time_ps, s->stirred_ps[core])) / 1000,
               UINT32_MAX);
}

void csd_contexts_save(CsdController *s, const CsdRequest *request)
{
    unsigned core = request->copy.from;
    CsdHart *hart = csd_cores_find(s, core, 0);
    CsdContext **place = place_of(s, request, false), *context;
    uint32_t positions[CSD_STREAMS];

    if (!csd_tile_is_still(&hart->tile)) {
        csd_firmware_fault(s, "core %u was saved while it was not still", core);
    }
    csd_scheduler_recall(hart);
    context = qemu_memalign(__alignof__(CsdContext), sizeof(*context));
    for (unsigned i = 0; i < REGIONS; i++) {
        context->blocks[i] = save_region(region_of(&s->core_memory[core], i));
    }
    csd_hart_save(hart, &context->hart);
    redirect_saved(s, &hart->tile, &context->tile);
    csd_tile_save(&hart->tile, &context->tile, positions);
    cut_live_pipes(s, &hart->tile);
    /* A pipe with no reader names this core's segment 0, which it now has. */
    csd_tile_redirect(&context->tile, &hart->tile, NULL);
    *place = context;

    memcpy(csd_memory_at(s, request->copy.to, sizeof(positions), NULL),
           positions, sizeof(positions));
    csd_fabric_stream(&s->fabric, CSD_AT(CORE, core), CSD_AT(DRAM, 0),
                      moved_bytes(s, context), csd_requests_succeed,
                      csd_requests_begin(s, request, sizeof(CsdPending)));
}

void csd_contexts_restore(CsdController *s, const CsdRequest *request)
{
    unsigned core = request->copy.from;
    CsdHart *hart = csd_cores_find(s, core, 0);
    CsdContext **place = place_of(s, request, true), *context = *place;

    if (hart->tile.core.state != CSD_CORE_OFF) {
        csd_firmware_fault(s, "core %u was restored while it was on", core);
    }
    csd_scheduler_recall(hart);
    csd_core_memory_wipe(&s->core_memory[core]);
    for (unsigned i = 0; i < REGIONS; i++) {
        restore_region(region_of(&s->core_memory[core], i), context->blocks[i]);
    }
    csd_hart_restore(hart, &context->hart);

    /* A pipe to the core's last user might know the same segment's number. */
    cut_live_pipes(s, &hart->tile);
    redirect_saved(s, &hart->tile, NULL);
    redirect_saved(s, &context->tile, &hart->tile);
    for (unsigned i = 0; i < CSD_CONTEXTS; i++) {
        if (s->contexts[i]) {
            csd_tile_redirect(&context->tile, &s->contexts[i]->tile, NULL);
        }
    }
    csd_tile_restore(&hart->tile, &context->tile,
                     csd_fabric_move(&s->fabric, CSD_AT(DRAM, 0),
                                     CSD_AT(CORE, core),
                                     moved_bytes(s, context)));
    free_context(g_steal_pointer(place));
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_contexts_discard(CsdController *s, const CsdRequest *request)
{
    CsdContext **place = place_of(s, request, true);

    redirect_saved(s, &(*place)->tile, NULL);
    csd_tile_discard(&(*place)->tile);
    free_context(g_steal_pointer(place));
    csd_requests_done(s, request, (CsdEvent) { 0 });
}
