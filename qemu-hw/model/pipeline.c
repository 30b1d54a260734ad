/* SPDX-License-Identifier: GPL-2.0-or-later */
#include "isa-ext/table.h"
#include "qemu-hw/model/pipeline.h"

enum {
    OPCODE_LOAD = 0x03,
    OPCODE_MISC_MEM = 0x0f,
    OPCODE_OP_IMM = 0x13,
    OPCODE_STORE = 0x23,
    OPCODE_OP = 0x33,
    OPCODE_BRANCH = 0x63,
    OPCODE_JALR = 0x67,
    OPCODE_JAL = 0x6f,
    OPCODE_SYSTEM = 0x73,
};

#define INSN_MRET 0x30200073

#define OPCODE(insn) ((insn) & 0x7f)
#define RD(insn)     ((insn) >> 7 & 31)
#define FUNCT3(insn) ((insn) >> 12 & 7)
#define RS1(insn)    ((insn) >> 15 & 31)
#define RS2(insn)    ((insn) >> 20 & 31)
#define FUNCT7(insn) ((insn) >> 25)

void csd_pipeline_init(CsdPipeline *pipeline, const CsdConfig *config,
                       bool firmware)
{
    /* Section 7.3.6: a 64 KiB scratchpad needs two cycles at 1 GHz. */
    bool slow = !firmware && config->adjusted_clock &&
                config->arch == CSD_ARCH_SCRATCHPAD;

    *pipeline = (CsdPipeline) { config, slow ? 2 : 1 };
}

CsdInsnClass csd_insn_class(uint32_t insn)
{
    switch (OPCODE(insn)) {
    case OPCODE_LOAD:
        return CSD_INSN_LOAD;
    case OPCODE_STORE:
        return CSD_INSN_STORE;
    case OPCODE_BRANCH:
        return CSD_INSN_BRANCH;
    case OPCODE_JAL:
        return CSD_INSN_JUMP;
    case OPCODE_JALR:
        return CSD_INSN_INDIRECT;
    case OPCODE_MISC_MEM:
    case OPCODE_SYSTEM:
        return insn == INSN_MRET ? CSD_INSN_INDIRECT : CSD_INSN_SYSTEM;
    case OPCODE_OP:
        if (FUNCT7(insn) != 1) {
            return CSD_INSN_PLAIN;
        }
        return FUNCT3(insn) < 4 ? CSD_INSN_MULTIPLY : CSD_INSN_DIVIDE;
    case CSD_OPCODE_STREAM:
        return FUNCT7(insn) == CSD_FUNCT_STREAM_STORE ? CSD_INSN_PLAIN
                                                      : CSD_INSN_STREAM_LOAD;
    default:
        return CSD_INSN_PLAIN;
    }
}

/* A store's data is not counted: it is forwarded to the memory stage. */
static bool executes_with(uint32_t insn, unsigned reg)
{
    switch (OPCODE(insn)) {
    case OPCODE_OP:
    case OPCODE_BRANCH:
        return RS1(insn) == reg || RS2(insn) == reg;
    case OPCODE_LOAD:
    case OPCODE_STORE:
    case OPCODE_OP_IMM:
    case OPCODE_JALR:
        return RS1(insn) == reg;
    case OPCODE_SYSTEM:
        return FUNCT3(insn) < 4 && RS1(insn) == reg;
    case CSD_OPCODE_STREAM:
        return FUNCT7(insn) != CSD_FUNCT_STREAM_STORE && RS2(insn) == reg;
    default:
        return false;
    }
}

unsigned csd_pipeline_cycles(const CsdPipeline *pipeline, uint32_t insn,
                             uint32_t next)
{
    const CsdConfig *config = pipeline->config;
    unsigned bubble =
        RD(insn) && executes_with(next, RD(insn)) ? config->load_use_cycles : 0;

    switch (csd_insn_class(insn)) {
    case CSD_INSN_LOAD:
        return pipeline->access_cycles + bubble;
    case CSD_INSN_STREAM_LOAD:
        return 1 + bubble;
    case CSD_INSN_STORE:
        return pipeline->access_cycles;
    case CSD_INSN_JUMP:
        return 1 + config->jump_cycles;
    case CSD_INSN_INDIRECT:
        return 1 + config->branch_cycles;
    case CSD_INSN_MULTIPLY:
        return config->multiply_cycles;
    case CSD_INSN_DIVIDE:
        return config->divide_cycles;
    default:
        return 1;
    }
}
