/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The NAND contract of firmware/hw/nand.h, in memory, on top of an image.  It
 * serves only the page-mapped FTL, whose pages it tells apart, and only while
 * all the host's data is zeros and the power stays on.
 */
#ifndef AGE_FLASH_H
#define AGE_FLASH_H

#include "qemu-hw/image/image.h"

/* Fails if the image's table of blocks is damaged. */
bool flash_init(CsdImage *image, const CsdConfig *config);

/* Ends the operations that are under way, in order.  False if there are none.
 */
bool flash_step(void);

uint64_t flash_programmed_bytes(void);

/* Makes the image what the flash is now.  Returns 0 or a negative errno. */
int flash_save(void);

#endif
