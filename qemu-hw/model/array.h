/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The time that a die's cells take over a row.  flash.c decides what they do,
 * and hears through array_stopped when they have finished or been suspended.
 */
#ifndef CSD_MODEL_ARRAY_H
#define CSD_MODEL_ARRAY_H

#include "qemu-hw/model/flash.h"

static inline void csd_die_book(CsdDie *die, uint64_t start_ps,
                                uint64_t length_ps)
{
    die->busy_ps += length_ps;
    die->free_ps = start_ps + length_ps;
}

/* How many pages the units of die->row are in. */
unsigned csd_array_pages(const CsdDie *die);

/* Sends the commands for die->row, and carries them out. */
void csd_array_start(CsdDie *die);

static inline bool csd_array_can_suspend(const CsdDie *die)
{
    return die->suspensions < die->channel->flash->config->suspend_limit &&
           die->row.ops[0]->kind != CSD_FLASH_READ && !die->loading &&
           !die->left_ps;
}

/* Moves die->row to die->suspended as soon as it can, unless that ends first. */
void csd_array_suspend(CsdDie *die);
void csd_array_resume(CsdDie *die);

#endif
