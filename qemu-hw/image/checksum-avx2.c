/* SPDX-License-Identifier: GPL-2.0-or-later */
/* XXH3 again, twice as fast, for hosts that turn out to have AVX2. */
#include "qemu-hw/image/format.h"

#ifdef CSD_IMAGE_AVX2
#pragma GCC target("avx2")
#define XXH_INLINE_ALL
#include <xxhash.h>

uint64_t csd_image_checksum_avx2(const void *data, size_t bytes)
{
    return XXH3_64bits(data, bytes);
}
#endif
