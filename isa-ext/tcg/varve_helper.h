/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What VarVE's helpers share. */
#ifndef CSD_VARVE_HELPER_H
#define CSD_VARVE_HELPER_H

#include "isa-ext/tcg/hart.h"

static inline G_NORETURN void varve_trap(CsdHart *hart, enum varve_fault fault)
{
    csd_hart_trap(&hart->parent_obj.env, CSD_CAUSE_VARVE, fault);
}

static inline VarveStream *varve_stream(CsdHart *hart, VarveStream *streams,
                                        uint32_t number)
{
    if (number >= VARVE_SLOTS || !streams[number].open) {
        varve_trap(hart, VARVE_FAULT_NOT_OPEN);
    }
    return &streams[number];
}

static inline unsigned varve_beats(const Varve *v, unsigned bits)
{
    return (bits + v->bits - 1) >> v->bits_log2;
}

/*
 * The pack unit works in the background, for one stream at a time.  Each stream
 * has a queue two vectors deep, so an instruction waits for the older piece.
 */
static inline void varve_wait(CsdHart *hart, uint64_t cycle)
{
    uint64_t now = csd_hart_pipeline_cycle(hart);

    hart->ticks += MAX(cycle, now) - now;
}

static inline void varve_queue(CsdHart *hart, VarveStream *stream,
                               unsigned count, unsigned bits)
{
    Varve *v = &hart->varve;
    unsigned cycles = varve_beats(v, bits);

    if (stream->format == VARVE_HUFFMAN) {
        cycles = MAX(cycles,
                     DIV_ROUND_UP(count, hart->pipeline.config->huffman_codes));
    }
    v->unit_cycle = MAX(v->unit_cycle, csd_hart_pipeline_cycle(hart)) + cycles;
    stream->older_cycle = stream->newer_cycle;
    stream->newer_cycle = v->unit_cycle;
}

/* How many elements ve.vpack looks at.  It cannot outrun the lockstep. */
static inline size_t varve_pack_count(const Varve *v, uint32_t insn)
{
    return MIN(v->nume, MIN(v->vectors[VARVE_RS2(insn)]->count,
                            v->predicates[VARVE_PG(insn)].count));
}

static inline uint32_t varve_page_room(uint32_t address)
{
    return TARGET_PAGE_SIZE - address % TARGET_PAGE_SIZE;
}

/*
 * csd_hart_touch(), for the next @bytes of a stream in memory.  With no cache,
 * the stream's own queue keeps the lines that it is working on.
 */
static inline void varve_touch(CsdHart *hart, VarvePlace *place, uint32_t bytes,
                               bool write)
{
    uint32_t start = place->address, end = start + bytes;

    if (hart->uncached_heap) {
        start = MAX(start, place->paid_address);
        if (start >= end) {
            return;
        }
        place->paid_address = ROUND_UP(end, CSD_LINE_BYTES);
    }
    csd_hart_touch(hart, start, end - start, write);
}

static inline unsigned varve_sew_bits(CsdHart *hart)
{
    return 8 << FIELD_EX64(hart->parent_obj.env.vtype, VTYPE, VSEW);
}

static inline uint8_t *varve_rvv_register(CsdHart *hart, unsigned number)
{
    return (uint8_t *)hart->parent_obj.env.vreg + number * hart->varve.bits / 8;
}

/* varve_alu.c: RVV's registers, at the present SEW. */
int64_t varve_rvv_element(CsdHart *hart, unsigned number, unsigned lane,
                          bool is_signed);
/* Adds the cycles beyond the first that @count such elements take. */
void varve_count_rvv_beats(CsdHart *hart, unsigned count);

/*
 * varve_read.c: waits for @needed bytes at an input's Head, and adds to the
 * @held in @bytes up to @wanted.  Returns how many are held then, which is
 * fewer than needed only at the end.
 */
uint32_t varve_copy_input(CsdHart *hart, CsdStream *buffer, uint8_t *bytes,
                          uint32_t held, uint32_t needed, uint32_t wanted);

/*
 * varve_open.c: where the host holds @size bytes of memory that lie in one
 * page.  Traps if the core may not make that access, or they are not RAM.
 */
uint8_t *varve_memory(CsdHart *hart, uint32_t address, uint32_t size,
                      MMUAccessType access);

#endif
