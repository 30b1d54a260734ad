/* SPDX-License-Identifier: MIT */
/*
 * What the write buffer needs of the hardware, besides nand.h: the list of the
 * pages that are saved when the power fails, and copies within DRAM.  backup.c
 * implements it on the controller, and tests/unit/backup-sim.c natively.
 *
 * All of these take effect in the order of the calls, and before any later
 * operation of flash or completion of a command.
 */
#ifndef HW_BACKUP_H
#define HW_BACKUP_H

#include "firmware/hw/nand.h"

/*
 * Puts a page on the list, in the place of any other with that number.  `tag`
 * is saved with it.  Unless it `is_protected`, a cut saves it only by chance.
 * It must be put there again whenever it changes.
 */
void backup_keep(uint32_t number, const void *page, uint64_t tag,
                 bool is_protected);
void backup_drop(uint32_t number);

/* How many pages were on the list when the power came on. */
uint32_t backup_saved_pages(void);

/*
 * Reads one of those, before the list has changed.  It stays there.  op->done
 * gets its number, and its tag as the sequence, even if its data is damaged.
 */
void backup_restore(struct nand_op *op, uint32_t index, void *page);

/* `op` may be NULL. */
void backup_copy(struct nand_op *op, void *to, const void *from,
                 uint32_t size_bytes);

#endif
