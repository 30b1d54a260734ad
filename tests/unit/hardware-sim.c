/* SPDX-License-Identifier: MIT */
#include "tests/unit/hardware-sim.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "firmware/base/fatal.h"
#include "firmware/base/syslog.h"
#include "firmware/hw/dram.h"
#include "firmware/offload/offload.h"
#include "include/csd/sharing.h"
#include "tests/unit/check.h"
#include "tests/unit/core-sim.h"

#define STEP_NS 100

struct hardware_sim hardware;

static uint8_t dram[SIM_DRAM_BYTES + DRAM_ALIGNMENT];
static uint32_t now_ns;
static uint32_t fetched_lpn = UINT32_MAX;

/* Of CsdRequest: those not yet taken, copies under way, and timers. */
static GQueue ring, transfers, timers;
static GQueue events;  /* of CsdEvent */
static GQueue fetches; /* of struct ftl_fetch */
static GQueue writes;  /* of struct ftl_request */

uint32_t hardware_random(uint32_t limit)
{
    return g_rand_int_range(hardware.random, 0, limit);
}

void hardware_start(uint32_t cores, uint32_t page_bytes, uint32_t seed)
{
    if (!hardware.random) {
        hardware.random = g_rand_new_with_seed(0);
        for (uint32_t i = 0; i < SIM_FLASH_BYTES; i++)
            hardware.flash[i] = i * 2654435761u >> 24 ^ i >> 12;
    }
    assert_true((uintptr_t)dram + sizeof(dram) < CSD_WINDOW_BASE);
    g_rand_set_seed(hardware.random, seed);
    hardware.cores = cores;
    hardware.page_bytes = page_bytes;
    hardware.skips_data = hardware.map_is_stalled = false;
    hardware.held_cores = hardware.miss_percent = hardware.erase_percent = 0;
    hardware.bytes_read = hardware.saves = 0;
    dram_init(((uintptr_t)dram + DRAM_ALIGNMENT - 1) & -DRAM_ALIGNMENT,
              SIM_DRAM_BYTES);
}

/* What the scheduler uses of base/ and hw/ */

void fatal(const char *format, ...)
{
    fail_msg("fatal: %s", format);
    abort();
}

void syslog(enum csd_level level, const char *format, ...)
{
    (void)level, (void)format;
}

uint32_t hw_read(uint32_t reg)
{
    if (reg >= CSD_REG_STARVED_NS(0))
        return 0;
    if (reg >= CSD_REG_STILL_NS(0))
        return core_sim_still_ns((reg - CSD_REG_STILL_NS(0)) / 4);
    switch (reg) {
    case CSD_REG_TIME_NS_LOW:
        return now_ns;
    case CSD_REG_TIME_NS_HIGH:
        return (uint64_t)now_ns >> 32;
    case CSD_REG_ALL_CORES:
        return hardware.cores;
    case CSD_REG_FEATURES:
        return CSD_FEATURE_STREAM_ISA;
    case CSD_REG_PAGE_BYTES:
        return hardware.page_bytes;
    case CSD_REG_SPLIT_BYTES:
        return SIM_SPLIT_BYTES;
    case CSD_REG_READ_AHEAD_PAGES:
        return 24;
    case CSD_REG_ROW_READ_NS:
    case CSD_REG_ROW_TRANSFER_NS:
        return 50 * STEP_NS;
    default:
        return 2; /* of the flash's geometry */
    }
}

CsdRequest *hw_request(uint8_t op, struct hw_waiter *waiter)
{
    CsdRequest *request = g_new(CsdRequest, 1);

    /* A slot of the real ring holds whatever was there before. */
    memset(request, 0xa5, sizeof(*request));
    request->op = op;
    request->flags = 0;
    request->cookie = (uintptr_t)waiter;
    g_queue_push_tail(&ring, request);
    return request;
}

/* What it uses of the FTL */

static uint32_t look_up(struct ftl *ftl, uint32_t lpn)
{
    (void)ftl;
    return lpn != fetched_lpn && hardware_random(100) < hardware.miss_percent
               ? FTL_MAP_MISS
               : lpn;
}

void ftl_fetch(struct ftl *ftl, struct ftl_fetch *fetch)
{
    (void)ftl;
    g_queue_push_tail(&fetches, fetch);
    hardware.misses_waiting++;
}

void ftl_write_through(struct ftl *ftl, struct ftl_request *request)
{
    (void)ftl;
    g_queue_push_tail(&writes, request);
}

struct ftl hardware_ftl = {
    .ops.lookup = look_up,
    .life = &(struct ftl_life){.mounts = 1},
};

static bool serve_miss(void)
{
    struct ftl_fetch *fetch =
        hardware.map_is_stalled ? NULL : g_queue_pop_head(&fetches);

    if (!fetch)
        return false;
    hardware.misses_waiting--;
    fetched_lpn = fetch->lpn;
    fetch->done(fetch);
    fetched_lpn = UINT32_MAX;
    return true;
}

static bool program_page(void)
{
    struct ftl_request *write = g_queue_pop_head(&writes);

    if (!write)
        return false;
    assert_true(write->lpn < SIM_FLASH_BYTES / hardware.page_bytes);
    memcpy(&hardware.flash[write->lpn * hardware.page_bytes + write->offset],
           write->page + write->offset, write->size_bytes);
    write->done(write, FTL_OK);
    return true;
}

/* Requests and events */

void hardware_raise(CsdEvent event)
{
    event.time_ns = now_ns;
    g_queue_push_tail(&events, g_memdup2(&event, sizeof(event)));
}

void hardware_finish(const CsdRequest *request, const CsdEvent *event)
{
    hardware.requests_in_flight--;
    if (event && request->cookie &&
        (event->status || !(request->flags & CSD_REQUEST_QUIET))) {
        CsdEvent answer = *event;

        answer.type = CSD_EVENT_DONE;
        answer.cookie = request->cookie;
        hardware_raise(answer);
    }
}

static int by_deadline(const void *a, const void *b, void *unused)
{
    (void)unused;
    return ((const CsdRequest *)a)->value - ((const CsdRequest *)b)->value;
}

static void take_request(CsdRequest *request)
{
    assert_true(++hardware.requests_in_flight <= CSD_MAX_IN_FLIGHT);
    switch (request->op) {
    case CSD_OP_COPY:
    case CSD_OP_TO_HOST:
    case CSD_OP_FROM_HOST:
        g_queue_push_tail(&transfers, request);
        return;
    case CSD_OP_TIMER:
        if (!request->value) {
            g_queue_push_tail(&transfers, request);
            return;
        }
        request->value += now_ns;
        g_queue_insert_sorted(&timers, request, by_deadline, NULL);
        return;
    case CSD_OP_COUNTERS:
        memset(hardware_memory(request->copy.to), 0, sizeof(CsdCounters));
        /* fall through */
    case CSD_OP_CORE_COUNTERS:
    case CSD_OP_CORE_BUDGET:
    case CSD_OP_LEND:
    case CSD_OP_MARK:
    case CSD_OP_BUSIEST:
    case CSD_OP_TRACE:
        hardware_finish(request, &(CsdEvent){0});
        break;
    default:
        core_sim_request(request);
    }
    g_free(request);
}

void hw_ring_doorbell(void)
{
    while (ring.head)
        take_request(g_queue_pop_head(&ring));
}

static void move_data(void *to, const void *from, uint32_t size_bytes)
{
    /* Descriptors and reports are smaller than this, and always needed. */
    if (!hardware.skips_data || size_bytes < 16384)
        memcpy(to, from, size_bytes);
}

/* The data moves only now, so that memory that is reused too soon shows. */
static bool finish_transfer(void)
{
    g_autofree CsdRequest *request = g_queue_pop_head(&transfers);

    if (!request)
        return false;
    if (request->op == CSD_OP_TO_HOST || request->op == CSD_OP_FROM_HOST) {
        uint8_t *host =
            hardware.host_buffers[request->dma.tag] + request->dma.host_offset;
        void *drive = hardware_memory(request->dma.address);
        bool is_out = request->op == CSD_OP_TO_HOST;

        move_data(is_out ? host : drive, is_out ? drive : host,
                  request->dma.size_bytes);
    } else if (request->op == CSD_OP_COPY &&
               request->copy.to < CSD_WINDOW_BASE) {
        move_data(hardware_memory(request->copy.to),
                  hardware_memory(request->copy.from),
                  request->copy.size_bytes);
    }
    hardware_finish(request, &(CsdEvent){0});
    return true;
}

static bool fire_timer(void)
{
    CsdRequest *timer = g_queue_peek_head(&timers);

    if (!timer || (int32_t)(timer->value - now_ns) > 0)
        return false;
    hardware_finish(timer, &(CsdEvent){0});
    g_free(g_queue_pop_head(&timers));
    return true;
}

void hardware_fire_timers(void)
{
    if (timers.tail)
        now_ns = ((CsdRequest *)timers.tail->data)->value;
    while (fire_timer())
        continue;
}

static bool deliver_event(void)
{
    g_autofree CsdEvent *event = g_queue_pop_head(&events);

    if (event && event->type == CSD_EVENT_DONE) {
        struct hw_waiter *waiter = hardware_memory(event->cookie);

        waiter->done(waiter, event);
    } else if (event) {
        offload_core_event(event);
    }
    return event != NULL;
}

bool hardware_step(void)
{
    static bool (*const parts[])(void) = {
        deliver_event, finish_transfer, serve_miss, program_page, fire_timer,
    };
    uint32_t count = G_N_ELEMENTS(parts) + hardware.cores;
    uint32_t first = hardware_random(count);

    now_ns += STEP_NS;
    hw_ring_doorbell();
    for (uint32_t turn = first; turn < first + count; turn++) {
        uint32_t i = turn % count;

        if (i < hardware.cores ? core_sim_step(i) : parts[i - hardware.cores]())
            return true;
    }
    return false;
}
