/* SPDX-License-Identifier: MIT */
/*
 * The baseline of the dissertation's section 8.3, which is Arm's SVE.  isa=sve
 * and isa=sve-pup are the variants RVV_ONLY and PUP with no register groups.
 * Their loops take one register at a time, as its Figure 8.8 does.
 */
#ifndef KERNELS_SVE_H
#define KERNELS_SVE_H

#include "variant.h"

extern bool is_sve;

/* choose_variant(), for a kernel that has these two forms.  It sets is_sve. */
enum variant choose_variant_or_sve(void);

/* One register if `sve`, and else a group of eight. */
#define vsetvl_as(sve, count, sew)                                             \
    ((sve) ? vsetvl(count, sew, m1) : vsetvl(count, sew, m8))

/*
 * Narrows `count` elements of register v`number` from `from` bytes to `to`,
 * and leaves that size selected.
 */
SPECIALISED void narrow_register(unsigned number, unsigned from, unsigned to,
                                 uint32_t count)
{
    if (from == 4 && to < 4) {
        vsetvl(count, 16, mf2);
        RVV("vnsrl.wi v%0, v%0, 0", "i"(number));
    }
    if (from > 1 && to == 1) {
        vsetvl(count, 8, mf2);
        RVV("vnsrl.wi v%0, v%0, 0", "i"(number));
    }
}

#endif
