/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "include/csd/registers.h"
#include "include/csd/tile/tile.h"
#include "qemu-hw/model/flash.h"

G_STATIC_ASSERT(CSD_DRAM_BUFFER_BYTES <= CSD_BUFFER_STRIDE);

static void flushed(CsdOutput *output)
{
    CsdTile *tile = csd_tile_of(&output->stream);

    if (!--tile->flushes_left) {
        tile->heard = true;
        tile->hooks->called(tile);
    }
}

void csd_tile_init_firmware(CsdTile *tile, CsdFabric *fabric)
{
    *tile = (CsdTile) { 0 };
    csd_core_init(&tile->core, fabric, CSD_FIRMWARE_HART);
    csd_memory_init(&tile->memory, &tile->core, (CsdArch) { .l1 = true });
}

static void init_stream(CsdTile *tile, CsdStream *stream, unsigned slot,
                        uint8_t *buffers)
{
    csd_stream_init(stream, &tile->core, slot % CSD_STREAMS,
                    buffers + (size_t)slot * CSD_BUFFER_STRIDE);
    stream->address = CSD_BUFFER_BASE + slot * CSD_BUFFER_STRIDE;
    if (csd_config_arch(tile->core.fabric->config).cached) {
        stream->cache = &tile->memory;
    }
}

void csd_tile_init(CsdTile *tile, CsdFlash *flash, CsdFabric *fabric,
                   unsigned hart, uint8_t *buffers, const CsdTileHooks *hooks)
{
    *tile = (CsdTile) {
        .hooks = hooks,
        .output_hooks = { hooks->drained, hooks->blocked, flushed },
    };
    csd_core_init(&tile->core, fabric, hart);
    csd_memory_init(&tile->memory, &tile->core,
                    csd_config_arch(fabric->config));
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        init_stream(tile, &tile->inputs[i].stream, i, buffers);
        tile->inputs[i].hooks = &hooks->input;
        tile->inputs[i].flash = flash;
        init_stream(tile, &tile->outputs[i].stream, CSD_STREAMS + i, buffers);
        tile->outputs[i].hooks = &tile->output_hooks;
    }
    csd_tile_reset(tile);
}

void csd_tile_destroy(CsdTile *tile)
{
    csd_memory_destroy(&tile->memory);
}

static void call_made(void *opaque, uint64_t life)
{
    CsdTile *tile = opaque;

    if (life != tile->core.life) {
        return;
    }
    if (tile->call == CSD_CALL_FLUSH || tile->call == CSD_CALL_HUNG) {
        tile->flushes_left = CSD_STREAMS;
        for (unsigned i = 0; i < CSD_STREAMS; i++) {
            csd_output_flush(&tile->outputs[i]);
        }
    } else {
        tile->heard = true;
        tile->hooks->called(tile);
    }
}

bool csd_tile_call(CsdTile *tile, CsdCall call)
{
    if (tile->answered) {
        tile->answered = false;
        return true;
    }
    if (tile->core.is_declared) {
        csd_accelerator_charge(tile);
    }
    tile->call = call;
    csd_core_post(&tile->core, call_made, tile, tile->core.life);
    csd_core_stall(&tile->core, CSD_STALL_FIRMWARE);
    return false;
}

bool csd_tile_within_budget(CsdTile *tile)
{
    if (!tile->budget_cycles ||
        tile->core.unfed_cycles <= tile->budget_cycles) {
        return true;
    }
    tile->answered = false;
    return csd_tile_call(tile, CSD_CALL_OVERRAN);
}

void csd_tile_lend(CsdTile *tile, unsigned inputs, unsigned pages)
{
    const CsdConfig *config = tile->core.fabric->config;
    unsigned share = (CSD_STREAMS - inputs) * config->stream_pages / inputs;

    if (!config->stream_lending || csd_config_arch(config).cached) {
        share = 0;
    }
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        tile->inputs[i].is_lent = i >= inputs;
        tile->inputs[i].spare_bytes =
            i < inputs ? MIN(pages, share) * csd_config_unit_bytes(config) : 0;
    }
}

static void end_call(CsdTile *tile, bool answered)
{
    tile->call = CSD_CALL_NONE;
    tile->heard = false;
    tile->answered = answered;
}

void csd_tile_start(CsdTile *tile)
{
    end_call(tile, false);
    csd_core_stop(&tile->core);
    csd_core_wake(&tile->core);
    csd_accelerator_resume(tile);
}

void csd_tile_answer(CsdTile *tile)
{
    end_call(tile, true);
    csd_core_wake(&tile->core);
    csd_accelerator_resume(tile);
}

void csd_tile_reset(CsdTile *tile)
{
    end_call(tile, false);
    csd_core_stop(&tile->core);
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        csd_input_reset(&tile->inputs[i]);
        csd_output_reset(&tile->outputs[i]);
    }
    csd_tile_lend(tile, CSD_STREAMS, 0);
    csd_memory_clear(&tile->memory);
    tile->budget_cycles = 0;
    csd_core_declare(&tile->core, false);
}
