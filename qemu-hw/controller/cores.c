/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The compute cores: starting and stopping them, and their calls. */
#include "qemu/osdep.h"
#include "qemu-hw/controller/controller.h"

static void tile_called(CsdTile *tile)
{
    static const uint8_t types[] = {
        [CSD_CALL_PLAIN] = CSD_EVENT_CORE_CALL,
        [CSD_CALL_FLUSH] = CSD_EVENT_CORE_CALL,
        [CSD_CALL_HUNG] = CSD_EVENT_CORE_HUNG,
        [CSD_CALL_LOCKED] = CSD_EVENT_CORE_LOCKED,
        [CSD_CALL_OVERRAN] = CSD_EVENT_CORE_OVERRAN,
    };
    CPURISCVState *env = &container_of(tile, CsdHart, tile)->parent_obj.env;

    csd_contexts_stir(&tile->core);
    csd_requests_raise(csd_controller_of(&tile->core), (CsdEvent) {
        .type = types[tile->call],
        .value = tile->call == CSD_CALL_OVERRAN ? env->pc : env->mcause,
        .stream = { tile->core.hart - 1 },
    });
}

static void firmware_locked(CsdTile *tile)
{
    CPURISCVState *env = &container_of(tile, CsdHart, tile)->parent_obj.env;

    csd_firmware_fault(csd_controller_of(&tile->core),
                       "trap %u at 0x%08x, with no handler that runs",
                       env->mcause, env->mepc);
}

void csd_cores_init(CsdController *s)
{
    static const CsdTileHooks hooks = {
        .input = { csd_streams_read, csd_streams_starved },
        .drained = csd_streams_drained,
        .blocked = csd_streams_blocked,
        .called = tile_called,
    };
    static const CsdTileHooks firmware_hooks = { .called = firmware_locked };

    s->harts[CSD_FIRMWARE_HART]->tile.hooks = &firmware_hooks;
    memory_region_transaction_begin();
    for (unsigned i = 0; i < s->config.cores; i++) {
        csd_core_memory_init(s, i);
    }
    memory_region_transaction_commit();

    for (unsigned i = 0; i < s->config.cores; i++) {
        CsdCoreMemory *m = &s->core_memory[i];
        CsdHart *hart =
            csd_hart_new(OBJECT(s), &s->config, i + 1, &m->view, CSD_CODE_BASE);

        csd_tile_init(&hart->tile, &s->flash, &s->fabric, i + 1,
                      memory_region_get_ram_ptr(&m->buffers), &hooks);
        if (!csd_config_arch(&s->config).l1) {
            hart->uncached_heap = m->heap_bytes;
        }
        s->harts[i + 1] = m->hart = hart;
    }
}

CsdHart *csd_cores_find(CsdController *s, unsigned core, unsigned stream)
{
    if (core >= s->config.cores || stream >= CSD_STREAMS) {
        csd_firmware_fault(s, "there is no core %u, or no stream %u", core,
                           stream);
    }
    return s->harts[core + 1];
}

void csd_cores_reset(CsdController *s, const CsdRequest *request)
{
    CsdHart *hart = csd_cores_find(s, request->core, 0);

    csd_scheduler_recall(hart);
    csd_tile_reset(&hart->tile);
    csd_core_memory_wipe(&s->core_memory[request->core]);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_cores_program(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile = &csd_cores_find(s, request->symbols.core, 0)->tile;
    g_autofree char *kernel = g_strndup(
        csd_memory_at(s, request->symbols.program, sizeof(CsdName), NULL),
        sizeof(CsdName));

    if (tile->core.state == CSD_CORE_OFF) {
        csd_accelerator_load(tile, kernel, request->stage);
    }
    csd_profiler_symbols(s, request);
}

void csd_cores_start(CsdController *s, const CsdRequest *request)
{
    CsdHart *hart = csd_cores_find(s, request->core, 0);
    CsdTile *tile = &hart->tile;

    if (tile->core.state != CSD_CORE_OFF &&
        !(tile->heard && tile->call == CSD_CALL_HUNG)) {
        csd_firmware_fault(s, "core %u was started twice", request->core);
    }
    csd_scheduler_recall(hart);
    hart->needs_reset = true;
    csd_tile_start(tile);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_cores_reply(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile = &csd_cores_find(s, request->core, 0)->tile;

    if (!tile->heard || tile->call > CSD_CALL_FLUSH) {
        csd_firmware_fault(s, "core %u has made no call", request->core);
    }
    csd_tile_answer(tile);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_cores_budget(CsdController *s, const CsdRequest *request)
{
    csd_cores_find(s, request->budget.core, 0)->tile.budget_cycles =
        request->budget.cycles;
    csd_requests_done(s, request, (CsdEvent) { 0 });
}
