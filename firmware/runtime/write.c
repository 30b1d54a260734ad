/* SPDX-License-Identifier: MIT */
/* Output that is larger than a word. */
#include "firmware/runtime/kernel.h"

void csd_write_bytes(const void *data, uint32_t size_bytes)
{
    typedef uint32_t __attribute__((may_alias)) word;
    const uint8_t *next = data, *end = next + size_bytes;

    if ((uintptr_t)next % 4 == 0) {
        for (; end - next >= 16; next += 16) {
            const word *words = (const word *)next;
            uint32_t block[] = {words[0], words[1], words[2], words[3]};

            csd_write_block(0, block);
        }
    }
    while (next < end)
        csd_write(0, 1, *next++);
}

static void write_decimal(uint64_t number)
{
    if (number >= 10)
        write_decimal(number / 10);
    csd_write(0, 1, '0' + number % 10);
}

void csd_write_numbers(const uint64_t *numbers, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        write_decimal(numbers[i]);
        csd_write(0, 1, i + 1 < count ? ' ' : '\n');
    }
}
