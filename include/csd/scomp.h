/* SPDX-License-Identifier: MIT */
/*
 * The vendor-specific NVMe commands of the drive: scomp (section 7.2.5 of the
 * ASSASIN dissertation) and its companions.  The firmware owns this contract.
 * Everything is little-endian.
 *
 * An offload is SCOMP, then FETCH until it reports the end, then FINISH.  In
 * all of these commands cdw10 is the size of the host buffer in bytes: a
 * multiple of 4, at most CSD_SCOMP_MAX_TRANSFER.
 */
#ifndef CSD_SCOMP_H
#define CSD_SCOMP_H

#include "include/csd/counters.h"

#define CSD_SECTOR_BYTES 512

#define CSD_NSID_DATA 1
/*
 * Scratch space, as large as the data namespace and drawn from the same flash,
 * for a host with no file system to stage inputs in.  It takes Read, Write and
 * SCOMP, is not listed by Identify, and is empty after a restart or DISCARD.
 * A write fails with Capacity Exceeded when the two together fill the drive.
 */
#define CSD_NSID_SCRATCH 2

/* I/O commands. */
enum {
    /*
     * Sends the cdw10 bytes at offset cdw13 of a descriptor of cdw12 bytes,
     * in order.  cdw11 is 0 for the first piece, whose result is the job's
     * number, and that number afterwards.  The last piece queues the job.
     * What is wrong inside a descriptor is reported by FINISH.
     */
    CSD_CMD_SCOMP = 0x81,
    /*
     * Fills the buffer with the next output of job cdw11, all from one
     * stream; one at a time for a job.  It completes when the buffer is
     * full, the job ends, or 2 ms of drive time pass.  Result dword 0 is
     * CSD_FETCH_*; dword 1 is the share of the input done, out of
     * CSD_FETCH_ALL_DONE.
     */
    CSD_CMD_FETCH = 0x82,
    /*
     * Cancels job cdw11 if it has not ended, returns its csd_scomp_report
     * (cut to the buffer, which may be empty) and forgets it.  A FETCH that
     * is waiting completes first.
     */
    CSD_CMD_FINISH = 0x86,
    /* Returns page cdw11, cut to the buffer; the result is its full size. */
    CSD_CMD_QUERY = 0x8a,
    /*
     * Offers cdw10 bytes to the CSD_INPUT_PUSHED input of job cdw11; only the
     * first cdw12 count.  It never waits: the result is how many were taken.
     * With cdw13 = 1 the input ends after them, if all are taken.  Once the
     * kernel wants no more, all are taken and dropped.
     */
    CSD_CMD_PUSH = 0x85,
    /*
     * Gives output cdw12 of job cdw11, which must be a stored one, the place
     * for its next bytes: up to CSD_SCOMP_MAX_SPACE extents, with no gap, of
     * which the first holds the offset that FETCH has reached.  They replace
     * any given before, and are written from the next FETCH on.  Until then the
     * host promises to write nothing but zeros there, and the drive does not
     * fetch the data of such a Write.  So a file system can be made to take new
     * blocks for written, with nothing crossing the link.
     */
    CSD_CMD_SPACE = 0x89,
    /* Forgets cdw12 sectors of scratch space from sector cdw14, cdw15. */
    CSD_CMD_DISCARD = 0x8c,
    /*
     * Finds written data from flash page cdw11 of the data namespace on.  The
     * result is a first page and a count, which is 0 if there is no more.
     */
    CSD_CMD_SEEK = 0x90,
    /*
     * Stops job cdw11 from writing its stored outputs until its next FETCH, and
     * completes when the writes that were under way are in flash.
     */
    CSD_CMD_PAUSE = 0x94,
    /*
     * Returns the csd_scomp_peek of job cdw11 as far as its last stage, cut to
     * the buffer; the result is that size.  It never waits, may come beside a
     * FETCH, and works until FINISH.
     */
    CSD_CMD_PEEK = 0x8e,
};

/*
 * Admin command.  The buffer holds KEY=VALUE pairs joined by ';' and padded
 * with NULs, at most 4096 bytes.  All are applied or, with Invalid Field, none.
 */
#define CSD_ADMIN_SET_CONFIG 0xc1
/*
 * If that buffer starts with this, the rest is a fault of docs/faults.md.  A
 * last word lba=N stands for the ppa=N of the page that holds that block.
 */
#define CSD_FAULT_PREFIX "fault "

/* Admin command.  It completes when the write buffer's pages are in flash. */
#define CSD_ADMIN_WRITE_BACK 0xc4
/* In the first vendor-specific byte of Identify Namespace. */
#define CSD_NAMESPACE_IS_BUFFERED 0x1

/* A log page that holds csd_scomp_ftl. */
#define CSD_LOG_FTL 0xc0

/* Command-specific statuses. */
#define CSD_SC_NO_SUCH_JOB 0x1c0
#define CSD_SC_BUSY        0x1c1 /* too many jobs, or descriptors, for now */

#define CSD_FETCH_BYTES(result)  ((result) & 0xffffff)
#define CSD_FETCH_STREAM(result) (((result) >> 24) & 0xf)
#define CSD_FETCH_STREAM_SHIFT   24
#define CSD_FETCH_END            (1u << 31) /* no more output: send FINISH */
#define CSD_FETCH_QUEUED         (1u << 30) /* no cores yet: pause, ask again */
/* There is room for PUSH, and the kernel will soon need it. */
#define CSD_FETCH_WANTS_INPUT (1u << 29)
/* The stream has filled all its SPACE, and has more.  There are no bytes. */
#define CSD_FETCH_WANTS_SPACE (1u << 28)
#define CSD_FETCH_LOG_STREAM  8 /* the kernels' log: text, in whole lines */
#define CSD_FETCH_ALL_DONE    65536

enum {
    CSD_QUERY_KERNELS = 1, /* an array of csd_scomp_kernel */
    CSD_QUERY_CONFIG,      /* KEY=VALUE lines */
    CSD_QUERY_COUNTERS,    /* csd_scomp_counters */
    CSD_QUERY_FTL,         /* csd_scomp_ftl */
    CSD_QUERY_REFUSAL,     /* why SET_CONFIG last failed, as text */
    CSD_QUERY_LOG,         /* an array of csd_scomp_log_line, oldest first */
};

enum csd_level {
    CSD_LEVEL_ERROR,
    CSD_LEVEL_WARNING,
    CSD_LEVEL_INFO,
    CSD_LEVEL_DEBUG,
};

struct csd_scomp_log_line {
    uint64_t time_ns;
    uint32_t level;
    char text[116];
};

#define CSD_SCOMP_VERSION        1
#define CSD_SCOMP_MAX_TRANSFER   (1u << 20)
#define CSD_SCOMP_MAX_DESCRIPTOR (32u << 20)
#define CSD_SCOMP_MAX_JOBS       256
#define CSD_SCOMP_STREAMS        8
#define CSD_SCOMP_MAX_STAGES     16
#define CSD_SCOMP_MAX_IMAGE      (4u << 20)
#define CSD_SCOMP_MAX_SPACE      1024
#define CSD_SCOMP_NAME_BYTES     32
#define CSD_SCOMP_PARAM_BYTES    4096

/* Part of a stream.  What no extent covers reads as zeros. */
struct csd_scomp_extent {
    uint64_t offset_sectors; /* in the stream; ascending, no overlap */
    uint64_t lba;
    uint64_t sectors;
};

/* All three fields of this input's extents count bytes, not sectors. */
#define CSD_INPUT_BYTE_EXTENTS 0x1
/* It comes by PUSH; it has no size and no extents.  For input 0 only. */
#define CSD_INPUT_PUSHED 0x2

/*
 * A descriptor is this, then the extents of each input in turn, then any
 * options.  The header names stage 0, which reads the inputs.
 */
struct csd_scomp_header {
    uint32_t version;
    uint32_t cores; /* the most that it may have at once; 0 for all */
    uint32_t input_count;
    uint32_t param_bytes;
    char kernel[CSD_SCOMP_NAME_BYTES]; /* NUL-terminated */
    struct {
        uint64_t size_bytes;
        uint32_t extent_count;
        uint32_t flags; /* CSD_INPUT_* */
    } inputs[CSD_SCOMP_STREAMS];
    char params[CSD_SCOMP_PARAM_BYTES]; /* NAME=VALUE, each with its NUL */
};

/*
 * An option is this and its payload, padded to a multiple of 8 bytes.  No
 * option names flash, so a driver may pass on a user's unread.
 */
struct csd_scomp_option {
    uint32_t type;
    uint32_t size_bytes; /* of the payload, unpadded */
};

enum {
    /* An ELF from csd-cc, which the latest stage runs instead of a built-in. */
    CSD_OPTION_IMAGE = 1,
    /*
     * A csd_scomp_stage and its parameters: adds the next stage.  The outputs
     * that no stage reads are the job's, numbered in the order of the stages.
     */
    CSD_OPTION_STAGE,
    /*
     * uint64_t: the cycles that a core may work without taking a new page of
     * input.  0 is no limit; the default is CSD_DEFAULT_BUDGET for each 4 KiB
     * of a page.
     */
    CSD_OPTION_BUDGET,
    /*
     * uint64_t: leave the splits from this offset on to the host.  It is
     * rounded up to a whole record, and the kernel must split by records or
     * lines.  For one stage only.
     */
    CSD_OPTION_STOP,
    /* Empty: pass the last stage's mapped output on, and do not reduce it. */
    CSD_OPTION_NO_REDUCE,
    /* uint32_t: a mask of the job's outputs that go to SPACE, not to FETCH. */
    CSD_OPTION_STORE,
    /* Empty: run nothing; only check the stages, and describe them. */
    CSD_OPTION_DESCRIBE,
    /*
     * uint64_t: work on only this much of the input, to measure the kernel.
     * An input that is not shared among cores just ends there.
     */
    CSD_OPTION_SAMPLE,
};

#define CSD_DEFAULT_BUDGET (1u << 28)

struct csd_scomp_stage {
    char kernel[CSD_SCOMP_NAME_BYTES];
    uint32_t parent;        /* an earlier stage, */
    uint32_t parent_output; /* and the output of it that this one reads */
};

enum {
    CSD_JOB_OK,
    CSD_JOB_USAGE, /* the kernel, a parameter, or a count of cores or inputs */
    CSD_JOB_INVALID,   /* a malformed descriptor */
    CSD_JOB_FAILED,    /* the kernel refused its input, or trapped */
    CSD_JOB_MEDIA,     /* flash could not be read */
    CSD_JOB_CANCELLED, /* FINISH came before the end */
};

struct csd_scomp_kernel {
    char name[CSD_SCOMP_NAME_BYTES];
    char summary[96];
    char params[120]; /* their names, separated by spaces */
    uint8_t min_inputs;
    uint8_t max_inputs;
    uint8_t outputs;
    uint8_t splits; /* 0 never; 1 only in the drive; 2 with the host too */
    uint8_t reduces;
    uint8_t reserved[3];
};

struct csd_scomp_report {
    uint32_t outcome;   /* CSD_JOB_* */
    uint32_t core_mask; /* the compute cores that it had */
    char message[248];  /* one line, NUL-terminated; empty on success */
    uint64_t input_bytes;
    uint64_t output_bytes;
    /* The whole drive, from getting the cores to the last byte's arrival. */
    CsdCounters counters;
    uint64_t stream_bytes[CSD_SCOMP_STREAMS]; /* of each of the job's outputs */
    struct csd_scomp_kernel stages[CSD_SCOMP_MAX_STAGES];
    CsdBusiest busiest; /* with the counters; older firmware ends before it */
    /* It ends here unless the drive has more than CSD_FIRST_CORES. */
    uint32_t more_core_mask, reserved;
    CsdMoreCounters more;
};

#define CSD_SCOMP_SHORT_REPORT_BYTES 9824

#define CSD_PEEK_REGISTERS    16
#define CSD_PEEK_DONE_UNKNOWN 0xffffffff /* a pushed input, or a failure */

/* What one stage's cores have told the host. */
struct csd_scomp_registers {
    uint32_t written; /* a mask; the others are 0 */
    uint32_t reserved;
    int64_t values[CSD_PEEK_REGISTERS];
};

struct csd_scomp_peek {
    uint64_t time_ns; /* since the job was queued */
    uint32_t done;    /* of the input, out of CSD_FETCH_ALL_DONE */
    uint32_t cores;   /* how many it has */
    uint32_t stage_count;
    uint32_t reserved;
    struct csd_scomp_registers stages[CSD_SCOMP_MAX_STAGES];
};

/* Since power-on. */
struct csd_scomp_counters {
    CsdCounters counters;
    CsdBusiest busiest;   /* older firmware ends before it */
    CsdMoreCounters more; /* only if the drive has such cores */
};

struct csd_scomp_ftl {
    /* Since power-on. */
    uint64_t host_pages;  /* programmed for the host */
    uint64_t moved_pages; /* programmed by garbage collection */
    uint64_t collected_blocks;
    /* Now. */
    uint64_t mapped_pages;
    uint64_t bad_blocks;
    uint64_t spare_blocks; /* with this many bad, the drive is read-only */
    uint64_t read_only;
    uint64_t replayed_pages; /* by recovery, at this power-on */
    /* Over the drive's life. */
    uint64_t life_host_pages;
    uint64_t life_moved_pages;
    uint64_t life_system_pages; /* of checkpoints and roots */
    uint64_t life_erases;
    uint64_t most_erases; /* of one block */
    uint64_t lost_pages;  /* that collection could not read */
    uint64_t power_cycles;
    uint64_t unsafe_shutdowns;
};

_Static_assert(sizeof(struct csd_scomp_extent) == 24, "wire format");
_Static_assert(sizeof(struct csd_scomp_header) == 4272, "wire format");
_Static_assert(sizeof(struct csd_scomp_report) ==
                   CSD_SCOMP_SHORT_REPORT_BYTES + 3592,
               "wire format");
_Static_assert(sizeof(struct csd_scomp_peek) == 2200, "wire format");
_Static_assert(sizeof(struct csd_scomp_kernel) == 256, "wire format");

#endif
