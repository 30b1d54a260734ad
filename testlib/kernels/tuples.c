/* SPDX-License-Identifier: MIT */
/*
 * The Filter of section 7.1.1 of the ASSASIN dissertation.  It copies those
 * binary tuples of `bytes` bytes whose fields lie in given ranges: `word1` is
 * the place of a 32-bit field, and `low1` and `high1` are its bounds.
 */
#include <csd/kernel.h>
#include <stdio.h>

#include "firmware/sdk/in-place.h"

#define MAX_TESTS   4
#define BLOCK_WORDS 8

static struct test {
    uint32_t offset_bytes, low, span;
} tests[MAX_TESTS], *tests_end = tests;

static uint32_t tuple_bytes;

static const char *numbered(const char *stem)
{
    static char name[16];

    snprintf(name, sizeof(name), "%s%d", stem, (int)(tests_end - tests) + 1);
    return name;
}

static void setup(void)
{
    tuple_bytes = csd_param_number("bytes", 128, 4 * BLOCK_WORDS, 512);
    if (tuple_bytes & (tuple_bytes - 1))
        csd_refuse("bytes must be a power of two, so that pages hold tuples");
    if (csd_is_pipe() || csd_input_bytes(0) % tuple_bytes)
        csd_refuse("the input must be a file of whole tuples");
    csd_set_records(tuple_bytes, 0, 0);
    for (; csd_param(numbered("word")); tests_end++) {
        struct test *test = tests_end;

        if (test == tests + MAX_TESTS)
            csd_refuse("there can be %u ranges", MAX_TESTS);
        test->offset_bytes =
            4 * csd_param_number(numbered("word"), 0, 0, tuple_bytes / 4 - 1);
        test->low = csd_param_number(numbered("low"), 0, 0, UINT32_MAX);
        test->span = csd_param_number(numbered("high"), UINT32_MAX, test->low,
                                      UINT32_MAX) -
                     test->low;
    }
}

static bool passes(const uint8_t *tuple)
{
    for (const struct test *test = tests; test != tests_end; test++) {
        if (*(const uint32_t *)(tuple + test->offset_bytes) - test->low >
            test->span)
            return false;
    }
    return true;
}

static void copy(const uint8_t *tuple, const uint8_t *end)
{
    for (uint32_t block[BLOCK_WORDS]; tuple != end; tuple += sizeof(block)) {
        CSD_FOR_EACH_WORD (i, block)
            block[i] = ((const uint32_t *)tuple)[i];
        csd_write_block(0, block);
    }
}

static void filter_tuples(void)
{
    const uint32_t step = tuple_bytes;
    const uint8_t *page;

    for (uint32_t size; (size = open_input(&page)); take_input(size)) {
        for (const uint8_t *tuple = page; tuple < page + size; tuple += step) {
            if (passes(tuple))
                copy(tuple, tuple + step);
        }
    }
}

CSD_KERNEL("tuples", "the binary tuples whose fields lie in ranges",
           "bytes word1... low1... high1...", .split = CSD_SPLIT_RECORDS,
           .setup = setup, .run = filter_tuples);
