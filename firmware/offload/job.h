/* SPDX-License-Identifier: MIT */
/*
 * An offload inside the firmware, and the compute cores that work on it.
 *
 * A job's input is cut into splits, which are dealt to its cores in order.  A
 * core has the split that it works on and the next, whose first pages are read
 * meanwhile.  Each split gathers its output in chunks of its core's DRAM, and
 * the chunks go to the host in the order of the splits.
 */
#ifndef OFFLOAD_JOB_H
#define OFFLOAD_JOB_H

#include <stdbool.h>
#include <sys/queue.h>

#include "firmware/offload/offload.h"
#include "firmware/runtime/mailbox.h"

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#define CHUNK_BYTES 32768
#define CORE_CHUNKS 32
/* A split that is done lives on only while it holds a chunk. */
#define CORE_SPLITS (CORE_CHUNKS + 2)

#define FOR_EACH_CORE(each, job)                                               \
    for (struct core *each = drive.cores;                                      \
         each < drive.cores + drive.core_count; each++)                        \
        if (each->owner == (job))

struct kernel_image {
    const uint8_t *data;
    uint32_t size_bytes;
};

struct input {
    uint64_t size_bytes;
    const struct csd_scomp_extent *extents, *extents_end;
};

struct chunk {
    struct hw_waiter waiter;
    struct core *core;
    uint8_t *data;
    uint32_t stream, size_bytes, sent_bytes;
    STAILQ_ENTRY(chunk) link;
};

struct split {
    struct core *core; /* NULL while this slot is free */
    uint64_t offset, end;
    bool done;
    STAILQ_HEAD(, chunk) chunks;
    TAILQ_ENTRY(split) link;
};

/* A run of one input that is being read for one core. */
struct segment {
    uint16_t id; /* 0 for none */
    uint64_t start;
    uint64_t next;   /* all before this has been asked for */
    uint64_t wanted; /* how far to read before the core starves */
    uint64_t end;    /* where the stream ends */
    uint32_t landed; /* as a Head */
    const struct csd_scomp_extent *extent;
};

/* How far one input of a core is read ahead: its share of the flash. */
struct credit {
    uint32_t bytes;
    uint32_t since_ns, landed_bytes; /* the sample of its rate under way */
};

/* Figure 7.7 of the ASSASIN dissertation; core.c has the transitions. */
enum core_state {
    CORE_OFF,
    CORE_LOADING,
    CORE_SETTING_UP,
    CORE_WAITING, /* for a split */
    CORE_WORKING,
    CORE_SAVING,  /* its partial result is being copied out */
    CORE_GETTING, /* another's is being copied in */
    CORE_MERGING,
    CORE_FINISHING,
    CORE_RESETTING,
};

struct core {
    uint32_t index;
    struct job *owner;
    enum core_state state;
    bool hung;        /* it goes on by a restart, not a reply */
    bool has_partial; /* saved, and not merged yet */
    uint32_t copies;  /* to or from its memory, under way */
    uint32_t stopped_ns;
    struct hw_waiter copied, was_reset, fed;

    struct split *current, *next;
    struct segment reading[CSD_SCOMP_STREAMS], ahead[CSD_SCOMP_STREAMS];
    struct credit credits[CSD_SCOMP_STREAMS];
    uint16_t last_segment_id;

    STAILQ_HEAD(, chunk) free_chunks;
    uint8_t lent[CSD_SCOMP_STREAMS]; /* chunks, to each output */
    struct chunk chunks[CORE_CHUNKS];
    struct split splits[CORE_SPLITS];
    uint8_t partial[CSD_PARTIAL_BYTES];
};

enum job_state {
    JOB_FREE,
    JOB_LOADING, /* its descriptor */
    JOB_QUEUED,
    JOB_RUNNING,
    JOB_STOPPING, /* until its cores are off and its transfers done */
    JOB_COUNTING,
    JOB_ENDED,
};

/* The parts of a job that are too large for SRAM. */
struct job_memory {
    struct csd_scomp_report report;
    CsdCounters at_start;
    struct csd_scomp_header header;
    struct csd_scomp_extent extents[];
};

struct job {
    uint32_t id;
    enum job_state state;
    bool abandoned; /* by a reset: nobody will finish it */
    struct job_memory *memory;
    uint32_t descriptor_bytes, loaded_bytes;
    struct command *loading, *finishing;
    struct hw_waiter counted;
    TAILQ_ENTRY(job) link;

    const struct kernel_image *image;
    const struct csd_kernel *kernel;
    uint32_t nsid, first_lpn;
    uint32_t start_ns;
    uint32_t lead_ns; /* how long before it is needed a page is asked for */
    uint32_t core_count, input_count;
    struct input inputs[CSD_SCOMP_STREAMS];

    uint64_t size_bytes; /* of its longest input */
    uint64_t split_bytes, dealt_bytes, done_bytes;
    bool all_dealt;
    uint32_t cores_at_work; /* those that may yet carry out a split */
    uint32_t cores_on;
    TAILQ_HEAD(, split) splits;

    struct {
        struct command *command;
        uint32_t stream, filled_bytes, transfers, status;
        bool is_due; /* it takes no more */
        bool timer_is_set;
        struct hw_waiter timer;
    } fetch;
};

/* What the hardware has said, and the cores. */
extern struct drive {
    uint32_t features;
    uint32_t page_bytes, page_shift;
    uint32_t planes, die_ppas, channels;
    uint32_t split_bytes, read_ahead_pages;
    uint32_t now_ns; /* of the latest event of a core */
    uint32_t core_count;
    struct core cores[CSD_MAX_CORES];
} drive;

static inline volatile struct mailbox *mailbox_of(const struct core *core)
{
    return (struct mailbox *)CSD_WINDOW(core->index, MAILBOX_ADDRESS);
}

/* commands.c */
void commands_job_ended(struct job *job);

/* descriptor.c: fills in the job from it, or fails the job. */
bool descriptor_parse(struct job *job);

/* kernels.c: the image for this drive's cores, or NULL. */
const struct kernel_image *kernel_find(const char *name);
const struct csd_kernel *kernel_header(const struct kernel_image *image);

/* job.c */
void job_submit(struct job *job);
/* Only the first failure of a job that has not ended counts. */
void job_fail(struct job *job, uint32_t outcome, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Called after anything that may have been the last thing it waited for. */
void job_advance(struct job *job);

/* core.c */
void core_init(struct core *core, uint32_t index);
void core_load(struct core *core);
void core_stop(struct core *core);

/* split.c */
void split_plan(struct job *job);
/* Gives the next split to its core, which it returns, if that has room. */
struct core *split_deal(struct job *job);
struct split *split_append(struct core *core, uint64_t offset, uint64_t end);
void split_remove(struct split *split);

/* feed.c */
void feed_reset(struct core *core);
/* Starts reading ahead for core->next. */
void feed_prepare(struct core *core);
/* Opens the streams on what was prepared, for a core that is waiting. */
void feed_open(struct core *core);
void feed_seek(struct core *core, uint32_t stream, uint64_t offset);
void feed_starved(struct core *core, const CsdEvent *event);
/*
 * The channel that holds this byte of input 0, or -1 if none is known to; and
 * where the input leaves that row, if it was written in order.
 */
int feed_channel_at(const struct job *job, uint64_t offset, uint64_t *row_end);

/* output.c */
void output_init(struct core *core);
/* Takes back all of a core's chunks; no transfer may be using one. */
void output_reset(struct core *core);
void output_lend(struct core *core);
void output_start_fetch(struct job *job, struct command *command);
/* Sends what it can, and completes the fetch if that is due. */
void output_advance(struct job *job);

#endif
