/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Moving a compute hart's registers to another.  Neither may be executing. */
#ifndef CSD_HART_CONTEXT_H
#define CSD_HART_CONTEXT_H

#include "isa-ext/tcg/hart.h"

typedef struct CsdHartContext {
    CPURISCVState env;
    Varve varve; /* it owns the storage */
    const CsdTile *tile; /* into which that points */
    uint64_t ticks;
    uint32_t send, lines_done;
    bool notes_misses;
} CsdHartContext;

/* The hart must be reset or restored before it runs again. */
void csd_hart_save(CsdHart *hart, CsdHartContext *context);
void csd_hart_restore(CsdHart *hart, CsdHartContext *context);
void csd_hart_discard(CsdHartContext *context);

#endif
