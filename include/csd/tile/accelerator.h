/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A compute core that stands for a hardware accelerator (section V-D of the
 * EISC paper, and 4.3 of the iSSD paper).
 *
 * The kernel still makes the output, but its instructions take no time.  The
 * core's time is declared instead: so many cycles for each flit that it takes
 * in, and one for each that it puts out.  The two overlap, as the ends of a
 * pipeline do.
 */
#ifndef CSD_TILE_ACCELERATOR_H
#define CSD_TILE_ACCELERATOR_H

#include "include/csd/tile/core.h"

typedef struct CsdTile CsdTile;

/* All the inputs together, or all the outputs. */
typedef struct CsdAcceleratorEnd {
    double flit_cycles;
    uint32_t heads; /* the sum of the streams' Heads, when last charged */
    uint64_t bytes, cycles; /* since the core last came back from a call */
    uint64_t done_ps;
} CsdAcceleratorEnd;

typedef struct CsdAccelerator {
    uint32_t flit_bytes;
    CsdAcceleratorEnd in, out;
    uint64_t resumed_busy_ps; /* the core's counter, when it came back */
    uint64_t polled_ps;
    /* Since power-on. */
    uint64_t input_bytes;
} CsdAccelerator;

/*
 * Makes a core that is off an accelerator until its reset, if the configuration
 * gives a rate for @kernel or for @stage.  Stages count from 1; 0 is unknown.
 */
void csd_accelerator_load(CsdTile *tile, const char *kernel, unsigned stage);
/* The firmware may have moved the Heads while the core waited for it. */
void csd_accelerator_resume(CsdTile *tile);
/* By the core: pays for the flits that its Heads have passed. */
void csd_accelerator_charge(CsdTile *tile);
/* By the core, which has read a Tail.  It can do that once a cycle. */
void csd_accelerator_poll(CsdTile *tile);

#endif
