/* SPDX-License-Identifier: MIT */
/* The image from which aging starts: a new one, or a copy of an empty one. */
#ifndef LIBCSD_AGE_START_H
#define LIBCSD_AGE_START_H

#include "libcsd/csd.h"

struct start {
    char path[48]; /* by which another process opens the file */
    uint32_t page_bytes;
    uint32_t pages;       /* of the capacity */
    uint64_t flash_pages; /* that can hold the host's data */
    uint32_t row_pages;   /* that are best written together */
    uint32_t round_pages; /* in one block of every die */
    char settings[8192];  /* the answer to CSD_QUERY_CONFIG */
};

/* Makes it in `fd`, and leaves it shut down. */
csd_status start_make(struct start *start, const csd_options *options, int fd);

#endif
