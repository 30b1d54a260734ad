/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The CPU type, and the helpers that keep its clock. */
#include "qemu/osdep.h"
#include "cpu.h"
#include "accel/tcg/cpu-ops.h"
#include "exec/exec-all.h"
#include "exec/helper-proto.h"
#include "hw/qdev-properties.h"
#include "qapi/error.h"
#include "qemu/main-loop.h"
#include "tcg/insn-start-words.h"
#include "include/csd/registers.h"
#include "isa-ext/tcg/avx2.h"
#include "isa-ext/tcg/hart.h"
#include "isa-ext/tcg/translate.h"

#define QUANTUM_CYCLES (1 << 18)

static const TCGCPUOps *parent_tcg_ops;
static void (*parent_disas_set_info)(CPUState *cpu, disassemble_info *info);

void csd_hart_retire(CsdHart *hart)
{
    uint64_t ticks = hart->ticks - hart->retired_ticks;

    hart->retired_ticks = hart->ticks;
    csd_core_retire(&hart->tile.core, ticks, ticks >> 32);
    csd_memory_serve_noted(&hart->tile.memory, ticks);
}

static void renew_quantum(CsdHart *hart)
{
    hart->ticks = hart->retired_ticks = CSD_TICKS_EXPIRED - QUANTUM_CYCLES;
}

/* QEMU's reset leaves RVV's state alone, and the unit off. */
static void reset_vectors(CsdHart *hart)
{
    CPURISCVState *env = &hart->parent_obj.env;

    memset(env->vreg, 0, sizeof(env->vreg));
    env->vl = env->vtype = env->vstart = env->vxrm = env->vxsat = 0;
    env->mstatus |= MSTATUS_VS;
    hart->lines_done = 0;
    varve_reset(&hart->varve);
}

void csd_hart_enter(CsdHart *hart)
{
    if (hart->needs_reset) {
        hart->needs_reset = false;
        cpu_reset(CPU(hart));
        hart->parent_obj.env.mtvec = 0;
        hart->send = 0;
        hart->notes_misses = !hart->firmware && !hart->profile;
        if (!hart->firmware) {
            reset_vectors(hart);
        }
        renew_quantum(hart);
    }
}

void csd_hart_set_interrupt(CsdHart *hart, bool level)
{
    hart->interrupt = level;
    if (level && hart->tile.core.state == CSD_CORE_ASLEEP) {
        csd_core_wake(&hart->tile.core);
    }
}

/* Back to the scheduler.  The way there drops the BQL. */
static G_NORETURN void leave(CsdHart *hart)
{
    renew_quantum(hart);
    CPU(hart)->exception_index = EXCP_YIELD;
    cpu_loop_exit(CPU(hart));
}

void HELPER(csd_profile_block)(CPURISCVState *env, target_ulong pc)
{
    CsdHart *hart = csd_hart_of(env);
    const CsdCore *core = &hart->tile.core;

    csd_profile_block(hart->profile, pc, env->gpr[xSP],
                      core->is_declared ? core->counters.cycles
                                        : csd_hart_cycle(hart));
}

void HELPER(csd_profile_call)(CPURISCVState *env, target_ulong return_pc)
{
    csd_profile_call(csd_hart_of(env)->profile, return_pc, env->gpr[xSP]);
}

CsdHart *csd_hart_begin(CPURISCVState *env)
{
    CsdHart *hart = csd_hart_of(env);

    bql_lock();
    csd_hart_retire(hart);
    if (hart->tile.core.state != CSD_CORE_RUNNING) {
        leave(hart);
    }
    return hart;
}

void csd_hart_stop_noting_misses(CsdHart *hart)
{
    if (hart->notes_misses) {
        csd_hart_end(csd_hart_begin(&hart->parent_obj.env));
        hart->notes_misses = false;
    }
}

void csd_hart_end(CsdHart *hart)
{
    if (hart->tile.core.state != CSD_CORE_RUNNING) {
        leave(hart);
    }
    bql_unlock();
}

/* Returns as if the hart had left, and its instruction had started again. */
static void wait_or_leave(CsdHart *hart)
{
    if (!hart->wait_in_place || !hart->wait_in_place()) {
        leave(hart);
    }
    renew_quantum(hart);
}

CsdHart *csd_hart_begin_turn(CPURISCVState *env)
{
    CsdHart *hart = csd_hart_begin(env);

    while (!csd_core_take_turn(&hart->tile.core)) {
        wait_or_leave(hart);
    }
    return hart;
}

void csd_hart_trap(CPURISCVState *env, unsigned cause, uint32_t value)
{
    env->badaddr = env->bins = value;
    env->excp_uw2 = 0;
    riscv_raise_exception(env, cause, 0);
}

void csd_hart_end_input(CsdHart *hart, CsdAccess access)
{
    if (access == CSD_ACCESS_ENDED) {
        if (hart->send & CSD_SEND_TRAP) {
            csd_hart_trap(&hart->parent_obj.env, CSD_CAUSE_STREAM_END, 0);
        }
        csd_tile_call(&hart->tile, CSD_CALL_HUNG);
    }
    csd_hart_end(hart);
}

void HELPER(csd_expired)(CPURISCVState *env)
{
    CsdHart *hart = csd_hart_begin(env);
    CsdCore *core = &hart->tile.core;

    if (!hart->firmware) {
        /* With no lead, cores that only compute would run one at a time. */
        csd_core_limit_lead(core, QUANTUM_CYCLES);
    } else if (csd_core_lead_ps(core) >= QUANTUM_CYCLES / 2 * core->period_ps) {
        /*
         * A turn shows the firmware new events, and a debugger moves the place
         * where a quantum ends; so it takes none unless it is far ahead.
         */
        csd_core_take_turn(core);
    }
    leave(hart);
}

void HELPER(csd_wfi)(CPURISCVState *env)
{
    CsdHart *hart = csd_hart_of(env);

    if (!hart->interrupt) {
        csd_hart_begin_turn(env);
        if (!hart->interrupt) {
            csd_core_sleep(&hart->tile.core);
            wait_or_leave(hart);
        }
        csd_hart_end(hart);
    }
}

static void __attribute__((noinline))
access_shared(CsdHart *hart, uint32_t address, uint32_t pc, bool write)
{
    CsdCore *core = &hart->tile.core;

    hart->parent_obj.env.pc = pc;
    csd_hart_begin_turn(&hart->parent_obj.env);
    if (address < CSD_WINDOW_BASE) {
        csd_memory_miss(&hart->tile.memory, pc, address, write);
    } else if (address < CSD_REGS_BASE) {
        csd_core_cross(core);
    } else {
        /* The time is exact, so TCG need not end the block to make it so. */
        CPU(hart)->neg.can_do_io = true;
    }
    csd_hart_end(hart);
}

/* Comes before the access itself.  Bit 0 of @pc says that it is a write. */
void HELPER(csd_access)(CPURISCVState *env, uint32_t address, uint32_t pc)
{
    CsdHart *hart = csd_hart_of(env);

    /* An accelerator's rate is declared with its memory. */
    if (!hart->tile.core.is_declared &&
        !csd_memory_hit(&hart->tile.memory, address, pc & 1) &&
        !(hart->notes_misses &&
          csd_memory_note_miss(&hart->tile.memory,
                               hart->ticks - hart->retired_ticks, pc & ~1,
                               address, pc & 1))) {
        access_shared(hart, address, pc & ~1, pc & 1);
    }
}

void csd_hart_touch(CsdHart *hart, uint32_t address, uint32_t bytes, bool write)
{
    CPURISCVState *env = &hart->parent_obj.env;
    uint64_t end = MIN((uint64_t)address + bytes, CSD_WINDOW_BASE);
    uint32_t base = hart->uncached_heap ? CSD_HEAP_BASE : hart->timed_base;

    if (!bytes || !base || address < base || hart->tile.core.is_declared) {
        return;
    }
    for (address &= -CSD_LINE_BYTES; address < end; address += CSD_LINE_BYTES) {
        if (hart->lines_seen++ < hart->lines_done) {
            continue;
        }
        if (hart->uncached_heap) {
            csd_memory_bypass(&csd_hart_begin(env)->tile.memory, address);
            csd_hart_end(hart);
        } else if (!csd_memory_hit(&hart->tile.memory, address, write)) {
            access_shared(hart, address, env->pc, write);
        }
        hart->lines_done++;
    }
}

static bool is_in_vector_access(CPUState *cpu)
{
    uint64_t unwound[TARGET_INSN_START_WORDS];

    return cpu_unwind_state_data(cpu, cpu->mem_io_pc, unwound) &&
           csd_insn_class(unwound[1]) == CSD_INSN_VECTOR_ACCESS;
}

void csd_hart_access_uncached(CsdHart *hart, uint32_t address, bool write)
{
    CsdUncachedAccess *last = &hart->last_uncached;
    CPUState *cpu = CPU(hart);
    uint32_t line = address / CSD_LINE_BYTES;
    uint64_t instructions;

    if (hart->tile.core.is_declared) {
        return;
    }
    csd_hart_retire(hart);
    instructions = hart->tile.core.counters.instructions;
    if (last->instructions != instructions || last->host_pc != cpu->mem_io_pc) {
        *last = (CsdUncachedAccess) {
            .instructions = instructions,
            .host_pc = cpu->mem_io_pc,
            .is_vector = is_in_vector_access(cpu),
        };
    }
    if (last->is_vector) {
        csd_memory_bypass_element(&hart->tile.memory, address, write);
    } else if (last->line != line) {
        csd_memory_bypass(&hart->tile.memory, address);
        last->line = line;
    }
}

static void restore_state_to_opc(CPUState *cpu, const TranslationBlock *tb,
                                 const uint64_t *data)
{
    ((CsdHart *)cpu)->ticks += csd_unwound_ticks(data[1]);
    parent_tcg_ops->restore_state_to_opc(cpu, tb, data);
}

static void do_interrupt(CPUState *cpu)
{
    CsdHart *hart = (CsdHart *)cpu;
    CPURISCVState *env = &hart->parent_obj.env;
    bool is_varve = cpu->exception_index == CSD_CAUSE_VARVE;

    /* Taking this trap would lead straight back to it, in no time at all. */
    if (env->pc == (env->mtvec & ~3)) {
        hart->tile.memory.noted_count = 0;
        csd_hart_retire(hart);
        csd_tile_call(&hart->tile, CSD_CALL_LOCKED);
        leave(hart);
    }
    hart->ticks += 1 + hart->pipeline.config->branch_cycles;
    parent_tcg_ops->do_interrupt(cpu);
    if (is_varve) {
        env->mtval = env->badaddr; /* QEMU sets it for standard causes only */
    }
}

/* The accelerator fills in a CPU class's operations after its class_init. */
static void wrap_tcg_ops(CPUClass *cc)
{
    static TCGCPUOps ops;

    if (!parent_tcg_ops) {
        parent_tcg_ops = cc->tcg_ops;
        ops = *parent_tcg_ops;
        ops.restore_state_to_opc = restore_state_to_opc;
        ops.do_interrupt = do_interrupt;
        cc->tcg_ops = &ops;
    }
}

/* Those of docs/isa.md that only a compute core has. */
static void add_standard_extensions(RISCVCPUConfig *cfg)
{
    cfg->ext_zba = cfg->ext_zbb = true;
    cfg->ext_zbkb = cfg->ext_zbkc = cfg->ext_zbkx = true;
    cfg->ext_zkne = cfg->ext_zknd = cfg->ext_zknh = true;
    cfg->ext_zksed = cfg->ext_zksh = true;
    cfg->ext_zve32x = cfg->ext_zve64x = true;
}

CsdHart *csd_hart_new(Object *parent, const CsdConfig *config, unsigned index,
                      MemoryRegion *memory, uint32_t entry)
{
    Object *obj = object_new(TYPE_CSD_HART);
    CsdHart *hart = (CsdHart *)obj;
    CsdArch arch = csd_config_arch(config);
    bool firmware = index == CSD_FIRMWARE_HART;
    g_autofree char *name = firmware ? g_strdup("firmware-core")
                                     : g_strdup_printf("core%u", index - 1);

    hart->firmware = firmware;
    hart->stream_isa = !firmware && arch.stream_isa;
    hart->timed_base = firmware      ? CSD_DRAM_BASE
                       : arch.cached ? CSD_CODE_BASE
                       : arch.l1     ? CSD_HEAP_BASE
                                     : 0;
    hart->needs_reset = true;
    hart->parent_obj.cfg.ext_xcsd = true;
    hart->parent_obj.cfg.pmp = !firmware;
    hart->parent_obj.env.mhartid = index;
    if (!firmware) {
        add_standard_extensions(&hart->parent_obj.cfg);
        hart->parent_obj.cfg.vlenb = config->vector_bits / 8;
        hart->rvv_simd = config->host_simd && csd_host_has_avx2();
        varve_init(&hart->varve, config);
    }
    csd_pipeline_init(&hart->pipeline, config, firmware);
    wrap_tcg_ops(CPU_GET_CLASS(obj));

    object_property_add_child(parent, name, obj);
    object_property_set_link(obj, "memory", OBJECT(memory), &error_abort);
    qdev_prop_set_uint64(DEVICE(obj), "resetvec", entry);
    qdev_realize_and_unref(DEVICE(obj), NULL, &error_fatal);
    return hart;
}

static void csd_hart_init(Object *obj)
{
    RISCVCPU *cpu = RISCV_CPU(obj);

    riscv_cpu_set_misa_ext(&cpu->env, RVI | RVM | RVU);
    cpu->env.priv_ver = PRIV_VERSION_1_12_0;
    cpu->cfg.ext_zicsr = true;
    cpu->cfg.ext_zifencei = true;
    cpu->cfg.satp_mode.map = 1 << VM_1_10_MBARE;
}

static void disas_set_info(CPUState *cpu, disassemble_info *info)
{
    parent_disas_set_info(cpu, info);
    info->print_insn = csd_print_insn;
}

static void csd_hart_class_init(ObjectClass *klass, void *data)
{
    CPUClass *cc = CPU_CLASS(klass);

    parent_disas_set_info = cc->disas_set_info;
    cc->disas_set_info = disas_set_info;
}

static const TypeInfo csd_hart_types[] = {
    {
        .name = TYPE_CSD_HART,
        .parent = TYPE_RISCV_CPU_RV32I,
        .instance_size = sizeof(CsdHart),
        .instance_align = __alignof__(CsdHart),
        .instance_init = csd_hart_init,
        .class_init = csd_hart_class_init,
    },
};

DEFINE_TYPES(csd_hart_types)
