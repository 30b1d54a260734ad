/* SPDX-License-Identifier: MIT */
/*
 * The controller's performance counters.  Every field is a uint64_t that only
 * grows, so the figures of an interval are the difference of two snapshots,
 * word by word.
 */
#ifndef CSD_COUNTERS_H
#define CSD_COUNTERS_H

#ifdef __KERNEL__
#include <linux/types.h>
#else
#include <stdint.h>
#endif

#define CSD_MAX_CORES    64
#define CSD_MAX_CHANNELS 64
/* Release 0.1.0 had no more cores, and its layouts have room for only these. */
#define CSD_FIRST_CORES 32

enum {
    CSD_STALL_INPUT,    /* an input stream was empty */
    CSD_STALL_OUTPUT,   /* an output stream was full */
    CSD_STALL_MEMORY,   /* a cache miss, or an access across the crossbar */
    CSD_STALL_FIRMWARE, /* a call had not been answered */
    CSD_STALL_CAUSES,
};

enum {
    CSD_ENERGY_CORES,
    CSD_ENERGY_SRAM, /* scratchpads, stream buffers and caches */
    CSD_ENERGY_CROSSBAR,
    CSD_ENERGY_DRAM,
    CSD_ENERGY_FLASH,
    CSD_ENERGY_LINK,
    CSD_ENERGY_PARTS,
};

typedef struct CsdCoreCounters {
    /* Stalls included; time held in reset or asleep in WFI is not. */
    uint64_t cycles;
    uint64_t instructions;
    uint64_t stall_cycles[CSD_STALL_CAUSES];
    uint64_t busy_ps; /* the time of the cycles that were not stalls */
    uint64_t memory_stall_ps;
    uint64_t l1_accesses;
    uint64_t l1_misses;
    uint64_t l2_misses;
    uint64_t prefetches;
    uint64_t port_busy_ps[2]; /* its crossbar port: inwards, outwards */
} CsdCoreCounters;

typedef struct CsdChannelCounters {
    uint64_t bytes;
    uint64_t busy_ps;
    uint64_t die_busy_ps; /* reading, programming or erasing; all dies summed */
} CsdChannelCounters;

typedef struct CsdCounters {
    uint64_t time_ps;
    uint64_t link_bytes[2]; /* from the host, to the host */
    uint64_t link_busy_ps[2];
    uint64_t dram_bytes;
    uint64_t dram_busy_ps;
    uint64_t page_reads;
    uint64_t page_rereads; /* read ahead, then displaced from a die's register */
    uint64_t page_programs;
    uint64_t block_erases;
    uint64_t late_completions; /* with pacing: the host could not keep up */
    uint64_t energy_pj[CSD_ENERGY_PARTS];
    CsdCoreCounters firmware;
    CsdCoreCounters cores[CSD_FIRST_CORES];
    CsdChannelCounters channels[CSD_MAX_CHANNELS];
} CsdCounters;

/* The cores after the first ones. */
typedef struct CsdMoreCounters {
    CsdCoreCounters cores[CSD_MAX_CORES - CSD_FIRST_CORES];
} CsdMoreCounters;

/* Of one interval.  These cannot be subtracted, but those of several add up. */
typedef struct CsdBusiest {
    /* Working in its array, or held while its pages cross the channel. */
    uint64_t die_ps;
    uint64_t channel_port_ps; /* on the crossbar, in either direction */
} CsdBusiest;

#endif
