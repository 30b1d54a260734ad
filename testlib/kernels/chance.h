/* SPDX-License-Identifier: MIT */
/* Random numbers for the kernels that make up their own programs. */
#ifndef TESTLIB_CHANCE_H
#define TESTLIB_CHANCE_H

#include <stdint.h>

/* The seed may be anything but 0. */
static uint32_t state = 1;

static inline uint32_t any(void)
{
    state ^= state << 13;
    state ^= state >> 17;
    return state ^= state << 5;
}

static inline uint32_t below(uint32_t limit)
{
    return (any() >> 4) % limit;
}

#endif
