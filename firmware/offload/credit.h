/* SPDX-License-Identifier: MIT */
/* How far each input of a core may be read ahead: its share of the flash. */
#ifndef OFFLOAD_CREDIT_H
#define OFFLOAD_CREDIT_H

#include "firmware/offload/job.h"

/* For a new job, whose lead and max_cores are known. */
void credit_plan(struct job *job);
/* As many as its credit can feed, with a page for each stream. */
uint32_t credit_cores(const struct job *job);
void credit_renew(struct core *core, uint32_t stream, uint32_t now_ns);

static inline void credit_earn(struct core *core, uint32_t stream,
                               uint32_t size_bytes, uint32_t now_ns)
{
    struct credit *credit = &core->credits[stream];

    credit->landed_bytes += size_bytes;
    core->owner->read_bytes += size_bytes;
    if ((int32_t)(now_ns - credit->since_ns) >= (int32_t)core->owner->lead_ns)
        credit_renew(core, stream, now_ns);
}

/*
 * Whether cores as fast as this one may be held back by the channels.  The bar
 * is low, because a core that waits at a crowded channel loses credit.  If it
 * then passed for slow, it would forgo what relieves that channel.
 */
static inline bool credit_is_high(const struct core *core)
{
    return core->credits[0].bytes >= core->owner->first_credit / 3;
}

#endif
