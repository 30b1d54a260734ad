/* SPDX-License-Identifier: MIT */
/* The DRAM that a job has from its first command until its last. */
#ifndef OFFLOAD_MEMORY_H
#define OFFLOAD_MEMORY_H

#include "firmware/offload/stages.h"
#include "firmware/offload/store.h"

/* The parts of a job that are too large for SRAM. */
struct job_memory {
    struct csd_scomp_report report;
    CsdCounters at_start, at_end;
    struct stage stages[CSD_SCOMP_MAX_STAGES];
    struct store stores[CSD_SCOMP_STREAMS];
    struct csd_scomp_header header;
    struct csd_scomp_extent extents[];
};

/* The part of a report that this drive sends. */
uint32_t job_report_bytes(void);

/* Takes all the DRAM that is left. */
void memory_init(void);
/* Returns NULL if there is no room for now.  Only the report is cleared. */
struct job_memory *job_memory_take(uint32_t descriptor_bytes);
void job_memory_free(struct job_memory *memory, uint32_t descriptor_bytes);

#endif
