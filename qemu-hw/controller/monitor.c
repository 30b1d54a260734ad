/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Requests that watch and tune the model: counters, configuration, timeline.
 * They take no time and no bandwidth, lest they disturb what they measure.
 */
#include "qemu/osdep.h"
#include "qemu/cutils.h"
#include "qemu-hw/config/rounding.h"
#include "qemu-hw/controller/controller.h"
#include "qemu-hw/model/budget.h"

static CsdCoreCounters core_counters(const CsdTile *tile)
{
    CsdCoreCounters counters = tile->core.counters;

    counters.l1_accesses = qatomic_read(&tile->memory.accesses);
    for (unsigned way = 0; tile->core.hart && way < 2; way++) {
        counters.port_busy_ps[way] =
            tile->core.fabric->cores[tile->core.hart - 1][way].busy_ps;
    }
    return counters;
}

void csd_monitor_core_counters(CsdController *s, const CsdRequest *request)
{
    CsdCoreCounters counters =
        core_counters(&csd_cores_find(s, request->copy.from, 0)->tile);

    memcpy(csd_memory_at(s, request->copy.to, sizeof(counters), NULL),
           &counters, sizeof(counters));
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_monitor_counters(CsdController *s, const CsdRequest *request)
{
    const CsdFabric *fabric = &s->fabric;
    uint64_t on_ps = 0, instructions = 0, declared_ps = 0, declared_bytes = 0;
    CsdCounters counters = {
        .time_ps = s->clock.now_ps,
        .link_bytes = { fabric->link[0].bytes, fabric->link[1].bytes },
        .link_busy_ps = { fabric->link[0].busy_ps, fabric->link[1].busy_ps },
        .dram_bytes = fabric->dram.bytes,
        .dram_busy_ps = fabric->dram.busy_ps,
        .page_reads = s->flash.page_reads,
        .page_rereads = s->flash.page_rereads,
        .page_programs = s->flash.page_programs,
        .block_erases = s->flash.block_erases,
        .late_completions = s->host.pace.late,
        .firmware = core_counters(&s->harts[CSD_FIRMWARE_HART]->tile),
    };

    for (unsigned i = 0; i < s->config.cores; i++) {
        const CsdTile *tile = &s->harts[i + 1]->tile;

        if (i < CSD_FIRST_CORES) {
            counters.cores[i] = core_counters(tile);
        }
        instructions += tile->core.counters.instructions;
        on_ps += tile->core.on_ps[false];
        declared_ps += tile->core.on_ps[true];
        declared_bytes += tile->accelerator.input_bytes;
    }
    for (unsigned i = 0; i < s->config.channels; i++) {
        counters.channels[i] = s->flash.channels[i].counters;
    }
    csd_budget_energy(&s->config, on_ps, instructions, &counters);
    counters.energy_pj[CSD_ENERGY_CORES] +=
        csd_budget_accelerator_pj(&s->config, declared_ps, declared_bytes);
    memcpy(csd_memory_at(s, request->copy.to, sizeof(counters), NULL),
           &counters, sizeof(counters));
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

static CsdMark *find_mark(CsdController *s, uint32_t number, uint32_t last)
{
    if (number > last) {
        csd_firmware_fault(s, "there is no mark %u", number);
    }
    return &s->marks[number];
}

void csd_monitor_mark(CsdController *s, const CsdRequest *request)
{
    csd_mark_set(find_mark(s, request->value, CSD_MARKS - 1), &s->flash,
                 &s->fabric);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_monitor_busiest(CsdController *s, const CsdRequest *request)
{
    CsdBusiest busiest = csd_busiest_since(
        find_mark(s, request->copy.from, CSD_POWER_ON), &s->flash, &s->fabric);

    memcpy(csd_memory_at(s, request->copy.to, sizeof(busiest), NULL), &busiest,
           sizeof(busiest));
    csd_requests_done(s, request, (CsdEvent) { 0 });
}

void csd_monitor_get_config(CsdController *s, const CsdRequest *request)
{
    g_autoptr(GString) text = g_string_new("");
    CsdBudget area = csd_budget_area_mm2(&s->config);
    CsdConfig effective =
        csd_config_effective(&s->config, s->factory_bad_share);

    csd_config_format(&s->config, 0, text);
    csd_config_format_effective(&effective, text);
    g_string_append_printf(text, "flash.blocks=%" PRIu64 "\n"
                           "area.cores_mm2=%g\narea.sram_mm2=%g\n"
                           "area.crossbar_mm2=%g\narea.total_mm2=%g\n",
                           csd_config_blocks(&s->config), area.cores, area.sram,
                           area.crossbar,
                           area.cores + area.sram + area.crossbar);
    g_string_append_printf(text, "image.format=%u\n", s->image.version);
    g_string_append_printf(text, "timed=%s\n", s->timed ? "on" : "off");
    g_string_truncate(text, request->copy.size_bytes);
    memcpy(csd_memory_at(s, request->copy.to, text->len, NULL), text->str,
           text->len);
    csd_requests_done(s, request, (CsdEvent) { .value = text->len });
}

void csd_monitor_set_config(CsdController *s, const CsdRequest *request)
{
    uint32_t bytes = request->copy.size_bytes;
    g_autofree char *settings =
        g_strndup(csd_memory_at(s, request->copy.from, bytes, NULL), bytes);
    g_autoptr(GError) error = NULL;

    if (!csd_options_change(s, settings, &error)) {
        pstrcpy(csd_memory_at(s, request->copy.to, CSD_REASON_BYTES, NULL),
                CSD_REASON_BYTES, error->message);
    }
    csd_monitor_sync_trace(s);
    csd_requests_done(s, request,
                      (CsdEvent) { .status = error ? CSD_STATUS_REFUSED : 0 });
}

void csd_monitor_sync_trace(CsdController *s)
{
    CsdTimeline *timeline = &s->timeline;

    csd_guest_tracks_flush(s);
    if (!csd_timeline_sync(timeline)) {
        csd_files_lose(s, &s->files[CSD_FILE_TRACE]);
    }
    timeline->recording =
        timeline->file &&
        (s->offloading || s->config.trace_scope == CSD_TRACE_ALL);
}

void csd_monitor_trace(CsdController *s, const CsdRequest *request)
{
    CsdProfile *profile = s->harts[CSD_FIRMWARE_HART]->profile;

    s->offloading = request->value;
    if (profile) {
        csd_profile_pause(profile, !s->offloading);
    }
    csd_monitor_sync_trace(s);
    csd_requests_done(s, request, (CsdEvent) { 0 });
}
