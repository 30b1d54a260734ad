/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef CSD_CONFIG_FACTORY_H
#define CSD_CONFIG_FACTORY_H

#include "include/csd/config.h"

/* @block spans the planes of its die, and is numbered as in the image. */
bool csd_is_bad_from_factory(const CsdConfig *config, uint32_t block);

#endif
