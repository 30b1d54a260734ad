/* SPDX-License-Identifier: MIT */
/* One of filter's tests on RVV's v8, at any element width and size of group. */
#ifndef KERNELS_FILTER_STRIP_H
#define KERNELS_FILTER_STRIP_H

#include "query.h"

/* Compares v8 with a scalar, into v0; under v0, unless it is the first test. */
#define COMPARE(mnemonic, scalar)                                              \
    do {                                                                       \
        if (is_first)                                                          \
            RVV(mnemonic ".vx v0, v8, %0", "r"(scalar));                       \
        else                                                                   \
            RVV(mnemonic ".vx v0, v8, %0, v0.t", "r"(scalar));                 \
    } while (0)

static inline void thin_by_list(const struct test *test)
{
    RVV("vmmv.m v1, v%0", "i"(0));
    for (unsigned i = 0; i < test->listed_count; i++)
        RVV("vmsne.vx v0, v8, %0, v0.t", "r"((uint32_t)test->listed[i]));
    if (test->wants_listed)
        RVV("vmandn.mm v0, v1, v%0", "i"(0));
}

/* Thins v0 by the strip in v8. */
SPECIALISED void test_strip(enum kind kind, bool is_signed, bool is_first,
                            const struct test *test, uint32_t low,
                            uint32_t high)
{
    bool is_bounded =
        kind == BETWEEN ||
        (kind == LISTED && !test->wants_listed && !test->is_unbounded);

    if (is_bounded && is_first)
        RVV("vsub.vx v16, v8, %0; vmsleu.vx v0, v16, %1", "r"(low),
            "r"(high - low));
    else if (is_bounded)
        RVV("vsub.vx v16, v8, %0; vmsleu.vx v0, v16, %1, v0.t", "r"(low),
            "r"(high - low));
    else if (kind == LISTED && is_first)
        RVV("vmset.m v%0", "i"(0));
    else if (kind == EQUAL)
        COMPARE("vmseq", low);
    else if (kind == AT_LEAST && is_signed)
        COMPARE("vmsgt", low - 1);
    else if (kind == AT_LEAST)
        COMPARE("vmsgtu", low - 1);
    else if (kind == AT_MOST && is_signed)
        COMPARE("vmsle", high);
    else if (kind == AT_MOST)
        COMPARE("vmsleu", high);
    if (kind == LISTED)
        thin_by_list(test);
}

#endif
