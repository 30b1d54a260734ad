/* SPDX-License-Identifier: MIT */
/* The Identify command. */
#ifndef NVME_IDENTIFY_H
#define NVME_IDENTIFY_H

#include "firmware/nvme/command.h"

void identify(struct command *command);

/* Writes the firmware's revision, padded with spaces. */
void identify_revision(char revision[8]);

#endif
