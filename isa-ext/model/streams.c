/* SPDX-License-Identifier: MIT */
/* The three stream formats, a bit at a time. */
#include <stddef.h>
#include <string.h>

#include "isa-ext/model/core.h"

#define FAULT(name) varve_model_trap(CSD_CAUSE_VARVE, VARVE_FAULT_##name)

static struct place place_at(uintptr_t address)
{
    if (address < VARVE_BUFFER_BASE || address > UINT32_MAX)
        return (struct place){.where = address};
    if (address >= VARVE_BUFFER_BASE + CSD_STREAMS)
        FAULT(NO_BUFFER);
    return (struct place){.is_buffer = true,
                          .where = address - VARVE_BUFFER_BASE};
}

/* Codes are dealt out as adjoining shares of the interval from 0 to 2^16. */
static void load_table(struct stream *stream, const uint8_t *table)
{
    const size_t header_bytes = offsetof(struct varve_table, symbols);
    struct varve_table header;
    uint32_t dealt = 0;

    memcpy(&header, table, header_bytes);
    for (unsigned length = 1; length <= VARVE_CODE_BITS; length++) {
        uint32_t share = 1u << (VARVE_CODE_BITS - length);

        for (unsigned i = 0; i < header.codes[length - 1]; i++) {
            if (dealt == 1u << VARVE_CODE_BITS ||
                stream->symbol_count == VARVE_SYMBOLS)
                FAULT(TABLE);
            stream->symbols[stream->symbol_count++] =
                (struct symbol){.code = dealt / share, .length = length};
            dealt += share;
        }
    }
    stream->escape = header.escape;
    if (!dealt || stream->escape > stream->symbol_count)
        FAULT(TABLE);
    for (unsigned i = 0; i < stream->symbol_count; i++)
        memcpy(&stream->symbols[i].value, table + header_bytes + 8 * i, 8);
}

uint32_t varve_model_open(struct stream *slots, enum format format,
                          uintptr_t place, uintptr_t detail, uint32_t count)
{
    struct stream *stream = slots;

    while (stream < slots + VARVE_SLOTS && stream->open)
        stream++;
    if (stream == slots + VARVE_SLOTS)
        FAULT(NO_SLOT);
    *stream = (struct stream){
        .format = format,
        .count = count,
        .bounded = count != VARVE_UNBOUNDED,
        .interleaved = format != VARWIDTH || detail == place,
        .data = place_at(place),
    };
    if (format == VARWIDTH) {
        stream->widths = place_at(detail);
    } else if (format == HUFFMAN) {
        load_table(stream, (const uint8_t *)detail);
    } else {
        stream->is_signed = (uint32_t)detail > VARVE_SIGNED;
        stream->bits = detail - (stream->is_signed ? VARVE_SIGNED : 0);
        if (!stream->bits || stream->bits > 64)
            FAULT(WIDTH);
    }
    stream->open = true;
    return stream - slots;
}

struct stream *varve_model_stream(struct stream *slots, uint32_t number)
{
    if (number >= VARVE_SLOTS || !slots[number].open)
        FAULT(NOT_OPEN);
    return slots + number;
}

static int byte_at(const struct place *place, uint32_t distance)
{
    if (!place->is_buffer)
        return ((const uint8_t *)place->where)[distance];
    if (!varve_model.hooks.peek)
        FAULT(NO_BUFFER);
    return varve_model.hooks.peek(place->where, distance);
}

static bool read_field(const struct place *place, uint32_t *read_bits,
                       unsigned bits, uint64_t *field)
{
    if (*read_bits + bits > VARVE_REACH * varve_model.datapath)
        return false;
    *field = 0;
    for (unsigned i = 0; i < bits; i++) {
        uint32_t position = place->bit + (*read_bits)++;
        int byte = byte_at(place, position / 8);

        if (byte < 0)
            return false;
        *field += (uint64_t)bit_of(byte, position % 8) << i;
    }
    return true;
}

static bool read_data(struct cursor *cursor, unsigned bits, uint64_t *field)
{
    return read_field(&cursor->stream->data, &cursor->data_bits, bits, field);
}

static bool read_varwidth(struct cursor *cursor, uint64_t *value)
{
    uint64_t metadata;

    if (cursor->stream->interleaved
            ? !read_data(cursor, 8, &metadata)
            : !read_field(&cursor->stream->widths, &cursor->widths_bits, 8,
                          &metadata))
        return false;

    unsigned width = metadata % VARVE_NEGATIVE;

    if (width > 64) {
        cursor->malformed = true;
        return false;
    }
    if (!read_data(cursor, width, value))
        return false;
    for (unsigned i = width; i < 64 && metadata >= VARVE_NEGATIVE; i++)
        *value += 1ull << i;
    return true;
}

static bool read_huffman(struct cursor *cursor, uint64_t *value)
{
    const struct stream *stream = cursor->stream;
    unsigned code = 0, i = 0;
    uint64_t bit;

    for (unsigned length = 1; length <= VARVE_CODE_BITS; length++) {
        if (!read_data(cursor, 1, &bit))
            return false;
        code = code << 1 | bit;
        for (; i < stream->symbol_count && stream->symbols[i].length == length;
             i++) {
            if (stream->symbols[i].code != code)
                continue;
            if (i + 1 == stream->escape)
                return read_varwidth(cursor, value);
            *value = stream->symbols[i].value;
            return true;
        }
    }
    cursor->malformed = true;
    return false;
}

/* On failure the cursor stays where it was. */
bool varve_model_read(struct cursor *cursor, uint64_t *value)
{
    const struct stream *stream = cursor->stream;
    struct cursor next = *cursor;

    if (stream->bounded && cursor->elements == stream->count)
        return false;
    if (!(stream->format == FIXED      ? read_data(&next, stream->bits, value)
          : stream->format == VARWIDTH ? read_varwidth(&next, value)
                                       : read_huffman(&next, value))) {
        cursor->malformed = next.malformed;
        return false;
    }
    if (stream->is_signed)
        *value = varve_model_wrap(*value, stream->bits);
    *cursor = next;
    cursor->elements++;
    return true;
}

static void advance(struct place *place, uint32_t bits)
{
    for (place->bit += bits; place->bit >= 8; place->bit -= 8) {
        if (place->is_buffer)
            varve_model.hooks.skip(place->where, 1);
        else
            place->where++;
    }
}

void varve_model_consume(struct stream *stream, const struct cursor *cursor)
{
    advance(&stream->data, cursor->data_bits);
    advance(&stream->widths, cursor->widths_bits);
    stream->count -= cursor->elements;
}

void varve_model_end_reader(struct stream *stream)
{
    struct place *place = &stream->data;

    if (place->is_buffer && place->bit && byte_at(place, 0) >= 0)
        advance(place, 8 - place->bit);
    stream->open = false;
}

static void write_bit(struct place *place, bool bit)
{
    place->byte += bit << place->bit;
    if (++place->bit < 8)
        return;
    if (!place->is_buffer)
        *(uint8_t *)place->where++ = place->byte;
    else if (varve_model.hooks.put)
        varve_model.hooks.put(place->where, place->byte);
    else
        FAULT(NO_BUFFER);
    place->bit = place->byte = 0;
}

static void write_data(struct stream *stream, uint64_t field, unsigned bits)
{
    for (unsigned i = 0; i < bits; i++)
        write_bit(&stream->data, bit_of(field, i));
    stream->count += bits;
}

static void write_varwidth(struct stream *stream, uint64_t value)
{
    unsigned width = varve_model_width(value);
    unsigned metadata = width + VARVE_NEGATIVE * is_negative(value);

    if (stream->interleaved) {
        write_data(stream, metadata, 8);
    } else {
        for (unsigned i = 0; i < 8; i++)
            write_bit(&stream->widths, bit_of(metadata, i));
    }
    write_data(stream, value, width);
}

/* 1 + the index of the value's symbol, or of the escape. */
static unsigned symbol_for(const struct stream *stream, uint64_t value)
{
    for (unsigned number = 1; number <= stream->symbol_count; number++) {
        if (number != stream->escape &&
            stream->symbols[number - 1].value == value)
            return number;
    }
    if (!stream->escape)
        FAULT(NO_CODE);
    return stream->escape;
}

static void write_huffman(struct stream *stream, uint64_t value)
{
    unsigned number = symbol_for(stream, value);
    const struct symbol *symbol = &stream->symbols[number - 1];

    for (unsigned i = symbol->length; i--;)
        write_data(stream, bit_of(symbol->code, i), 1);
    if (number == stream->escape)
        write_varwidth(stream, value);
}

void varve_model_write(struct stream *stream, const uint64_t *values,
                       unsigned count)
{
    /* An instruction that traps writes nothing. */
    for (unsigned i = 0; i < count && stream->format == HUFFMAN; i++)
        symbol_for(stream, values[i]);
    for (unsigned i = 0; i < count; i++) {
        if (stream->format == FIXED)
            write_data(stream, values[i], stream->bits);
        else if (stream->format == VARWIDTH)
            write_varwidth(stream, values[i]);
        else
            write_huffman(stream, values[i]);
    }
}

uint32_t varve_model_end_writer(struct stream *stream)
{
    while (stream->data.bit)
        write_bit(&stream->data, false);
    stream->open = false;
    return stream->count;
}
