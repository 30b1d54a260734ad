/* SPDX-License-Identifier: MIT */
#include "sve.h"

bool is_sve;

#define ISAS "scalar|rvv|pup|full|sve|sve-pup"

inline enum variant choose_variant_or_sve(void)
{
#ifdef CSD_NATIVE
    return choose("isa", ISAS, SCALAR) == FULL ? FULL : SCALAR;
#else
    unsigned index = choose("isa", ISAS, FULL);

    if (index <= FULL)
        return index;
    is_sve = true;
    return index == FULL + 1 ? RVV_ONLY : PUP;
#endif
}
