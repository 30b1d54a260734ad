/* SPDX-License-Identifier: MIT */
/* The host's I/O queues, which the hardware serves once they are checked. */
#ifndef NVME_QUEUES_H
#define NVME_QUEUES_H

#include <stdbool.h>

#include "firmware/nvme/command.h"

/* Forgets all I/O queues, as the hardware does in a reset. */
void queues_reset(void);

bool queues_any_created(void);
bool queues_exists(uint16_t id); /* a submission queue */

/* Counts a command against its queue, and tells whether that still exists. */
bool queues_command_entered(uint16_t id);
void queues_command_left(uint16_t id);

void queues_create_cq(struct command *command);
void queues_create_sq(struct command *command);
void queues_delete_cq(struct command *command);
void queues_delete_sq(struct command *command);

#endif
