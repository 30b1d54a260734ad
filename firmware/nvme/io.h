/* SPDX-License-Identifier: MIT */
/* The commands that read and change sectors. */
#ifndef NVME_IO_H
#define NVME_IO_H

#include "firmware/nvme/command.h"

/* Since power-on. */
struct io_stats {
    struct io_count {
        uint64_t commands;
        uint64_t sectors;
    } read, written;
    uint64_t media_errors;
};

void io_init(void);

void io_read(struct command *command);
void io_write(struct command *command);
void io_flush(struct command *command);
void io_discard(struct command *command);

const struct io_stats *io_stats(void);

#endif
