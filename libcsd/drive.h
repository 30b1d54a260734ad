/* SPDX-License-Identifier: MIT */
#ifndef LIBCSD_DRIVE_H
#define LIBCSD_DRIVE_H

#include "libcsd/transport.h"

/* Nothing here changes while the drive is open, so threads need no lock. */
struct csd_drive {
    struct transport *transport;
    struct csd_scomp_kernel *kernel_page; /* holds the strings of `kernels` */
    csd_kernel *kernels;
    size_t kernel_count;
};

/*
 * Returns a whole query page, which the caller frees.  NULs follow it: at least
 * one, and enough to fill least_bytes.
 */
csd_status drive_query(csd_drive *drive, uint32_t page, uint32_t least_bytes,
                       void **data, uint32_t *size_bytes);

/* The result's strings point into the entry. */
csd_kernel kernel_from_wire(struct csd_scomp_kernel *entry);

#endif
