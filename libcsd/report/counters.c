/* SPDX-License-Identifier: MIT */
/* From the hardware's counters to the figures that people ask for. */
#include "libcsd/report/counters.h"

#include <stdbool.h>
#include <sys/param.h>

#include "libcsd/report/config.h"

static const char *const stall_names[CSD_STALL_CAUSES] = {
    [CSD_STALL_INPUT] = "input",
    [CSD_STALL_OUTPUT] = "output",
    [CSD_STALL_MEMORY] = "memory",
    [CSD_STALL_FIRMWARE] = "firmware",
};

static const char *const energy_names[CSD_ENERGY_PARTS] = {
    [CSD_ENERGY_CORES] = "cores",       [CSD_ENERGY_SRAM] = "sram",
    [CSD_ENERGY_CROSSBAR] = "crossbar", [CSD_ENERGY_DRAM] = "dram",
    [CSD_ENERGY_FLASH] = "flash",       [CSD_ENERGY_LINK] = "link",
};

const char *const resource_names[RESOURCES] = {
    [RESOURCE_FLASH] = "flash",       [RESOURCE_COMPUTE] = "compute",
    [RESOURCE_DRAM] = "dram",         [RESOURCE_LINK] = "link",
    [RESOURCE_FIRMWARE] = "firmware", [RESOURCE_CROSSBAR] = "crossbar",
};

/* Each resource is as busy as its busiest part: the one that others wait on. */
struct load {
    uint64_t time_ps;
    uint64_t busy_ps[RESOURCES];
    uint64_t core_ps; /* a core's work and its waits for memory together */
};

static void note_busy(uint64_t *busiest_ps, uint64_t busy_ps)
{
    *busiest_ps = MAX(*busiest_ps, busy_ps);
}

/* Work is counted when it is booked, so a little may lie past the interval. */
static void put_utilisation(json_object *parent, const char *key,
                            uint64_t busy_ps, const struct load *load)
{
    put_real(parent, key,
             load->time_ps
                 ? (double)MIN(busy_ps, load->time_ps) / (double)load->time_ps
                 : 0);
}

/* Returns their sum. */
static uint64_t put_counts(json_object *parent, const char *const *names,
                           const uint64_t *counts, unsigned length)
{
    uint64_t sum = 0;

    for (unsigned i = 0; i < length; i++) {
        put_count(parent, names[i], counts[i]);
        sum += counts[i];
    }
    return sum;
}

/* Returns the stalls' sum. */
static uint64_t put_stalls_and_cache(json_object *parent,
                                     const CsdCoreCounters *core)
{
    json_object *stalls = put_object(parent, "stalls");
    json_object *cache = put_object(parent, "cache");

    put_count(cache, "l1_accesses", core->l1_accesses);
    put_count(cache, "l1_misses", core->l1_misses);
    put_count(cache, "l2_misses", core->l2_misses);
    put_count(cache, "prefetches", core->prefetches);
    return put_counts(stalls, stall_names, core->stall_cycles,
                      CSD_STALL_CAUSES);
}

static void put_core(json_object *entry, const CsdCoreCounters *core,
                     const struct load *load)
{
    put_count(entry, "cycles", core->cycles);
    put_count(entry, "instructions", core->instructions);
    put_count(entry, "stall_cycles", put_stalls_and_cache(entry, core));
    put_utilisation(entry, "utilisation", core->busy_ps, load);
}

const CsdCoreCounters *counters_of_core(const struct csd_scomp_counters *all,
                                        unsigned core)
{
    return core < CSD_FIRST_CORES ? &all->counters.cores[core]
                                  : &all->more.cores[core - CSD_FIRST_CORES];
}

static void put_cores(json_object *parent, const struct csd_scomp_counters *all,
                      uint64_t core_mask, struct load *load)
{
    json_object *list = put_array(parent, "cores");
    CsdCoreCounters sum = {0};

    for (unsigned i = 0; i < CSD_MAX_CORES; i++) {
        const CsdCoreCounters *core = counters_of_core(all, i);

        if (!(core_mask >> i & 1))
            continue;

        json_object *entry = put_object(list, NULL);

        put_count(entry, "core", i);
        put(entry, "declared", json_object_new_boolean(core_is_declared(core)));
        put_core(entry, core, load);
        for (unsigned cause = 0; cause < CSD_STALL_CAUSES; cause++)
            sum.stall_cycles[cause] += core->stall_cycles[cause];
        sum.l1_accesses += core->l1_accesses;
        sum.l1_misses += core->l1_misses;
        sum.l2_misses += core->l2_misses;
        sum.prefetches += core->prefetches;
        note_busy(&load->busy_ps[RESOURCE_COMPUTE], core->busy_ps);
        note_busy(&load->busy_ps[RESOURCE_DRAM], core->memory_stall_ps);
        note_busy(&load->core_ps, core->busy_ps + core->memory_stall_ps);
        note_busy(&load->busy_ps[RESOURCE_CROSSBAR],
                  MAX(core->port_busy_ps[0], core->port_busy_ps[1]));
    }
    put_stalls_and_cache(parent, &sum);
    put_core(put_object(parent, "firmware_core"), &all->counters.firmware,
             load);
}

static void put_flash(json_object *flash, const CsdCounters *counters,
                      uint64_t busiest_die_ps, const json_object *config,
                      struct load *load)
{
    unsigned channels = (unsigned)config_number(config, "flash.channels");
    unsigned dies = (unsigned)config_number(config, "flash.dies");

    put_count(flash, "page_reads", counters->page_reads);
    put_count(flash, "page_rereads", counters->page_rereads);
    put_count(flash, "page_programs", counters->page_programs);
    put_count(flash, "block_erases", counters->block_erases);
    put_utilisation(flash, "busiest_die_utilisation", busiest_die_ps, load);
    note_busy(&load->busy_ps[RESOURCE_FLASH], busiest_die_ps);

    json_object *list = put_array(flash, "channels");

    for (unsigned i = 0; i < MIN(channels, CSD_MAX_CHANNELS); i++) {
        const CsdChannelCounters *channel = &counters->channels[i];
        /* Each transfer on the channel holds one of its dies. */
        uint64_t die_ps =
            (channel->die_busy_ps + channel->busy_ps) / MAX(dies, 1);
        json_object *entry = put_object(list, NULL);

        put_count(entry, "bytes", channel->bytes);
        put_utilisation(entry, "utilisation", channel->busy_ps, load);
        put_utilisation(entry, "die_utilisation", die_ps, load);
        note_busy(&load->busy_ps[RESOURCE_FLASH],
                  MAX(channel->busy_ps, die_ps));
    }
}

const char *name_bottleneck(const double busy[RESOURCES], double core,
                            double time)
{
    enum resource busiest = 0;
    double runner_up = 0;

    for (unsigned i = 1; i < RESOURCES; i++) {
        runner_up = MAX(runner_up, MIN(busy[i], busy[busiest]));
        if (busy[i] > busy[busiest])
            busiest = i;
    }
    /* Cores that read in step crowd on a few dies or ports, and then move on.
     */
    bool is_crowded =
        (busiest == RESOURCE_FLASH || busiest == RESOURCE_CROSSBAR) &&
        busy[busiest] > time / 4 && busy[busiest] > 2 * runner_up;

    return is_crowded || MAX(busy[busiest], core) > time / 2
               ? resource_names[busiest]
               : "latency";
}

static void put_load(json_object *parent, const struct load *load)
{
    json_object *utilisation = put_object(parent, "utilisation");
    double busy_ps[RESOURCES];

    for (unsigned i = 0; i < RESOURCES; i++) {
        put_utilisation(utilisation, resource_names[i], load->busy_ps[i], load);
        busy_ps[i] = (double)load->busy_ps[i];
    }
    put_text(
        parent, "bottleneck",
        name_bottleneck(busy_ps, (double)load->core_ps, (double)load->time_ps));
}

void put_counters(json_object *parent, const struct csd_scomp_counters *all,
                  uint64_t core_mask, const json_object *config)
{
    const CsdCounters *counters = &all->counters;
    const CsdBusiest *busiest = &all->busiest;
    struct load load = {
        .time_ps = counters->time_ps,
        .busy_ps[RESOURCE_DRAM] = counters->dram_busy_ps,
        .busy_ps[RESOURCE_LINK] =
            MAX(counters->link_busy_ps[0], counters->link_busy_ps[1]),
        .busy_ps[RESOURCE_FIRMWARE] = counters->firmware.busy_ps,
        .busy_ps[RESOURCE_CROSSBAR] = busiest->channel_port_ps,
    };

    put_count(parent, "drive_time_ns", counters->time_ps / 1000);
    put_count(parent, "link_bytes",
              counters->link_bytes[0] + counters->link_bytes[1]);
    put_count(parent, "link_from_host_bytes", counters->link_bytes[0]);
    put_count(parent, "link_to_host_bytes", counters->link_bytes[1]);
    put_count(parent, "dram_bytes", counters->dram_bytes);
    put_count(parent, "late_completions", counters->late_completions);
    put_cores(parent, all, core_mask, &load);
    put_flash(put_object(parent, "flash"), counters, busiest->die_ps, config,
              &load);
    put_load(parent, &load);

    json_object *energy = put_object(parent, "energy_pj");

    put_count(energy, "total",
              put_counts(energy, energy_names, counters->energy_pj,
                         CSD_ENERGY_PARTS));
}
