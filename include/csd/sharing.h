/* SPDX-License-Identifier: MIT */
/*
 * What the controller offers the firmware, beyond registers.h, for sharing the
 * flash and the compute cores among offloads.
 */
#ifndef CSD_SHARING_H
#define CSD_SHARING_H

/*
 * Registers, one for each core.  STILL is for how long it has waited on a
 * stream or in a call, with no transfer under way and no event raised for it;
 * 0 if it is not so.  STARVED counts its stalls for input, and wraps.
 */
#define CSD_REG_STILL_NS(core)   (0x400 + 4 * (core))
#define CSD_REG_STARVED_NS(core) (0x600 + 4 * (core))

/* Places for all that a core holds, in DRAM that no address reaches. */
#define CSD_CONTEXTS 64

/* Requests, of which each takes effect at once. */
enum {
    /*
     * Moves core .copy.from, which is still, into the free context
     * .copy.size_bytes, and leaves it off.  It is done when the data has moved.
     *
     * The core's DRAINs and PIPEs go with it, and its FEEDs that have not
     * landed are dropped.  .copy.to receives a position for each input: what
     * lies before that had landed, and nothing else.  A pipe survives only if
     * its writer is saved before its reader, and restored after it.
     */
    CSD_OP_CORE_SAVE = 0x40,
    /* Core .copy.from, which is off, goes on from context .copy.size_bytes. */
    CSD_OP_CORE_RESTORE,
    /* Frees context .copy.size_bytes, and drops its requests. */
    CSD_OP_CORE_DISCARD,
};

#endif
