/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <math.h>

#include "include/csd/tile/tile.h"
#include "qemu-hw/model/fabric.h"

void csd_accelerator_load(CsdTile *tile, const char *kernel, unsigned stage)
{
    const CsdConfig *config = tile->core.fabric->config;
    CsdAccelerator *a = &tile->accelerator;

    a->flit_bytes = config->flit_bytes;
    a->in.flit_cycles = csd_config_flit_cycles(config, kernel, stage);
    a->out.flit_cycles = 1;
    csd_core_declare(&tile->core, a->in.flit_cycles > 0);
}

static void sum_heads(const CsdTile *tile, uint32_t *in, uint32_t *out)
{
    *in = *out = 0;
    for (unsigned i = 0; i < CSD_STREAMS; i++) {
        *in += csd_stream_head(&tile->inputs[i].stream);
        *out += csd_stream_head(&tile->outputs[i].stream);
    }
}

void csd_accelerator_resume(CsdTile *tile)
{
    CsdAccelerator *a = &tile->accelerator;

    sum_heads(tile, &a->in.heads, &a->out.heads);
    a->in.bytes = a->in.cycles = a->out.bytes = a->out.cycles = 0;
    a->in.done_ps = a->out.done_ps = tile->core.time_ps;
    a->resumed_busy_ps = tile->core.counters.busy_ps;
}

/*
 * Moves an end on to @heads.  It did nothing while it waited for its own
 * streams.  While the other end held the core up, it went on by up to a page:
 * the core tells of its progress no more often than that.
 */
static void advance(CsdTile *tile, CsdAcceleratorEnd *end, uint32_t heads,
                    unsigned own_stall)
{
    const CsdCore *core = &tile->core;
    double flit_bytes = tile->accelerator.flit_bytes;
    uint64_t page_ps = tile->inputs->stream.page_bytes / flit_bytes *
                       end->flit_cycles * core->period_ps;
    uint64_t start_ps = MAX(end->done_ps, core->stall_ended_ps[own_stall]);
    uint64_t cycles;

    end->bytes += heads - end->heads;
    end->heads = heads;
    cycles = ceil(ceil(end->bytes / flit_bytes) * end->flit_cycles);
    start_ps = MAX(start_ps, core->time_ps - MIN(core->time_ps, page_ps));
    end->done_ps = start_ps + (cycles - end->cycles) * core->period_ps;
    end->cycles = cycles;
}

void csd_accelerator_charge(CsdTile *tile)
{
    CsdAccelerator *a = &tile->accelerator;
    CsdCore *core = &tile->core;
    uint64_t counted;
    uint32_t in, out;

    sum_heads(tile, &in, &out);
    a->input_bytes += in - a->in.heads;
    advance(tile, &a->in, in, CSD_STALL_INPUT);
    advance(tile, &a->out, out, CSD_STALL_OUTPUT);
    csd_core_work_until(core, MAX(a->in.done_ps, a->out.done_ps));
    counted = (core->counters.busy_ps - a->resumed_busy_ps) / core->period_ps;
    core->hidden_cycles =
        MAX(counted, MAX(a->in.cycles, a->out.cycles)) - counted;
}

void csd_accelerator_poll(CsdTile *tile)
{
    CsdCore *core = &tile->core;

    csd_core_work_until(core, tile->accelerator.polled_ps + core->period_ps);
    tile->accelerator.polled_ps = core->time_ps;
}
