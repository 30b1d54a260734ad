/* SPDX-License-Identifier: MIT */
/* What the model's own files share.  A value is 64 bits of two's complement. */
#ifndef CSD_ISA_MODEL_CORE_H
#define CSD_ISA_MODEL_CORE_H

#include <stdbool.h>

#include "isa-ext/model/varve.h"
#include "isa-ext/table.h"

#define CAUSE_ILLEGAL 2

enum format {
    FIXED,
    VARWIDTH,
    HUFFMAN
};

struct place {
    bool is_buffer;
    uintptr_t where; /* a buffer's number, or an address */
    uint32_t bit;    /* past its Head, or past that address */
    uint8_t byte;    /* a writer's unfinished one */
};

struct stream {
    bool open, bounded, is_signed, interleaved;
    enum format format;
    unsigned bits;
    uint32_t count; /* a reader's elements left; a writer's bits written */
    struct place data, widths;
    unsigned symbol_count, escape;
    struct symbol {
        unsigned code, length;
        uint64_t value;
    } symbols[VARVE_SYMBOLS];
};

/* As in hardware: the elements' bits side by side, and a byte for each. */
struct vector {
    unsigned count, max_bits;
    bool data[VARVE_MAX_BITS];
    uint8_t metadata[VARVE_MAX_BITS];
};

struct predicate {
    unsigned count;
    bool active[VARVE_MAX_BITS];
};

struct core {
    unsigned datapath, alignment, nume;
    struct varve_model_hooks hooks;
    struct vector vectors[32];
    struct predicate predicates[VARVE_PREDICATES];
    struct stream readers[VARVE_SLOTS], writers[VARVE_SLOTS];
    unsigned vl, sew, lmul_eighths; /* sew is 0 until vsetvl */
    uint8_t rvv[32 * VARVE_MAX_BITS / 8];
};

/* A position from which to read on, without consuming. */
struct cursor {
    const struct stream *stream;
    uint32_t data_bits, widths_bits, elements;
    bool malformed;
};

/* execute.c */
extern _Thread_local struct core varve_model;
_Noreturn void varve_model_trap(uint32_t cause, uint32_t value);

/* arithmetic.c */
unsigned varve_model_width(uint64_t value);
uint64_t varve_model_wrap(uint64_t value, unsigned bits);
uint64_t varve_model_compute(enum varve_operation op, uint64_t a, uint64_t b);
unsigned varve_model_slot(enum varve_operation op, uint64_t a, uint64_t b);

/* streams.c */
uint32_t varve_model_open(struct stream *slots, enum format format,
                          uintptr_t place, uintptr_t detail, uint32_t count);
struct stream *varve_model_stream(struct stream *slots, uint32_t number);
bool varve_model_read(struct cursor *cursor, uint64_t *value);
void varve_model_consume(struct stream *stream, const struct cursor *cursor);
void varve_model_end_reader(struct stream *stream);
void varve_model_write(struct stream *stream, const uint64_t *values,
                       unsigned count);
uint32_t varve_model_end_writer(struct stream *stream);

static inline bool bit_of(uint64_t value, unsigned index)
{
    return value >> (index < 64 ? index : 63) & 1;
}

static inline bool is_negative(uint64_t value)
{
    return bit_of(value, 63);
}

#endif
