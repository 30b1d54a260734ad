/* SPDX-License-Identifier: MIT */
/* The controller's registers, and its window onto each compute core. */
#ifndef BASE_MMIO_H
#define BASE_MMIO_H

#include "include/csd/registers.h"

#ifdef __riscv

static inline uint32_t hw_read(uint32_t reg)
{
    return *(volatile uint32_t *)(CSD_REGS_BASE + reg);
}

static inline void hw_write(uint32_t reg, uint32_t value)
{
    *(volatile uint32_t *)(CSD_REGS_BASE + reg) = value;
}

/* Where the firmware finds an address of a core's code or scratchpad. */
static inline void *hw_core_memory(uint32_t core, uint32_t address)
{
    return (void *)CSD_WINDOW(core, address);
}

#else /* A native test supplies them. */

uint32_t hw_read(uint32_t reg);
void hw_write(uint32_t reg, uint32_t value);
void *hw_core_memory(uint32_t core, uint32_t address);

#endif

static inline uint64_t hw_time_ns(void)
{
    uint32_t low = hw_read(CSD_REG_TIME_NS_LOW);

    return low | (uint64_t)hw_read(CSD_REG_TIME_NS_HIGH) << 32;
}

#endif
