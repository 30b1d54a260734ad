/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The fields of a RISC-V instruction, for the cost tables. */
#ifndef CSD_MODEL_ENCODING_H
#define CSD_MODEL_ENCODING_H

enum {
    OPCODE_LOAD = 0x03,
    OPCODE_LOAD_FP = 0x07, /* with no floating point, these two are RVV's */
    OPCODE_STORE_FP = 0x27,
    OPCODE_MISC_MEM = 0x0f,
    OPCODE_OP_IMM = 0x13,
    OPCODE_STORE = 0x23,
    OPCODE_OP = 0x33,
    OPCODE_VECTOR = 0x57,
    OPCODE_BRANCH = 0x63,
    OPCODE_JALR = 0x67,
    OPCODE_JAL = 0x6f,
    OPCODE_SYSTEM = 0x73,
};

/* The funct3 of OPCODE_VECTOR. */
enum { OPIVV, OPFVV, OPMVV, OPIVI, OPIVX, OPFVF, OPMVX, OPCFG };

#define OPCODE(insn) ((insn) & 0x7f)
#define RD(insn)     ((insn) >> 7 & 31)
#define FUNCT3(insn) ((insn) >> 12 & 7)
#define RS1(insn)    ((insn) >> 15 & 31)
#define RS2(insn)    ((insn) >> 20 & 31)
#define RS3(insn)    ((insn) >> 27)
#define FUNCT4(insn) ((insn) >> 28)
#define FUNCT6(insn) ((insn) >> 26)
#define FUNCT7(insn) ((insn) >> 25)

#endif
