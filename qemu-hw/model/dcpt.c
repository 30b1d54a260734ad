/* SPDX-License-Identifier: GPL-2.0-or-later */
#include <string.h>

#include "qemu-hw/model/dcpt.h"

#define LAST (CSD_DCPT_DELTAS - 1)

/* Returns where the deltas to replay begin, or past the end for none. */
static unsigned correlate(const int16_t *deltas)
{
    unsigned i = 2;

    if (!deltas[LAST] || !deltas[LAST - 1]) {
        return CSD_DCPT_DELTAS;
    }
    while (deltas[i - 2] != deltas[LAST - 1] || deltas[i - 1] != deltas[LAST]) {
        i++;
    }
    return i;
}

unsigned csd_dcpt_miss(CsdDcpt *dcpt, uint32_t pc, uint32_t line,
                       uint32_t page_lines, uint32_t wanted[CSD_DCPT_DELTAS])
{
    CsdDcptEntry *entry = &dcpt->entries[pc / 4 % CSD_DCPT_ENTRIES];
    int32_t delta = line - entry->last_line;
    uint32_t next = line;
    unsigned count = 0;

    if (entry->pc != pc) {
        *entry = (CsdDcptEntry) { .pc = pc, .last_line = line };
        return 0;
    }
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
