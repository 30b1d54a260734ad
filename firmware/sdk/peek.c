/* SPDX-License-Identifier: MIT */
/*
 * The registers that the host can peek at.  The firmware keeps them, so a value
 * has a time, and outlives the core that wrote it.
 */
#include "firmware/sdk/runtime.h"

static void write_register(unsigned id, int64_t value, bool adds)
{
    if (id >= CSD_PEEK_REGISTERS)
        csd_fail("register %u is not from 0 to %d", id, CSD_PEEK_REGISTERS - 1);
    csd_mailbox.arguments[0] = id;
    csd_mailbox.arguments[1] = value;
    csd_mailbox.arguments[2] = (uint64_t)value >> 32;
    csd_mailbox.arguments[3] = adds;
    call_firmware(CALL_REGISTER);
}

void csd_set_register(unsigned id, int64_t value)
{
    write_register(id, value, false);
}

void csd_add_to_register(unsigned id, int64_t amount)
{
    write_register(id, amount, true);
}
