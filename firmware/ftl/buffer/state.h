/* SPDX-License-Identifier: MIT */
/*
 * The write buffer's state, and what its files offer each other.
 *
 * A slot stands for one logical page on its way to flash.  It *holds* the page
 * if the write has been reported as done.  A page that is written again while
 * it is being programmed gets a second slot, which starts as a copy of the
 * first.  So the newest slot has all that flash lacks, and it alone is in the
 * hash table and on the list of hw/backup.h.
 */
#ifndef BUFFER_STATE_H
#define BUFFER_STATE_H

#include <sys/queue.h>

#include "firmware/ftl/ftl.h"
#include "firmware/hw/backup.h"

/* A page has 64 grains, which are no larger than sectors. */
#define ALL_GRAINS UINT64_MAX

#define FETCH_RELAYS 128
#define READ_RELAYS  32
#define TASK_RELAYS  32

enum buffer_mode {
    BUFFER_OFF,
    BUFFER_PROTECTED,
    BUFFER_VOLATILE,
};

enum slot_state {
    SLOT_FREE,
    SLOT_THROUGH, /* it holds nothing: its caller waits for the program */
    SLOT_DIRTY,   /* on the list of dirty slots, or of urgent ones */
    SLOT_BEHIND,  /* dirty, and waiting for an older slot of its page */
    SLOT_WRITING,
    SLOT_STUCK,   /* flash would not take it */
    SLOT_DAMAGED, /* it was saved at a cut, and cannot be read back */
};

struct slot {
    struct ftl_request request; /* to the FTL.  Its lpn and page are ours. */
    struct slot *next;          /* in its bucket, or of the free ones */
    TAILQ_ENTRY(slot) link;
    uint64_t grains; /* that have been written */
    union {
        uint64_t gaps;              /* between those, still to be read */
        struct ftl_request *caller; /* SLOT_THROUGH */
    };
    struct slot *newer;
    struct ftl_fetch *fetches; /* that wait for it to be programmed */
    struct loan *loan;         /* that its page lies in, or NULL */
    uint32_t epoch;
    uint8_t state;
    bool is_urgent;
};

TAILQ_HEAD(slot_list, slot);

/* A stretch of the memory that ftl_borrow() hands out. */
struct loan {
    uint32_t users;
    struct loan *next_free;
};

/* A relay makes a call to the FTL on behalf of a call to the buffer. */
struct fetch_relay {
    struct ftl_fetch fetch;
    struct ftl_fetch *caller;
    struct fetch_relay *next_free;
};

struct read_relay {
    struct ftl_request request;
    struct ftl_request *caller;
    uint64_t grains; /* still to be read */
    struct read_relay *next_free;
};

struct task_relay {
    struct ftl_task task;
    struct ftl_task *caller; /* NULL while it is free */
};

/* For any of the structs of request.h, which are linked by `next`. */
#define QUEUE_OF(type)                                                         \
    struct {                                                                   \
        struct type *first, *last;                                             \
    }
#define QUEUE_PUSH(queue, item)                                                \
    do {                                                                       \
        (item)->next = NULL;                                                   \
        *((queue).first ? &(queue).last->next : &(queue).first) = (item);      \
        (queue).last = (item);                                                 \
    } while (0)

struct buffer {
    struct ftl base;
    struct ftl *below;
    enum buffer_mode mode;
    uint32_t page_bytes;
    uint32_t grain_shift;

    /* slots.c */
    uint32_t slot_count;
    uint32_t slots_ever_used;
    uint32_t used_slots;
    uint32_t held_slots;
    uint32_t stuck_slots; /* of those, with the damaged ones */
    uint32_t bucket_shift;
    struct slot *slots, *free_slots;
    struct slot **buckets;
    uint8_t *pages; /* one for each slot, for what is not in a loan */

    /* loans.c */
    uint32_t loan_count;
    uint32_t loans_ever_used;
    uint32_t loan_shift;
    uint32_t open_loan_bytes; /* that have been handed out */
    struct loan *loans, *free_loans, *open_loan;
    uint8_t *loan_memory;

    /* admit.c */
    QUEUE_OF(ftl_request) writes;
    struct ftl_request *copying; /* no slot changes until that has ended */
    uint32_t scratch_writes;
    bool is_admitting;

    /* write-back.c */
    struct slot_list dirty, urgent;
    uint32_t dirty_slots; /* without the urgent ones */
    uint32_t writing_slots, most_writing_slots;
    uint32_t row_slots;
    uint32_t lingering_slots;
    struct nand_op deferral;
    bool is_deferred;

    /* tasks.c */
    uint32_t epoch;
    uint32_t awaited_slots; /* of earlier epochs */
    struct ftl_task *flushing;
    QUEUE_OF(ftl_task) flushes, tasks;
    uint32_t busy_task_relays;

    /* read.c */
    QUEUE_OF(ftl_request) reads;
    QUEUE_OF(ftl_fetch) fetches;
    struct read_relay *free_read_relays;
    struct fetch_relay *free_fetch_relays;

    /* ops.c */
    uint32_t saved_pages;
    struct ftl_task recovery;

    struct task_relay task_relays[TASK_RELAYS];
    struct read_relay read_relays[READ_RELAYS];
    struct fetch_relay fetch_relays[FETCH_RELAYS];
};

_Static_assert(sizeof(struct buffer) <= FTL_CONTEXT_BYTES, "too large");

static inline struct buffer *buffer_of(struct ftl *base)
{
    return container_of(base, struct buffer, base);
}

static inline struct buffer *buffer_above(const struct ftl *below)
{
    return below->user;
}

/* Grains */

static inline uint64_t grains_of(const struct buffer *buffer,
                                 const struct ftl_request *request)
{
    if (request->size_bytes == buffer->page_bytes)
        return ALL_GRAINS;
    return ((1ull << (request->size_bytes >> buffer->grain_shift)) - 1)
           << (request->offset >> buffer->grain_shift);
}

/* Makes `request` name the first run of `grains`, and returns the others. */
static inline uint64_t take_run(const struct buffer *buffer, uint64_t grains,
                                struct ftl_request *request)
{
    uint64_t others = grains & (grains + (grains & -grains));

    request->offset = __builtin_ctzll(grains) << buffer->grain_shift;
    request->size_bytes = __builtin_popcountll(grains ^ others)
                          << buffer->grain_shift;
    return others;
}

/* slots.c */

/* Fibonacci hashing, so that strides do not meet in one bucket. */
static inline struct slot **slots_bucket(const struct buffer *buffer,
                                         uint32_t lpn)
{
    return &buffer->buckets[lpn * 2654435761u >> buffer->bucket_shift];
}

/* The newest slot of a page, or NULL. */
static inline struct slot *slots_find(const struct buffer *buffer, uint32_t lpn)
{
    struct slot *slot = buffer->used_slots ? *slots_bucket(buffer, lpn) : NULL;

    while (slot && slot->request.lpn != lpn)
        slot = slot->next;
    return slot;
}

/* The same, if it holds the page. */
static inline struct slot *slots_find_held(const struct buffer *buffer,
                                           uint32_t lpn)
{
    struct slot *slot = slots_find(buffer, lpn);

    return slot && slot->state != SLOT_THROUGH ? slot : NULL;
}

/* Returns a slot that is in the hash table, or NULL if all are in use. */
struct slot *slots_take(struct buffer *buffer, uint32_t lpn,
                        enum slot_state state);
void slots_unhash(struct buffer *buffer, struct slot *slot);
/* For one that is no longer in the hash table. */
void slots_free(struct buffer *buffer, struct slot *slot);
/* The first page from lpn on that is held, or end_lpn. */
uint32_t slots_next_held(const struct buffer *buffer, uint32_t lpn,
                         uint32_t end_lpn);
/* Adds the held pages that the FTL has yet to map. */
void slots_count(struct buffer *buffer, struct ftl_stats *stats);

/* loans.c */
uint8_t *loans_borrow(struct ftl *base, uint32_t size_bytes);
void loans_give_back(struct ftl *base, uint8_t *memory);
/* If `page` was borrowed, makes it the slot's and returns true. */
bool loans_adopt(struct buffer *buffer, struct slot *slot, uint8_t *page);
void loans_release(struct buffer *buffer, struct loan *loan);

/* admit.c */
void admit_write(struct ftl *base, struct ftl_request *request);
void admit_write_through(struct ftl *base, struct ftl_request *request);
void admit_clear(struct ftl *base, struct ftl_request *request);
/* Takes in the writes that need wait no longer. */
void admit_waiting(struct buffer *buffer);

/* write-back.c */
void write_back_add(struct buffer *buffer, struct slot *slot);
void write_back_hurry(struct buffer *buffer, struct slot *slot);
void write_back_hurry_all(struct buffer *buffer);
/* Starts what is due: at once, or from the event loop. */
void write_back_now(struct buffer *buffer);
void write_back_soon(struct buffer *buffer);

/* read.c */
void read_init(struct buffer *buffer);
void read_page(struct ftl *base, struct ftl_request *request);
uint32_t read_lookup(struct ftl *base, uint32_t lpn);
void read_fetch(struct ftl *base, struct ftl_fetch *fetch);
/* Goes on with a list of fetches whose slot has ended. */
void read_resume_fetches(struct buffer *buffer, struct ftl_fetch *fetches);

/* tasks.c */
void tasks_flush(struct ftl *base, struct ftl_task *task);
void tasks_trim(struct ftl *base, struct ftl_task *task, uint32_t first_lpn,
                uint32_t pages);
void tasks_stop(struct ftl *base, struct ftl_task *task);
/* A slot of an earlier epoch will be written no further. */
void tasks_slot_ended(struct buffer *buffer);
bool tasks_are_trimming(const struct buffer *buffer, uint32_t lpn);

/* ops.c */
void buffer_update_health(struct buffer *buffer);

#endif
