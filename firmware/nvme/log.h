/* SPDX-License-Identifier: MIT */
/* Get Log Page. */
#ifndef NVME_LOG_H
#define NVME_LOG_H

#include "firmware/nvme/command.h"

#define LOG_ERROR_ENTRIES 16

void log_get_page(struct command *command);
void log_note_error(const struct command *command, uint16_t status);

#endif
