/* SPDX-License-Identifier: MIT */
/*
 * Copies its input.  Register 0 counts the newlines, 1 holds a constant that
 * needs 64 bits, and the one that -p id=N names loses 2^32 for each newline.
 * It fails at a '!', and spins for ever at a '?'.
 */
#include <csd/kernel.h>

static unsigned id;

static void setup(void)
{
    id = csd_param_number("id", 15, 0, 100);
    csd_set_register(1, INT64_MIN + 1);
}

static void run(void)
{
    int64_t lines = 0;
    uint32_t byte = 0;

    while (csd_read(0, 1, &byte) && byte != '!' && byte != '?') {
        lines += byte == '\n';
        csd_write(0, 1, byte);
    }
    csd_add_to_register(0, lines);
    csd_add_to_register(id, -(lines << 32));
    if (byte == '!')
        csd_fail("an exclamation");
    while (byte == '?')
        __asm__ volatile("");
}

CSD_KERNEL("tally", "counts lines in a register", "id",
           .split = CSD_SPLIT_RECORDS, .record_bytes = 1, .setup = setup,
           .run = run);
