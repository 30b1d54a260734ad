/* SPDX-License-Identifier: MIT */
#include "tools/csd/peek.h"

#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "tools/csd/units.h"

static int percent(const csd_peek *peek)
{
    return peek->done < 0 ? -1 : (int)(100 * peek->done);
}

static bool looks_the_same(const csd_peek *a, const csd_peek *b)
{
    return percent(a) == percent(b) && a->cores == b->cores &&
           a->stage_count == b->stage_count &&
           memcmp(a->written, b->written, sizeof(a->written)) == 0 &&
           memcmp(a->registers, b->registers, sizeof(a->registers)) == 0;
}

static void show_registers(const csd_peek *peek, unsigned stage)
{
    if (peek->written[stage])
        fputc(';', stderr);
    if (peek->written[stage] && peek->stage_count > 1)
        fprintf(stderr, " stage %u:", stage);
    for (unsigned id = 0; id < CSD_PEEK_COUNT; id++) {
        if (peek->written[stage] >> id & 1)
            fprintf(stderr, " r%u=%" PRId64, id, peek->registers[stage][id]);
    }
}

void peek_show(const csd_peek *peek, csd_peek *shown)
{
    /* An earlier time is that of the next file's offload. */
    if (looks_the_same(peek, shown) &&
        peek->drive_time_ns > shown->drive_time_ns)
        return;
    *shown = *peek;
    fprintf(stderr, "peek: %s", in_seconds((double)peek->drive_time_ns).text);
    if (peek->done >= 0)
        fprintf(stderr, ", %d%% done", percent(peek));
    fprintf(stderr, ", %u core%s", peek->cores, peek->cores == 1 ? "" : "s");
    for (unsigned i = 0; i < peek->stage_count; i++)
        show_registers(peek, i);
    fputc('\n', stderr);
}
