/* SPDX-License-Identifier: MIT */
/* The ways in which a kernel ends its offload early. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "firmware/runtime/runtime.h"

static _Noreturn void give_up(uint32_t outcome, const char *format,
                              va_list arguments)
{
    vsnprintf(csd_mailbox.message, sizeof(csd_mailbox.message), format,
              arguments);
    csd_mailbox.outcome = outcome;
    for (;;)
        call_firmware(CALL_FAILED, 0);
}

void csd_refuse(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    give_up(CSD_JOB_USAGE, format, arguments);
}

void csd_fail(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    give_up(CSD_JOB_FAILED, format, arguments);
}

void runtime_trapped(uint32_t cause, uint32_t pc, uint32_t value)
{
    static const char *const names[] = {
        "misaligned jump",  "jump to no memory", "illegal instruction",
        "breakpoint",       "misaligned load",   "load fault",
        "misaligned store", "store fault",
    };

    csd_fail("trap %" PRIu32 " (%s) at pc 0x%08" PRIx32 ", value 0x%08" PRIx32,
             cause,
             cause < sizeof(names) / sizeof(*names) ? names[cause] : "other",
             pc, value);
}
