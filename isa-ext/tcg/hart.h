/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A hart of the controller: RV32IM with the xcsd extension, and a clock of its
 * own that translated code advances.  A compute core has Zve64x too.
 */
#ifndef CSD_HART_H
#define CSD_HART_H

#include "cpu.h"
#include "include/csd/tile/pipeline.h"
#include "include/csd/tile/profile.h"
#include "include/csd/tile/tile.h"
#include "isa-ext/tcg/varve.h"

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

/* The latest instruction to reach DRAM with no cache. */
typedef struct CsdUncachedAccess {
    /* These two tell one run of it from the next. */
    uint64_t instructions;
    uintptr_t host_pc;
    bool is_vector;
    uint32_t line; /* that a scalar one has paid for */
} CsdUncachedAccess;

struct CsdHart {
    RISCVCPU parent_obj;

    uint64_t ticks;
    uint64_t retired_ticks; /* those that the tile's core knows of */
    CsdTile tile;
    CsdProfile *profile; /* NULL in all harts, or in none */

    CsdPipeline pipeline;
    bool firmware;
    bool stream_isa;
    bool rvv_simd; /* see rvv_simd.h */
    /* Loads and stores from here up go to a helper first; 0 for none. */
    uint32_t timed_base;
    /* If it has no cache: its DRAM, which QEMU takes for a device. */
    uint8_t *uncached_heap;
    CsdUncachedAccess last_uncached;

    uint32_t send;    /* the CSR */
    bool interrupt;   /* what WFI waits for */
    bool needs_reset; /* left to whichever thread runs it next */
    bool recalled;
    bool notes_misses; /* see tile/memory.h */
    /* If set, tries to fire events until this hart, and no other, can run. */
    bool (*wait_in_place)(void);

    /* Of the series of csd_hart_touch(): this time, and before a restart. */
    uint32_t lines_seen, lines_done;
    Varve varve;
};

static inline CsdHart *csd_hart_of(CPURISCVState *env)
{
    return (CsdHart *)env_archcpu(env);
}

/* JAL or JALR, to ra. */
static inline bool csd_insn_is_call(uint32_t insn)
{
    return (insn & 0xff7) == 0x0e7;
}

/* For a helper; see csd_hart_begin(). */
static inline uint64_t csd_hart_cycle(const CsdHart *hart)
{
    return hart->tile.core.counters.cycles +
           (uint32_t)(hart->ticks - hart->retired_ticks);
}

/* The same, with the cycles that an accelerator's kernel ran in no time. */
static inline uint64_t csd_hart_pipeline_cycle(const CsdHart *hart)
{
    return csd_hart_cycle(hart) + hart->tile.core.free_cycles;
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
 * Charges for one aligned piece of a load or store to the uncached heap.  QEMU
 * cuts a vector into its elements, and a misaligned word into such pieces.
 */
void csd_hart_access_uncached(CsdHart *hart, uint32_t address, bool write);

/*
 * For helpers, which are called with the pc and ticks at their instruction.
 * Between the first two they may use the model.  csd_hart_end() does not
 * return if the core may not run on; the instruction is then run again.
 */
CsdHart *csd_hart_begin(CPURISCVState *env);
void csd_hart_end(CsdHart *hart);
/*
 * While misses are noted, the hart's time lags and csd_hart_begin() may not
 * return either.  This ends that until a reset, and may itself not return.
 */
void csd_hart_stop_noting_misses(CsdHart *hart);
/* Like csd_hart_begin(), but returns only in the hart's turn. */
CsdHart *csd_hart_begin_turn(CPURISCVState *env);
/* Like csd_hart_end(), after an access to an input; deals with its end. */
void csd_hart_end_input(CsdHart *hart, CsdAccess access);
G_NORETURN void csd_hart_trap(CPURISCVState *env, unsigned cause,
                              uint32_t value);

/*
 * Shows the caches the ranges of memory that one instruction accesses.  A miss
 * may start the instruction again; it must then give the same ranges, and each
 * line counts once.  It may not trap between the first call and the last.
 */
static inline void csd_hart_touch_begin(CsdHart *hart)
{
    hart->lines_seen = 0;
}

void csd_hart_touch(CsdHart *hart, uint32_t address, uint32_t bytes,
                    bool write);

static inline void csd_hart_touch_end(CsdHart *hart)
{
    hart->lines_done = 0;
}

/* gdbstub.c */
void csd_hart_describe_registers(CsdHart *hart);

/* disas.c */
int csd_print_insn(bfd_vma address, disassemble_info *info);

#endif
