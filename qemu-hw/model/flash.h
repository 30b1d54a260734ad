/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The timing of the flash array.  It moves no data: an operation's owner does
 * that, when told.
 *
 * A die works on one row at a time: the same page of the same block in any of
 * its planes.  A row that was read holds the die until its pages have crossed
 * the channel, which the dies of a channel share.
 *
 * A read may be early: its owner has no room for the page yet.  It then waits
 * in one of the channel's buffers or, with those full, in the die.  Nothing
 * ever waits for its owner: work that is due overtakes it and, if need be,
 * throws it out of the die to be read again.
 *
 * Other reads overtake those for streams, so that a scan does not slow them.
 * At a die they take turns, so that they cannot stop the scan.  Where the drive
 * can suspend, they take turns with programs and erases too.
 *
 * An operation is on one unit: a page, or with flash.unit a part of one.
 */
#ifndef CSD_MODEL_FLASH_H
#define CSD_MODEL_FLASH_H

#include "qemu-hw/model/fabric.h"

typedef struct CsdFlash CsdFlash;
typedef struct CsdFlashOp CsdFlashOp;

typedef enum CsdFlashKind {
    CSD_FLASH_READ,
    CSD_FLASH_PROGRAM,
    CSD_FLASH_ERASE,
} CsdFlashKind;

typedef struct CsdFlashHooks {
    /* PROGRAM: starts the page towards the channel; returns when it is there */
    uint64_t (*fetch)(CsdFlashOp *op);
    /* READ: the page has left the die, and must be copied now. */
    void (*sensed)(CsdFlashOp *op);
    /* The model has let go of @op.  A read is at its channel's port. */
    void (*done)(CsdFlashOp *op);
    /* Instead of done: its block was erased under an early read. */
    void (*lost)(CsdFlashOp *op);
} CsdFlashHooks;

struct CsdFlashOp {
    /* Set by the owner; all else starts as zero. */
    const CsdFlashHooks *hooks;
    CsdFlashKind kind;
    uint32_t ppa;
    uint32_t size_bytes; /* on the channel */
    bool for_stream;
    bool early; /* only if for a stream */

    enum {
        CSD_FLASH_QUEUED,
        CSD_FLASH_IN_ARRAY,
        CSD_FLASH_WANTS_CHANNEL,
        CSD_FLASH_ON_CHANNEL,
        CSD_FLASH_DECODING,
        CSD_FLASH_BUFFERED,
    } stage;
    bool parked; /* thrown out of its die, and not to go back until asked */
    bool has_buffer;
    uint64_t age;
    struct CsdDie *die;
    GList link;
};

typedef struct CsdChannel {
    CsdFlash *flash;
    unsigned index;
    GQueue waiting; /* oldest first */
    CsdFlashOp *current;
    uint64_t free_ps; /* of that, and of the commands that follow it */
    unsigned buffers_used;
    CsdChannelCounters counters;
} CsdChannel;

typedef struct CsdFlashRow {
    unsigned count;
    CsdFlashOp *ops[CSD_MAX_ROW_UNITS];
} CsdFlashRow;

typedef struct CsdDie {
    CsdChannel *channel;
    unsigned index;
    GQueue queue;       /* oldest first */
    unsigned due;       /* how many in the queue are not early */
    unsigned prompt;    /* how many are reads that may overtake */
    bool overtaken;     /* the last choice was such a read */
    bool will_look;     /* at its queue, later in this instant */
    unsigned reads_let_by; /* since it last programmed or erased */
    uint64_t stalled_until_ps; /* its array finishes nothing before then */
    unsigned loading;   /* pages of the row yet to come over the channel */
    /* The time of its array and its own transfers, booked up to free_ps. */
    uint64_t busy_ps, free_ps;

    /* The array's present run, which a suspension cuts short. */
    uint64_t run;       /* its number */
    uint64_t start_ps, end_ps;
    uint64_t left_ps;   /* of the program or erase, after this run */
    unsigned suspensions; /* of that one */

    CsdFlashRow row;    /* what it is working on */
    CsdFlashRow suspended;
} CsdDie;

struct CsdFlash {
    const CsdConfig *config;
    CsdClock *clock;
    CsdTimeline *timeline;
    uint32_t page_units, row_units, block_ppas, die_ppas;
    CsdChannel channels[CSD_MAX_CHANNELS];
    CsdDie *dies;
    uint64_t submitted;
    void (*array_stopped)(CsdDie *die); /* how array.c answers flash.c */
    /* If set, hears of each row that enters an array, and when it will leave. */
    void (*started)(CsdFlash *flash, uint64_t end_ps);
    uint64_t page_reads, page_rereads, page_programs, block_erases;
};

void csd_flash_init(CsdFlash *flash, const CsdConfig *config, CsdClock *clock,
                    CsdTimeline *timeline);
void csd_flash_destroy(CsdFlash *flash);

static inline unsigned csd_flash_channel_of(const CsdFlash *flash, uint32_t ppa)
{
    return ppa / flash->die_ppas % flash->config->channels;
}

void csd_flash_submit(CsdFlash *flash, CsdFlashOp *op);
/* An early read is due now.  This may call its done hook. */
void csd_flash_hurry(CsdFlashOp *op);
/* An early read's stream has moved on, so it is no longer parked. */
void csd_flash_unpark(CsdFlashOp *op);
/*
 * Takes back a read that is early, or still queued.  If an early one is too far
 * on for that, hurry it.
 */
bool csd_flash_cancel(CsdFlashOp *op);

#endif
