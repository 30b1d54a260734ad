/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Taking a tile's state away from it, and giving that to the same or another
 * tile later.  The contents of its memories are the caller's to move.
 */
#ifndef CSD_MODEL_CONTEXT_H
#define CSD_MODEL_CONTEXT_H

#include "include/csd/tile/tile.h"

/* Whether it waits, and only the firmware or a pipe's far end can end that. */
bool csd_tile_is_still(const CsdTile *tile);

/*
 * Resets @tile, which is still.  @saved never runs, and has no feeds: those
 * from each input's place in @positions on were dropped.
 */
void csd_tile_save(CsdTile *tile, CsdTile *saved, uint32_t *positions);
/* @tile is off, and cannot run before @ready_ps. */
void csd_tile_restore(CsdTile *tile, const CsdTile *saved, uint64_t ready_ps);
void csd_tile_discard(CsdTile *saved);
/* Sends what an output had ready when it was saved. */
void csd_output_resume(CsdOutput *output);

/* @writer's pipes into @from lead into @to instead, or with NULL nowhere. */
void csd_tile_redirect(CsdTile *writer, const CsdTile *from, CsdTile *to);

#endif
