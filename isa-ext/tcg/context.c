/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "qemu/osdep.h"
#include "cpu.h"
#include "exec/cputlb.h"
#include "exec/exec-all.h"
#include "isa-ext/tcg/context.h"

void csd_hart_save(CsdHart *hart, CsdHartContext *context)
{
    context->env = hart->parent_obj.env;
    context->varve = hart->varve;
    context->tile = &hart->tile;
    context->ticks = hart->ticks;
    context->send = hart->send;
    context->lines_done = hart->lines_done;
    context->notes_misses = hart->notes_misses;
    hart->varve.storage = g_new0(VarveStorage, 1);
    varve_reset(&hart->varve);
}

static void move_place(VarvePlace *place, const CsdTile *from, CsdTile *to)
{
    if (place->buffer) {
        ptrdiff_t offset = (const char *)place->buffer - (const char *)from;

        place->buffer = (CsdStream *)((char *)to + offset);
    }
}

static void move_stream(VarveStream *stream, const CsdTile *from, CsdTile *to)
{
    move_place(&stream->data, from, to);
    move_place(&stream->widths, from, to);
    stream->older_cycle = stream->newer_cycle = 0;
}

void csd_hart_restore(CsdHart *hart, CsdHartContext *context)
{
    CPURISCVState *env = &hart->parent_obj.env;
    Varve *v = &hart->varve;

    context->env.mhartid = env->mhartid;
    *env = context->env;
    tlb_flush(CPU(hart));
    hart->needs_reset = false;
    hart->ticks = hart->retired_ticks = context->ticks;
    hart->send = context->send;
    hart->lines_done = context->lines_done;
    hart->notes_misses = context->notes_misses;

    g_free(v->storage);
    *v = context->varve;
    context->varve.storage = NULL;
    /* The pack unit finished long ago, and by another hart's count. */
    v->unit_cycle = 0;
    for (unsigned i = 0; i < VARVE_SLOTS; i++) {
        move_stream(&v->readers[i], context->tile, &hart->tile);
        move_stream(&v->writers[i], context->tile, &hart->tile);
    }
}

void csd_hart_discard(CsdHartContext *context)
{
    g_free(context->varve.storage);
}
