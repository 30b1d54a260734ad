/* SPDX-License-Identifier: MIT */
/*
 * A host for the offload scheduler on the simulated hardware.  It drives each
 * offload as libcsd does, and checks every byte of output as it comes.
 */
#ifndef TESTS_OFFLOAD_RIG_H
#define TESTS_OFFLOAD_RIG_H

#include "include/csd/scomp.h"
#include "tests/unit/hardware-sim.h"

/* Inputs lie below this in flash, and stored outputs above it. */
#define RIG_STORE_START (SIM_FLASH_BYTES / 2)

struct offload_plan {
    const char *kernels[4]; /* a pipeline, if there are several */
    uint64_t size_bytes;
    uint32_t cores;
    /* The input is extents of at most this size, or with 0 one hole. */
    uint32_t extent_bytes;
    bool is_pushed;
    uint32_t store_address; /* where its output goes in flash, if not 0 */
    uint32_t padding_bytes; /* makes its descriptor larger */
};

struct offload {
    struct offload_plan plan;
    /* The test may set these three at any time. */
    bool is_unfed;  /* the host sends no PUSH */
    bool is_unread; /* the host sends no FETCH */
    bool is_cancelled;

    uint32_t id; /* 0 until the drive has room for it */
    bool is_queued, has_finished;
    uint64_t pushed_bytes, output_bytes, log_bytes;
    struct csd_scomp_report report;
};

void offload_rig_start(uint32_t cores, uint32_t page_bytes, uint32_t seed);

/* The rig owns the result until offload_rig_finish(). */
struct offload *offload_rig_submit(struct offload_plan plan);

/* Runs for at most so many steps.  Returns false once nothing can go on. */
bool offload_rig_run(uint32_t steps);
void offload_rig_settle(void);

/* As a reset of the controller does. */
void offload_rig_abort_all(void);

/* Asserts that the offload has ended well, with all its output. */
void offload_rig_check(const struct offload *offload);

/* Cancels what is left, and asserts that the drive has all its memory back. */
void offload_rig_finish(void);

#endif
