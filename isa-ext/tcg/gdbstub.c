/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The registers that a debugger sees beside the integer ones.  It has one
 * description for all its threads, so the firmware core has them too, as zeros.
 */
#include "qemu/osdep.h"
#include "gdbstub/helpers.h"
#include "isa-ext/tcg/hart.h"

/*
 * A VarVE register is shown much as hardware would hold it: a count, a bit
 * for the last bit of each element, and then the elements.
 */
#define VECTOR_BYTES (2 + 2 * VARVE_MAX_BITS / 8)

typedef void ReadRegister(CsdHart *hart, unsigned i, GByteArray *out);

static void put_env(GByteArray *out, CsdHart *hart, size_t offset)
{
    gdb_get_reg32(out, ldl_he_p((char *)&hart->parent_obj.env + offset));
}

#define ENV_REGISTER(name)                                              \
    static void read_##name(CsdHart *hart, unsigned i, GByteArray *out) \
    {                                                                   \
        put_env(out, hart, offsetof(CPURISCVState, name));              \
    }

ENV_REGISTER(priv)
ENV_REGISTER(mcause)
ENV_REGISTER(mepc)
ENV_REGISTER(mtval)
ENV_REGISTER(vl)
ENV_REGISTER(vtype)

static void read_cycles(CsdHart *hart, unsigned i, GByteArray *out)
{
    gdb_get_reg64(out, csd_hart_cycle(hart));
}

static void read_ihead(CsdHart *hart, unsigned i, GByteArray *out)
{
    gdb_get_reg32(out, csd_stream_head(&hart->tile.inputs[i].stream));
}

static void read_itail(CsdHart *hart, unsigned i, GByteArray *out)
{
    gdb_get_reg32(out, hart->tile.inputs[i].stream.tail);
}

static void read_ohead(CsdHart *hart, unsigned i, GByteArray *out)
{
    gdb_get_reg32(out, csd_stream_head(&hart->tile.outputs[i].stream));
}

static void read_otail(CsdHart *hart, unsigned i, GByteArray *out)
{
    gdb_get_reg32(out, hart->tile.outputs[i].stream.tail);
}

static void read_nume(CsdHart *hart, unsigned i, GByteArray *out)
{
    gdb_get_reg32(out, hart->varve.nume);
}

static void read_rvv(CsdHart *hart, unsigned i, GByteArray *out)
{
    unsigned bytes = hart->pipeline.config->vector_bits / 8;

    g_byte_array_append(out, (uint8_t *)hart->parent_obj.env.vreg + i * bytes,
                        bytes);
}

static void put_bit(uint8_t *bits, unsigned place, bool value)
{
    bits[place / 8] |= value << place % 8;
}

static void read_varve(CsdHart *hart, unsigned i, GByteArray *out)
{
    VarveVector *vector = hart->varve.vectors[i];
    uint8_t shown[VECTOR_BYTES] = { 0 };
    uint8_t *ends = shown + 2, *data = ends + VARVE_MAX_BITS / 8;
    unsigned count = 0;

    for (unsigned place = 0; vector && count < vector->count; count++) {
        int64_t value =
            vector->is_narrow ? vector->narrow[count] : vector->lanes[count];
        unsigned width = 64 - clrsb64(value);

        if (place + width > VARVE_MAX_BITS) {
            break;
        }
        for (unsigned bit = 0; bit < width; bit++) {
            put_bit(data, place++, value >> bit & 1);
        }
        put_bit(ends, place - 1, true);
    }
    stw_le_p(shown, count);
    g_byte_array_append(out, shown, sizeof(shown));
}

static void read_predicate(CsdHart *hart, unsigned i, GByteArray *out)
{
    const VarvePredicate *predicate = &hart->varve.predicates[i];

    gdb_get_reg16(out, predicate->count);
    g_byte_array_append(out, (const uint8_t *)predicate->bits,
                        sizeof(predicate->bits));
}

/* A count above 1 numbers the names.  0 bits is the datapath's width. */
static const struct {
    const char *name;
    unsigned count, bits;
    const char *type, *group;
    ReadRegister *read;
} kinds[] = {
    { "cycles", 1, 64, "uint64", "general", read_cycles },
    { "ihead", CSD_STREAMS, 32, "uint32", "general", read_ihead },
    { "itail", CSD_STREAMS, 32, "uint32", "general", read_itail },
    { "ohead", CSD_STREAMS, 32, "uint32", "general", read_ohead },
    { "otail", CSD_STREAMS, 32, "uint32", "general", read_otail },
    { "privilege", 1, 32, "uint32", "system", read_priv },
    { "trap_cause", 1, 32, "uint32", "system", read_mcause },
    { "trap_pc", 1, 32, "code_ptr", "system", read_mepc },
    { "trap_value", 1, 32, "uint32", "system", read_mtval },
    { "rvv_vl", 1, 32, "uint32", "vector", read_vl },
    { "rvv_vtype", 1, 32, "uint32", "vector", read_vtype },
    { "rvv", 32, 0, "rvv_bytes", "vector", read_rvv },
    { "nume", 1, 32, "uint32", "vector", read_nume },
    { "ve", 32, VECTOR_BYTES * 8, "varve_vector", "vector", read_varve },
    { "vp", VARVE_PREDICATES, 16 + VARVE_LANES, "varve_predicate", "vector",
      read_predicate },
};

static int read_register(CPUState *cpu, GByteArray *out, int number)
{
    unsigned before = out->len, kind = 0, i = number;

    for (; i >= kinds[kind].count; kind++) {
        i -= kinds[kind].count;
    }
    kinds[kind].read((CsdHart *)cpu, i, out);
    return out->len - before;
}

static int write_register(CPUState *cpu, uint8_t *value, int number)
{
    return 0; /* they are read-only */
}

static void describe(GDBFeature *feature, int base, unsigned vector_bits)
{
    GDBFeatureBuilder builder;
    int number = 0;

    gdb_feature_builder_init(&builder, feature, "org.qemu.gdb.riscv.csd",
                             "riscv-csd.xml", base);
    gdb_feature_builder_append_tag(
        &builder,
        "<vector id=\"rvv_bytes\" type=\"uint8\" count=\"%u\"/>"
        "<vector id=\"varve_bits\" type=\"uint8\" count=\"%u\"/>"
        "<struct id=\"varve_vector\"><field name=\"count\" type=\"uint16\"/>"
        "<field name=\"ends\" type=\"varve_bits\"/>"
        "<field name=\"data\" type=\"varve_bits\"/></struct>"
        "<struct id=\"varve_predicate\"><field name=\"count\" type=\"uint16\"/>"
        "<field name=\"data\" type=\"varve_bits\"/></struct>",
        vector_bits / 8, VARVE_MAX_BITS / 8);
    for (unsigned kind = 0; kind < ARRAY_SIZE(kinds); kind++) {
        for (unsigned i = 0; i < kinds[kind].count; i++) {
            gdb_feature_builder_append_reg(
                &builder,
                kinds[kind].count == 1
                    ? kinds[kind].name
                    : g_strdup_printf("%s%u", kinds[kind].name, i),
                kinds[kind].bits ? kinds[kind].bits : vector_bits, number++,
                kinds[kind].type, kinds[kind].group);
        }
    }
    gdb_feature_builder_end(&builder);
}

void csd_hart_describe_registers(CsdHart *hart)
{
    static GDBFeature feature;
    CPUState *cpu = CPU(hart);

    gdb_unregister_coprocessor_all(cpu);
    gdb_init_cpu(cpu);
    if (!feature.xml) {
        describe(&feature, cpu->gdb_num_regs,
                 hart->pipeline.config->vector_bits);
    }
    gdb_register_coprocessor(cpu, read_register, write_register, &feature, 0);
}
