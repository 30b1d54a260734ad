/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Disassembly of the custom instructions, from their table. */
#include "qemu/osdep.h"
#include "disas/dis-asm.h"
#include "isa-ext/tcg/hart.h"

#define INSN(mnemonic, match, mask, operands) \
    { mnemonic, match, mask, operands },

static const struct {
    const char *mnemonic;
    uint32_t match, mask;
    const char *operands;
} instructions[] = { CSD_INSTRUCTIONS(INSN) };

static void append_register(GString *text, unsigned number)
{
    g_string_append(text, strchr(riscv_int_regnames[number], '/') + 1);
}

static void append_operand(GString *text, char code, uint32_t insn)
{
    switch (code) {
    case 'd':
        append_register(text, extract32(insn, 7, 5));
        break;
    case 't':
        append_register(text, extract32(insn, 20, 5));
        break;
    case 'S':
        g_string_append_printf(text, "%u", extract32(insn, 15, 5));
        break;
    case 'W':
        g_string_append_printf(text, "%u", 1 << extract32(insn, 12, 3));
        break;
    default:
        g_string_append_c(text, code);
    }
}

int csd_print_insn(bfd_vma address, disassemble_info *info)
{
    bfd_byte bytes[4];
    uint32_t insn = info->read_memory_func(address, bytes, sizeof(bytes), info)
                        ? 0 : ldl_le_p(bytes);

    for (unsigned i = 0; i < ARRAY_SIZE(instructions); i++) {
        if ((insn & instructions[i].mask) == instructions[i].match) {
            g_autoptr(GString) text = g_string_new("");

            if (info->show_opcodes) {
                g_string_printf(text, "%08x          ", insn);
            }
            g_string_append_printf(text, "%-24s", instructions[i].mnemonic);
            for (const char *code = instructions[i].operands; *code; code++) {
                append_operand(text, *code, insn);
            }
            info->fprintf_func(info->stream, "%s", text->str);
            return sizeof(bytes);
        }
    }
    return print_insn_riscv32(address, info);
}
