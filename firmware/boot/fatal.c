/* SPDX-License-Identifier: MIT */
/* The firmware's last words: errors, failed assertions and traps. */
#include "firmware/boot/fatal.h"

#include <assert.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "firmware/hw/queue.h"

void fatal(const char *format, ...)
{
    static char message[CSD_REASON_BYTES];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(message, sizeof(message), format, arguments);
    va_end(arguments);
    hw_write(CSD_REG_FATAL, (uintptr_t)message);
    for (;;)
        __asm__ volatile("wfi");
}

void __assert_func(const char *file, int line, const char *function,
                   const char *condition)
{
    fatal("%s:%d: %s: assertion failed: %s", file, line, function, condition);
}

/* Called by start.S. */
_Noreturn void fatal_trap(uint32_t cause, uint32_t pc, uint32_t value,
                          uint32_t ra, uint32_t sp)
{
    static const char *const causes[] = {
        "misaligned fetch", "fetch fault", "illegal instruction", "breakpoint",
        "misaligned load",  "load fault",  "misaligned store",    "store fault",
    };

    fatal("%s at pc 0x%08" PRIx32 " (mcause %" PRIu32 ", mtval 0x%08" PRIx32
          ", ra 0x%08" PRIx32 ", sp 0x%08" PRIx32 ")",
          cause < sizeof(causes) / sizeof(*causes) ? causes[cause] : "trap", pc,
          cause, value, ra, sp);
}
