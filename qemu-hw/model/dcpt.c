/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <stdbool.h>
#include <string.h>

#include "qemu-hw/model/dcpt.h"

#define LAST (CSD_DCPT_DELTAS - 1)

/* gem5 compares distances in bytes without their lowest eight bits. */
#define IGNORED_BITS 2

static bool are_alike(int16_t a, int16_t b)
{
    return a && a >> IGNORED_BITS == b >> IGNORED_BITS;
}

/* Returns where the deltas to replay begin, or past the end for none. */
static unsigned correlate(const int16_t *deltas)
{
    unsigned i = 2;

    if (!deltas[LAST] || !deltas[LAST - 1]) {
        return CSD_DCPT_DELTAS;
    }
    while (!are_alike(deltas[i - 2], deltas[LAST - 1]) ||
           !are_alike(deltas[i - 1], deltas[LAST])) {
        i++;
    }
    return i;
}

/* An instruction that has no entry takes over the oldest. */
static CsdDcptEntry *entry_of(CsdDcpt *dcpt, uint32_t pc, uint32_t line)
{
    unsigned i;

    for (i = 0; i < CSD_DCPT_ENTRIES; i++) {
        if (dcpt->pcs[i] == pc) {
            return &dcpt->entries[i];
        }
    }
    i = dcpt->added++ % CSD_DCPT_ENTRIES;
    dcpt->pcs[i] = pc;
    dcpt->entries[i] = (CsdDcptEntry) { .last_line = line };
    return &dcpt->entries[i];
}

unsigned csd_dcpt_miss(CsdDcpt *dcpt, uint32_t pc, uint32_t line,
                       uint32_t page_lines, uint32_t wanted[CSD_DCPT_DELTAS])
{
    CsdDcptEntry *entry = entry_of(dcpt, pc, line);
    int32_t delta = line - entry->last_line;
    uint32_t next = line;
    unsigned count = 0;

    if (!delta) {
        return 0;
    }
    memmove(entry->deltas, entry->deltas + 1, LAST * sizeof(int16_t));
    entry->deltas[LAST] = delta == (int16_t)delta ? delta : 0;
    entry->last_line = line;

    for (unsigned i = correlate(entry->deltas); i < CSD_DCPT_DELTAS; i++) {
        next += entry->deltas[i];
        if ((next ^ line) >= page_lines) {
            break;
        }
        wanted[count++] = next;
        if (next == entry->last_prefetch) {
            count = 0; /* all up to here were asked for last time */
        }
    }
    if (count) {
        entry->last_prefetch = wanted[count - 1];
    }
    return count;
}
