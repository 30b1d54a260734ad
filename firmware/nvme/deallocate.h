/* SPDX-License-Identifier: MIT */
/* The commands after which blocks read as zeros. */
#ifndef NVME_DEALLOCATE_H
#define NVME_DEALLOCATE_H

#include "firmware/nvme/command.h"

void deallocate_init(void);

void deallocate_dataset(struct command *command);
void deallocate_write_zeroes(struct command *command);
void deallocate_scratch(struct command *command);
void deallocate_format(struct command *command);

#endif
