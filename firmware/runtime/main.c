/* SPDX-License-Identifier: MIT */
/* A compute core's life: carrying out the firmware's orders with the kernel. */
#include "firmware/runtime/runtime.h"

/*
 * A split of lines begins with the end of a line that the split before it
 * reads, even when that end is just before the cut.
 */
static void skip_straddling_line(void)
{
    uint32_t byte;

    while (csd_next_line() && csd_read(0, 1, &byte) && byte != '\n')
        continue;
}

static void carry_out(uint32_t order)
{
    io_forget((1u << csd_mailbox.input_count) - 1,
              (1u << csd_kernel.about.outputs) - 1);
    switch (order) {
    case ORDER_SETUP:
        params_check();
        if (csd_kernel.setup)
            csd_kernel.setup();
        break;
    case ORDER_SPLIT:
        if (csd_kernel.split == CSD_SPLIT_LINES && csd_mailbox.split_offset)
            skip_straddling_line();
        csd_kernel.run();
        break;
    case ORDER_MERGE:
        csd_kernel.merge(csd_mailbox.other_partial);
        break;
    default:
        csd_kernel.finish();
    }
    io_publish();
}

/* After a hang the firmware starts the core again, with its next order. */
void runtime_main(void)
{
    for (;;) {
        uint32_t order = csd_mailbox.order;

        carry_out(order);
        call_firmware(CALL_READY, order == ORDER_SPLIT || order == ORDER_FINISH
                                      ? CSD_SCALL_FLUSH
                                      : 0);
    }
}

void csd_seek(unsigned stream, uint64_t offset)
{
    csd_mailbox.seek_stream = stream;
    csd_mailbox.seek_offset = offset;
    call_firmware(CALL_SEEK, 0);
    io_forget(1u << stream, 0);
}
