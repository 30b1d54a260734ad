/* SPDX-License-Identifier: MIT */
/* Get Log Page. */
#ifndef NVME_LOG_H
#define NVME_LOG_H

#include "firmware/nvme/command.h"

void log_get_page(struct command *command);

#endif
