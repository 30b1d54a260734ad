/* SPDX-License-Identifier: MIT */
/* Asynchronous events: the critical warnings of SMART, as they appear. */
#ifndef NVME_EVENTS_H
#define NVME_EVENTS_H

#include "firmware/nvme/command.h"

#define EVENTS_MAX_REQUESTS 4

/* Forgets the requests that are held. */
void events_reset(void);

void events_request(struct command *command);
void events_cancel(struct command *request);

/* After anything that may have changed a warning, or the host's interest. */
void events_check(void);

/* The host has read the SMART log, and may be told of the next event. */
void events_unmask(void);

#endif
