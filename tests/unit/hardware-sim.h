/* SPDX-License-Identifier: MIT */
/*
 * All that lies under the offload scheduler, in native code: the rings, the
 * compute cores with a few kernels, and an FTL whose map is the identity.  It
 * takes its steps in a seeded random order, and fails the test on any request
 * that the controller would refuse.
 *
 * Requests hold addresses in 32 bits, so the program is linked at a low address
 * and keeps whatever the firmware may name in static memory.
 */
#ifndef TESTS_HARDWARE_SIM_H
#define TESTS_HARDWARE_SIM_H

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

#include "firmware/ftl/ftl.h"
#include "firmware/hw/command.h"

/* The least that the firmware leaves to offloads, whatever the drive. */
#define SIM_DRAM_BYTES  (448u << 20)
#define SIM_FLASH_BYTES (16u << 20)
#define SIM_SPLIT_BYTES (64u << 10)
#define SIM_TAGS        1024

/*
 * The kernels.  Each copies its input to its output, and may be split anywhere:
 *
 *   copy      does no more;
 *   hoard     passes everything through its reduction as well;
 *   chatter   logs a line for each piece of its input;
 *   stumble   fails when it reaches SIM_STUMBLE_OFFSET.
 */
#define SIM_STUMBLE_OFFSET 100000

/* A test may change those after `page_bytes` at any time. */
extern struct hardware_sim {
    uint32_t cores, page_bytes;
    bool skips_data;        /* only sizes count, so that large runs are quick */
    uint32_t held_cores;    /* a mask of those that make no progress */
    uint32_t miss_percent;  /* of the lookups in the map */
    uint32_t erase_percent; /* of the reads, which have to be made again */
    bool map_is_stalled;    /* no miss is served */

    GRand *random;
    uint8_t flash[SIM_FLASH_BYTES];
    uint8_t *host_buffers[SIM_TAGS];
    uint32_t requests_in_flight, misses_waiting;
    uint32_t saves;      /* of cores, into contexts */
    uint64_t bytes_read; /* by all cores, from any source */
} hardware;

extern struct ftl hardware_ftl;

/* The scheduler must be idle, and be given offload_init() afterwards. */
void hardware_start(uint32_t cores, uint32_t page_bytes, uint32_t seed);

/* Takes one step.  Returns false if only a timer could end the waiting. */
bool hardware_step(void);

/* Lets time pass until every timer that is set has fired. */
void hardware_fire_timers(void);

uint32_t hardware_random(uint32_t limit);

#endif
