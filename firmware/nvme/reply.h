/* SPDX-License-Identifier: MIT */
/* Commands that answer with a small structure, built in a buffer of theirs. */
#ifndef NVME_REPLY_H
#define NVME_REPLY_H

#include "firmware/nvme/command.h"

#define REPLY_BYTES 65536

void reply_init(void);

/* The command's REPLY_BYTES of DRAM, with whatever its tag last left there. */
void *reply_buffer(const struct command *command);

/* The same, with the first size_bytes cleared. */
void *reply_cleared(const struct command *command, uint32_t size_bytes);

/* Sends as much as fits in the host's buffer, and completes the command. */
void reply_send(struct command *command, const void *data, uint32_t size_bytes,
                uint32_t host_bytes);

/* Fetches all the command's data into that buffer, for command->waiter. */
void reply_receive(struct command *command, uint32_t size_bytes,
                   void (*done)(struct hw_waiter *waiter,
                                const CsdEvent *event));

#endif
