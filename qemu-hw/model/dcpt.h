/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A prefetcher of delta-correlating prediction tables (DCPT; Grannaes, Jahre
 * and Natvig).  For each instruction it keeps the recent distances between the
 * lines that it missed.  Where two like the last two have occurred before, it
 * expects what followed them then to follow again.
 *
 * The sizes, the full associativity and the loose comparison are the defaults
 * of gem5's DCPTPrefetcher, which ASSASIN's evaluation uses.  A parser needs
 * the last: its misses fall on many loads, each at uneven distances.
 */
#ifndef CSD_MODEL_DCPT_H
#define CSD_MODEL_DCPT_H

#include <stdint.h>

#define CSD_DCPT_ENTRIES 128
#define CSD_DCPT_DELTAS  20

typedef struct CsdDcptEntry {
    uint32_t last_line;
    uint32_t last_prefetch;
    int16_t deltas[CSD_DCPT_DELTAS]; /* oldest first; 0 matches nothing */
} CsdDcptEntry;

/* All zeros is an empty table. */
typedef struct CsdDcpt {
    unsigned added;
    uint32_t pcs[CSD_DCPT_ENTRIES];
    CsdDcptEntry entries[CSD_DCPT_ENTRIES];
} CsdDcpt;

/*
 * Learns that @pc missed @line.  Returns how many lines it put in @wanted, all
 * of them in the same aligned run of @page_lines lines.
 */
unsigned csd_dcpt_miss(CsdDcpt *dcpt, uint32_t pc, uint32_t line,
                       uint32_t page_lines, uint32_t wanted[CSD_DCPT_DELTAS]);

#endif
