/* SPDX-License-Identifier: MIT */
/* What the parts of the CSV reader share.  Kernels use csv.h. */
#ifndef RUNTIME_CSV_READER_H
#define RUNTIME_CSV_READER_H

#include "firmware/runtime/csv.h"
#include "firmware/runtime/kernel.h"

#define CSV_NO_BYTE 0x100

extern struct csv_reader {
    uint32_t delimiter, quote; /* a byte, or CSV_NO_BYTE */
    uint64_t data_offset;      /* no record starts before this */
    bool record_waits;         /* setup took it from a pipe */
    char *record, *record_limit;
} csv_reader;

static inline bool csv_ends_line(uint32_t byte)
{
    return __builtin_expect(byte <= '\r', false) &&
           (byte == '\n' || byte == '\r');
}

/*
 * When `next` has reached record_limit: moves the record, and the starts of so
 * many fields, to DRAM.  Returns what `next` becomes.
 */
char *csv_make_room(char *next, unsigned fields);

/* Leaves input 0 at the split's first record. */
void csv_find_first_record(void);

#endif
