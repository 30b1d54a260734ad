/* SPDX-License-Identifier: MIT */
/*
 * A kernel of your own: the length of the longest line.
 *
 *     csd-cc own-kernel.c -o longest.elf
 *     csd run ./longest.elf FILE
 */
#include <csd/kernel.h>

static uint64_t longest;

/* Maps: each core runs this on its own part of the file. */
static void measure(void)
{
    while (csd_next_line()) {
        uint64_t length = 0;
        uint32_t byte;

        while (csd_read(0, 1, &byte) && byte != '\n')
            length++;
        if (length > longest)
            longest = length;
    }
}

/* Reduces: one core, or the host, runs this on what each part found. */
static void merge(const void *partial)
{
    const uint64_t *other = partial;

    if (*other > longest)
        longest = *other;
}

static void finish(void)
{
    csd_write_numbers(&longest, 1);
}

CSD_KERNEL("longest", "the length of the longest line", "",
           .split = CSD_SPLIT_LINES, .run = measure, .partial = &longest,
           .partial_bytes = sizeof(longest), .merge = merge, .finish = finish);
