/* SPDX-License-Identifier: MIT */
/* Where the namespaces lie among the FTL's logical pages. */
#ifndef NVME_NAMESPACE_H
#define NVME_NAMESPACE_H

#include <stdbool.h>
#include <stdint.h>

void namespace_init(void);

/* Knows CSD_NSID_DATA and CSD_NSID_SCRATCH.  Sector 0 starts first_lpn. */
bool namespace_find(uint32_t nsid, uint32_t *first_lpn, uint64_t *sectors);

#endif
