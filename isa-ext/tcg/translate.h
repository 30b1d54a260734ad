/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What target/riscv/translate.c needs of the xcsd extension. */
#ifndef CSD_TRANSLATE_H
#define CSD_TRANSLATE_H

#include "isa-ext/tcg/hart.h"
#include "qemu-hw/model/rvv.h"
#include "tcg/tcg.h"

/* Code for a rare case, which is put after the block and leaves it. */
typedef struct CsdSlowPath CsdSlowPath;

typedef struct CsdTranslation {
    const CsdHart *hart; /* NULL for any other CPU */
    uint64_t uncounted;  /* ticks of the block's instructions before this one */
    uint64_t own;        /* ticks of this one */
    CsdRvvCost vector;   /* what of its cost depends on vl */
    bool is_branch;
    bool counted_at_exit;
    TCGLabel *expired;
    CsdSlowPath *slow_paths;
} CsdTranslation;

/*
 * An instruction that faults leaves its block before the ticks are added.  The
 * ticks up to it are kept in its unwinding data, above the opcode.
 */
static inline uint64_t csd_unwind_word(uint32_t opcode, uint64_t ticks)
{
    return (uint64_t)(uint32_t)ticks << 42 | (ticks >> 32) << 32 | opcode;
}

static inline uint64_t csd_unwound_ticks(uint64_t word)
{
    return CSD_TICKS(word >> 42, extract64(word, 32, 10));
}

QEMU_BUILD_BUG_ON(TCG_MAX_INSNS >= 1 << 10);

/* Counts the block's ticks on the way out of it, by exit @n. */
void csd_tr_goto_tb(CsdTranslation *csd, int n);

#endif
