/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <math.h>
#include "include/csd/scomp.h"
#include "include/csd/tile/core.h"
#include "qemu-hw/model/fabric.h"

/* Section 7.3.6: with no data cache, the critical path is 11% shorter. */
#define STREAMBUFFER_PERIOD 0.89

uint64_t csd_core_period_ps(const CsdConfig *config, bool firmware)
{
    double period_ps = 1e6 / config->core_mhz;

    if (firmware) {
        period_ps = 1e6 / config->firmware_mhz;
    } else if (config->adjusted_clock &&
               config->arch == CSD_ARCH_STREAMBUFFER) {
        period_ps *= STREAMBUFFER_PERIOD;
    }
    return llround(period_ps);
}

void csd_core_declare(CsdCore *core, bool is_declared)
{
    const CsdConfig *config = core->fabric->config;

    core->is_declared = is_declared;
    core->hidden_cycles = 0;
    core->period_ps =
        is_declared
            ? (uint64_t)llround(1e6 / config->accelerator_mhz)
            : csd_core_period_ps(config, core->hart == CSD_FIRMWARE_HART);
}

void csd_core_init(CsdCore *core, CsdFabric *fabric, unsigned hart)
{
    *core = (CsdCore) { .fabric = fabric, .hart = hart };
    csd_core_declare(core, false);
}

static void set_state(CsdCore *core, CsdCoreState state)
{
    CsdClock *clock = core->fabric->clock;

    core->state = state;
    clock->active &= ~CSD_HART_BIT(core->hart);
    if (state == CSD_CORE_RUNNING) {
        clock->active |= CSD_HART_BIT(core->hart);
        /*
         * The firmware core reads memory that events write, so none may fire
         * while it runs.
         */
        clock->horizon_ps[core->hart] =
            core->hart == CSD_FIRMWARE_HART ? clock->now_ps : core->time_ps;
    }
}

static void record(CsdCore *core, const char *name)
{
    csd_timeline_span(core->fabric->timeline, CSD_TRACK_CORE, core->hart, name,
                      core->busy_since_ps, core->time_ps);
    core->busy_since_ps = core->time_ps;
}

static void record_work(CsdCore *core)
{
    record(core, core->is_declared ? "accelerator (declared)" : "run");
}

static void pass(CsdCore *core, uint64_t cycles)
{
    core->time_ps += cycles * core->period_ps;
    core->on_ps[core->is_declared] += cycles * core->period_ps;
    core->counters.cycles += cycles;
}

static void work(CsdCore *core, uint64_t cycles)
{
    pass(core, cycles);
    core->counters.busy_ps += cycles * core->period_ps;
}

/*
 * An accelerator's instructions are free only up to the default budget.  If a
 * kernel that never ends took no time, the whole drive would stand still, and
 * could not even cancel it.
 */
static uint32_t free_cycles(const CsdCore *core, uint32_t cycles)
{
    uint64_t most = (uint64_t)CSD_DEFAULT_BUDGET *
                    csd_config_unit_bytes(core->fabric->config) / 4096;

    return MIN(cycles, most - MIN(most, core->unfed_cycles));
}

void csd_core_retire(CsdCore *core, uint32_t cycles, uint32_t instructions)
{
    if (core->is_declared) {
        uint32_t unpaid = free_cycles(core, cycles);

        core->free_cycles += unpaid;
        work(core, cycles - unpaid);
    } else {
        work(core, cycles);
        core->counters.instructions += instructions;
    }
    core->unfed_cycles += cycles;
}

static uint64_t cycles_until(const CsdCore *core, uint64_t time_ps)
{
    return time_ps > core->time_ps
               ? (time_ps - core->time_ps - 1) / core->period_ps + 1 : 0;
}

void csd_core_work_until(CsdCore *core, uint64_t time_ps)
{
    work(core, cycles_until(core, time_ps));
}

void csd_core_stall_until(CsdCore *core, unsigned cause, uint64_t time_ps)
{
    uint64_t cycles = cycles_until(core, time_ps);

    pass(core, cycles);
    core->counters.stall_cycles[cause] += cycles;
    if (cause == CSD_STALL_MEMORY) {
        core->counters.memory_stall_ps += cycles * core->period_ps;
    }
}

void csd_core_stall(CsdCore *core, unsigned cause)
{
    core->stall_cause = cause;
    set_state(core, CSD_CORE_STALLED);
}

void csd_core_cross(CsdCore *core)
{
    double round_trip_ns = 2 * core->fabric->config->crossbar_ns;

    csd_core_stall_until(core, CSD_STALL_MEMORY,
                         core->time_ps + csd_ns_to_ps(round_trip_ns));
}

void csd_core_post(CsdCore *core, CsdAction *action, void *opaque,
                   uint64_t argument)
{
    csd_clock_post_from(core->fabric->clock, core->hart, core->time_ps, action,
                        opaque, argument);
}

void csd_core_hold(CsdCore *core)
{
    set_state(core, CSD_CORE_AHEAD);
}

void csd_core_run_on(CsdCore *core)
{
    set_state(core, CSD_CORE_RUNNING);
}

static void turn_came(void *opaque, uint64_t life)
{
    CsdCore *core = opaque;

    if (life == core->life) {
        csd_core_run_on(core);
    }
}

bool csd_core_take_turn(CsdCore *core)
{
    CsdClock *clock = core->fabric->clock;

    if (clock->now_ps == core->time_ps ||
        csd_clock_skip(clock, core->hart, core->time_ps)) {
        return true;
    }
    csd_core_post(core, turn_came, core, core->life);
    csd_core_hold(core);
    return false;
}

uint64_t csd_core_lead_ps(const CsdCore *core)
{
    return core->time_ps - core->fabric->clock->now_ps;
}

void csd_core_limit_lead(CsdCore *core, uint32_t cycles)
{
    CsdClock *clock = core->fabric->clock;
    uint64_t lead_ps = cycles * core->period_ps;

    if (csd_core_lead_ps(core) <= lead_ps) {
        csd_core_run_on(core);
        return;
    }
    csd_clock_post_from(clock, core->hart, core->time_ps - lead_ps, turn_came,
                        core, core->life);
    csd_core_hold(core);
}

void csd_core_sleep(CsdCore *core)
{
    record_work(core);
    set_state(core, CSD_CORE_ASLEEP);
}

static void end_stall(CsdCore *core)
{
    static const char *const names[CSD_STALL_CAUSES] = {
        "wait for input", "wait for output", "wait for memory",
        "wait for firmware",
    };
    uint64_t now_ps = core->fabric->clock->now_ps;

    if (now_ps > core->time_ps) {
        work(core, MIN(core->hidden_cycles, cycles_until(core, now_ps)));
        core->hidden_cycles = 0;
        record_work(core);
        csd_core_stall_until(core, core->stall_cause, now_ps);
        core->stall_ended_ps[core->stall_cause] = core->time_ps;
        record(core, names[core->stall_cause]);
    }
}

void csd_core_wake(CsdCore *core)
{
    if (core->state == CSD_CORE_STALLED) {
        end_stall(core);
    } else {
        /* A cycle later, so that cores woken together do not share a turn. */
        core->time_ps = core->fabric->clock->now_ps + core->period_ps;
        core->busy_since_ps = core->time_ps;
    }
    set_state(core, CSD_CORE_RUNNING);
}

void csd_core_stop(CsdCore *core)
{
    if (core->state == CSD_CORE_STALLED) {
        end_stall(core);
    }
    record_work(core);
    core->life++;
    set_state(core, CSD_CORE_OFF);
}
