/* SPDX-License-Identifier: MIT */
/*
 * Seeded random VarVE instructions, with a digest of each one's results on
 * output 0.  A core and the native model must write the same.
 *
 * Input 0 holds any bytes, input 1 a VarWidth stream, and inputs 2 and 3 one
 * with its metadata apart.  Outputs 1 and 2 take what is packed to buffers.
 */
#include <csd/varve.h>

#include "chance.h"

#define COUNT(array) (sizeof(array) / sizeof(*(array)))
#define LANES        VARVE_MAX_BITS
#define WORST_BYTES  11 /* of one element */

static uint32_t digest;

static void note(uint32_t word)
{
    digest = (digest ^ word) * 0x01000193;
    digest ^= digest >> 15;
}

static void note_bytes(const void *data, uint32_t size_bytes)
{
    for (uint32_t i = 0; i < size_bytes; i++)
        note(((const uint8_t *)data)[i]);
}

/* Mostly narrow, with zeros and the ends of each width's range. */
static struct mood {
    unsigned most_bits, zeros, negatives;
} mood;

static void change_mood(void)
{
    static const uint8_t widths[] = {1, 3, 7, 8, 9, 16, 24, 32, 33, 64};

    mood.most_bits = widths[below(COUNT(widths))];
    mood.zeros = below(2) ? 0 : below(9);
    mood.negatives = below(2) ? 0 : below(9);
}

static uint64_t any_value(void)
{
    uint64_t all = UINT64_MAX >> (63 - below(mood.most_bits)), value = any();

    value = (value << 32 | any()) & all;
    value = below(8) < mood.zeros ? 0 : below(6) ? value : all;
    return below(8) < mood.negatives ? ~value : value;
}

/*
 * Instructions with random fields.  Their scalars are a0 to a2, so on a core
 * each is a function.
 */
#define ENCODING(mnemonic, match, mask, operands) {match, mask, operands},
static const struct encoding {
    uint32_t match, mask;
    const char *operands;
} encodings[] = {CSD_INSTRUCTIONS(ENCODING)};

#define EXAMPLES 48
#define RET      0x8067
struct example {
    uint32_t word, ret;
};

/* In pages of their own: QEMU is slow to store to a page that holds code. */
static struct __attribute__((aligned(4096))) {
    struct example rows[COUNT(encodings) + 4][EXAMPLES];
} pages;

/* These rows show, and fill, each vector and predicate. */
#define SHOW_VECTOR    pages.rows[COUNT(encodings)]
#define SHOW_PREDICATE pages.rows[COUNT(encodings) + 1]
#define FILL_VECTOR    pages.rows[COUNT(encodings) + 2]
#define FILL_PREDICATE pages.rows[COUNT(encodings) + 3]

static uint32_t run(const struct example *example, uintptr_t x, uintptr_t y)
{
#ifdef CSD_NATIVE
    return varve_model_execute(example->word, x, y, 0);
#else
    return ((uint32_t (*)(uintptr_t, uintptr_t))(uintptr_t)example)(x, y);
#endif
}

static uint32_t with_field(uint32_t word, unsigned shift, uint32_t value)
{
    return (word & ~(31u << shift)) | value << shift;
}

static uint32_t make_word(const struct encoding *encoding, uint32_t favourites)
{
    uint32_t word = encoding->match | (any() & ~encoding->mask);

    for (const char *code = encoding->operands; *code; code++) {
        /* Few registers, so that one instruction mostly feeds the next. */
        uint32_t vector =
            below(8) ? favourites >> 5 * below(3) & 31 : below(32);
        uint32_t predicate = below(8) ? below(3) : below(8);

        if (strchr("VAB", *code) || (*code == 'o' && word >> 28 < VARVE_CMPEQ))
            word = with_field(word,
                              strchr("Vo", *code) ? 7
                              : *code == 'A'      ? 15
                                                  : 20,
                              vector);
        else if (strchr("oPab", *code))
            word = with_field(word,
                              *code == 'a'   ? 15
                              : *code == 'b' ? 20
                                             : 7,
                              predicate);
        else if (strchr("dst", *code))
            word = with_field(word,
                              *code == 'd'   ? 7
                              : *code == 's' ? 15
                                             : 20,
                              10 + (*code == 't'));
        else if (*code == 'g')
            word = (word & ~(7u << 25)) | (below(2) ? 0 : predicate) << 25;
    }
    return word;
}

static void make_examples(void)
{
    uint32_t favourites = any();

    for (unsigned i = 0; i < EXAMPLES; i++) {
        for (unsigned j = 0; j < COUNT(encodings); j++) {
            uint32_t word = make_word(&encodings[j], favourites);

            /* Some of RVV's register groups must suit every LMUL. */
            if (i < 8 && (word & 0x707f) == VARVE_UNPACK)
                word &= ~(7u << 20);
            if (i < 8 && (word & 0xe000707f) == VARVE_VTVS)
                word &= ~(7u << 15);
            if (i < 32 && strchr(encodings[j].operands, 'o'))
                word = (word & 0x0fffffff) | i << 28;
            if (strchr(encodings[j].operands, 'o') && word >> 28 >= VARVE_CMPEQ)
                word &= ~(24u << 7);
            pages.rows[j][i] = (struct example){word, RET};
        }
        SHOW_VECTOR[i] = (struct example){
            VARVE_VPACK | i % 32 << 20 | 10 << 15 | 10 << 7, RET};
        FILL_VECTOR[i] = (struct example){
            VARVE_VUNPACK | 11 << 20 | 10 << 15 | i % 32 << 7, RET};
        FILL_PREDICATE[i] = (struct example){
            VARVE_OP_VI | (uint32_t)VARVE_CMPNE << 28 | 31 << 15 | i % 8 << 7,
            RET};
        SHOW_PREDICATE[i] = (struct example){
            VARVE_VDUP | i % 8 << 25 | 1023 << 15 | 31 << 7, RET};
    }
}

static const struct example *example_of(uint32_t match)
{
    unsigned row = 0;

    while (encodings[row].match != match)
        row++;
    return &pages.rows[row][below(EXAMPLES)];
}

static uint64_t scratch[LANES];

static void show_vector(unsigned number, unsigned bits)
{
    vwriter_t out = fwstream(scratch, bits);

    note(vrcnum());
    note(run(&SHOW_VECTOR[number], out.writer, 0));
    note_bytes(scratch, (ewstream(out) + 7) / 8);
    vrcnum();
}

/* Not always: it clears NumE, and changes how the emulator holds a vector. */
static void show_result(const struct example *example, bool is_predicate)
{
    unsigned number = example->word >> 7 & 31;

    if (!below(8))
        return;
    if (is_predicate)
        run(&SHOW_PREDICATE[number], 0, 0);
    show_vector(is_predicate ? 31 : number, is_predicate ? 1 : 64);
}

/* RVV */

static unsigned registers;

#define SET_TYPE(sew, lmul, group)                                             \
    if (!choice--) {                                                           \
        registers = group;                                                     \
        return vsetvl(count, sew, lmul);                                       \
    }
#define SET_TYPES(sew)                                                         \
    SET_TYPE(sew, m1, 1)                                                       \
    SET_TYPE(sew, m2, 2)                                                       \
    SET_TYPE(sew, m4, 4)                                                       \
    SET_TYPE(sew, m8, 8)

static uint32_t set_any_type(void)
{
    uint32_t count = below(2) ? LANES : below(70), choice = below(19);

    SET_TYPES(8)
    SET_TYPES(16)
    SET_TYPES(32)
    SET_TYPES(64)
    SET_TYPE(8, mf8, 1)
    SET_TYPE(16, mf4, 1)
    SET_TYPE(32, mf2, 1)
    return 0;
}

static void move_group(unsigned number, bool loads)
{
    uint32_t bytes = vsetvl(LANES, 8, m8), size = 1 << below(4);

    for (uint32_t at = 0; loads && at < bytes; at += size)
        memcpy((uint8_t *)scratch + at, &(uint64_t){any_value()}, size);
#define MOVE(n)                                                                \
    if (number / 8 == (n) / 8 && loads)                                        \
        vload(V(n), 8, scratch);                                               \
    else if (number / 8 == (n) / 8)                                            \
        vstore(V(n), 8, scratch);
    MOVE(0)
    MOVE(8)
    MOVE(16)
    MOVE(24)
    if (!loads)
        note_bytes(scratch, bytes);
}

static const struct example *example_for_rvv(uint32_t match, unsigned shift)
{
    const struct example *example;

    note(set_any_type());
    do
        example = example_of(match);
    while ((example->word >> shift & 31) % registers);
    return example;
}

/* Streams */

/* Splits leaves at random.  A code with none left unused decodes any bits. */
static void make_table(struct varve_table *table, bool for_any_bits)
{
    unsigned count = 2, wanted = 2 + below(below(2) ? 12 : VARVE_SYMBOLS - 1);

    memset(table, 0, PACKED_TABLE_HEADER_BYTES);
    for (table->codes[0] = 2; count < wanted;) {
        unsigned length = below(VARVE_CODE_BITS - 1);

        if (table->codes[length]) {
            table->codes[length]--;
            table->codes[length + 1] += 2;
            count++;
        }
    }
    if (!for_any_bits && table->codes[2] && below(2)) {
        table->codes[2]--;
        count--;
    }
    table->escape = for_any_bits ? 0 : 1 + below(count);
    for (unsigned i = 0; i < count; i++)
        table->symbols[i] = any_value();
}

static struct description {
    enum packed_format format;
    uint32_t bits;
    bool is_split;
    struct varve_table table;
} description;

static void describe_any(bool for_any_bits)
{
    description.format = below(2)       ? PACKED_FIXED
                         : for_any_bits ? 2 * below(2)
                                        : below(3);
    description.bits = below(3) ? 8u << below(3) : 1 + below(64);
    description.bits += below(2) * VARVE_SIGNED;
    description.is_split = below(2);
    if (description.format == PACKED_HUFFMAN)
        make_table(&description.table, for_any_bits);
}

static vwriter_t open_writer(void *data, void *widths)
{
    if (description.format == PACKED_VARWIDTH)
        return vwstream(data, description.is_split ? widths : data);
    return description.format == PACKED_HUFFMAN
               ? hwstream(data, &description.table)
               : fwstream(data, description.bits);
}

static vreader_t open_reader(const void *data, const void *widths,
                             uint32_t count)
{
    if (description.format == PACKED_VARWIDTH)
        return vrstream(data, description.is_split ? widths : data, count);
    return description.format == PACKED_HUFFMAN
               ? hrstream(data, &description.table, count)
               : frstream(data, description.bits, count);
}

#define IN_MEMORY 2
#define MOST_HELD 700
static vreader_t readers[IN_MEMORY + 3];
static vwriter_t to_memory, to_buffer;
static uint32_t written;

static struct {
    uint8_t data[MOST_HELD * WORST_BYTES + 64], widths[MOST_HELD];
} held[IN_MEMORY] CSD_IN_DRAM;
static uint8_t data[(LANES + 300) * WORST_BYTES], widths[LANES + 300];

/* Packs new values, checks that they unpack as they were, and opens them. */
static vreader_t fill(unsigned number)
{
    uint8_t *start = held[number].data + below(64),
            *apart = held[number].widths;
    uint32_t count = below(4) ? below(MOST_HELD / (1 + below(4))) : below(3);
    uint64_t unpacked[VARVE_MAX_BITS / 8];

    describe_any(false);

    vwriter_t out = open_writer(start, apart);
    unsigned spare_bits =
        description.format ? 0 : 64 - description.bits % VARVE_SIGNED;

    for (uint32_t i = 0; i < count; i++) {
        scratch[i] = any_value() << spare_bits;
        scratch[i] = description.bits & VARVE_SIGNED
                         ? (uint64_t)((int64_t)scratch[i] >> spare_bits)
                         : scratch[i] >> spare_bits;
    }
    for (uint32_t done = 0; done < count; done += pack(V(24), out)) {
        vsetvl(count - done, 64, m8);
        vload(V(24), 64, scratch + done);
    }
    note_bytes(start, (ewstream(out) + 7) / 8);

    vreader_t in = open_reader(start, apart, count);

    for (uint32_t done = 0, vl; done < count; done += vl) {
        vl = vsetvl(count - done, 64, m8);
        unpack(V(24), in);
        vstore(V(24), 64, unpacked);
        if (memcmp(unpacked, scratch + done, 8 * vl) != 0)
            csd_fail("format %d does not unpack as it packs",
                     description.format);
    }
    erstream(in);
    return open_reader(start, apart, count);
}

static void reopen_reader(unsigned number)
{
    erstream(readers[number]);
    if (number < IN_MEMORY) {
        readers[number] = fill(number);
    } else {
        describe_any(true);
        readers[number] = open_reader(VARVE_BUFFER(0), NULL,
                                      below(4) ? VARVE_UNBOUNDED : below(200));
    }
    note(readers[number].reader);
}

static void reopen_writer(bool in_memory)
{
    uint32_t bits = ewstream(in_memory ? to_memory : to_buffer);

    note(bits);
    describe_any(false);
    if (in_memory) {
        note_bytes(data, (bits + 7) / 8);
        note_bytes(widths, written);
        to_memory = open_writer(data, widths);
        written = 0;
    } else {
        to_buffer = open_writer(VARVE_BUFFER(1), VARVE_BUFFER(2));
    }
}

/* Cases */

static vreader_t any_reader(void)
{
    return readers[below(2) ? IN_MEMORY : below(COUNT(readers))];
}

static void fill_vector(unsigned number)
{
    uint32_t count = below(below(4) ? 80 : LANES / 2);
    vreader_t in = frstream(scratch, 64, count);
    bool from_buffer = !below(3);

    for (uint32_t i = 0; i < count && !from_buffer; i++)
        scratch[i] = any_value();
    run(&FILL_VECTOR[number], (from_buffer ? readers[IN_MEMORY] : in).reader,
        below(4) ? 0 : below(65));
    erstream(in);
}

/* Results only ever get shorter, so most operands are made afresh. */
static const struct example *with_operands(const struct example *example)
{
    uint32_t word = example->word;

    if ((word >> 25 & 7) && below(4)) {
        fill_vector(31);
        run(&FILL_PREDICATE[word >> 25 & 7], 0, 0);
    }
    if ((word & 0x7f) == CSD_OPCODE_VARVE_OP && below(4))
        fill_vector(word >> 15 & 31);
    if (((word & 0x707f) == VARVE_OP_VV ||
         (word & 0xf000707f) == VARVE_VPACK) &&
        below(4))
        fill_vector(word >> 20 & 31);
    if (below(4))
        vrcnum();
    return example;
}

static void write_with(const struct example *example)
{
    bool in_memory = below(2);
    uint32_t count =
        run(example, (in_memory ? to_memory : to_buffer).writer, 0);

    note(count);
    if (in_memory && (written += count) > 300)
        reopen_writer(true);
}

static void try_vunpack(void)
{
    const struct example *example = with_operands(example_of(VARVE_VUNPACK));
    vreader_t in = any_reader();
    uint32_t strip;

    vrcnum();
    run(example, in.reader, below(3) ? 0 : below(65));
    note(strip = vrcnum());
    if (below(2))
        show_result(example, false);
    crstream(in, below(2) ? strip : below(strip + 1));
}

static void try_operation(void)
{
    static const uint32_t forms[] = {VARVE_OP_VV, VARVE_OP_VV, VARVE_OP_VX,
                                     VARVE_OP_VI, VARVE_OP_XV, VARVE_OP_IV};
    const struct example *example =
        with_operands(example_of(forms[below(COUNT(forms))]));

    run(example, 0, (uint32_t)any_value());
    show_result(example, example->word >> 28 >= VARVE_CMPEQ);
}

static void try_making(void)
{
    static const uint32_t names[] = {
        VARVE_VTVS,     VARVE_VTVSU,  VARVE_VCPY, VARVE_VDUP, VARVE_VINDEX_X,
        VARVE_VINDEX_I, VARVE_PFIRST, VARVE_PAND, VARVE_POR,  VARVE_PBIC};
    unsigned choice = below(COUNT(names));
    const struct example *example = choice < 2
                                        ? example_for_rvv(names[choice], 15)
                                        : example_of(names[choice]);
    uint32_t x = names[choice] == VARVE_PFIRST ? below(2 * LANES) : any_value();

    with_operands(example);
    run(example, x, (uint32_t)any_value());
    show_result(example, (names[choice] & 0x707f) == VARVE_PFIRST);
}

static void try_unpack(void)
{
    const struct example *example = example_for_rvv(VARVE_UNPACK, 20);

    note(run(example, any_reader().reader, 0));
    move_group(example->word >> 20 & 31, false);
}

static void stir(void)
{
    unsigned choice = below(8);

    change_mood();
    if (choice < 4)
        reopen_reader(choice < 3 ? choice : IN_MEMORY);
    else if (choice < 6)
        reopen_writer(choice % 2);
    else
        move_group(below(32), true);
}

static void try_any(void)
{
    unsigned choice = below(32);

    if (!below(8))
        stir();
    if (choice < 9)
        try_vunpack();
    else if (choice < 21)
        try_operation();
    else if (choice < 26)
        try_making();
    else if (choice < 29)
        write_with(with_operands(example_of(VARVE_VPACK)));
    else if (choice < 30)
        write_with(example_for_rvv(below(2) ? VARVE_PACK : VARVE_PACKU, 20));
    else if (choice < 31)
        try_unpack();
    else
        note(run(with_operands(example_of(VARVE_VNUM)), 0, 0));
}

static void try_all(void)
{
    struct csd_window out;

    state = csd_param_number("seed", 1, 1, INT32_MAX) * 0x9e3779b9u;
    make_examples();
    change_mood();
    csd_begin_direct();
    out = csd_output_window(0);
    for (unsigned i = 0; i < IN_MEMORY; i++)
        readers[i] = fill(i);
    readers[IN_MEMORY] = frstream(VARVE_BUFFER(0), 32, VARVE_UNBOUNDED);
    readers[IN_MEMORY + 1] =
        vrstream(VARVE_BUFFER(1), VARVE_BUFFER(1), VARVE_UNBOUNDED);
    readers[IN_MEMORY + 2] =
        vrstream(VARVE_BUFFER(2), VARVE_BUFFER(3), VARVE_UNBOUNDED);
    to_memory = fwstream(data, 1);
    to_buffer = fwstream(VARVE_BUFFER(1), 32);
    for (int32_t n = csd_param_number("cases", 0, 0, INT32_MAX); n; n--) {
        digest = 0;
        try_any();
        csd_window_write(&out, &digest, sizeof(digest));
    }
    ewstream(to_buffer);
    csd_window_close(&out);
    csd_end_direct();
}

CSD_KERNEL("varve-random", "digests of random VarVE instructions", "seed cases",
           .about.min_inputs = 4, .about.max_inputs = 4, .about.outputs = 3,
           .run = try_all);
