/* SPDX-License-Identifier: MIT */
/*
 * The DRAM of offloads.  It is divided once, at boot, into a heap for the jobs'
 * descriptors and a pool of chunks for their data, so that jobs that queue can
 * never take what those that run need.  Running out of either is a reason to
 * wait, and never an error.
 */
#include "firmware/offload/memory.h"

#include <string.h>
#include <sys/param.h>

#include "firmware/base/fatal.h"
#include "firmware/base/heap.h"
#include "firmware/hw/dram.h"
#include "firmware/offload/chunk.h"
#include "firmware/offload/drive.h"

/* Left for malloc(), which only experiments with the firmware use. */
#define SPARED_BYTES (4 << 20)

static struct heap heap;

static size_t job_memory_bytes(uint32_t descriptor_bytes)
{
    return offsetof(struct job_memory, header) + descriptor_bytes;
}

uint32_t job_report_bytes(void)
{
    return drive.core_count > CSD_FIRST_CORES ? sizeof(struct csd_scomp_report)
                                              : CSD_SCOMP_SHORT_REPORT_BYTES;
}

/* The heap gets a quarter, as far as that leaves the chunks their least. */
void memory_init(void)
{
    size_t free_bytes = dram_free_bytes(), heap_bytes;
    size_t least_bytes = SPARED_BYTES + chunks_least_bytes() +
                         job_memory_bytes(CSD_SCOMP_MAX_DESCRIPTOR);

    if (free_bytes < least_bytes)
        fatal("offloads need %zuM of DRAM, and have %zuM", least_bytes >> 20,
              free_bytes >> 20);
    free_bytes -= SPARED_BYTES;
    heap_bytes = MIN(free_bytes / 4, free_bytes - chunks_least_bytes());
    heap_init(&heap, dram_reserve(heap_bytes), heap_bytes);
    chunks_init(free_bytes - heap_bytes);
}

struct job_memory *job_memory_take(uint32_t descriptor_bytes)
{
    struct job_memory *memory =
        heap_take(&heap, job_memory_bytes(descriptor_bytes));

    if (memory)
        memset(
            &memory->report, 0,
            MAX(job_report_bytes(), offsetof(struct csd_scomp_report, more)));
    return memory;
}

void job_memory_free(struct job_memory *memory, uint32_t descriptor_bytes)
{
    heap_free(&heap, memory, job_memory_bytes(descriptor_bytes));
}
