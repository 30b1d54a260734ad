/* SPDX-License-Identifier: MIT */
/*
 * The controller as its firmware sees it: the memory map, the registers, and
 * the two rings through which it drives everything else.
 *
 * Firmware writes CsdRequests into one ring and rings the doorbell.  The
 * hardware takes them all at once, in order, and answers in a ring of
 * CsdEvents.  WFI returns when that ring holds an event that the doorbell has
 * not acknowledged.  A request that breaks a rule of this file, or of flash,
 * stops the controller with a message that names the rule.
 */
#ifndef CSD_REGISTERS_H
#define CSD_REGISTERS_H

/* The firmware core.  It starts at the ELF's entry, with all memory zero. */
#define CSD_SRAM_BASE    0x10000000
#define CSD_SRAM_BYTES   0x00800000
#define CSD_DRAM_BASE    0x40000000 /* behind a data cache */
#define CSD_DRAM_BYTES   0x80000000
#define CSD_WINDOW_BASE  0xc0000000 /* each core's code and scratchpad */
#define CSD_WINDOW_BYTES 0x00100000
#define CSD_REGS_BASE    0xf0000000
#define CSD_REGS_BYTES   0x00001000
/* Each core's DRAM, for CSD_OP_COPY only, in two banks. */
#define CSD_HEAPS_BASE      0xd0000000
#define CSD_MORE_HEAPS_BASE 0x20000000
#define CSD_HEAPS_IN_BANK   32

/* A compute core.  It starts at CSD_CODE_BASE, which it cannot write. */
#define CSD_CODE_BASE        0x20000000
#define CSD_CODE_BYTES       0x00040000
#define CSD_SCRATCHPAD_BASE  0x20080000
#define CSD_SCRATCHPAD_BYTES 0x00010000
/* The buffers of inputs 0 to 7, then of the outputs. */
#define CSD_BUFFER_BASE   0x30010000
#define CSD_BUFFER_STRIDE 0x00102000 /* staggered over the sets of QEMU's TLB */
/* DRAM of the core's own, behind its data cache if it has one. */
#define CSD_HEAP_BASE  0x40000000
#define CSD_HEAP_BYTES 0x01000000

/* Where the firmware core finds an address of a compute core. */
#define CSD_WINDOW(core, address)                                             \
    ((address) < CSD_HEAP_BASE                                                \
     ? CSD_WINDOW_BASE + (core) * CSD_WINDOW_BYTES + (address) - CSD_CODE_BASE \
     : ((core) < CSD_HEAPS_IN_BANK ? CSD_HEAPS_BASE : CSD_MORE_HEAPS_BASE) +   \
       (core) % CSD_HEAPS_IN_BANK * CSD_HEAP_BYTES + (address) - CSD_HEAP_BASE)

/* Registers, 32 bits wide.  These are written: */
#define CSD_REG_REQUEST_RING 0x00 /* SRAM address of CSD_RING_SLOTS requests */
#define CSD_REG_EVENT_RING   0x04 /* SRAM address of CSD_RING_SLOTS events */
#define CSD_REG_COMMANDS     0x08 /* SRAM address of 64 bytes for each tag */
#define CSD_REG_DOORBELL     0x0c /* requests written | events read << 16 */
#define CSD_REG_CONSOLE      0x10 /* one character, to standard error */
#define CSD_REG_FATAL        0x14 /* SRAM address of last words; stops it all */
#define CSD_REG_BACKTRACE    0x18 /* SRAM address of pc, x1 ... x31, to print */
/* Like FATAL, for a configuration that the firmware cannot serve. */
#define CSD_REG_REFUSE 0x1c
/* These are read: */
#define CSD_REG_TIME_NS_LOW      0x20 /* latches the high half */
#define CSD_REG_TIME_NS_HIGH     0x24
#define CSD_REG_CORES            0x28 /* with over 32, refuses the drive */
#define CSD_REG_ALL_CORES        0x7c /* for firmware that can run 64 */
#define CSD_REG_FEATURES         0x2c
#define CSD_REG_CHANNELS         0x30
#define CSD_REG_DIES             0x34 /* on each channel */
#define CSD_REG_PLANES           0x38 /* in each die */
#define CSD_REG_BLOCKS           0x3c /* in each plane */
#define CSD_REG_PAGES            0x40 /* in each block */
#define CSD_REG_PAGE_BYTES       0x44 /* a power of two, 4 KiB to 32 KiB */
#define CSD_REG_SERIAL           0x48 /* unique among a guest's drives */
#define CSD_REG_ROW_READ_NS      0x5c /* the slowest row, on an idle channel */
#define CSD_REG_ROW_TRANSFER_NS  0x60 /* the channel's part of that */
#define CSD_REG_PAGE_UNITS       0x64 /* see below */
#define CSD_REG_SAVED_PAGES      0x68 /* see CSD_OP_KEEP */
/* Straps: configuration that only firmware acts on. */
#define CSD_REG_CAPACITY_PAGES   0x4c
#define CSD_REG_SKEW_PPM         0x50
#define CSD_REG_SPLIT_BYTES      0x54
#define CSD_REG_READ_AHEAD_PAGES 0x58
#define CSD_REG_SYSTEM_BLOCKS    0x80 /* of CSD_REG_BLOCKS, for records */
#define CSD_REG_ENDURANCE        0x8c
/* For the firmware of 0.1.0.  Later ones read names, by CSD_OP_GET_CONFIG. */
#define CSD_REG_PLACEMENT 0x84 /* 0 for stripe, 1 for least-busy */
#define CSD_REG_VICTIM    0x88 /* 0 for greedy, 1 for cost-benefit */

#define CSD_FEATURE_STREAM_ISA    0x1
#define CSD_FEATURE_CHANNEL_LOCAL 0x4
#define CSD_FEATURE_SYNC          0x8 /* Flush and FUA are to CSD_OP_SYNC */

#define CSD_RING_SLOTS    1024
#define CSD_MAX_IN_FLIGHT 65536 /* requests taken and not yet finished */
#define CSD_SPARE_BYTES   16

/*
 * A physical page address counts planes fastest:
 *
 *   ppa = ((die * blocks + block) * pages + page) * planes + plane
 *
 * and die d is on channel d % channels.  Neighbouring addresses that differ
 * only in the plane are read or programmed in one multi-plane operation when
 * they wait at the die together.
 *
 * With flash.unit=4K, a "page" in this file is a unit of 4 KiB, and each unit
 * of a row counts as a plane.  CSD_REG_PAGE_UNITS neighbouring units share a
 * real page.  They are read singly but programmed together: no other request
 * for flash may come between them.
 */
#define CSD_PPA_ZEROS 0xffffffff /* for FEED: no page, but zeros */

#ifndef __ASSEMBLER__
#include <stdint.h>

enum {
    /*
     * .flash.  A die carries these three out in the order given.  An erased
     * page reads as all ones.  Each plane's block is programmed in page order.
     * A program that fails or loses power leaves a spare area of zeros, and no
     * readable data.  Such an erase must be done again.  A READ gives the spare
     * area even when the data is uncorrectable.
     */
    CSD_OP_READ = 1, /* size_bytes at offset, maybe none, and the spare area */
    CSD_OP_PROGRAM,  /* a whole page and its spare area */
    CSD_OP_ERASE,    /* the block that holds ppa, in every plane of its die */

    /* .copy, between any of SRAM, DRAM and the windows of waiting cores. */
    CSD_OP_COPY,
    CSD_OP_ZERO,

    /* .dma, with DRAM.  On failure, value is the NVMe status. */
    CSD_OP_TO_HOST,
    CSD_OP_FROM_HOST,
    /* The link messages of the same names; they keep their order. */
    CSD_OP_COMPLETE,  /* .complete */
    CSD_OP_STATE,     /* .value: the CSD_EVENT_ type that is answered */
    CSD_OP_CREATE_CQ, /* .queue */
    CSD_OP_CREATE_SQ,
    CSD_OP_DELETE_CQ,
    CSD_OP_DELETE_SQ,

    /* .core */
    CSD_OP_CORE_RESET, /* stops it, closes its streams and wipes its memory */
    CSD_OP_CORE_START, /* at CSD_CODE_BASE, from reset or a hang */
    CSD_OP_CORE_REPLY, /* lets it return from its call */
    /* .budget: cycles of work without a new page of input; until its reset. */
    CSD_OP_CORE_BUDGET,
    CSD_OP_CORE_COUNTERS, /* .copy.to receives those of core .copy.from */
    /*
     * .feed.  OPEN empties an input stream, drops what was still to be fed to
     * its old segment, and starts a new segment with Head at position.  FEED
     * reads part of a page into a segment, which need not be open yet.  The
     * page waits in its die or channel until the buffer has room, and Tail
     * moves over each page of the stream once the whole of it has landed.  A
     * FEED may not cross from one such page to the next.  OPEN is for a core
     * that is in reset, in a call or hung.
     */
    CSD_OP_OPEN,
    CSD_OP_FEED,
    /*
     * .drain.  Lends whole pages of DRAM to an output stream.  It is done when
     * they are full, or are not empty when the core makes a flushing call or
     * hangs; value is the number of bytes.
     */
    CSD_OP_DRAIN,
    /*
     * .pipe.  Sends an output of a waiting core to an open input of another,
     * from position 0.  The next flush ends that input, and the request; its
     * event has the number of bytes in spare[0] and spare[1].
     */
    CSD_OP_PIPE,

    CSD_OP_TIMER,    /* .value nanoseconds */
    CSD_OP_COUNTERS, /* .copy.to receives a CsdCounters */
    /* .copy.to receives KEY=VALUE lines at once; value is their length. */
    CSD_OP_GET_CONFIG,
    /*
     * .copy.from holds size_bytes of KEY=VALUE pairs joined by ';'.  If they
     * are refused, .copy.to receives why, in CSD_REASON_BYTES with its NUL.
     */
    CSD_OP_SET_CONFIG,
    CSD_OP_FAULT, /* the same, with a fault of docs/faults.md for the text */
    CSD_OP_TRACE, /* .value: whether any offload is running */
    /* .symbols: what a core in reset will run, for profiles and accelerators */
    CSD_OP_SYMBOLS,
    CSD_OP_MARK,    /* .value, under CSD_MARKS: starts that interval anew */
    /* .copy.to receives a CsdBusiest, since mark .copy.from or CSD_POWER_ON. */
    CSD_OP_BUSIEST,
    /*
     * .lend.  Until its reset, a core that is off will use only its first
     * inputs.  The other inputs' buffers are shared out among those, up to so
     * many pages for each.  A FEED can wait in such a page for room.
     */
    CSD_OP_LEND,
    /* Puts the flash on the host's disk, in no time.  So does a shutdown. */
    CSD_OP_SYNC,

    /*
     * .backup.  The capacitors have a list of pages, which they save when the
     * power fails.  KEEP puts a page and a tag on it, in the place of any with
     * that number, and must be repeated if the page changes.  DROP takes a
     * number off.  Neither takes time.  There is room for buffer.size if
     * buffer.mode is protected.
     *
     * The list is still there when the power comes back, and firmware must read
     * its length, CSD_REG_SAVED_PAGES, before it uses flash.  Until it changes,
     * RESTORE reads the page whose place in it is .number.  The event has the
     * page's number in spare[0], and its tag in spare[2] and spare[3].
     */
    CSD_OP_KEEP,
    CSD_OP_DROP,
    CSD_OP_RESTORE,
};

#define CSD_MARKS    256
#define CSD_POWER_ON CSD_MARKS

#define CSD_REASON_BYTES 256

#define CSD_REQUEST_QUIET 0x1 /* no event on success */
#define CSD_REQUEST_LAST  0x2 /* OPEN, FEED: the stream ends after this */
#define CSD_REQUEST_DRAM  0x4 /* FEED: ppa is an address, and size may be 0 */
#define CSD_REQUEST_VOLATILE 0x8 /* KEEP: only by chance, as fault.seed says */

typedef struct CsdRequest {
    uint8_t op;
    uint8_t flags;
    uint16_t stage; /* SYMBOLS: the kernel's place in its job, from 1; or 0 */
    uint32_t cookie; /* returned in the event; with 0 there is none */
    union {
        uint32_t value;
        struct {
            uint32_t ppa;
            uint32_t address; /* in SRAM or DRAM */
            union {
                struct {
                    uint32_t offset;
                    uint32_t size_bytes;
                };
                uint32_t spare[CSD_SPARE_BYTES / 4];
            };
        } flash;
        struct {
            uint32_t to;
            uint32_t from;
            uint32_t size_bytes;
        } copy;
        struct {
            uint32_t tag;
            uint32_t address;
            uint32_t host_offset;
            uint32_t size_bytes;
            uint32_t total_bytes; /* all the command's data */
        } dma;
        struct {
            uint32_t tag;
            uint32_t status;
            uint32_t result[2];
        } complete;
        struct {
            uint32_t id;
            uint32_t slots;
            uint64_t address;
            uint32_t target; /* an SQ's completion queue; a CQ's vector */
            uint32_t interrupts;
        } queue;
        uint32_t core;
        struct {
            uint8_t core;
            uint8_t stream;
            uint16_t segment;
            uint32_t position;
            uint32_t ppa;
            uint32_t offset;
            uint32_t size_bytes;
        } feed;
        struct {
            uint8_t core;
            uint8_t stream;
            uint32_t address;
            uint32_t size_bytes;
        } drain;
        struct {
            uint8_t core, stream;
            uint8_t to_core, to_stream;
            uint16_t segment;
        } pipe;
        struct {
            uint32_t core;
            uint64_t cycles;
        } budget;
        struct {
            uint32_t core;
            uint32_t inputs;
            uint32_t pages;
        } lend;
        struct {
            uint32_t core;
            uint32_t program; /* its name */
            uint32_t table, table_bytes; /* ELF's .symtab and .strtab */
            uint32_t names, name_bytes;
        } symbols;
        struct {
            uint32_t number;
            uint32_t address;
            uint64_t tag;
        } backup;
    };
} CsdRequest;

enum {
    CSD_EVENT_DONE = 1, /* the request with this cookie */
    CSD_EVENT_ENABLE,
    CSD_EVENT_DISABLE,
    CSD_EVENT_SHUTDOWN,
    CSD_EVENT_COMMAND, /* .command; the entry is at CSD_REG_COMMANDS */
    /* .stream.core, for the rest. */
    CSD_EVENT_CORE_CALL,    /* it waits for CSD_OP_CORE_REPLY */
    CSD_EVENT_CORE_STARVED, /* it waits on .stream, and nothing is on its way */
    CSD_EVENT_CORE_HUNG,    /* it read past the end of a stream */
    CSD_EVENT_CORE_LOCKED,  /* its trap handler trapped; value is the cause */
    CSD_EVENT_CORE_OVERRAN, /* it has used up its budget; value is its pc */
    CSD_EVENT_CORE_BLOCKED, /* its output .stream has nowhere to go, for now */
};

enum {
    CSD_STATUS_OK,
    CSD_STATUS_MEDIA,   /* an uncorrectable page, or a bad block */
    CSD_STATUS_HOST,    /* the host's memory could not be reached */
    CSD_STATUS_REFUSED, /* SET_CONFIG, FAULT */
    CSD_STATUS_ERASED,  /* FEED: the block was erased first; look it up again */
    CSD_STATUS_IMAGE,   /* the image file could not be read or written */
};

typedef struct CsdEvent {
    uint8_t type;
    uint8_t status;
    /* 1 for the first event, counting up and wrapping: marks a slot as new. */
    uint16_t sequence;
    uint32_t cookie;
    uint32_t value;
    uint32_t time_ns; /* its low half */
    union {
        uint32_t spare[CSD_SPARE_BYTES / 4];
        struct {
            uint16_t tag;
            uint16_t queue;
        } command;
        struct {
            uint8_t core;
            uint8_t stream;
            uint16_t segment;
            uint32_t position; /* of a FEED, whose size is in value */
        } stream;
    };
} CsdEvent;

_Static_assert(sizeof(CsdRequest) == 32, "ring slot");
_Static_assert(sizeof(CsdEvent) == 32, "ring slot");

#endif /* __ASSEMBLER__ */
#endif
