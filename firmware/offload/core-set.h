/* SPDX-License-Identifier: MIT */
/*
 * A set of compute cores, with bit i for core i.  It is two of this processor's
 * words, and on most drives the second is zero.
 */
#ifndef OFFLOAD_CORE_SET_H
#define OFFLOAD_CORE_SET_H

#include <stdint.h>

typedef uint64_t core_set;

static inline uint32_t core_set_count(core_set cores)
{
    return __builtin_popcount((uint32_t)cores) +
           (cores >> 32 ? __builtin_popcount(cores >> 32) : 0);
}

/* The set is not empty. */
static inline uint32_t core_set_first(core_set cores)
{
    return (uint32_t)cores ? __builtin_ctz((uint32_t)cores)
                           : 32 + __builtin_ctz(cores >> 32);
}

#endif
