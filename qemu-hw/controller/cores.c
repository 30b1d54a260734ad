/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The compute cores: their memory, and the requests that manage them. */
#include "qemu/osdep.h"
#include "exec/address-spaces.h"
#include "qapi/error.h"
#include "qemu/madvise.h"
#include "qemu-hw/controller/controller.h"

typedef struct FeedRequest {
    CsdPending pending;
    CsdFeed feed;
} FeedRequest;

typedef struct DrainRequest {
    CsdPending pending;
    CsdDrain drain;
} DrainRequest;

static CsdController *controller_of(const CsdCore *core)
{
    return container_of(core->fabric, CsdController, fabric);
}

/* What the model reports */

static bool feed_read(CsdFeed *feed)
{
    FeedRequest *r = container_of(feed, FeedRequest, feed);
    uint32_t ppa = feed->op.ppa;

    feed->data = g_malloc(feed->op.size_bytes);
    return !csd_flash_status(
        ppa, csd_image_read(&r->pending.controller->image, ppa,
                            r->pending.request.feed.offset, feed->data,
                            feed->op.size_bytes));
}

static void feed_finished(CsdFeed *feed, CsdFeedResult result)
{
    FeedRequest *r = container_of(feed, FeedRequest, feed);
    const CsdRequest *request = &r->pending.request;
    CsdEvent event = {
        .status = result == CSD_FEED_LANDED   ? CSD_STATUS_OK
                  : result == CSD_FEED_ERASED ? CSD_STATUS_ERASED
                                              : CSD_STATUS_MEDIA,
        .value = request->feed.size_bytes,
        .stream = { request->feed.core, request->feed.stream,
                    request->feed.segment, request->feed.position },
    };

    g_free(feed->data);
    csd_requests_end(&r->pending, result == CSD_FEED_DROPPED ? NULL : &event);
}

static void input_starved(CsdInput *input)
{
    const CsdStream *stream = &input->stream;

    csd_requests_raise(controller_of(stream->core), (CsdEvent) {
        .type = CSD_EVENT_CORE_STARVED,
        .stream = { stream->core->hart - 1, stream->index, input->segment,
                    stream->tail },
    });
}

static void output_drained(CsdOutput *output, CsdDrain *drain, bool dropped)
{
    DrainRequest *r = container_of(drain, DrainRequest, drain);
    CsdEvent event = {
        .value = drain->used_bytes,
        .stream = { output->stream.core->hart - 1, output->stream.index },
    };

    csd_requests_end(&r->pending, dropped ? NULL : &event);
}

static void tile_called(CsdTile *tile)
{
    CsdHart *hart = container_of(tile, CsdHart, tile);

    csd_requests_raise(controller_of(&tile->core), (CsdEvent) {
        .type = tile->call == CSD_CALL_HUNG     ? CSD_EVENT_CORE_HUNG
                : tile->call == CSD_CALL_LOCKED ? CSD_EVENT_CORE_LOCKED
                                                : CSD_EVENT_CORE_CALL,
        .value = hart->parent_obj.env.mcause,
        .stream = { tile->core.hart - 1 },
    });
}

static void firmware_locked(CsdTile *tile)
{
    CPURISCVState *env = &container_of(tile, CsdHart, tile)->parent_obj.env;

    csd_firmware_fault(controller_of(&tile->core),
                       "trap %u at 0x%08x, with no handler that runs",
                       env->mcause, env->mepc);
}

/* Construction */

static void init_ram(MemoryRegion *region, unsigned core, const char *what,
                     uint64_t bytes)
{
    g_autofree char *name = g_strdup_printf("csd.core%u.%s", core, what);

    memory_region_init_ram_nomigrate(region, NULL, name, bytes, &error_fatal);
    /* Little of it is ever touched. */
    qemu_madvise(memory_region_get_ram_ptr(region), bytes,
                 QEMU_MADV_NOHUGEPAGE);
}

static void add_alias(MemoryRegion *container, uint32_t address,
                      MemoryRegion *region, bool readonly)
{
    MemoryRegion *alias = g_new(MemoryRegion, 1);

    memory_region_init_alias(alias, NULL, memory_region_name(region), region, 0,
                             memory_region_size(region));
    memory_region_set_readonly(alias, readonly);
    memory_region_add_subregion(container, address, alias);
}

static void init_memory(CsdCoreMemory *m, unsigned core, CsdArch arch)
{
    MemoryRegion *system = get_system_memory();

    init_ram(&m->code, core, "code", CSD_CODE_BYTES);
    init_ram(&m->scratchpad, core, "scratchpad", CSD_SCRATCHPAD_BYTES);
    init_ram(&m->buffers, core, "buffers", 2 * CSD_STREAMS * CSD_BUFFER_STRIDE);
    init_ram(&m->heap, core, "heap", CSD_HEAP_BYTES);

    memory_region_init(&m->view, NULL, "csd.core", 1ull << 32);
    add_alias(&m->view, CSD_CODE_BASE, &m->code, true);
    add_alias(&m->view, CSD_SCRATCHPAD_BASE, &m->scratchpad, false);
    if (!arch.stream_isa) {
        add_alias(&m->view, CSD_BUFFER_BASE, &m->buffers, false);
    }
    if (arch.l1) {
        add_alias(&m->view, CSD_HEAP_BASE, &m->heap, false);
    }
    add_alias(system, CSD_WINDOW(core, CSD_CODE_BASE), &m->code, false);
    add_alias(system, CSD_WINDOW(core, CSD_SCRATCHPAD_BASE), &m->scratchpad,
              false);
}

void csd_cores_init(CsdController *s)
{
    static const CsdTileHooks hooks = {
        .input = { feed_read, feed_finished, input_starved },
        .drained = output_drained,
        .called = tile_called,
    };
    static const CsdTileHooks firmware_hooks = { .called = firmware_locked };

    s->harts[CSD_FIRMWARE_HART]->tile.hooks = &firmware_hooks;
    memory_region_transaction_begin();
    for (unsigned i = 0; i < s->config.cores; i++) {
        init_memory(&s->core_memory[i], i, csd_config_arch(&s->config));
    }
    memory_region_transaction_commit();

    for (unsigned i = 0; i < s->config.cores; i++) {
        CsdCoreMemory *m = &s->core_memory[i];
        CsdHart *hart =
            csd_hart_new(OBJECT(s), &s->config, i + 1, &m->view, CSD_CODE_BASE);

        csd_tile_init(&hart->tile, &s->flash, &s->fabric, i + 1,
                      memory_region_get_ram_ptr(&m->buffers), &hooks);
        s->harts[i + 1] = hart;
    }
}

/* Requests */

static CsdHart *hart_of(CsdController *s, unsigned core, unsigned stream)
{
    if (core >= s->config.cores || stream >= CSD_STREAMS) {
        csd_firmware_fault(s, "there is no core %u, or no stream %u", core,
                           stream);
    }
    return s->harts[core + 1];
}

static void succeed(CsdController *s, const CsdRequest *request)
{
    csd_requests_succeed(csd_requests_begin(s, request, sizeof(CsdPending)), 0);
}

static void wipe(MemoryRegion *region)
{
    ram_block_discard_range(region->ram_block, 0, memory_region_size(region));
}

void csd_cores_reset(CsdController *s, const CsdRequest *request)
{
    CsdHart *hart = hart_of(s, request->core, 0);
    CsdCoreMemory *memory = &s->core_memory[request->core];

    csd_scheduler_recall(hart);
    csd_tile_reset(&hart->tile);
    wipe(&memory->scratchpad);
    wipe(&memory->buffers);
    wipe(&memory->heap);
    succeed(s, request);
}

void csd_cores_start(CsdController *s, const CsdRequest *request)
{
    CsdHart *hart = hart_of(s, request->core, 0);
    CsdTile *tile = &hart->tile;

    if (tile->core.state != CSD_CORE_OFF &&
        !(tile->heard && tile->call == CSD_CALL_HUNG)) {
        csd_firmware_fault(s, "core %u was started twice", request->core);
    }
    csd_scheduler_recall(hart);
    hart->needs_reset = true;
    csd_tile_start(tile);
    succeed(s, request);
}

void csd_cores_reply(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile = &hart_of(s, request->core, 0)->tile;

    if (!tile->heard || tile->call > CSD_CALL_FLUSH) {
        csd_firmware_fault(s, "core %u has made no call", request->core);
    }
    csd_tile_answer(tile);
    succeed(s, request);
}

void csd_cores_open(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile = &hart_of(s, request->feed.core, request->feed.stream)->tile;

    if (tile->core.state != CSD_CORE_OFF && !tile->heard) {
        csd_firmware_fault(s, "a stream was opened under core %u",
                           request->feed.core);
    }
    csd_input_open(&tile->inputs[request->feed.stream], request->feed.segment,
                   request->feed.position, request->flags & CSD_REQUEST_LAST);
    succeed(s, request);
}

void csd_cores_feed(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile = &hart_of(s, request->feed.core, request->feed.stream)->tile;
    uint32_t bytes = request->feed.size_bytes, page_bytes = s->image.page_bytes;
    FeedRequest *r = csd_requests_begin(s, request, sizeof(*r));

    if (!bytes || bytes > page_bytes - request->feed.position % page_bytes) {
        csd_firmware_fault(s, "a feed of %u bytes at %u is empty or crosses a "
                           "page", bytes, request->feed.position);
    }
    r->feed = (CsdFeed) {
        .op = { .ppa = request->feed.ppa, .size_bytes = bytes },
        .segment = request->feed.segment,
        .position = request->feed.position,
        .last = request->flags & CSD_REQUEST_LAST,
        .zeros = request->feed.ppa == CSD_PPA_ZEROS,
    };
    if (!r->feed.zeros) {
        csd_flash_check_range(s, request->feed.ppa, request->feed.offset,
                              bytes);
    }
    csd_input_feed(&tile->inputs[request->feed.stream], &r->feed);
}

void csd_cores_drain(CsdController *s, const CsdRequest *request)
{
    CsdTile *tile =
        &hart_of(s, request->drain.core, request->drain.stream)->tile;
    uint32_t bytes = request->drain.size_bytes;
    DrainRequest *r = csd_requests_begin(s, request, sizeof(*r));
    CsdEnd end;

    r->drain.data = csd_memory_at(s, request->drain.address, bytes, &end);
    r->drain.size_bytes = bytes;
    if (!bytes || bytes % s->image.page_bytes || end.kind != CSD_END_DRAM) {
        csd_firmware_fault(s, "a drain is not whole pages of DRAM");
    }
    csd_output_drain(&tile->outputs[request->drain.stream], &r->drain);
}
