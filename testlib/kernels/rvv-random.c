/* SPDX-License-Identifier: MIT */
/*
 * Runs each program of its input on several seeded states, and writes a digest
 * of what it leaves.  testlib/rvv_programs.py makes the programs.
 */
#include <csd/varve.h>

#include "chance.h"

#define COUNT(array)  (sizeof(array) / sizeof(*(array)))
#define PROGRAM_BYTES 512
#define ARENA_BYTES   12288
#define ROUNDS        4

typedef uint32_t program_fn(uint32_t digest, uint32_t length, uint32_t other,
                            uint32_t x, uint32_t y, void *arena,
                            uint32_t offset, uint32_t branches);

/* The arena starts in the program's page, where QEMU must watch every store. */
static struct __attribute__((aligned(4096))) {
    uint32_t program[PROGRAM_BYTES / 4], arena[ARENA_BYTES / 4];
} pages;

static CSD_IN_DRAM uint32_t far_arena[ARENA_BYTES / 4];
static uint32_t registers[32 * 1024 / 32];

/* Some moods make equal elements, valid indices, overflows or sparse masks. */
static uint32_t any_word(unsigned mood)
{
    static const uint32_t edges[] = {0,          1,          0xffffffff,
                                     0x80000000, 0x7fffffff, 0x80007fff,
                                     0x7f80ff00, 0xffff8000};

    switch (mood) {
    case 0:
        return edges[below(COUNT(edges))];
    case 1:
        return any() & 0x03030303;
    case 2:
        return any() & 0x001f003f;
    case 3:
        return below(2) ? below(40) : 0;
    case 4:
        return below(4) ? 0 : 1u << below(32);
    default:
        return any();
    }
}

static uint32_t any_length(uint32_t vlenb)
{
    return below(3) ? below(1 + (8 * vlenb >> below(7))) : any();
}

static uint32_t mix(uint32_t digest, const uint32_t *words, uint32_t count)
{
    while (count--) {
        digest = (digest ^ *words++) * 0x01000193;
        digest ^= digest >> 15;
    }
    return digest;
}

#define EACH_GROUP(instruction, vlenb)                                         \
    RVV(instruction " v0, (%0)\n" instruction " v8, (%1)\n" instruction        \
                    " v16, (%2)\n" instruction " v24, (%3)",                   \
        "r"(registers), "r"(registers + 2 * (vlenb)),                          \
        "r"(registers + 4 * (vlenb)), "r"(registers + 6 * (vlenb)))

static uint32_t run_once(void *arena, uint32_t vlenb)
{
    unsigned mood = below(8);
    uint32_t digest;

    for (uint32_t i = 0; i < 8 * vlenb; i++) {
        if (i % (vlenb / 4) == 0 && !below(8))
            mood = below(8);
        registers[i] = any_word(mood);
    }
    EACH_GROUP("vl8re8.v", vlenb);
    RVV("csrw vcsr, %0", "r"(below(4) << 1));
    digest = ((program_fn *)(uintptr_t)pages.program)(
        0, any_length(vlenb), any_length(vlenb), any_word(mood),
        any_word(below(8)), arena, any_length(vlenb), any());
    EACH_GROUP("vs8r.v", vlenb);

    uint32_t csrs[] = {
        RVV_SCALAR("csrr %0, vl", ), RVV_SCALAR("csrr %0, vtype", ),
        RVV_SCALAR("csrr %0, vcsr", ), RVV_SCALAR("csrr %0, vstart", )};

    return mix(mix(digest, csrs, COUNT(csrs)), registers, 8 * vlenb);
}

static void run_all(void)
{
    uint32_t vlenb = RVV_SCALAR("csrr %0, vlenb", );

    for (unsigned i = 0; i < COUNT(far_arena); i++)
        far_arena[i] = any();
    while (csd_read_bytes(0, pages.program, PROGRAM_BYTES) == PROGRAM_BYTES) {
        uint32_t digests[ROUNDS + 1];

        __asm__ volatile(".insn i 0x0f, 1, x0, x0, 0"
                         :
                         :
                         : "memory"); /* fence.i */
        for (unsigned i = 0; i < COUNT(pages.arena); i++)
            pages.arena[i] = any();
        for (unsigned i = 0; i < ROUNDS; i++)
            digests[i] = run_once(i ? pages.arena : far_arena, vlenb);
        digests[ROUNDS] = mix(0, pages.arena, COUNT(pages.arena));
        csd_write_bytes(digests, sizeof(digests));
    }
    csd_write(0, 4, mix(0, far_arena, COUNT(far_arena)));
}

CSD_KERNEL("rvv-random", "digests of random RVV programs", "", .run = run_all);
