/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The Stream ISA, where translated code cannot do it alone. */
#include "qemu/osdep.h"
#include "cpu.h"
#include "exec/helper-proto.h"
#include "isa-ext/tcg/hart.h"

target_ulong HELPER(csd_stream_load)(CPURISCVState *env, uint32_t stream,
                                     uint32_t bytes)
{
    CsdHart *hart = csd_hart_begin(env);
    uint32_t value = 0;

    csd_hart_end_input(
        hart, csd_input_read(&hart->tile.inputs[stream], &value, bytes));
    return le32_to_cpu(value);
}

void HELPER(csd_stream_store)(CPURISCVState *env, uint32_t stream,
                              uint32_t bytes, target_ulong value)
{
    CsdHart *hart = csd_hart_begin(env);
    uint32_t data = cpu_to_le32(value);

    csd_output_write(&hart->tile.outputs[stream], &data, bytes);
    csd_hart_end(hart);
}

/* Reads @distance before @position, of which @held bytes are in the buffer. */
static uint32_t look_back(CPURISCVState *env, const CsdStream *stream,
                          uint32_t position, int32_t held, uint32_t distance,
                          uint32_t bytes)
{
    uint32_t value = 0;

    if (distance < bytes || held < 0 || distance > (uint32_t)held) {
        csd_hart_trap(env, RISCV_EXCP_LOAD_ACCESS_FAULT, distance);
    }
    csd_stream_peek(stream, position - distance, &value, bytes);
    return le32_to_cpu(value);
}

target_ulong HELPER(csd_read_istream)(CPURISCVState *env, uint32_t stream,
                                      uint32_t bytes, target_ulong distance)
{
    const CsdInput *input = &csd_hart_of(env)->tile.inputs[stream];
    const CsdStream *s = &input->stream;
    uint32_t oldest = csd_stream_page_of(s, csd_stream_head(s));

    return look_back(env, s, input->sampled_tail, input->sampled_tail - oldest,
                     distance, bytes);
}

target_ulong HELPER(csd_read_ostream)(CPURISCVState *env, uint32_t stream,
                                      uint32_t bytes, target_ulong distance)
{
    const CsdStream *s = &csd_hart_of(env)->tile.outputs[stream].stream;

    return look_back(env, s, csd_stream_head(s), s->size_bytes, distance,
                     bytes);
}
