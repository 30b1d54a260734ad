/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The CSRs of the streams, and the counters.  Some of them wait, which QEMU's
 * own CSR path cannot.  The translator has checked the number and the access.
 */
#include "qemu/osdep.h"
#include "cpu.h"
#include "exec/helper-proto.h"
#include "isa-ext/tcg/hart.h"

static uint32_t read_counter(CPURISCVState *env, uint32_t csr)
{
    CsdHart *hart = csd_hart_begin(env);
    const CsdCoreCounters *counters = &hart->tile.core.counters;
    uint64_t value = csr & (CSR_INSTRET ^ CSR_CYCLE) ? counters->instructions
                                                     : counters->cycles;

    csd_hart_end(hart);
    return csr & (CSR_CYCLEH ^ CSR_CYCLE) ? value >> 32 : value;
}

/* A window that is not empty is as long as it can get, and needs no lock. */
static uint32_t window_bytes(const CsdStream *stream)
{
    return stream->limit - stream->cursor;
}

/* A kernel that waits by watching a Tail must let time pass. */
static void begin_poll(CPURISCVState *env)
{
    CsdTile *tile = &csd_hart_begin_turn(env)->tile;

    if (tile->core.is_declared) {
        csd_accelerator_poll(tile);
    }
}

target_ulong HELPER(csd_csr_read)(CPURISCVState *env, uint32_t csr)
{
    CsdHart *hart = csd_hart_of(env);
    CsdInput *input = &hart->tile.inputs[csr % CSD_STREAMS];
    CsdOutput *output = &hart->tile.outputs[csr % CSD_STREAMS];
    uint32_t value;

    switch (csr - csr % CSD_STREAMS) {
    case CSD_CSR_ITAIL:
        begin_poll(env);
        value = input->sampled_tail = input->stream.tail;
        break;
    case CSD_CSR_OTAIL:
        begin_poll(env);
        value = output->stream.tail;
        break;
    case CSD_CSR_IWINDOW:
        if (window_bytes(&input->stream)) {
            return window_bytes(&input->stream);
        }
        csd_hart_begin(env);
        csd_input_need(input, 1);
        value = window_bytes(&input->stream);
        break;
    case CSD_CSR_OWINDOW:
        if (window_bytes(&output->stream)) {
            return window_bytes(&output->stream);
        }
        csd_hart_begin(env);
        csd_output_need(output, 1);
        value = window_bytes(&output->stream);
        break;
    case CSD_CSR_IAVAIL:
        csd_hart_begin(env);
        csd_input_need(input, CSD_IAVAIL_MAX);
        value = MIN(input->stream.tail - csd_stream_head(&input->stream),
                    CSD_IAVAIL_MAX);
        break;
    case CSD_CSR_SBYTES:
        return input->stream.size_bytes;
    case CSD_CSR_SEND:
        return hart->send;
    default:
        return read_counter(env, csr);
    }
    csd_hart_end(hart);
    return value;
}

/* Head may only move on, and only within the window. */
static void move_head(CPURISCVState *env, CsdStream *stream, uint32_t head)
{
    uint32_t distance = head - csd_stream_head(stream);

    if (distance > window_bytes(stream)) {
        csd_hart_trap(env, RISCV_EXCP_STORE_AMO_ACCESS_FAULT, head);
    }
    stream->cursor += distance;
}

void HELPER(csd_csr_write)(CPURISCVState *env, uint32_t csr, target_ulong value)
{
    CsdHart *hart = csd_hart_of(env);
    CsdTile *tile = &hart->tile;

    if (csr == CSD_CSR_SEND) {
        hart->send = value & CSD_SEND_TRAP;
    } else if (csr == CSD_CSR_SCALL) {
        csd_hart_begin(env);
        csd_tile_call(tile, value & CSD_SCALL_FLUSH ? CSD_CALL_FLUSH
                                                    : CSD_CALL_PLAIN);
        csd_hart_end(hart);
    } else if (csr < CSD_CSR_OHEAD) {
        move_head(env, &tile->inputs[csr % CSD_STREAMS].stream, value);
    } else {
        move_head(env, &tile->outputs[csr % CSD_STREAMS].stream, value);
    }
}
