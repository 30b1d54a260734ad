/* SPDX-License-Identifier: MIT */
#include "firmware/nvme/events.h"

#include <string.h>

#include "firmware/nvme/controller.h"
#include "firmware/nvme/features.h"
#include "firmware/nvme/health.h"

#define EVENT_TYPE_SMART 1

enum {
    INFO_RELIABILITY,
    INFO_TEMPERATURE,
    INFO_SPARE,
};

static struct {
    struct command *requests[EVENTS_MAX_REQUESTS];
    uint32_t request_count;
    uint8_t reported; /* warnings, for as long as they last */
    bool is_masked;
} events;

void events_reset(void)
{
    memset(&events, 0, sizeof(events));
}

static void complete(uint32_t index, uint32_t result, uint16_t status)
{
    struct command *request = events.requests[index];

    events.requests[index] = events.requests[--events.request_count];
    request->result[0] = result;
    controller_release(request);
    command_complete(request, status);
}

void events_check(void)
{
    uint8_t warnings = health_warnings() & features_reported_warnings();
    uint8_t news = warnings & ~events.reported;
    uint32_t info = news & NVME_WARNING_READ_ONLY ? INFO_RELIABILITY
                    : news & NVME_WARNING_SPARE   ? INFO_SPARE
                                                  : INFO_TEMPERATURE;

    events.reported &= warnings;
    if (!news || events.is_masked || !events.request_count)
        return;
    events.reported = warnings;
    events.is_masked = true;
    complete(0, NVME_LOG_SMART << 16 | info << 8 | EVENT_TYPE_SMART,
             NVME_SC_SUCCESS);
}

void events_request(struct command *command)
{
    if (events.request_count == EVENTS_MAX_REQUESTS) {
        command_complete(command, NVME_SC_ASYNC_EVENT_LIMIT);
        return;
    }
    events.requests[events.request_count++] = command;
    controller_hold(command);
    events_check();
}

void events_cancel(struct command *request)
{
    for (uint32_t i = 0; i < events.request_count; i++) {
        if (events.requests[i] == request)
            complete(i, 0, NVME_SC_ABORT_REQUESTED);
    }
}

void events_unmask(void)
{
    events.is_masked = false;
    events_check();
}
