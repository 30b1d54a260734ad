/* SPDX-License-Identifier: MIT */
/* What the rest of the firmware needs of the offload scheduler. */
#ifndef OFFLOAD_OFFLOAD_H
#define OFFLOAD_OFFLOAD_H

#include <stdbool.h>
#include <stdint.h>

#include "firmware/ftl/ftl.h"
#include "firmware/hw/command.h"
#include "include/csd/scomp.h"

/* Where a namespace lies among the FTL's logical pages. */
struct offload_namespace {
    uint32_t first_lpn;
    uint64_t sectors; /* of 512 bytes */
};

/* Takes all the DRAM that is left, so it comes last at boot. */
void offload_init(struct ftl *ftl, uint32_t firmware_mhz);

/* The I/O commands of include/csd/scomp.h that name a job. */

/* `namespace` is the one that the command names, or NULL if there is none. */
void offload_scomp(struct command *command,
                   const struct offload_namespace *namespace);

void offload_fetch(struct command *command);
void offload_push(struct command *command);
void offload_space(struct command *command);
void offload_pause(struct command *command);
void offload_finish(struct command *command);
/* Returns the size of the reply, or 0 if it has completed the command. */
uint32_t offload_peek(struct command *command, struct csd_scomp_peek *peek);

/* Whether the host has promised, by SPACE, that this Write is of zeros. */
bool offload_expects_zeros(uint32_t nsid, uint64_t lba, uint32_t sectors);

/* Any CSD_EVENT_CORE_ event. */
void offload_core_event(const CsdEvent *event);

/* Forgets every job.  Their commands complete without the host's help. */
void offload_abort_all(void);

/* Describes the built-in kernels, as many as fit, and returns their number. */
uint32_t offload_list_kernels(struct csd_scomp_kernel *list, uint32_t room);

#endif
