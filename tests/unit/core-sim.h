/* SPDX-License-Identifier: MIT */
/* The compute cores of hardware-sim.h, with one input and one output each. */
#ifndef TESTS_CORE_SIM_H
#define TESTS_CORE_SIM_H

#include "tests/unit/hardware-sim.h"

/* Takes a request that names a core. */
void core_sim_request(const CsdRequest *request);

/* Returns whether the core could do anything. */
bool core_sim_step(uint32_t index);

/* What the cores need of hardware-sim.c. */
void hardware_raise(CsdEvent event);
/* Ends a request.  One that is dropped has no event. */
void hardware_finish(const CsdRequest *request, const CsdEvent *event);

static inline void *hardware_memory(uint32_t address)
{
    return (void *)(uintptr_t)address;
}
uint32_t core_sim_still_ns(uint32_t index);

#endif
