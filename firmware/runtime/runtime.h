/* SPDX-License-Identifier: MIT */
/* What the runtime's own files share. */
#ifndef RUNTIME_RUNTIME_H
#define RUNTIME_RUNTIME_H

#include "firmware/runtime/kernel.h"

/* Returns when the firmware has answered. */
static inline void call_firmware(enum mailbox_call call, uint32_t flags)
{
    csd_mailbox.call = call;
    csr_write(CSD_CSR_SCALL, flags);
}

/* Refuses a parameter that the kernel does not declare, or has twice. */
void params_check(void);

/* From start.S. */
_Noreturn void runtime_main(void);
_Noreturn void runtime_trapped(uint32_t cause, uint32_t pc, uint32_t value);

#endif
