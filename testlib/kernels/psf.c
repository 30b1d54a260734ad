/* SPDX-License-Identifier: MIT */
/*
 * Parse, select and filter, for section 7.3.3 of the ASSASIN dissertation.  It
 * passes once over a table of TPC-H, a byte at a time, and converts only the
 * fields that a query uses.  It trusts the table: there are no quotes, no row
 * is short of fields, and the last field is never used.
 *
 * `fields` has a letter for each field: n for a number, t for text, a capital
 * if it is selected, and - if it is not used.  A number is its digits, so a
 * price is in cents and a date is YYYYMMDD.  Field 3 must lie between `low3`
 * and `high3`, or if it is text be one of `in3`, each of which ends in a bar.
 *
 * A selected number is written as 32 bits.  A text keeps its bar, and is padded
 * with zeros to whole words.
 */
#include <csd/kernel.h>
#include <stdio.h>
#include <string.h>

#include "firmware/sdk/in-place.h"

/* The authors' parser has plain loops.  -DUNROLLED shows what that decides. */
#ifdef UNROLLED
#define FOR_EACH_BYTE()                                                        \
    for (;;)                                                                   \
    _Pragma("GCC unroll 16") for (unsigned i = 0; i < 16; i++)
#define ENDS(test) csd_rarely(test)
#else
#define FOR_EACH_BYTE() for (;;)
#define ENDS(test)      (test)
#endif

#define MAX_FIELDS    16
#define MAX_ROW_BYTES 192
#define INLINE        static inline __attribute__((always_inline))

static struct step {
    uint32_t skipped; /* the unused fields before this one */
    bool is_text, is_selected;
    uint32_t low, span;
    const char *choices;
} steps[MAX_FIELDS], *steps_end = steps;

static bool checks_each_byte;

static const char *numbered(const char *stem, unsigned field)
{
    static char name[16];

    snprintf(name, sizeof(name), "%s%u", stem, field + 1);
    return name;
}

static void setup(void)
{
    const char *fields = csd_param("fields");

    if (!fields || strlen(fields) > MAX_FIELDS ||
        fields[strspn(fields, "-nNtT")])
        csd_refuse("fields must be up to %u of the letters -nNtT", MAX_FIELDS);
    checks_each_byte = csd_param_number("check", 0, 0, 1);
    for (unsigned i = 0; fields[i]; i++) {
        struct step *step = steps_end;

        if (fields[i] == '-') {
            step->skipped++;
            continue;
        }
        step->is_text = strchr("tT", fields[i]);
        step->is_selected = strchr("NT", fields[i]);
        step->low = csd_param_number(numbered("low", i), 0, 0, UINT32_MAX);
        step->span = csd_param_number(numbered("high", i), UINT32_MAX,
                                      step->low, UINT32_MAX) -
                     step->low;
        step->choices = csd_param(numbered("in", i));
        steps_end++;
    }
}

/* From memory if there is a cursor, which is known when this is compiled. */
INLINE uint32_t next_byte(const uint8_t **cursor)
{
    uint32_t byte;

    if (cursor)
        return *(*cursor)++;
    if (!csd_read(0, 1, &byte))
        csd_fail("the last row is cut short");
    return byte;
}

INLINE void skip_past(const uint8_t **cursor, uint32_t last)
{
    FOR_EACH_BYTE () {
        if (ENDS(next_byte(cursor) == last))
            return;
    }
}

INLINE uint32_t parse_number(const uint8_t **cursor)
{
    uint32_t number = 0;

    FOR_EACH_BYTE () {
        uint32_t digit = next_byte(cursor) - '0';

        if (!ENDS(digit > 9))
            number = 10 * number + digit;
        else if (digit == '|' - '0')
            return number;
    }
}

/* Returns the word after the text. */
INLINE uint32_t *parse_text(const uint8_t **cursor, uint32_t *words,
                            const uint32_t *limit)
{
    for (; words < limit; words++) {
        uint32_t word = 0;

#pragma GCC unroll 4
        for (unsigned shift = 0; shift < 32; shift += 8) {
            uint32_t byte = next_byte(cursor);

            word |= byte << shift;
            if (byte == '|') {
                *words = word;
                return words + 1;
            }
        }
        *words = word;
    }
    csd_fail("a row has more than %u bytes", MAX_ROW_BYTES);
}

INLINE bool is_among(const char *text, const char *choices)
{
    for (const char *next = text; *choices;) {
        if (*next != *choices) {
            while (*choices && *choices++ != '|')
                continue;
            next = text;
        } else if (*next++ == '|') {
            return true;
        } else {
            choices++;
        }
    }
    return false;
}

INLINE void filter_row(const uint8_t **cursor)
{
    static uint32_t row[MAX_ROW_BYTES / 4 + MAX_FIELDS];
    uint32_t *end = row;

    for (const struct step *step = steps; step != steps_end; step++) {
        uint32_t *after = end + 1;
        bool passes;

        for (uint32_t i = step->skipped; i; i--)
            skip_past(cursor, '|');
        if (step->is_text) {
            after = parse_text(cursor, end, row + MAX_ROW_BYTES / 4);
            passes = !step->choices || is_among((char *)end, step->choices);
        } else {
            *end = parse_number(cursor);
            passes = *end - step->low <= step->span;
        }
        if (!passes) {
            end = row;
            break;
        }
        if (step->is_selected)
            end = after;
    }
    for (const uint32_t *word = row; word != end; word++)
        csd_write(0, 4, *word);
    skip_past(cursor, '\n');
}

/*
 * Without the Stream ISA, a row that is sure to end within its page is parsed
 * with a bare pointer.  `check=1` tests for the page's end at each byte
 * instead.
 */
static void filter_rows(void)
{
    while (csd_next_line()) {
#ifndef CSD_STREAM_ISA
        const uint8_t *start;

        if (window_at_hand(&start) >= MAX_ROW_BYTES && !checks_each_byte) {
            const uint8_t *cursor = start;

            filter_row(&cursor);
            if (cursor - start > MAX_ROW_BYTES)
                csd_fail("a row has more than %u bytes", MAX_ROW_BYTES);
            take_input(cursor - start);
            continue;
        }
#endif
        filter_row(NULL);
    }
}

CSD_KERNEL("psf", "parse, select and filter a table of TPC-H",
           "fields low1... high1... in1... check", .split = CSD_SPLIT_LINES,
           .setup = setup, .run = filter_rows);
