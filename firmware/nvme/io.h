/* SPDX-License-Identifier: MIT */
/* Read, Write and Flush. */
#ifndef NVME_IO_H
#define NVME_IO_H

#include "firmware/nvme/namespace.h"
#include "firmware/nvme/transfer.h"

void io_init(void);

void io_read(struct command *command);
void io_write(struct command *command);
void io_flush(struct command *command);
/* Completes any command, once what the write buffer holds is in flash. */
void io_write_back(struct command *command);

/* Starts the one transfer that a command may have at a time. */
void io_transfer(struct command *command, enum transfer_kind kind,
                 struct span span,
                 void (*done)(struct transfer *transfer, uint16_t status));

#endif
