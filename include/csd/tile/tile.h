/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A core together with its caches, its stream buffers and its call line. */
#ifndef CSD_TILE_H
#define CSD_TILE_H

#include "include/csd/streams.h"
#include "include/csd/tile/accelerator.h"
#include "include/csd/tile/stream.h"

/* Why a core has stopped to wait for the firmware. */
typedef enum CsdCall {
    CSD_CALL_NONE,
    CSD_CALL_PLAIN,
    CSD_CALL_FLUSH,
    CSD_CALL_HUNG,   /* flushes too */
    CSD_CALL_LOCKED,
    CSD_CALL_OVERRAN,
} CsdCall;

typedef struct CsdTileHooks {
    CsdInputHooks input;
    void (*drained)(CsdOutput *output, CsdDrain *drain, bool dropped);
    void (*blocked)(CsdOutput *output);
    void (*called)(CsdTile *tile);
} CsdTileHooks;

struct CsdTile {
    CsdCore core; /* first, so that a stream's core leads to its tile */
    CsdMemory memory;
    CsdInput inputs[CSD_STREAMS];
    CsdOutput outputs[CSD_STREAMS];
    CsdAccelerator accelerator;

    const CsdTileHooks *hooks;
    CsdOutputHooks output_hooks;
    uint64_t budget_cycles; /* for the core's unfed_cycles; 0 for none */
    CsdCall call;
    unsigned flushes_left;
    bool heard;    /* the firmware has been told of the call */
    bool answered;
};

static inline CsdTile *csd_tile_of(const CsdStream *stream)
{
    return (CsdTile *)stream->core;
}

/* The firmware core has a first-level cache and nothing else. */
void csd_tile_init_firmware(CsdTile *tile, CsdFabric *fabric);
/* @buffers is the memory at CSD_BUFFER_BASE. */
void csd_tile_init(CsdTile *tile, struct CsdFlash *flash, CsdFabric *fabric,
                   unsigned hart, uint8_t *buffers, const CsdTileHooks *hooks);
void csd_tile_destroy(CsdTile *tile);

/* By the core.  If this returns false it is stalled, and calls again later. */
bool csd_tile_call(CsdTile *tile, CsdCall call);

/* Before the core runs: if it is over its budget, stops it instead. */
bool csd_tile_within_budget(CsdTile *tile);

/* Gives each of the first @inputs up to @pages of the other inputs' buffers. */
void csd_tile_lend(CsdTile *tile, unsigned inputs, unsigned pages);

void csd_tile_start(CsdTile *tile);
void csd_tile_answer(CsdTile *tile);
void csd_tile_reset(CsdTile *tile);

#endif
