/* SPDX-License-Identifier: MIT */
#include "firmware/base/syslog.h"

#include <stdarg.h>
#include <stdio.h>

#include "firmware/base/mmio.h"

static struct csd_scomp_log_line lines[SYSLOG_LINES];
static uint32_t written;

void syslog(enum csd_level level, const char *format, ...)
{
    struct csd_scomp_log_line *line = &lines[written++ % SYSLOG_LINES];
    va_list arguments;

    line->time_ns = hw_time_ns();
    line->level = level;
    va_start(arguments, format);
    vsnprintf(line->text, sizeof(line->text), format, arguments);
    va_end(arguments);
}

uint32_t syslog_read(struct csd_scomp_log_line copy[SYSLOG_LINES])
{
    uint32_t count = written < SYSLOG_LINES ? written : SYSLOG_LINES;

    for (uint32_t i = 0; i < count; i++)
        copy[i] = lines[(written - count + i) % SYSLOG_LINES];
    return count;
}
