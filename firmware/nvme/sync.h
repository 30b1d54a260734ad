/* SPDX-License-Identifier: MIT */
/*
 * With image.sync=flush, the host's page cache counts as a volatile cache of
 * the drive, and commands that promise durability end by syncing the image.
 */
#ifndef NVME_SYNC_H
#define NVME_SYNC_H

#include "firmware/nvme/command.h"

extern bool sync_is_on;

/* Whether there is a volatile write cache, of either kind. */
bool sync_has_cache(void);

/* For a command that has succeeded.  If so, this completes it later. */
bool sync_delays(struct command *command);

#endif
