/* SPDX-License-Identifier: MIT */
/* The commands of scomp.h that ask about the drive and configure it. */
#ifndef NVME_VENDOR_H
#define NVME_VENDOR_H

#include "firmware/nvme/command.h"

/* Finds the namespace, and leaves the rest to the offload scheduler. */
void vendor_scomp(struct command *command);

void vendor_peek(struct command *command);
void vendor_query(struct command *command);
void vendor_set_config(struct command *command);
void vendor_seek(struct command *command);

#endif
