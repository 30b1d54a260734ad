/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What input and output streams have in common. */
#include "include/csd/tile/tile.h"
#include "qemu-hw/model/fabric.h"

void csd_stream_init(CsdStream *stream, CsdCore *core, unsigned index,
                     uint8_t *buffer)
{
    const CsdConfig *config = core->fabric->config;

    *stream = (CsdStream) {
        .core = core,
        .index = index,
        .buffer = buffer,
        .page_bytes = csd_config_unit_bytes(config),
        .size_bytes = csd_config_arch(config).cached
                          ? CSD_DRAM_BUFFER_BYTES
                          : config->stream_pages * csd_config_unit_bytes(config),
    };
    csd_stream_reset(stream, 0);
}

void csd_stream_reset(CsdStream *stream, uint32_t position)
{
    stream->life++;
    stream->waiting = false;
    stream->page = stream->tail = csd_stream_page_of(stream, position);
    csd_stream_seek(stream, position);
}

void csd_stream_peek(const CsdStream *stream, uint32_t position, void *data,
                     uint32_t bytes)
{
    for (uint32_t i = 0; i < bytes; i++) {
        ((uint8_t *)data)[i] = *csd_stream_at(stream, position + i);
    }
}

void csd_stream_seek(CsdStream *stream, uint32_t head)
{
    int32_t in_page = stream->page + stream->page_bytes - head;
    int32_t before_tail = stream->tail - head;

    stream->cursor = csd_stream_at(stream, head);
    stream->limit = stream->cursor + MAX(MIN(in_page, before_tail), 0);
    stream->head_bias = head - (uintptr_t)stream->cursor;
}

void csd_stream_forget_page(CsdStream *stream)
{
    if (stream->cache) {
        csd_memory_forget(stream->cache,
                          stream->address +
                              (stream->page & (stream->size_bytes - 1)),
                          stream->page_bytes);
    }
}

void csd_stream_turn_page(CsdStream *stream, CsdAction *action)
{
    uint32_t page = csd_stream_page_of(stream, csd_stream_head(stream));

    if (page == stream->page) {
        return;
    }
    if (stream->core->is_declared) {
        csd_accelerator_charge(csd_tile_of(stream));
    }
    csd_stream_forget_page(stream);
    stream->page = page;
    csd_core_post(stream->core, action, stream,
                  (uint64_t)stream->life << 32 | page);
}

bool csd_stream_turned(const CsdStream *stream, uint64_t argument,
                       uint32_t *page)
{
    *page = argument;
    return argument >> 32 == stream->life;
}

void csd_stream_wake(CsdStream *stream)
{
    if (stream->waiting) {
        stream->waiting = false;
        csd_core_wake(stream->core);
    }
}
