/* SPDX-License-Identifier: MIT */
/* DRAM, which malloc() takes from the bottom and dram_reserve() from the top.
 */
#ifndef HW_DRAM_H
#define HW_DRAM_H

#include <stddef.h>

/*
 * Returns zeroed memory, aligned to a flash page, that is never freed.  Unlike
 * malloc() it writes nothing, so the host pays only for the parts in use.
 * Running out is fatal.
 */
void *dram_reserve(size_t size_bytes);

size_t dram_free_bytes(void);

#endif
