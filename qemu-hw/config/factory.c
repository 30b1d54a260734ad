/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The blocks that are bad from the factory.  An image does not list them, so
 * this hash is part of its format, and follows no seed.
 */
#include "qemu-hw/config/factory.h"

static const uint32_t primes[] = {
    2654435761u, 2246822519u, 3266489917u, 668265263u,
};

static uint32_t rotate(uint32_t word, unsigned bits)
{
    return word << bits | word >> (32 - bits);
}

/* A variant of XXH32, with a seed of 1, of words that are all 0 but @block. */
static uint32_t hash(uint32_t block)
{
    static const unsigned turns[] = { 1, 7, 12, 18 };
    const uint32_t lanes[] = {
        primes[0] + primes[1], primes[1], block * primes[1], -primes[0],
    };
    uint32_t sum = 28;

    for (unsigned i = 0; i < 4; i++) {
        sum += rotate(rotate(lanes[i] + 1, 13) * primes[0], turns[i]);
    }
    for (unsigned i = 0; i < 4; i++) {
        sum = rotate(sum, 17) * primes[3];
    }
    sum = (sum ^ sum >> 15) * primes[1];
    sum = (sum ^ sum >> 13) * primes[2];
    return sum ^ sum >> 16;
}

bool csd_is_bad_from_factory(const CsdConfig *config, uint32_t block)
{
    return hash(block) / (UINT32_MAX + 1.0) < config->bad_blocks;
}
