/* SPDX-License-Identifier: MIT */
/* Moves sectors between the host and the FTL, through bounded buffers. */
#ifndef NVME_TRANSFER_H
#define NVME_TRANSFER_H

#include "firmware/nvme/command.h"

enum transfer_kind {
    TRANSFER_READ,
    TRANSFER_WRITE,
    TRANSFER_FORCE, /* a write that does not stop in the write buffer */
    TRANSFER_ZERO,  /* a write of zeros, with no data from the host */
};

struct transfer {
    enum transfer_kind kind;
    struct command *command;
    uint32_t lpn;
    uint32_t offset; /* into that page */
    uint32_t size_bytes;
    void (*done)(struct transfer *transfer, uint16_t status);

    /* transfer.c's own. */
    uint32_t started_bytes;
    uint32_t slices;
    uint16_t status;
    struct transfer *next;
};

void transfer_init(uint32_t page_bytes);

/* size_bytes is not 0.  lpn and offset change as it goes. */
void transfer_start(struct transfer *transfer);

#endif
