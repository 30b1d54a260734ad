/* SPDX-License-Identifier: MIT */
/* The model's registers, and its instructions. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "isa-ext/model/core.h"

#define CORE        varve_model
#define FAULT(name) varve_model_trap(CSD_CAUSE_VARVE, VARVE_FAULT_##name)

_Thread_local struct core varve_model;

struct insn {
    uint32_t word, name;
    unsigned rd, rs1, rs2, funct4;
    const struct predicate *governing;
};

/* A result as it grows, and the part of the datapath that it has taken. */
struct strip {
    unsigned count, taken_bits;
    uint64_t values[VARVE_MAX_BITS];
};

void varve_model_trap(uint32_t cause, uint32_t value)
{
#define FAULT_TEXT(name, text) text,
    static const char *const faults[] = {VARVE_FAULTS(FAULT_TEXT)};

    if (CORE.hooks.trap)
        CORE.hooks.trap(cause, value);
    fprintf(stderr, "VarVE: %s\n",
            cause == CSD_CAUSE_VARVE ? faults[value] : "illegal instruction");
    abort();
}

void varve_model_lacks(const char *instruction)
{
    fprintf(stderr, "VarVE: a native build cannot run '%s'\n", instruction);
    varve_model_trap(CAUSE_ILLEGAL, 0);
}

void varve_model_reset(unsigned datapath_bits, unsigned alignment_bits,
                       const struct varve_model_hooks *hooks)
{
    assert(datapath_bits >= 128 && datapath_bits <= VARVE_MAX_BITS);
    assert(alignment_bits && 8 % alignment_bits == 0);
    memset(&CORE, 0, sizeof(CORE));
    CORE.nume = CORE.predicates[0].count = CORE.datapath = datapath_bits;
    CORE.alignment = alignment_bits;
    if (hooks)
        CORE.hooks = *hooks;
    memset(CORE.predicates[0].active, true, datapath_bits);
    for (unsigned i = 0; i < 32; i++)
        CORE.vectors[i].max_bits = 64;
}

static void start_if_new(void)
{
    if (!CORE.datapath)
        varve_model_reset(256, 8, NULL);
}

static unsigned least(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

static void require(bool is_legal, const struct insn *insn)
{
    if (!is_legal)
        varve_model_trap(CAUSE_ILLEGAL, insn->word);
}

/* RVV */

uint32_t varve_model_vsetvl(uint32_t count, unsigned sew_bits,
                            unsigned lmul_eighths)
{
    start_if_new();
    CORE.sew = sew_bits <= 8 * lmul_eighths ? sew_bits : 0;
    CORE.lmul_eighths = lmul_eighths;
    CORE.vl = CORE.sew
                  ? least(count, CORE.datapath * lmul_eighths / 8 / sew_bits)
                  : 0;
    return CORE.vl;
}

static uint8_t *rvv_group(unsigned number, unsigned eew_bits)
{
    unsigned eighths = CORE.sew ? CORE.lmul_eighths * eew_bits / CORE.sew : 0;

    if (!eighths || eighths > 64 || 8 * number % eighths)
        varve_model_trap(CAUSE_ILLEGAL, 0);
    return CORE.rvv + number * CORE.datapath / 8;
}

void varve_model_vload(unsigned vd, unsigned eew_bits, const void *data)
{
    memcpy(rvv_group(vd, eew_bits), data, CORE.vl * eew_bits / 8);
}

void varve_model_vstore(unsigned vs, unsigned eew_bits, void *data)
{
    memcpy(data, rvv_group(vs, eew_bits), CORE.vl * eew_bits / 8);
}

static uint64_t rvv_element(const uint8_t *group, unsigned i, bool is_signed)
{
    uint64_t value = 0;

    for (unsigned byte = CORE.sew / 8; byte--;)
        value = 256 * value + group[i * CORE.sew / 8 + byte];
    return is_signed ? varve_model_wrap(value, CORE.sew) : value;
}

/* VarVE's registers */

static void get_vector(const struct vector *vector, uint64_t *values)
{
    const bool *bit = vector->data;

    for (unsigned i = 0; i < vector->count; i++) {
        unsigned width = vector->metadata[i] % VARVE_NEGATIVE;

        values[i] =
            vector->metadata[i] >= VARVE_NEGATIVE ? UINT64_MAX << width : 0;
        for (unsigned j = 0; j < width; j++)
            values[i] += (uint64_t)*bit++ << j;
    }
}

static void set_vector(unsigned number, const struct strip *strip,
                       unsigned max_bits)
{
    struct vector *vector = &CORE.vectors[number];
    unsigned used = 0;

    for (unsigned i = 0; i < strip->count; i++) {
        uint64_t value = strip->values[i];
        unsigned width = varve_model_width(value);

        /* The rules for slots must leave room for every result. */
        assert(used + width <= strip->taken_bits);
        vector->metadata[i] = width + VARVE_NEGATIVE * is_negative(value);
        for (unsigned j = 0; j < width; j++)
            vector->data[used++] = bit_of(value, j);
    }
    vector->count = strip->count;
    vector->max_bits = max_bits;
    CORE.nume = least(CORE.nume, strip->count);
}

static void set_predicate(unsigned number, const struct strip *strip)
{
    for (unsigned i = 0; number && i < strip->count; i++)
        CORE.predicates[number].active[i] = strip->values[i];
    if (number)
        CORE.predicates[number].count = strip->count;
    CORE.nume = least(CORE.nume, strip->count);
}

static bool append(struct strip *strip, uint64_t value, unsigned slot_bits)
{
    while (slot_bits % CORE.alignment)
        slot_bits++;
    if (strip->taken_bits + slot_bits > CORE.datapath)
        return false;
    strip->taken_bits += slot_bits;
    strip->values[strip->count++] = value;
    return true;
}

/* Instructions */

static uint64_t immediate(unsigned field, unsigned bits)
{
    return varve_model_wrap(field, bits);
}

static void operate(const struct insn *insn, uint32_t x)
{
    const struct vector *vector = &CORE.vectors[insn->rs1], *other = vector;
    enum varve_operation op = insn->funct4;
    uint64_t own[VARVE_MAX_BITS] = {0}, others[VARVE_MAX_BITS] = {0};
    bool compares = op >= VARVE_CMPEQ;
    bool scalar_first = insn->name == VARVE_OP_XV || insn->name == VARVE_OP_IV;
    struct strip strip = {0};

    require(!compares || insn->rd < VARVE_PREDICATES, insn);
    get_vector(vector, own);
    if (insn->name == VARVE_OP_VV)
        get_vector(other = &CORE.vectors[insn->rs2], others);

    unsigned max_bits = least(vector->max_bits, other->max_bits);
    unsigned count =
        least(insn->governing->count, least(vector->count, other->count));

    for (unsigned i = 0; i < count; i++) {
        uint64_t pair[2], result;
        unsigned slot;

        pair[scalar_first] = varve_model_wrap(own[i], max_bits);
        pair[!scalar_first] = varve_model_wrap(
            insn->name == VARVE_OP_VV ? others[i]
            : insn->name == VARVE_OP_VI || insn->name == VARVE_OP_IV
                ? immediate(insn->rs2, 5)
                : varve_model_wrap(x, 32),
            max_bits);
        if (insn->governing->active[i]) {
            result = varve_model_compute(op, pair[0], pair[1]);
            slot = least(varve_model_slot(op, pair[0], pair[1]), max_bits);
        } else {
            result = compares ? false : pair[scalar_first];
            slot = varve_model_width(result);
        }
        if (!append(&strip, varve_model_wrap(result, max_bits), slot))
            break;
    }
    if (compares)
        set_predicate(insn->rd, &strip);
    else
        set_vector(insn->rd, &strip, max_bits);
}

/* Appends the value, or zero if its place is inactive. */
static bool append_masked(struct strip *strip, const struct insn *insn,
                          uint64_t value)
{
    if (!insn->governing->active[strip->count])
        value = 0;
    return append(strip, value, varve_model_width(value));
}

static void make_series(const struct insn *insn, uint64_t value, uint64_t step)
{
    struct strip strip = {0};

    while (strip.count < insn->governing->count &&
           append_masked(&strip, insn, value))
        value += step;
    set_vector(insn->rd, &strip, 64);
}

static void convert(const struct insn *insn)
{
    const uint8_t *group = rvv_group(insn->rs1, CORE.sew);
    struct strip strip = {0};

    while (strip.count < least(insn->governing->count, CORE.vl) &&
           append_masked(
               &strip, insn,
               rvv_element(group, strip.count, insn->name == VARVE_VTVS)))
        continue;
    set_vector(insn->rd, &strip, 64);
}

static void combine_predicates(const struct insn *insn, uint32_t x)
{
    const struct predicate *a = &CORE.predicates[insn->rs1 % 8];
    const struct predicate *b = &CORE.predicates[insn->rs2 % 8];
    struct strip strip = {.count = insn->name == VARVE_PFIRST
                                       ? least(x, CORE.datapath)
                                       : least(a->count, b->count)};

    for (unsigned i = 0; i < strip.count; i++) {
        if (insn->name == VARVE_PFIRST)
            strip.values[i] = true;
        else if (insn->name == VARVE_POR)
            strip.values[i] = a->active[i] || b->active[i];
        else if (a->active[i])
            strip.values[i] = b->active[i] == (insn->name == VARVE_PAND);
    }
    set_predicate(insn->rd, &strip);
}

static uint32_t count_active(const struct insn *insn)
{
    uint32_t count = 0;

    for (unsigned i = 0; i < CORE.vectors[insn->rs1].count; i++)
        count += i < insn->governing->count && insn->governing->active[i];
    return count;
}

static void vunpack(const struct insn *insn, uint32_t number, uint32_t max_bits)
{
    struct cursor cursor = {.stream = varve_model_stream(CORE.readers, number)};
    struct strip strip = {0};
    uint64_t value;

    if (max_bits > 64)
        FAULT(WIDTH);
    if (!max_bits)
        max_bits = 64;
    while (strip.count < insn->governing->count &&
           varve_model_read(&cursor, &value) &&
           append_masked(&strip, insn, varve_model_wrap(value, max_bits)))
        continue;
    if (cursor.malformed && !strip.count)
        FAULT(DATA);
    set_vector(insn->rd, &strip, max_bits);
}

static void crstream(uint32_t number, uint32_t count)
{
    struct stream *stream = varve_model_stream(CORE.readers, number);
    struct cursor cursor = {.stream = stream};
    uint64_t value;

    if (count > CORE.datapath)
        FAULT(OVERRUN);
    while (cursor.elements < count && varve_model_read(&cursor, &value))
        continue;
    if (cursor.malformed)
        FAULT(DATA);
    if (cursor.elements < count)
        FAULT(OVERRUN);
    varve_model_consume(stream, &cursor);
}

static uint32_t unpack(const struct insn *insn, uint32_t number)
{
    uint8_t *byte = rvv_group(insn->rs2, CORE.sew);
    struct stream *stream = varve_model_stream(CORE.readers, number);
    struct cursor cursor = {.stream = stream};
    uint64_t values[VARVE_MAX_BITS] = {0}, value;

    while (cursor.elements < CORE.vl && varve_model_read(&cursor, &value))
        values[cursor.elements - 1] = value;
    if (cursor.malformed && !cursor.elements)
        FAULT(DATA);
    for (unsigned i = 0; i < CORE.vl; i++) {
        for (unsigned shift = 0; shift < CORE.sew; shift += 8)
            *byte++ = values[i] >> shift;
    }
    varve_model_consume(stream, &cursor);
    return cursor.elements;
}

static uint32_t pack(const struct insn *insn, uint32_t number)
{
    const uint8_t *group = rvv_group(insn->rs2, CORE.sew);
    uint64_t values[VARVE_MAX_BITS];
    unsigned count = 0;

    for (unsigned i = 0; i < CORE.vl; i++) {
        if (!bit_of(insn->word, 25) || bit_of(CORE.rvv[i / 8], i % 8))
            values[count++] = rvv_element(group, i, insn->name == VARVE_PACK);
    }
    varve_model_write(varve_model_stream(CORE.writers, number), values, count);
    return count;
}

static uint32_t vpack(const struct insn *insn, uint32_t number)
{
    const struct vector *vector = &CORE.vectors[insn->rs2];
    unsigned strip =
        least(least(vector->count, insn->governing->count), CORE.nume);
    uint64_t values[VARVE_MAX_BITS] = {0};
    unsigned count = 0;

    get_vector(vector, values);
    for (unsigned i = 0; i < strip; i++) {
        if (insn->governing->active[i])
            values[count++] = values[i];
    }
    varve_model_write(varve_model_stream(CORE.writers, number), values, count);
    CORE.nume = strip;
    return count;
}

static struct insn decode(uint32_t word)
{
#define ENCODING(mnemonic, match, mask, operands) {match, mask},
    static const uint32_t table[][2] = {CSD_INSTRUCTIONS(ENCODING)};
    struct insn insn = {
        .word = word,
        .rd = word >> 7 & 31,
        .rs1 = word >> 15 & 31,
        .rs2 = word >> 20 & 31,
        .funct4 = word >> 28,
        .governing = &CORE.predicates[word >> 25 & 7],
    };

    for (size_t i = 0; i < sizeof(table) / sizeof(*table); i++) {
        if ((word & table[i][1]) == table[i][0])
            insn.name = table[i][0];
    }
    return insn;
}

uint32_t varve_model_execute(uint32_t word, uintptr_t rs1, uintptr_t rs2,
                             uintptr_t rs3)
{
    const struct insn insn = decode(word);
    uint32_t x = rs1, y = rs2, nume;

    start_if_new();
    switch (insn.name) {
    case VARVE_FRSTREAM:
    case VARVE_VRSTREAM:
    case VARVE_HRSTREAM:
        return varve_model_open(CORE.readers, word >> 25 & 3, rs1, rs2, rs3);
    case VARVE_FWSTREAM:
    case VARVE_VWSTREAM:
    case VARVE_HWSTREAM:
        return varve_model_open(CORE.writers, word >> 25 & 3, rs1, rs2, 0);
    case VARVE_CRSTREAM:
        crstream(x, y);
        break;
    case VARVE_ERSTREAM:
        varve_model_end_reader(varve_model_stream(CORE.readers, x));
        break;
    case VARVE_EWSTREAM:
        return varve_model_end_writer(varve_model_stream(CORE.writers, x));
    case VARVE_UNPACK:
        return unpack(&insn, x);
    case VARVE_PACK:
    case VARVE_PACKU:
        return pack(&insn, x);
    case VARVE_VUNPACK:
        vunpack(&insn, x, y);
        break;
    case VARVE_VPACK:
        return vpack(&insn, x);
    case VARVE_OP_VV:
    case VARVE_OP_VX:
    case VARVE_OP_VI:
    case VARVE_OP_XV:
    case VARVE_OP_IV:
        operate(&insn, y);
        break;
    case VARVE_VTVS:
    case VARVE_VTVSU:
        convert(&insn);
        break;
    case VARVE_VCPY:
        make_series(&insn, x + y * 0x100000000ull, 0);
        break;
    case VARVE_VDUP:
        make_series(&insn, immediate(32 * insn.rs2 + insn.rs1, 10), 0);
        break;
    case VARVE_VINDEX_X:
        make_series(&insn, varve_model_wrap(x, 32), varve_model_wrap(y, 32));
        break;
    case VARVE_VINDEX_I:
        make_series(&insn, immediate(insn.rs1, 5), immediate(insn.rs2, 5));
        break;
    case VARVE_VNUM:
        return count_active(&insn);
    case VARVE_VRCNUM:
        nume = CORE.nume;
        CORE.nume = CORE.datapath;
        return nume;
    case VARVE_PFIRST:
    case VARVE_PAND:
    case VARVE_POR:
    case VARVE_PBIC:
        combine_predicates(&insn, x);
        break;
    default:
        require(false, &insn);
    }
    return 0;
}
