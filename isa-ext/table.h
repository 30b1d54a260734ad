/* SPDX-License-Identifier: MIT */
/*
 * Every custom instruction and CSR.  The intrinsics and the disassembler are
 * built from this table; a test holds tcg/xcsd.decode and docs/isa.md to it.
 */
#ifndef CSD_ISA_TABLE_H
#define CSD_ISA_TABLE_H

#define CSD_STREAMS 8 /* S: inputs, and as many outputs */

/*
 * The Stream ISA (Table 7.2 of the ASSASIN dissertation) is R-type in
 * custom-0.  rs1 is the stream's number itself, and funct3 the logarithm of
 * the width in bytes.
 */
#define CSD_OPCODE_STREAM      0x0b
#define CSD_FUNCT_STREAM_LOAD  0
#define CSD_FUNCT_STREAM_STORE 1
#define CSD_FUNCT_READ_ISTREAM 2
#define CSD_FUNCT_READ_OSTREAM 3

#define CSD_STREAM_INSN(name) (CSD_FUNCT_##name << 25 | CSD_OPCODE_STREAM)

/*
 * INSN(mnemonic, match, mask, operands)
 *
 * In the operands, d is rd, t is rs2, S a stream and W a width.
 */
#define CSD_INSTRUCTIONS(INSN)                                                 \
    INSN("stream.load", CSD_STREAM_INSN(STREAM_LOAD), 0xfff0007f, "d,S,W")     \
    INSN("stream.store", CSD_STREAM_INSN(STREAM_STORE), 0xfe000fff, "t,S,W")   \
    INSN("stream.readi", CSD_STREAM_INSN(READ_ISTREAM), 0xfe00007f, "d,S,t,W") \
    INSN("stream.reado", CSD_STREAM_INSN(READ_OSTREAM), 0xfe00007f, "d,S,t,W")

/* The first six stand for one CSR for each stream, at consecutive numbers. */
#define CSD_CSR_IHEAD   0x800
#define CSD_CSR_OHEAD   0x808
#define CSD_CSR_ITAIL   0xcc0
#define CSD_CSR_OTAIL   0xcc8
#define CSD_CSR_IWINDOW 0xcd0
#define CSD_CSR_OWINDOW 0xcd8
#define CSD_CSR_SBYTES  0xce0
#define CSD_CSR_SEND    0x810
#define CSD_CSR_SCALL   0x811

#define CSD_CSR_READ  1 /* by csrr */
#define CSD_CSR_WRITE 2 /* by csrw */

/* CSR(name, number, count, access) */
#define CSD_CSRS(CSR)                                                          \
    CSR("ihead", CSD_CSR_IHEAD, CSD_STREAMS, CSD_CSR_READ | CSD_CSR_WRITE)     \
    CSR("ohead", CSD_CSR_OHEAD, CSD_STREAMS, CSD_CSR_READ | CSD_CSR_WRITE)     \
    CSR("itail", CSD_CSR_ITAIL, CSD_STREAMS, CSD_CSR_READ)                     \
    CSR("otail", CSD_CSR_OTAIL, CSD_STREAMS, CSD_CSR_READ)                     \
    CSR("iwindow", CSD_CSR_IWINDOW, CSD_STREAMS, CSD_CSR_READ)                 \
    CSR("owindow", CSD_CSR_OWINDOW, CSD_STREAMS, CSD_CSR_READ)                 \
    CSR("sbytes", CSD_CSR_SBYTES, 1, CSD_CSR_READ)                             \
    CSR("send", CSD_CSR_SEND, 1, CSD_CSR_READ | CSD_CSR_WRITE)                 \
    CSR("scall", CSD_CSR_SCALL, 1, CSD_CSR_WRITE)

#define CSD_SEND_TRAP   0x1 /* a load past the end traps, rather than hangs */
#define CSD_SCALL_FLUSH 0x1 /* send all output before the call is seen */

#define CSD_CAUSE_STREAM_END 24 /* mcause */

#endif
