/* SPDX-License-Identifier: MIT */
/* A compute core, as the firmware keeps track of it. */
#ifndef OFFLOAD_CORE_H
#define OFFLOAD_CORE_H

#include "firmware/hw/queue.h"
#include "firmware/offload/core-set.h"
#include "firmware/offload/seam.h"
#include "firmware/offload/segment.h"
#include "firmware/offload/split.h"
#include "include/csd/mailbox.h"

/* Figure 7.7 of the ASSASIN dissertation; core.c has the transitions. */
enum core_state {
    CORE_OFF,
    CORE_LOADING,
    CORE_SETTING_UP,
    CORE_WAITING, /* for a split */
    CORE_WORKING,
    CORE_FLUSHING,
    CORE_REDUCING,
    CORE_RESETTING,
    CORE_STATES,
};

/* How far one input is read ahead: see credit.c. */
struct credit {
    uint32_t bytes;
    uint32_t since_ns, landed_bytes; /* the sample of its rate under way */
};

struct core {
    uint32_t index;
    core_set bit;
    struct job *owner;
    struct stage *stage;
    enum core_state state;
    bool hung;       /* it goes on by a restart, not a reply */
    uint32_t call;   /* the CALL_ of one of its job's `callers` */
    uint32_t copies; /* to or from its memory, under way */
    uint32_t stopped_ns;
    struct hw_waiter copied, was_reset, was_restored, fed, fragment_fed;
    CsdCoreCounters counters,
        counted; /* at its last reset, and the one before */

    struct split *current, *next; /* each one of `splits`, or NULL */
    struct split splits[2];
    struct segment reading[CSD_SCOMP_STREAMS], ahead[CSD_SCOMP_STREAMS];
    struct credit credits[CSD_SCOMP_STREAMS];
    struct seam seams[2];        /* one for each of `splits` */
    const struct seam *borrowed; /* for the end of the current split */
    uint16_t last_segment_id;
    uint32_t late_pieces; /* see feed.c */
    uint32_t starved_ns;  /* at the last review of credit */

    struct chunks lent;
    uint8_t lent_counts[CSD_SCOMP_STREAMS];
};

static inline volatile struct mailbox *mailbox_of(const struct core *core)
{
    return hw_core_memory(core->index, MAILBOX_ADDRESS);
}

static inline bool core_is_employed(const struct core *core)
{
    return core->state != CORE_OFF && core->state != CORE_RESETTING;
}

void core_init(struct core *core, uint32_t index);
/* Gives it to a stage.  It can then be dealt a split, and must be loaded. */
void core_assign(struct core *core, struct stage *stage);
void core_load(struct core *core);
/* For one that is off, and has taken over the record of another. */
void core_reinstate(struct core *core, enum core_state state);
void core_resume(struct core *core);
void core_stop(struct core *core);
void core_order_carried_out(struct core *core);
/* Finds work for the job's cores that have none, or lets them go. */
void cores_employ(struct job *job);

#endif
