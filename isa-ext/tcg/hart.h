/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A hart of the controller: RV32IM with the xcsd extension, and a clock of its
 * own that translated code advances.
 */
#ifndef CSD_HART_H
#define CSD_HART_H

#include "cpu.h"
#include "qemu-hw/model/pipeline.h"
#include "qemu-hw/model/tile.h"

#define TYPE_CSD_HART RISCV_CPU_TYPE_NAME("csd")
typedef struct CsdHart CsdHart;

/*
 * Cycles and instructions share one word, so that a block counts both with one
 * addition.  The cycles start at a bias, and set CSD_TICKS_EXPIRED when the
 * hart has run for so long that the rest of the drive should get a turn.
 */
#define CSD_TICKS(cycles, instructions) \
    ((uint64_t)(instructions) << 32 | (cycles))
#define CSD_TICKS_EXPIRED 0x80000000u

struct CsdHart {
    RISCVCPU parent_obj;

    uint64_t ticks;
    uint64_t retired_ticks; /* those that the tile's core knows of */
    CsdTile tile;

    CsdPipeline pipeline;
    bool firmware;
    bool stream_isa;
    /* Loads and stores from here up go to a helper first; 0 for none. */
    uint32_t timed_base;

    uint32_t send;    /* the CSR */
    bool interrupt;   /* what WFI waits for */
    bool needs_reset; /* left to whichever thread runs it next */
    bool recalled;
};

static inline CsdHart *csd_hart_of(CPURISCVState *env)
{
    return (CsdHart *)env_archcpu(env);
}

/* The caller sets up the tile. */
CsdHart *csd_hart_new(Object *parent, const CsdConfig *config, unsigned index,
                      MemoryRegion *memory, uint32_t entry);

/* All of these need the BQL. */
void csd_hart_enter(CsdHart *hart);
/* Brings the tile's core up to the hart's ticks. */
void csd_hart_retire(CsdHart *hart);
void csd_hart_set_interrupt(CsdHart *hart, bool level);

/*
 * For helpers, which are called with the pc and ticks at their instruction.
 * Between the first two they may use the model.  csd_hart_end() does not
 * return if the core may not run on; the instruction is then run again.
 */
CsdHart *csd_hart_begin(CPURISCVState *env);
void csd_hart_end(CsdHart *hart);
/* Like csd_hart_begin(), but returns only in the hart's turn. */
CsdHart *csd_hart_begin_turn(CPURISCVState *env);
/* Like csd_hart_end(), after an access to an input; deals with its end. */
void csd_hart_end_input(CsdHart *hart, CsdAccess access);
G_NORETURN void csd_hart_trap(CPURISCVState *env, unsigned cause,
                              uint32_t value);

/* disas.c */
int csd_print_insn(bfd_vma address, disassemble_info *info);

#endif
