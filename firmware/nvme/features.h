/* SPDX-License-Identifier: MIT */
/* Get Features and Set Features. */
#ifndef NVME_FEATURES_H
#define NVME_FEATURES_H

#include <stdbool.h>

#include "firmware/nvme/command.h"

/* Heat is not modelled. */
#define DRIVE_KELVIN    308
#define WARNING_KELVIN  343
#define CRITICAL_KELVIN 358

void features_reset(void);
void features_get(struct command *command);
void features_set(struct command *command);

/* Whether the temperature has reached either of the host's thresholds. */
bool features_temperature_alarm(void);

/* Whether the host lets writes stop in a volatile buffer. */
bool features_write_cache_is_on(void);

/* The NVME_WARNING_ and NVME_NOTICE_ bits that the host wants as events. */
uint32_t features_enabled_events(void);

#endif
